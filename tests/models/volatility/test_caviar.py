import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, sparse, stats

import volcore as vc

ASYMMETRIC = vc.Caviar("asymmetric", 0.95)


def least_loss(returns, beta, tail, form):
    """For a given β the VaR is linear in the rest, so a linear programme finds the exact best."""
    news = [abs(returns)] if form == "absolute" else [returns.clip(0), (-returns).clip(0)]
    drivers = signal.lfilter([0, 1], [1, -beta], [np.ones(len(returns)), *news]).T
    first = -np.sort(returns[:300])[round(300 * tail) - 1]
    each = sparse.eye(len(returns))
    return optimize.linprog(
        np.repeat([0, tail, 1 - tail], [drivers.shape[1], len(returns), len(returns)]),
        A_eq=sparse.hstack([-drivers, each, -each]),
        b_eq=returns + first * beta ** np.arange(len(returns)),
        bounds=[(None, None)] * drivers.shape[1] + [(0, None)] * (2 * len(returns)),
    ).fun


@pytest.mark.parametrize("form", ["absolute", "asymmetric"])
def test_the_loss_is_the_least_that_linear_programming_finds(form, panel):
    returns = panel["WTI"].iloc[:1500].to_numpy()
    fit = vc.Caviar(form, 0.95).fit(returns)
    assert fit.status == "converged"
    assert fit.loss == pytest.approx(least_loss(returns, fit.params["beta"], 0.05, form), rel=1e-5)
    others = [least_loss(returns, beta, 0.05, form) for beta in (0.3, 0.7, 0.85, 0.93, 0.98)]
    assert fit.loss < 1.00001 * min(others)


def test_the_quantile_of_a_known_process_is_recovered():
    sigma = 1.0
    returns = []
    for z in np.random.default_rng(0).normal(size=20_000):
        returns.append(sigma * z)
        sigma = 0.05 + 0.85 * sigma + (0.2 if z < 0 else 0.05) * abs(returns[-1])
    fit = ASYMMETRIC.fit(returns)
    size = stats.norm.ppf(0.95)
    truth = [0.05 * size, 0.85, 0.05 * size, 0.2 * size]
    assert ((fit.params - truth).abs() < 3 * fit.std_errors()).all()
    assert fit.std_errors()["beta"] < 0.02
    again = fit.simulate(20_000)
    assert (-again["return"] > again["var"]).mean() == pytest.approx(0.05, abs=0.005)
    assert fit.forecast(300)["var"].iloc[-1] == pytest.approx(again["var"].mean(), rel=0.03)


def test_each_side_is_a_fit_of_its_window_in_any_unit(sp500):
    coming = vc.roll(ASYMMETRIC, sp500.iloc[:520]).next_day
    for side, sign in (("long", 1), ("short", -1)):
        alone = ASYMMETRIC.fit(sign * sp500.iloc[20:520] / 100).forecast()["var"].item()
        assert coming.var(0.95, side) == pytest.approx(100 * alone, rel=1e-3)


def plain_loss(returns, params, tail=0.05):
    var, loss = -np.sort(returns[:300])[round(300 * tail) - 1], 0.0
    for value in returns:
        loss += (tail - (value < -var)) * (value + var)
        news = params["rise" if value > 0 else "fall"] * abs(value)
        var = params["omega"] + params["beta"] * var + news
    return loss


def test_rolled_estimates_lose_no_more_than_single_fits(sp500):
    run = vc.roll(ASYMMETRIC, sp500.iloc[:800])
    for day in (530, 640, 790):
        alone = ASYMMETRIC.fit(sp500.iloc[day - 500 : day])
        window = sp500.iloc[day - 500 : day].to_numpy()
        assert plain_loss(window, alone.params) == pytest.approx(alone.loss)
        assert plain_loss(window, run.estimates.iloc[day - 500]) < 1.0005 * alone.loss
        assert run.var(0.95).iloc[day - 500] == pytest.approx(alone.forecast().iloc[0, 0], rel=0.02)


def test_a_short_book_gets_the_markets_upper_quantile(sp500):
    short = vc.roll(ASYMMETRIC, vc.Portfolio.from_returns(sp500.to_frame(), [-1.0])).var(0.95)
    rise = vc.roll(ASYMMETRIC, sp500).var(0.95, "short")
    np.testing.assert_allclose(short, 100 * np.expm1(rise / 100), rtol=0.02)


@pytest.mark.parametrize("model", [ASYMMETRIC, vc.Blend(ASYMMETRIC, vc.Ewma())], ids=str)
def test_the_scorecard_says_which_tests_do_not_apply(model, trio):
    run = vc.roll(model, trio)
    tests = vc.score(run, 0.95).tests
    left_out = tests.index[tests["note"].str.startswith("Does not apply")]
    assert list(left_out) == ["berkowitz", "berkowitz_tail", "acerbi_szekely", "du_escanciano"]
    assert tests["p_value"].drop(left_out).notna().all()
    assert list(run.to_frame((0.95,)).filter(regex="var|es_|pit")) == [
        "var_95_long",
        "var_95_short",
    ]
    parts = run.next_day.contributions(0.95)
    assert parts["var"].sum() == pytest.approx(run.next_day.var(0.95))
    assert pd.isna(parts["es"]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: vc.roll(ASYMMETRIC, r).var(0.99), "forecasts the 95% VaR alone"),
        (lambda r: vc.roll(ASYMMETRIC, r).es(0.95), "no ES or PIT"),
        (lambda r: vc.roll(vc.Caviar(), r, 200), "200 returns are too few at 99%.*at least 250"),
        (lambda r: vc.Caviar("adaptive"), "Choose one of: absolute, asymmetric"),
        (lambda r: vc.compare_fits([ASYMMETRIC], r), "no likelihood"),
    ],
)
def test_bad_input_is_named(call, message, sp500):
    with pytest.raises(vc.InputError, match=message):
        call(sp500)
