"""Recommended as a hedge, and hedges compared after trading costs."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.checks import assert_no_look_ahead
from tests.support.funds import of_returns
from volcore.analysis import hedging
from volcore.reporting.hedging import cheapest_hedge_sentence, hedge_headline


@pytest.fixture(scope="module")
def pair(panel):
    return panel[["NASDAQ", "SP500"]].iloc[-540:]


@pytest.mark.parametrize("revalued", [False, True])
def test_it_holds_the_regression_slope_and_forecasts_that_book(revalued, pair):
    def held(weights):
        return (vc.Portfolio.from_returns(pair, weights), None) if revalued else (pair, weights)

    position = vc.Portfolio.from_returns(pair, [1, 0]) if revalued else pair
    run = vc.roll(vc.Recommended(), position, weights="hedge")
    slope = np.polyfit(pair["SP500"].iloc[-500:], pair["NASDAQ"].iloc[-500:], 1)[0]
    assert run.next_day.hedge_ratio == pytest.approx(slope)
    book, weights = held([1, -slope])
    expected = vc.roll(vc.Recommended(), book, weights=weights).next_day
    assert run.next_day.var() == pytest.approx(expected.var(), rel=1e-6)
    np.testing.assert_allclose(run.next_day.contributions(), expected.contributions(), rtol=1e-5)
    np.testing.assert_allclose(run.realized, vc.roll(vc.Sma(), position, weights="hedge").realized)
    interval = vc.estimation_risk(vc.Recommended(), position, weights="hedge", resamples=50)
    assert interval.loc[(0.99, "var"), "estimate"] == pytest.approx(expected.var(), rel=1e-6)


def test_it_does_not_look_ahead(pair):
    assert_no_look_ahead(vc.Recommended(), pair, weights="hedge")


def test_trading_costs_can_overturn_the_hedge_that_removes_more_variance():
    rng = np.random.default_rng(0)
    future = rng.normal(size=1500)
    ratio = 1 + 0.3 * np.sin(np.arange(1500) / 60)
    pair = pd.DataFrame({"spot": ratio * future + 0.2 * rng.normal(size=1500), "future": future})
    hedge = of_returns(pair, is_hedge=True)
    free, dear = (hedging.effectiveness(hedge, ["ewma"], cost) for cost in (0, 20))
    assert cheapest_hedge_sentence(free).startswith("As a hedge, EWMA cost least")
    assert dear["total_cost"].idxmax() == "EWMA"
    changes = hedge.run("ewma").hedge_ratio.diff().abs().mean()
    assert dear["total_cost"]["EWMA"] - free["total_cost"]["EWMA"] == pytest.approx(20 * changes)
    assert "no simple hedge did clearly better" in hedge_headline(hedge, "ewma", 0)
    assert "did better, removing" in hedge_headline(hedge, "ewma", 20)
