"""Each lesson's figures, on cases whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support.funds import of_returns
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.ui.classroom import guided_questions, power, simulator
from volcore.ui.classroom.averaging import AVERAGE, Averaging
from volcore.ui.classroom.distributions import Tails, likeliest_shape, standardised
from volcore.ui.classroom.one_window import OneWindow
from volcore.ui.classroom.sold_put import SoldPut
from volcore.ui.classroom.square_root import MODEL, SquareRoot

STUDENT = DISTRIBUTIONS["t"]


def shocks(nu):
    draws = np.random.default_rng(1).standard_t(nu, 20_000)
    return standardised(pd.Series(draws, name="A"), by_garch=False)


@pytest.mark.parametrize(("nu", "nearer"), [(5, "This Student t."), (1000, "The normal.")])
def test_the_curve_that_made_the_returns_is_the_nearer(nu, nearer):
    tails = Tails(shocks(nu), STUDENT, (5.0,), 0.99)
    assert tails.questions((5.0,))[0].answer.startswith(nearer)
    assert f"on {(tails.shocks < -3).sum()} of 20,000" in tails.headline
    assert f"normal expects {20_000 * stats.norm.cdf(-3):.1f} such" in tails.headline


def test_the_likeliest_shape_is_the_true_one():
    assert likeliest_shape(STUDENT, shocks(5), [(2.1, 30)]) == pytest.approx([5], abs=0.4)


def test_a_fall_too_rare_for_a_float_still_has_a_rarity():
    z = shocks(1000)
    z.iloc[7] = -50
    assert "once in 10⁵⁴⁵ periods" in Tails(z, STUDENT, (5.0,), 0.99).questions((5.0,))[1].answer


def test_estimates_close_in_on_the_simulated_truth():
    world = simulator.World(0.05, 0.88, 0.1, 0.04, 0.94, 3)
    np.testing.assert_allclose(world.estimates().iloc[-1], world.truth, atol=0.02)


@pytest.mark.parametrize(("alpha", "normal"), [(0.0, "Yes"), (0.15, "No")])
def test_only_clustering_makes_normal_shocks_heavy_tailed(alpha, normal):
    world = simulator.World(alpha, 0.8, 0.0, 0.04, 0.94, 1)
    assert simulator.questions(world, world.simulate())[1].answer.startswith(normal)


def test_one_window_is_one_row_of_the_backtest(sp500):
    series = sp500.iloc[:503]
    var = vc.roll(vc.Garch(), series, 500).var(0.99)
    found = OneWindow(series, 500, vc.Garch(), 500, 0.99)
    assert found.var == pytest.approx(var.iloc[0], rel=1e-3)
    assert f"from {var.iloc[0]:.2f}% to {var.iloc[1]:.2f}%" in found.questions()[2].answer


def test_the_chance_of_passing_is_binomial():
    assert power.pass_chance(255, 0.99, np.array([0.02]))[0] == pytest.approx(
        stats.binom.pmf(range(1, 7), 255, 0.02).sum()
    )


def test_a_wrong_model_is_caught_in_time_and_a_right_one_never():
    days = power.days_to_catch(0.99, 0.02)
    chances = [power.pass_chance(n, 0.99, np.array([0.02]))[0] for n in (days - 50, days)]
    assert chances[0] > 0.1 >= chances[1]
    assert power.days_to_catch(0.99, 0.01) is None


@pytest.mark.parametrize(("side", "horizon"), [("long", 1), ("short", 5)])
def test_the_lessons_average_is_the_librarys_blend(trio, side, horizon):
    names = ("historical", "ewma")
    analysis = of_returns(trio, window=250, side=side, horizon=horizon, blend=names)
    average = Averaging.from_models(analysis, names).table.loc[AVERAGE]
    card = analysis.card("blend")
    assert average["quantile"] == pytest.approx(card.losses["quantile"], rel=1e-3)
    assert average["breaches"] == card.breaches


@pytest.mark.parametrize(("errors", "beaten"), [((-0.6, 0.6), "every one"), ((0.0, 2.0), "1")])
def test_an_average_wins_when_errors_cancel(errors, beaten):
    lost = pd.Series(np.random.default_rng(2).normal(size=20_000))
    var = stats.norm.ppf(0.99) + np.array(errors)
    found = Averaging(pd.DataFrame({"A": var[0], "B": var[1]}, lost.index), lost, 0.99, "days")
    assert f"beats {beaten} of them" in found.headline
    assert f"happened in {lost.between(*var).sum()} of 20,000" in found.questions()[0].answer


def garch_at(returns, alpha, beta):
    params = dict(zip(MODEL.fit(returns).params.index, (0, 0.05, alpha, beta), strict=True))
    return MODEL.fix(returns, params)


def test_the_term_structure_is_the_closed_form_on_the_page(sp500):
    fit = garch_at(sp500, 0.1, 0.85)
    first, usual = fit.volatility.iloc[700] ** 2, 1.0
    variance = 20 * usual + (first - usual) * (1 - 0.95**20) / 0.05
    model, rule = SquareRoot(fit, 20).term_structure(700).iloc[-1]
    assert (model, rule) == pytest.approx(np.sqrt([variance, 20 * first]))


def test_the_square_root_misleads_only_when_volatility_moves(sp500):
    moving = SquareRoot(garch_at(sp500, 0.1, 0.85), 20).headline
    assert "too low from the calmest" in moving
    assert "too high from the stormiest" in moving
    assert SquareRoot(garch_at(sp500, 0.0, 0.5), 20).headline.count("about right") == 2


def test_the_real_returns_follow_the_date_that_they_are_set_against(sp500):
    found = SquareRoot(garch_at(sp500, 0.1, 0.85), 10)
    assert found._sums.iloc[300] == pytest.approx(sp500.iloc[300:310].sum())


@pytest.mark.parametrize(("low", "ever"), [(0.1, "No."), (-0.1, "Yes. That of B")])
def test_a_guided_study_answers_from_its_own_result(low, ever):
    paths = pd.DataFrame({"A": [0.5, 0.5, 0.6], "B": [low, 0.3, 0.7]})
    changed, _, negative = guided_questions.on_correlations(paths, paths.iloc[0], paths.iloc[-1])
    assert changed.answer == f"That of B, from {low:.2f} to 0.70."
    assert negative.answer.startswith(ever)


@pytest.mark.parametrize(("beta", "answer"), [(0.8, "After 6.6 days"), (0.3, "Within a day")])
def test_the_half_life_follows_the_persistence(beta, answer):
    world = simulator.World(0.1, beta, 0.0, 0.04, 0.94, 1)
    assert simulator.questions(world, world.simulate())[0].answer.startswith(answer)


@pytest.mark.parametrize(("outcome", "result"), [(-30.0, "a breach"), (30.0, "no breach")])
def test_only_a_fall_beyond_the_var_is_a_breach(sp500, outcome, result):
    series = sp500.iloc[:501].copy()
    series.iloc[500] = outcome
    sentence = OneWindow(series, 500, vc.Garch(), 500, 0.99).sentence(4)
    assert sentence.startswith(f"The return was {outcome:+.2f}%: {result}.")


@pytest.mark.parametrize(("result", "answer"), [("pass", "Yes"), ("fail", "No")])
def test_the_questions_on_a_ranking_name_the_right_models(result, answer):
    columns = {
        "result": ["pass", result],
        "mean_var": [2.0, 1.5],
        "breaches": [10, 15],
        "expected": 10.0,
        "quantile": [0.03, 0.04],
    }
    assert [
        one.answer for one in guided_questions.on_ranking(pd.DataFrame(columns, ["A", "B"]))
    ] == [
        f"{answer}. B averages 1.50%, and has 15 breaches where 10.0 were expected.",
        "B, with 15 breaches: 1.5 times the number expected.",
        "The loss of A is 25.0% below that of B.",
    ]


def test_the_delta_misses_most_of_the_risk_of_a_put_out_of_the_money():
    put = SoldPut(strike=90, days=60, horizon=10, level=0.99)
    by_delta, in_full = put.var.values()
    losses = -put.profits(np.array([-put.fall])).iloc[0]
    assert losses.iloc[0] == pytest.approx(by_delta)
    assert 2 * by_delta < losses.iloc[1] < losses.iloc[2] < in_full
    assert f"${by_delta:,.0f} by the delta-normal method and ${in_full:,.0f} by" in put.headline


def test_a_put_deep_in_the_money_moves_like_the_index():
    put = SoldPut(strike=120, days=30, horizon=1, level=0.99)
    notional = 1000 * vc.load_sample()["SP500"].iloc[-1]
    np.testing.assert_allclose(put.profits(np.array([-5.0])), -0.05 * notional, rtol=0.02)


def test_the_seller_of_a_put_gains_when_only_time_passes():
    put = SoldPut(strike=100, days=60, horizon=10, level=0.5)
    assert "Repriced at today's volatility, the seller gains" in put.questions()[0].answer
