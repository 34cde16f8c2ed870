"""East closes first, so that most of each day's news reaches it on the next."""

import re

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.funds import of_returns
from volcore.analysis import hedging
from volcore.analysis.analysis import Analysis
from volcore.analysis.benchmark import Comparison
from volcore.analysis.correlation import Correlations
from volcore.analysis.fund import Fund
from volcore.data.market import MarketData, compounded
from volcore.data.synchrony import horizon_factor, horizon_factors, synchronised
from volcore.ui.classroom.closing_times import ClosingTimes


def markets(late=0.7, days=1040):
    """West has a variance of 1. Over longer times East has a beta of 1, and 0.25 of its own."""
    news, own = np.random.default_rng(3).normal(size=(2, days))
    east = (1 - late) * news + late * np.roll(news, 1) + 0.5 * own
    return pd.DataFrame({"East": east, "West": news}, pd.bdate_range("2010-01-04", periods=days))


@pytest.mark.parametrize("weights", [[0.5, 0.5], [1, -1]])
def test_ten_days_have_their_true_volatility_and_one_day_is_left_alone(weights):
    east, west = weights
    now, later = 0.3 * east + west, 0.7 * east
    variance = 10 * (now**2 + later**2 + 0.25 * east**2) + 18 * now * later
    plain = vc.Blend(*vc.Recommended().members)
    ours, members = (vc.roll(m, markets(), 1000, weights, 10) for m in (vc.Recommended(), plain))
    assert ours.volatility.mean() == pytest.approx(variance**0.5, rel=0.1)
    assert members.volatility.mean() != pytest.approx(variance**0.5, rel=0.15)
    ours, members = (vc.roll(m, markets(), 1000, weights) for m in (vc.Recommended(), plain))
    np.testing.assert_allclose(ours.var(), members.var())


def test_one_crash_does_not_set_the_factor():
    returns = markets()["West"].to_numpy(copy=True)
    returns[500:502] = -15, 15
    assert horizon_factor(returns, 10) > 0.9 > (1 + 1.8 * pd.Series(returns).autocorr()) ** 0.5


def test_windows_of_any_lengths_each_keep_their_own_factor():
    returns = markets().sum(axis=1).to_numpy()
    pasts = [returns[day : day + 200] for day in range(150)] + [returns[:300], returns[:301]]
    alone = [horizon_factor(past, 10) for past in pasts]
    assert len(set(alone)) == len(pasts)
    np.testing.assert_allclose(horizon_factors(iter(pasts), 10), alone, rtol=1e-12)


def test_a_shock_reaches_the_market_that_has_closed_but_textbook_models_keep_their_own():
    def follows(model):
        return vc.roll(model, markets(), 1000).next_day.stress("West", -10)["move"]["East"]

    assert follows(vc.Recommended()) == pytest.approx(-10, rel=0.25)
    assert follows(vc.Sma()) == pytest.approx(-3, rel=0.15)


def test_markets_that_close_together_keep_their_covariance():
    days = markets(late=0).to_numpy().T
    np.testing.assert_array_equal(synchronised(np.cov(days), days), np.cov(days))


def test_more_markets_than_days_keep_a_covariance_that_is_one():
    rng = np.random.default_rng(0)
    days = np.repeat(markets(days=200).to_numpy().T, 150, axis=0) + rng.normal(size=(300, 200))
    covariance = synchronised(np.cov(days), days)
    assert np.linalg.eigvalsh(covariance).min() > 0
    assert covariance[:150, 150:].mean() == pytest.approx(1, rel=0.3)


def test_the_hedge_covers_the_whole_move_and_is_judged_over_longer_times():
    hedge = of_returns(markets(days=1500), is_hedge=True)
    table = hedging.effectiveness(hedge, ["recommended"])
    assert table["mean_ratio"][hedging.SYNCHRONISED] == pytest.approx(1, abs=0.15)
    assert table["mean_ratio"][hedging.REGRESSION] == pytest.approx(0.3, abs=0.05)
    effectiveness = table["effectiveness"]
    assert effectiveness[hedging.SYNCHRONISED] > 60 > effectiveness[hedging.REGRESSION]


def test_beta_and_tracking_error_are_those_of_longer_times():
    market = MarketData(compounded(markets()), assets=("East",))
    comparison = Comparison.with_benchmark(Analysis(market, fund=Fund(benchmark="West")))
    assert comparison.beta == pytest.approx(1, abs=0.2)
    assert comparison.tracking_error.percent == pytest.approx(0.5 * 250**0.5, rel=0.3)


@pytest.mark.parametrize("late", [0, 0.7])
def test_a_synchronised_correlation_is_shown_only_where_it_differs(late):
    pair = "East", "West"
    found = Correlations.follow(of_returns(markets(late)), ["sma"], [pair])
    path = found.synchronised_path(pair)
    if late:
        assert path.mean() == pytest.approx(1 / 1.25**0.5, abs=0.06)
    else:
        assert path is None


@pytest.mark.parametrize(
    ("late", "lead", "same_day"), [(0.7, "West leads", -3), (0, "Neither", -10)]
)
def test_the_lesson_names_the_leader_and_the_whole_move(late, lead, same_day):
    first, fall, _ = ClosingTimes(markets(late)[["West", "East"]]).questions()
    assert first.answer.startswith(lead)
    moves = [float(number) for number in re.findall(r"(-[\d.]+)%", fall.answer)]
    assert moves == pytest.approx([same_day, -10], abs=1)


def test_a_followers_own_storm_does_not_raise_its_slope_on_the_day_before():
    returns = markets()
    returns.iloc[-20:, 0] += 2.5 * np.random.default_rng(0).normal(size=20)
    move = vc.roll(vc.Recommended(), returns, 1000).next_day.stress("West", -10)["move"]["East"]
    assert -16 < move < -8  # scaled by East's volatility, it would be over twice West's
