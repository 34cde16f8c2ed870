import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support import plain_dcc
from tests.support.checks import assert_gradient_matches_differences
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.inference import Likelihood


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_the_joint_likelihood_and_path_equal_a_plain_implementation(dist, trio):
    fit = vc.Dcc(vc.Garch(dist=dist)).fit(trio)
    if dist in ("normal", "t"):
        z = plain_dcc.residuals(fit)
        rest = -np.log(fit.volatility).sum().sum()
    else:
        z = stats.norm.ppf(np.column_stack([margin.pit for margin in fit.margins.values()]))
        rest = sum(margin.loglik for margin in fit.margins.values()) - stats.norm.logpdf(z).sum()
    path = plain_dcc.correlations(z, fit.params["a"], fit.params["b"])
    assert fit.loglik == pytest.approx(
        plain_dcc.log_density(z, path, fit.params.get("nu")) + rest, abs=1e-5
    )
    np.testing.assert_allclose(fit.correlation("EUR", "WTI"), path[:-1, 1, 2], atol=1e-8)
    assert fit.loglik > vc.Ccc(vc.Garch(dist=dist)).fit(trio).loglik + 10


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_the_gradient(dist, trio):
    fit = vc.Dcc(vc.Garch(dist=dist)).fit(trio)
    likelihood = Likelihood(fit._stage.problem(), fit._inputs.values[0])
    assert_gradient_matches_differences(likelihood, [0.04, 0.9, 0.1][: len(fit.params)])


def test_simulated_parameters_are_recovered():
    rng = np.random.default_rng(5)
    target = np.array([[1, 0.5, 0.2], [0.5, 1, -0.1], [0.2, -0.1, 1]])
    q = target
    rows = []
    for _ in range(6000):
        rows.append(np.linalg.cholesky(plain_dcc.rescaled(q)) @ rng.standard_normal(3))
        q = 0.05 * target + 0.05 * np.outer(rows[-1], rows[-1]) + 0.9 * q
    np.testing.assert_allclose(vc.Dcc().fit(pd.DataFrame(rows)).params, [0.05, 0.9], atol=0.015)


def test_the_next_days_var_follows_from_a_fit_of_the_last_window(trio):
    model = vc.Dcc(vc.Garch(dist="t"))
    weights = np.array([0.7, -0.2, 0.9])
    fit = model.fit(trio.iloc[-500:])
    mean, sigma = np.array([margin.forecast(1).iloc[0] for margin in fit.margins.values()]).T
    a, b, nu = fit.params
    spread = np.sqrt(
        weights
        * sigma
        @ plain_dcc.correlations(plain_dcc.residuals(fit), a, b)[-1]
        @ (weights * sigma)
    )
    want = -weights @ mean + spread * stats.t.ppf(0.99, nu) * np.sqrt((nu - 2) / nu)
    assert vc.roll(model, trio.iloc[-520:], 500, weights).next_day.var(0.99) == pytest.approx(
        want, rel=1e-3
    )


@pytest.mark.parametrize("dist", ["ged", "ht"])
def test_a_simulated_portfolio_of_almost_one_asset_is_its_margin(dist, trio):
    margin = vc.Garch(dist=dist)
    data = trio.iloc[:520]
    alone = vc.roll(margin, data["WTI"])
    joint = vc.roll(vc.Dcc(margin), data, weights=[1e-9, 1, 0])
    for side in ("long", "short"):
        np.testing.assert_allclose(joint.var(0.99, side), alone.var(0.99, side), rtol=0.015)
        np.testing.assert_allclose(joint.es(0.975, side), alone.es(0.975, side), rtol=0.03)
    np.testing.assert_allclose(joint.pit, alone.pit, atol=2e-3)
    np.testing.assert_allclose(
        vc.roll(vc.Dcc(margin), data, weights=[0, 1, 0]).es(0.99), alone.es(0.99), rtol=1e-9
    )
