"""Every result prints the figures that its attributes hold, as text and in a notebook."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.estimation import maximise


def figures(result):
    """The printed figures by their labels, which a notebook must show too."""
    found = dict(re.findall(r"^  (\S.*?)  +(\S.*)$", repr(result).split("\n\n")[0], re.MULTILINE))
    cells = re.findall(r"<th[^>]*>([^<]*)</th><td>([^<]*)</td>", result._repr_html_())
    assert {unescape(label): unescape(text) for label, text in cells} == found
    return found


def says(result, sentence):
    in_text = sentence in " ".join(repr(result).split())
    return in_text and sentence in unescape(result._repr_html_())


@pytest.fixture(scope="module")
def run(trio):
    return vc.roll(vc.Ewma(), trio, 250)


def test_the_next_day_prints_its_risk_in_percent(run):
    coming = run.next_day
    assert repr(coming).startswith(f"EWMA: forecast for 1 day, ending {coming.date:%Y-%m-%d}\n")
    assert figures(coming) == {
        "99% VaR": f"{coming.var(0.99):.2f}%",
        "97.5% ES": f"{coming.es(0.975):.2f}%",
        "Volatility": f"{coming.volatility:.2f}%",
    }


def test_a_portfolios_risk_prints_in_its_currency():
    book = vc.Portfolio({"SP500": 100, "WTI": 1000}, vc.load_sample().iloc[-600:], "EUR")
    run = vc.roll(vc.Historical(), book)
    var = run.next_day.var(0.99)
    printed = figures(run.next_day)
    assert printed["99% VaR"] == f"€{var * book.value / 100:,.0f} ({var:.2f}%)"
    assert printed["Portfolio value"] == f"€{book.value:,.0f}"
    assert figures(run)[f"99% VaR for {run.next_day.date:%Y-%m-%d}"] == printed["99% VaR"]


def test_a_small_risk_does_not_print_as_none():
    returns = np.tile([-0.004, 0.004], 150)
    coming = vc.roll(vc.Historical(), returns, 250).next_day
    assert figures(coming)["99% VaR"] == "0.0040%"


def test_a_hedge_prints_its_ratio(trio):
    coming = vc.roll(vc.Sma(), trio.iloc[:, :2], weights="hedge").next_day
    assert figures(coming)["Hedge ratio"] == f"{coming.hedge_ratio:.3f}"


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_run_prints_its_dates_and_the_breaches_that_score_counts(horizon, trio):
    run = vc.roll(vc.Ewma(), trio, 250, horizon=horizon)
    card = vc.score(run)
    days = run.realized.index
    printed = figures(run)
    assert printed["Forecasts"] == f"{len(days)}, {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    assert printed["Horizon"] == {1: "1 day", 10: "10 days"}[horizon]
    scored = {1: f"{card.days}", 10: f"{card.days} non-overlapping periods"}[horizon]
    assert printed["Breaches of the 99% VaR"] == (
        f"{card.breaches} in {scored}, where {card.expected:.1f} were expected"
    )


def test_a_run_prints_a_refit_interval_only_if_it_was_kept(sp500):
    def window(model):
        return figures(vc.roll(model, sp500.iloc[:600], refit_every=20, expanding=True))["Window"]

    assert window(vc.Garch()) == "500 days and growing, refitted every 20 days"
    assert window(vc.Historical()) == "500 days and growing"


@pytest.mark.parametrize(
    "model", [vc.Caviar(level=0.95), vc.Blend(vc.Caviar(level=0.95), vc.Ewma())], ids=str
)
def test_a_model_of_one_level_prints_that_var_alone(model, sp500):
    run = vc.roll(model, sp500.iloc[:560], refit_every=30)
    assert figures(run.next_day) == {"95% VaR": f"{run.next_day.var(0.95):.2f}%"}
    card = vc.score(run, 0.95)
    assert figures(run)["Breaches of the 95% VaR"].startswith(f"{card.breaches} in 60,")
    assert says(card, card.verdict)


def test_members_with_no_level_in_common_are_refused():
    with pytest.raises(vc.InputError, match="same level"):
        vc.Blend(vc.Caviar(level=0.95), vc.Blend(vc.Ewma(), vc.Caviar(level=0.99)))


@pytest.mark.parametrize(("breaches", "kupiec"), [(10, "passes, p = 1.000"), (40, "rejects, p <")])
def test_a_scorecard_prints_its_counts_tests_and_verdict(breaches, kupiec):
    profits = pd.Series(0.5, pd.bdate_range("2020-01-01", periods=1000))
    profits.iloc[:: 1000 // breaches] = 2.0
    card = vc.backtest(profits, 1.0, side="short")
    printed = figures(card)
    assert repr(card).startswith("Backtest of the 99% VaR, short\n")
    assert printed["Scored"] == "1,000 days, 2020-01-01 to 2023-10-31"
    assert printed["Breaches"] == f"{breaches} ({breaches / 10:.2f}%)"
    assert printed["Expected"] == "10.0 (1.00%)"
    assert printed["Basel zone"].endswith(f", {card.zone} over all")
    assert printed["Kupiec test"].startswith(kupiec)
    assert printed["Independence test"].endswith(f"{card.tests['p_value']['independence']:.3f}")
    assert says(card, card.verdict)


def test_a_scorecard_of_one_row_prints():
    printed = figures(vc.backtest([0.5], 1.0))
    assert printed["Independence test"] == "cannot tell"


def test_a_scorecard_prints_its_doubts(run):
    with pytest.warns(vc.UnitWarning):
        card = vc.backtest(run.realized / 100, run.var())
    assert says(card, card.warnings[0])


def test_a_contest_prints_its_losses_best_first_and_its_verdict(sp500):
    found = vc.contest([vc.Sma(), vc.Ewma()], sp500, 500, 100, horizons=[5, 2])
    means = found.table()["qlike"]
    rows = re.findall(r"^  (\w+) +([\d.]+) +([\d.]+)$", repr(found), re.MULTILINE)
    assert [name for name, *_ in rows] == list(means[2].sort_values().index) == ["EWMA", "SMA"]
    for name, *losses in rows:
        assert list(map(float, losses)) == pytest.approx(means.loc[name, [2, 5]].tolist(), rel=1e-3)
    assert says(found, found.verdict("qlike", 2))


@pytest.mark.filterwarnings("ignore::volcore.VolcoreWarning")
def test_failed_fits_are_printed_and_printing_estimates_nothing(sp500, monkeypatch):
    halted = sp500.iloc[:400].copy()
    halted.iloc[200:] = 0.0
    run = vc.roll(vc.Garch(), halted, 100)
    found = vc.contest([vc.Garch(), vc.Sma(), vc.Ewma()], halted, 100, 250, horizons=1)
    monkeypatch.setattr(maximise, "track", None)
    assert "the fit failed" in run.warnings[0]
    assert all(says(run, text) for text in run.warnings + run.next_day.warnings)
    assert says(run.next_day, run.next_day.warnings[0])
    assert says(vc.score(run), run.warnings[0])
    assert says(found, found.warnings[0])


@pytest.mark.parametrize(
    ("bad_days", "zones"),
    [
        (slice(-80, None, 10), "yellow in the last 250 (8 breached), green over all"),
        (slice(0, 300, 10), "green in the last 250 (0 breached), red over all"),
    ],
)
def test_the_last_years_basel_zone_is_printed_beside_the_whole_records(bad_days, zones):
    realized = np.tile([0.5, -0.5], 500)
    realized[bad_days] = -3.0
    assert zones in repr(vc.backtest(realized, 2.0))
