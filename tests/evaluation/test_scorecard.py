import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from volcore.evaluation.ranking import ranking_verdict


def card_with(breach_days, days, level=0.99, var=1.0):
    realized = pd.Series(0.0, range(days))
    realized.iloc[list(breach_days)] = -2.0
    return vc.backtest(realized, var, level)


@pytest.mark.parametrize(
    ("days", "accepted"), [(255, range(1, 7)), (510, range(2, 11)), (1000, range(5, 17))]
)
def test_kupiecs_published_acceptance_regions(days, accepted):
    assert [x for x in range(25) if not card_with(range(x), days).rejects("kupiec")] == list(
        accepted
    )


def test_basel_zones():
    assert [card_with(range(x), 250).zone for x in (0, 4, 5, 9, 10)] == [
        "green",
        "green",
        "yellow",
        "yellow",
        "red",
    ]


def test_independence_is_the_g_test_of_the_transition_table():
    card = card_with([3, 4, 5, 40, 41, 90], 200)
    want = stats.chi2_contingency(
        [[190, 3], [3, 3]], correction=False, lambda_="log-likelihood"
    ).statistic
    statistic = card.tests["statistic"]
    assert statistic["independence"] == pytest.approx(want)
    assert statistic["conditional_coverage"] == pytest.approx(want + statistic["kupiec"])


@pytest.mark.parametrize("breaches", [0, 250])
def test_a_test_that_cannot_be_computed_says_why_and_has_not_passed(breaches):
    row = card_with(range(breaches), 250).tests.loc["independence"]
    assert not row["passed"]
    assert "needs" in row["note"]


def test_a_loss_equal_to_var_is_no_breach_and_sides_mirror():
    realized = pd.Series([-1.0, -1.5, 1.0, 3.0, 2.0])
    assert [vc.backtest(realized, 1.0, 0.9, side).breaches for side in ("long", "short")] == [1, 2]


def test_losses():
    losses = vc.backtest(pd.Series([-3.0, 1.0]), 1.0, 0.9).losses
    assert losses[["rmse", "mean_excess", "quantile"]].tolist() == pytest.approx(
        [2, 2, (0.9 * 2 + 0.1 * 2) / 2]
    )


def test_a_short_sample_is_not_called_a_pass():
    card = card_with([], 60)
    assert card.result == "inconclusive"
    assert "250 periods" in card.verdict
    assert card_with([100], 249).result == "inconclusive"
    assert card_with([100], 250).result == "pass"
    assert card_with(range(0, 60, 6), 60).result == "fail"


def test_only_models_that_pass_are_ranked():
    spread = range(0, 1000, 100)
    cards = {"wide": card_with(spread, 1000, var=0.5), "tight": card_with(spread, 1000, var=0.2)}
    table = vc.rank(cards | {"bunched": card_with(range(10), 1000, var=0.1)}, "rmse")
    assert table["rank"].dropna().to_dict() == {"tight": 1, "wide": 2}
    assert ranking_verdict(table, "rmse").startswith("2 of 3 models pass. Of those, tight")
    assert table["quantile"].notna().all()
    assert table.loc["bunched", "result"] == "fail"
    assert table.index[-1] == "bunched"
    with pytest.raises(vc.InputError, match="same days"):
        vc.rank(cards | {"other": card_with(spread, 950)})


@pytest.mark.parametrize(
    ("var", "level", "message"),
    [
        (-1.0, 0.99, "sign"),
        (1.0, 99, "0.99"),
        ([1, np.nan, 1], 0.99, "row 1"),
        (pd.Series(1.0, [1, 2, 3]), 0.99, "same days"),
    ],
)
def test_bad_input_is_named(var, level, message):
    with pytest.raises(vc.InputError, match=message):
        vc.backtest(pd.Series([0.1, 0.2, 0.3]), var, level)


DAYS = pd.bdate_range("2020-01-01", periods=300)
OUTCOMES = pd.Series(np.random.default_rng(0).normal(size=300), DAYS)
VAR = pd.Series(np.linspace(1.5, 2.5, 300), DAYS)


def test_repeated_dates_do_not_pass_for_overlapping_periods(sp500):
    twice = pd.concat([sp500, sp500]).sort_index()
    with pytest.warns(vc.DataWarning):
        cards = [vc.backtest(daily, 9.0, horizon=10) for daily in (sp500, twice)]
    assert [card.zone for card in cards] == ["none", "none"]
    assert cards[0].verdict == cards[1].verdict


def overlapping(series):
    return pd.concat([series[:200], series[100:]])


@pytest.mark.filterwarnings("ignore::volcore.DataWarning")
@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize(
    ("realized", "var"),
    [
        (overlapping(OUTCOMES).sort_index(), overlapping(VAR).sort_index()),
        (overlapping(OUTCOMES), overlapping(VAR).to_numpy()),
        (overlapping(OUTCOMES).to_frame(), VAR),
        (OUTCOMES, overlapping(VAR)),
    ],
)
def test_an_exact_repeat_of_a_date_counts_once(realized, var, horizon):
    card = vc.backtest(realized, var, horizon=horizon)
    assert card.days == 300 / horizon
    assert card.breaches == (-OUTCOMES > VAR)[::horizon].sum()
    assert any("count once" in text for text in card.warnings) == (len(realized) > 300)


def test_different_figures_for_one_date_are_refused():
    with pytest.raises(vc.InputError, match="outcome has different figures for 2020-01-01"):
        vc.backtest(pd.concat([OUTCOMES, 2 * OUTCOMES]), 2.0)
    with pytest.raises(vc.InputError, match="VaR has different figures for 2020-01-01"):
        vc.backtest(pd.concat([OUTCOMES] * 2), np.r_[VAR, 2 * VAR])


def test_a_file_of_forecasts_counts_no_date_twice(tmp_path):
    table = pd.DataFrame({"P&L": OUTCOMES, "VaR": VAR})
    overlapping(table).to_csv(path := tmp_path / "forecasts.csv")
    assert list(vc.read_forecasts(path).index) == list(DAYS)
    pd.concat([table, 2 * table]).to_csv(path)
    with pytest.raises(vc.InputError, match="different values"):
        vc.read_forecasts(path)
