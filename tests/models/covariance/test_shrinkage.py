import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import plain_dcc
from tests.support.checks import assert_gradient_matches_differences
from volcore.estimation.inference import Likelihood
from volcore.models.covariance.dcc.dynamics import DYNAMICS
from volcore.models.covariance.dcc.second_stage import shrunk_correlation


def test_shrinking_gains_nearly_all_that_knowing_the_truth_would():
    rng = np.random.default_rng(0)
    assets = 100
    days = 250
    loadings = rng.normal(0, 0.5, (assets, 5))
    truth = plain_dcc.rescaled(loadings @ loadings.T + np.diag(rng.uniform(0.2, 2, assets)))
    sample = np.corrcoef(rng.multivariate_normal(np.zeros(assets), truth, days).T)
    vectors = np.linalg.eigh(sample)[1]
    oracle = plain_dcc.rescaled(vectors * np.diag(vectors.T @ truth @ vectors) @ vectors.T)

    def loss(estimate):
        """Engle, Ledoit and Wolf's: the variance of a book that is optimised on the estimate."""
        inverse = np.linalg.inv(estimate)
        return np.trace(inverse @ truth @ inverse) / np.trace(inverse) ** 2

    gained = loss(sample) - loss(shrunk_correlation(sample, days))
    assert gained > 0.95 * (loss(sample) - loss(oracle)) > 0


def test_with_days_to_spare_there_is_little_to_shrink(trio):
    sample = trio.corr().to_numpy()
    np.testing.assert_allclose(shrunk_correlation(sample, 10**6), sample, atol=1e-3)


@pytest.mark.parametrize("dynamics", ["engle", "asymmetric"])
def test_the_path_reverts_to_the_shrunk_target(dynamics, panel):
    fit = vc.Dcc(dynamics=dynamics, shrink=True).fit(panel.loc["2008-06":"2008"])
    z = plain_dcc.residuals(fit)
    sizes = np.sqrt(np.square(z).mean(axis=0))
    target = shrunk_correlation(plain_dcc.rescaled(z.T @ z), len(z)) * np.outer(sizes, sizes)
    path = plain_dcc.correlations(z, *fit.params, target=target)
    assert np.abs(path - plain_dcc.correlations(z, *fit.params)).max() > 0.01
    assert np.ptp(path[:, 0, 2]) > 0.05
    np.testing.assert_allclose(fit.correlation("SP500", "WTI"), path[:-1, 0, 2], atol=1e-8)
    rest = np.log(fit.volatility).sum().sum()
    assert fit.loglik == pytest.approx(plain_dcc.log_density(z, path) - rest, abs=1e-5)


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_every_law_of_correlation_takes_it(dynamics, trio):
    shrunk, plain = (vc.Dcc(dynamics=dynamics, shrink=on).fit(trio) for on in (True, False))
    gap = shrunk.correlation("SP500", "EUR") - plain.correlation("SP500", "EUR")
    assert 0 < gap.abs().max() < 0.02
    x = shrunk._stage.internal(shrunk.params.to_numpy()[None], shrunk._inputs)[0]
    likelihood = Likelihood(shrunk._stage.problem(), shrunk._inputs.values[0])
    assert_gradient_matches_differences(likelihood, 0.95 * x)


def test_an_optimised_books_risk_is_understated_less():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(151, 60)))
    weights = np.linalg.solve(np.cov(returns.iloc[1:].T), np.ones(60))
    plain, shrunk = (
        vc.roll(vc.Ccc(shrink=on), returns, 150, weights).next_day.volatility
        / np.linalg.norm(weights)
        for on in (False, True)
    )
    assert plain < 0.7
    assert 0.8 < shrunk < 1
