import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import volcore as vc
from tests.support.checks import assert_paths_have_the_forecast_volatility
from tests.support.shocks import shock_quantile

MIXING = np.array([[1.0, 0.5, -0.2], [0.6, -0.8, 0.3], [0.3, 0.4, 1.2]])
FACTOR = {"mu": 0.0, "omega": 0.05, "alpha": 0.1, "beta": 0.85, "nu": 5.0}


@pytest.fixture(scope="module")
def factors(sp500):
    truth = vc.Garch(dist="t").fix(sp500, FACTOR)
    return pd.concat([truth.simulate(12_000, seed) for seed in range(3)], axis=1)


@pytest.fixture(scope="module")
def mixed(factors):
    return (factors["return"] @ MIXING.T).set_axis(list("ABC"), axis=1)


def test_the_mix_and_the_correlations_are_recovered(factors, mixed):
    fit = vc.GoGarch().fit(mixed)
    # A factor's place and sign are arbitrary, so this is a signed permutation.
    match = np.abs(np.linalg.solve(MIXING, fit.mixing))
    np.testing.assert_allclose(np.sort(match), [[0, 0, 1]] * 3, atol=0.06)
    covariances = MIXING * factors["volatility"].to_numpy()[:, None] ** 2 @ MIXING.T
    truth = covariances[:, 0, 1] / np.sqrt(covariances[:, 0, 0] * covariances[:, 1, 1])
    assert np.abs(fit.correlation("A", "B") - truth).mean() < 0.03
    again = vc.GoGarch().fit(fit.simulate(12_000, seed=4)["return"])
    np.testing.assert_allclose(again.params.filter(like="beta"), 0.85, atol=0.03)


def test_the_rotation_is_the_one_that_a_general_optimiser_finds(panel):
    pair = panel[["SP500", "WTI"]].iloc[:1000]
    own = pd.DataFrame({k: fit.returns for k, fit in vc.GoGarch().fit(pair).factors.items()})
    np.testing.assert_allclose(own.cov(ddof=0), np.eye(2), atol=1e-9)
    x, y = (own - own.mean()).to_numpy().T

    def contrast(angle):
        turned = (x + 1j * y) * np.exp(1j * angle)
        return np.hypot(1, turned.real).sum() + np.hypot(1, turned.imag).sum()

    assert optimize.brute(contrast, [(-0.7, 0.7)], Ns=200).item() == pytest.approx(0, abs=1e-3)


def test_with_normal_factors_the_likelihood_is_the_multivariate_normals(trio):
    returns = trio.iloc[:300]
    fit = vc.GoGarch(vc.Garch(mean="zero")).fit(returns)
    mixing = fit.mixing.to_numpy()
    sigmas = np.column_stack([factor.volatility for factor in fit.factors.values()])
    daily = [
        stats.multivariate_normal.logpdf(day, cov=mixing * variances @ mixing.T)
        for day, variances in zip(returns.to_numpy(), sigmas**2, strict=True)
    ]
    assert fit.loglik == pytest.approx(sum(daily))


@pytest.mark.parametrize("factor", [vc.Garch("gjr", "skew-t"), vc.Garch("seasonal", "t", "ar1")])
def test_the_var_is_that_of_independent_draws_from_the_factors(factor, trio):
    weights = np.array([0.5, 0.3, 0.2])
    coming = vc.roll(vc.GoGarch(factor), trio.iloc[:510], weights=weights).next_day
    fit = vc.GoGarch(factor).fit(trio.iloc[10:510])
    rng = np.random.default_rng(0)
    draws = []
    for own in fit.factors.values():
        mean, sigma = own.forecast().iloc[0]
        draws.append(mean + sigma * shock_quantile(own, factor.dist, rng.random(200_000)))
    profit = weights @ fit.mixing.to_numpy() @ draws
    assert coming.var(0.99) == pytest.approx(-np.quantile(profit, 0.01), rel=0.02)
    assert coming.mean == pytest.approx(fit.forecast()["mean"].iloc[0] @ weights)


def test_paths_have_the_forecast_variance(mixed):
    run = vc.roll(vc.GoGarch(), mixed.iloc[:1010], 1000, horizon=10)
    assert_paths_have_the_forecast_volatility(run)


def test_no_fit_fails_around_the_francs_jump(panel):
    run = vc.roll(vc.GoGarch(), panel.loc["2013":"2015-06", ["CHF", "EUR", "GBP", "JPY"]], 400)
    assert (run.estimates["status"] != "failed").all()


def test_a_redundant_asset_is_named(trio):
    with pytest.raises(vc.InputError, match="exact combination of other assets"):
        vc.GoGarch().fit(trio.assign(both=trio["SP500"] + trio["WTI"]))
