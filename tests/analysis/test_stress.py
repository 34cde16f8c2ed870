from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import volcore as vc
from tests.support import books, funds
from volcore.analysis import shocks
from volcore.analysis.attribution import worst_days
from volcore.analysis.crises import CRISES, Crisis, Replayer
from volcore.analysis.fund import Scenario
from volcore.analysis.settings import Settings
from volcore.analysis.worst_periods import var_of_each_window
from volcore.risk.next_day import covariance_of

AUTUMN = ["2008-09-12", "2008-11-20"]


def growth(levels):
    return levels[AUTUMN[1]] / levels[AUTUMN[0]]


def small_fund(**settings):
    terms = {"holdings": books.HOLDINGS, "currency": "USD", "rates": books.RATES}
    return funds.review(books.PRICES, Settings(**settings), **terms)


def test_a_covered_crisis_is_the_hand_worked_profit_of_shares_futures_and_cash():
    replay = Replayer(small_fund()).replay(Crisis("", date(2008, 10, 3), date(2008, 10, 10)))
    want = books.profits(5).loc["2008-10-10"].drop("Dollars")
    pd.testing.assert_series_equal(replay.lines["profit"], want, check_names=False)
    assert (replay.coverage, replay.cautions) == ("Own prices", [])


def test_a_stock_without_prices_then_moves_with_its_proxy_and_its_currency():
    lines = funds.holdings().assign(proxy=["SP500"] * 12 + [None] * 3)
    review = funds.review(holdings=lines)
    replay = Replayer(review).replay(CRISES["2008"])
    table = funds.prices().loc[: funds.LAST_DAY]
    weekly = np.log(table[["SP500", "STK04"]]).diff(5).dropna()
    beta = np.polyfit(weekly["SP500"], weekly["STK04"], 1)[0]
    gain = growth(table["SP500"]) ** beta * growth(funds.in_euros("USD")) - 1
    exposure = review.study.book.positions["exposure"]["STK04"]
    assert replay.lines["profit"]["STK04"] == pytest.approx(exposure * gain)
    assert replay.lines["basis"]["STK04"] == f"SP500 at a beta of {beta:.2f}"
    assert replay.coverage.endswith("% proxied")


def test_a_line_that_nothing_resembles_is_said_to_be_uncovered():
    table = funds.prices()
    noise = np.random.default_rng(1).normal(0, 0.01, len(table))
    table["STK01"] = pd.Series(50 * np.exp(noise.cumsum()), table.index).loc["2009":]
    replay = Replayer(funds.review(table)).replay(CRISES["2008"])
    assert np.isnan(replay.lines["profit"]["STK01"])
    assert "Not covered, and counted as no profit: STK01" in " ".join(replay.cautions)


@pytest.mark.parametrize(
    "crisis", [CRISES["1987"], CRISES["2020"], Crisis("", date(2012, 6, 1), date(2012, 7, 2))]
)
def test_a_crisis_outside_the_prices_has_no_figure(crisis):
    replay = Replayer(funds.review()).replay(crisis)
    assert np.isnan(replay.total)
    assert "cannot be replayed" in replay.sentence


def test_one_shock_is_the_librarys_stress():
    review = small_fund()
    want = vc.roll(vc.Recommended(), books.fund()).next_day.stress("WTI", -20)["effect"].sum()
    assert shocks.outcome(review, Scenario("", {"WTI": -20})).total == pytest.approx(want)


def test_several_shocks_stand_and_the_rest_take_their_conditional_mean():
    review = small_fund()
    moves = shocks.outcome(review, Scenario("", {"SP500": -10, "JPY": 5})).markets["shock"]
    names = review.study.assets
    precision = pd.DataFrame(
        np.linalg.inv(covariance_of(review.study.coming("recommended"))), names, names
    )
    assert moves[["SP500", "JPY"]].to_list() == pytest.approx([-10, 5])
    # A conditional mean is where the density has no gradient in the free markets.
    gradient = precision @ np.log1p(moves / 100)
    np.testing.assert_allclose(gradient.drop(["SP500", "JPY"]), 0, atol=1e-9)


def test_a_market_that_is_not_held_can_be_shocked():
    shock = shocks.outcome(funds.review(), Scenario("", {"SP500": -20}))
    assert shock.markets["shock"]["SP500"] == pytest.approx(-20)
    assert "SP500" not in shock.positions.index
    assert -25 < shock.total < -10


def test_a_scenario_whose_market_is_gone_keeps_its_row():
    review = funds.review(scenarios=(Scenario("Gold", {"XAU": -5}),))
    assert "no prices of XAU" in shocks.scenarios_table(review)["basis"]["Gold"]


def test_correlations_of_one_give_the_sum_of_the_volatilities():
    study = small_fund().study
    table = shocks.var_as_correlations_rise(study)
    covariance = covariance_of(study.coming("recommended"))
    weights = study.market_weights
    sigmas = np.sqrt(np.diag(covariance))
    for column, signs in zip(table, (np.ones(5), np.sign(weights)), strict=True):
        stressed = np.outer(signs * sigmas, signs * sigmas)
        ratio = np.sqrt((weights @ stressed @ weights) / (weights @ covariance @ weights))
        assert table[column][100] == pytest.approx(
            ratio * study.money(study.risk("recommended").var)
        )


@pytest.mark.parametrize("share", [0.05, 0.5])
def test_the_likeliest_loss_is_what_a_general_optimiser_finds(share):
    study = small_fund(horizon=10).study
    shock, distance = shocks.likeliest_loss(study, share * study.book.value)
    root = np.linalg.cholesky(covariance_of(study.coming("recommended")))

    def excess(z):
        return study.effects(pd.DataFrame([root @ z])).to_numpy().sum() + 100 * share

    found = optimize.minimize(
        lambda z: z @ z, -np.ones(5), constraints={"type": "eq", "fun": excess}, tol=1e-10
    )
    assert shock.total == pytest.approx(-100 * share)
    assert distance == pytest.approx(np.sqrt(found.fun), rel=1e-4)


def test_a_loss_that_cannot_happen_is_refused():
    study = funds.review(holdings=funds.holdings().loc[["DAX", "Cash"]]).study
    with pytest.raises(vc.InputError, match="Try a smaller amount"):
        shocks.likeliest_loss(study, study.book.value)


def test_stressed_var_is_that_of_the_worst_250_days():
    profit = 100 * books.profits(1).sum(axis=1) / books.VALUE
    by_window = var_of_each_window(small_fund(horizon=4).study)
    window = profit.loc[: by_window.idxmax()][-250:]
    assert pd.Timestamp("2008-10-15") in window.index
    # Of 250 days, the 1% point lies among the second to the fourth worst.
    worst = [-profit.rolling(250).apply(lambda days, k=k: np.sort(days)[k]).min() for k in (3, 1)]
    assert 2 * worst[0] <= by_window.max() <= 2 * worst[1]


def test_the_worst_weeks_do_not_overlap():
    table = worst_days(small_fund().study, 5)
    weeks = books.profits(5).sum(axis=1)
    assert table.index[0] == weeks.idxmin()
    np.testing.assert_allclose(table["profit"], weeks[table.index])
    assert np.diff(np.sort(weeks.index.get_indexer(table.index))).min() >= 5
