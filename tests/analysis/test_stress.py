from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import volcore as vc
from tests.support import books, funds
from volcore.analysis import shocks
from volcore.analysis.fund import Scenario
from volcore.analysis.replays import CRISES, Crisis, replay_crisis, var_of_each_window, worst_days
from volcore.analysis.settings import Settings
from volcore.data.synchrony import horizon_factor
from volcore.reporting.stress import coverage, crises_table, replay_sentence, scenarios_table


def small_fund(**settings):
    terms = {"holdings": books.HOLDINGS, "currency": "USD", "rates": books.RATES}
    return funds.analysis(books.PRICES, Settings(**settings), **terms)


@pytest.mark.parametrize(("side", "sign", "verb"), [("long", 1, "lose"), ("short", -1, "gain")])
def test_a_replay_is_on_the_chosen_side_in_money_and_in_percent(side, sign, verb):
    analysis = small_fund(side=side)
    crisis = Crisis("", date(2008, 10, 3), date(2008, 10, 10))
    replay = replay_crisis(analysis, crisis)
    want = sign * books.profits(5).loc["2008-10-10"].sum()
    row = crises_table(analysis, {crisis: replay}).iloc[0]
    assert (row["profit"], row["effect"]) == pytest.approx((want, 100 * want / books.VALUE))
    assert f"would {verb} ${abs(want):,.0f} (" in replay_sentence(analysis, crisis, replay)
    assert row["coverage"] == "Own prices"


def test_a_replay_says_what_its_prices_cover():
    analysis = funds.analysis()
    assert coverage(replay_crisis(analysis, CRISES["2008"])).endswith("% proxied")
    replay = replay_crisis(analysis, CRISES["1987"])
    assert "cannot be replayed" in replay_sentence(analysis, CRISES["1987"], replay)


def test_one_shock_is_the_librarys_stress():
    analysis = small_fund()
    want = vc.roll(vc.Recommended(), books.fund()).next_day.stress("WTI", -20)["effect"].sum()
    assert shocks.shock_outcome(analysis, Scenario("", {"WTI": -20})).total == pytest.approx(want)


def test_several_shocks_stand_and_the_rest_take_their_conditional_mean():
    analysis = small_fund()
    moves = shocks.shock_outcome(analysis, Scenario("", {"SP500": -10, "JPY": 5})).factors["shock"]
    names = analysis.assets
    precision = pd.DataFrame(
        np.linalg.inv(analysis.next_day("recommended").factor_covariance), names, names
    )
    assert moves[["SP500", "JPY"]].to_list() == pytest.approx([-10, 5])
    # A conditional mean is where the density has no gradient in the free markets.
    gradient = precision @ np.log1p(moves / 100)
    np.testing.assert_allclose(gradient.drop(["SP500", "JPY"]), 0, atol=1e-9)


def test_a_market_that_is_not_held_can_be_shocked():
    shock = shocks.shock_outcome(funds.analysis(), Scenario("", {"SP500": -20}))
    assert shock.factors["shock"]["SP500"] == pytest.approx(-20)
    assert "SP500" not in shock.positions.index
    assert -25 < shock.total < -10


def test_a_scenario_whose_market_is_gone_keeps_its_row():
    analysis = funds.analysis(scenarios=(Scenario("Gold", {"XAU": -5}),))
    assert "no prices of XAU" in scenarios_table(analysis)["basis"]["Gold"]


def test_correlations_of_one_give_the_sum_of_the_volatilities():
    analysis = small_fund()
    table = shocks.var_as_correlations_rise(analysis)
    covariance = analysis.next_day("recommended").factor_covariance
    weights = analysis.factor_weights
    sigmas = np.sqrt(np.diag(covariance))
    for column, signs in zip(table, (np.ones(5), np.sign(weights)), strict=True):
        stressed = np.outer(signs * sigmas, signs * sigmas)
        ratio = np.sqrt((weights @ stressed @ weights) / (weights @ covariance @ weights))
        assert table[column][100] == pytest.approx(
            ratio * analysis.money(analysis.risk("recommended").var)
        )


@pytest.mark.parametrize("share", [0.05, 0.5])
def test_the_likeliest_loss_is_what_a_general_optimiser_finds(share):
    analysis = small_fund(horizon=10)
    shock, distance = shocks.likeliest_loss(analysis, share * analysis.portfolio.value)
    root = np.linalg.cholesky(analysis.next_day("recommended").factor_covariance)

    def excess(z):
        return (
            analysis.pnl(pd.DataFrame([root @ z], columns=analysis.assets)).to_numpy().sum()
            + 100 * share
        )

    found = optimize.minimize(
        lambda z: z @ z, -np.ones(5), constraints={"type": "eq", "fun": excess}, tol=1e-10
    )
    assert shock.total == pytest.approx(-100 * share)
    assert distance == pytest.approx(np.sqrt(found.fun), rel=1e-4)


def test_a_loss_that_cannot_happen_is_refused():
    analysis = funds.analysis(holdings=funds.holdings().loc[["DAX", "Cash"]])
    with pytest.raises(vc.InputError, match="Try a smaller amount"):
        shocks.likeliest_loss(analysis, analysis.portfolio.value)


def test_stressed_var_is_that_of_the_worst_250_days():
    profit = 100 * books.profits(1).sum(axis=1) / books.VALUE
    by_window = var_of_each_window(small_fund(horizon=4))
    window = profit.loc[: by_window.idxmax()][-250:]
    assert pd.Timestamp("2008-10-15") in window.index
    # Of 250 days, the 1% point lies among the second to the fourth worst.
    worst = [-profit.rolling(250).apply(lambda days, k=k: np.sort(days)[k]).min() for k in (3, 1)]
    scale = 2 * horizon_factor(profit.to_numpy(), 4)
    assert scale * worst[0] <= by_window.max() <= scale * worst[1]


def test_the_worst_weeks_do_not_overlap():
    table = worst_days(small_fund(), 5)
    weeks = books.profits(5).sum(axis=1)
    assert table.index[0] == weeks.idxmin()
    np.testing.assert_allclose(table["profit"], weeks[table.index])
    assert np.diff(np.sort(weeks.index.get_indexer(table.index))).min() >= 5
