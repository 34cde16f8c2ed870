"""The likelihoods that have a quicker form agree with their general one."""

import numpy as np
import pytest

import volcore as vc
from volcore.estimation.inference import Likelihood
from volcore.models.covariance.dcc import kernels
from volcore.models.covariance.dcc.small_group import MAX_UNROLLED
from volcore.models.volatility import fused, likelihood


def shocks(series, days):
    own = np.random.default_rng(days).standard_t(6, (series + 1, days))
    return np.ascontiguousarray(0.6 * (own[1:] + own[0]) + 0.1)


def assert_same_gradient(quick, general, window, x):
    one, other = (Likelihood(problem, window).gradient(x.copy()) for problem in (quick, general))
    np.testing.assert_allclose(one, other, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("variance", ["garch", "gjr"])
@pytest.mark.parametrize("dist", ["normal", "t"])
@pytest.mark.parametrize("mean", ["zero", "constant"])
def test_the_fused_likelihood_is_the_general_one(variance, dist, mean):
    model = vc.Garch(variance, dist, mean)
    quick = model.specification.problem
    assert quick.objective == fused.objective.address
    general = quick._replace(objective=likelihood.objective.address)
    start = model.specification.starts[0]
    x = start + np.linspace(0.03, 0.001, len(start))
    for days in (61, 256, 503):
        assert_same_gradient(quick, general, shocks(1, days), x)
    fit = model.fit(shocks(1, 503)[0])  # at given parameters, the value is the general one's
    assert model.fix(fit.returns, fit.params).loglik == pytest.approx(fit.loglik, abs=1e-8)


def with_loops(problem):
    setup = problem.setup.copy()
    setup[kernels.TERMS_AT] = kernels.terms_kernel(MAX_UNROLLED + 1).address
    assert setup[kernels.TERMS_AT] != problem.setup[kernels.TERMS_AT]
    return problem._replace(setup=setup)


@pytest.mark.parametrize("assets", [2, 3, MAX_UNROLLED, 30])
@pytest.mark.parametrize("dist", ["normal", "t"])
def test_the_unrolled_likelihood_is_that_of_the_loops(assets, dist):
    quick = vc.Dcc(vc.Garch(dist=dist))._unchecked_stage(assets).problem()
    x = np.array([0.04, 0.9, 0.15])[: len(quick.lower)]
    window = shocks(assets, 203)
    assert_same_gradient(quick, with_loops(quick), window, x)
    one, other = (Likelihood(own, window).at_given(x, "DCC") for own in (quick, with_loops(quick)))
    assert one == pytest.approx(other, abs=1e-8)


def test_a_matrix_that_is_not_positive_definite_has_no_likelihood():
    """Two of its pivots may be negative, which a determinant alone would not show."""
    problem = vc.Dcc()._unchecked_stage(3).problem()
    window = np.ascontiguousarray(np.hstack([shocks(3, 99), np.full((3, 2), 0.1)]))
    assert not np.isfinite(Likelihood(problem, window).gradient(np.array([3.0, 0.0]))).any()
