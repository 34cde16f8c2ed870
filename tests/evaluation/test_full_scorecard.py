import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import volcore as vc
from tests.support.pages import answer, open_page, unescaped
from volcore.cli import main
from volcore.evaluation.scorecard import TESTS
from volcore.reporting.scorecards import basel_badge, verdict_with_zone

SIGMA = np.exp(0.5 * np.sin(np.arange(1000) / 30))


def card_for(seed, level=0.95, forecast=SIGMA):
    returns, z = SIGMA * np.random.default_rng(seed).normal(size=len(SIGMA)), stats.norm.ppf(level)
    es, pit = forecast * stats.norm.pdf(z) / (1 - level), stats.norm.cdf(returns / forecast)
    return vc.backtest(pd.Series(returns), z * forecast, level, es=es, pit=pit)


def test_each_test_keeps_its_size_and_has_power():
    assert np.mean([~card_for(seed).tests["passed"] for seed in range(150)], axis=0).max() < 0.1
    too_low, too_slow = (
        card_for(0, forecast=0.75 * SIGMA).tests,
        card_for(0, forecast=np.full(1000, 1.1)).tests,
    )
    assert not too_low["passed"].drop(["independence", "duration"]).any()
    assert not too_slow["passed"][["dq", "duration"]].any()


def test_statistics_equal_plain_implementations():
    card = card_for(1, forecast=np.sqrt(SIGMA))
    found, outcomes = card.tests["statistic"], card.record
    hit = outcomes.breached - 0.05
    x = np.column_stack([np.ones(996), outcomes.var[4:], *(hit[4 - k : -k] for k in range(1, 5))])
    assert found["dq"] == pytest.approx(hit[4:] @ x @ np.linalg.lstsq(x, hit[4:])[0] / 0.0475)

    days = np.flatnonzero(outcomes.breached) + 1
    whole, cut = np.diff(days), [days[0], 1000 - days[-1]]
    fits = [
        stats.weibull_min.fit(stats.CensoredData(whole, right=cut), floc=0, **fixed)
        for fixed in ({}, {"fc": 1})
    ]
    free, exponential = (
        stats.weibull_min.logpdf(whole, *f).sum() + stats.weibull_min.logsf(cut, *f).sum()
        for f in fits
    )
    assert found["duration"] == pytest.approx(2 * (free - exponential), abs=1e-4)

    z, edge = stats.norm.ppf(outcomes.rank), stats.norm.ppf(0.05)

    def misfit(params):
        return -np.where(
            z < edge, stats.norm.logpdf(z, *params), stats.norm.logsf(edge, *params)
        ).sum()

    best = optimize.minimize(misfit, [0, 1], method="Nelder-Mead")
    assert found["berkowitz_tail"] == pytest.approx(2 * (misfit([0, 1]) - best.fun), abs=1e-4)
    line = stats.linregress(z[:-1], z[1:])
    misses = z[1:] - line.intercept - line.slope * z[:-1]
    assert found["berkowitz"] == pytest.approx(
        2 * (stats.norm.logpdf(misses, 0, misses.std()) - stats.norm.logpdf(z[1:])).sum()
    )


def test_the_es_statistics_equal_their_definitions():
    # One breach in four periods at 75%: a loss of 3 against an ES of 2, with a PIT of 0.05.
    card = vc.backtest([-3.0, 0.5, 1.0, -0.5], 1.0, 0.75, es=2.0, pit=[0.05, 0.6, 0.9, 0.3])
    found = card.tests["statistic"]
    assert found["acerbi_szekely"] == pytest.approx(1 - 3 / 2)
    violation = (0.25 - 0.05) / 0.25 / 4
    error = np.sqrt(0.25 * (1 / 3 - 0.25 / 4) / 4)
    assert found["du_escanciano"] == pytest.approx((violation - 0.25 / 2) / error)
    assert card.losses["fz0"] == pytest.approx((2 / 0.25 / 4 + 1) / 2 + np.log(2) - 1)


def test_fz0_is_lowest_for_the_truth():
    losses = [
        np.mean([card_for(seed, forecast=k * SIGMA).losses["fz0"] for seed in range(10)])
        for k in (0.85, 1, 1.15)
    ]
    assert np.argmin(losses) == 1


@pytest.mark.parametrize(
    ("days", "outcome"), [(1, 0.0), (250, 0.0), (250, -2.0), (20_000, 0.0), (20_000, -2.0)]
)
def test_every_test_answers_or_says_why_not_at_the_edges(days, outcome):
    tests = vc.backtest(
        pd.Series(outcome, range(days)), 1.0, es=1.2, pit=0.0 if outcome else 0.5
    ).tests
    assert list(tests.index) == list(TESTS)
    assert (
        tests["p_value"].between(0, 1)
        | (~tests["passed"] & tests["note"].str.startswith("It needs"))
    ).all()


def test_longer_horizons_are_scored_on_periods_that_do_not_overlap(sp500):
    run = vc.roll(vc.Ewma(), sp500, 250, horizon=10)
    np.testing.assert_allclose(run.realized, sp500.rolling(10).sum().iloc[259:])
    assert vc.score(run, 0.9).breached.equals(
        (run.realized < -run.var(0.9)).iloc[::10].rename("breached")
    )


@pytest.mark.filterwarnings("ignore:.*negative numbers")
def test_own_forecasts_get_the_same_scorecard_in_library_command_and_page(sp500, tmp_path, capsys):
    run = vc.roll(vc.Ewma(), sp500, 250)
    table = 1e4 * pd.DataFrame(
        {"Desk VaR 99%": -run.var(), "Daily P&L": run.realized, "CVaR": -run.es(0.99)}
    )
    table.to_csv(path := tmp_path / "desk.csv", sep=";", decimal=",")
    verdict, found = verdict_with_zone(vc.score(run)), vc.read_forecasts(path)
    np.testing.assert_allclose(
        found, 1e4 * pd.concat([run.realized, run.var(), run.es(0.99)], axis=1)
    )
    with pytest.raises(SystemExit):
        main(["score", str(path)])
    assert verdict in capsys.readouterr().out
    app = open_page("Backtest", **{"backtest.of": "own"})
    app.file_uploader[0].set_value(("desk.csv", path.read_bytes(), "text/csv")).run()
    assert answer(app) == vc.score(run).verdict
    zone, words = basel_badge(vc.score(run))
    assert f":{zone}-badge[{words}]" in [element.value for element in app.markdown]
    assert "negative numbers" in unescaped(app.warning[0])
