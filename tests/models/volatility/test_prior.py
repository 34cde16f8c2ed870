import numpy as np
import pytest

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences

with_priors = pytest.mark.parametrize("variance", ["ngarch", "score-driven"])


@with_priors
def test_the_estimate_is_the_posteriors_mode_and_loglik_leaves_the_prior_out(variance, sp500):
    window = sp500.iloc[:250]
    plain = vc.Garch(variance, "skew-t")
    fit = vc.Garch(variance, "skew-t", prior=True).fit(window)

    def log_posterior(params):
        alpha, beta, gamma, nu, skew = params[["alpha", "beta", "gamma", "nu", "skew"]]
        if variance == "ngarch":
            reaction = alpha * (1 + gamma**2)
            gaps = [(reaction - 0.15) / 0.03, (reaction + beta - 0.95) / 0.015, gamma / 0.7]
        else:
            gaps = [(alpha - 0.1) / 0.015, (beta - 0.965) / 0.015, gamma / 0.07]
        gaps += [(1 / nu - 0.17) / 0.07, skew / 0.12]
        return plain.fix(window, params).loglik - np.square(gaps).sum() / 2

    for step in np.vstack([np.eye(7), -np.eye(7)]):
        assert log_posterior(fit.params * (1 + 0.003 * step)) < log_posterior(fit.params)
    assert fit.loglik == pytest.approx(plain.fix(window, fit.params).loglik)
    assert fit.loglik < plain.fit(window).loglik - 1
    assert_gradient_matches_differences(fit.likelihood(), 0.97 * fit.coordinates)


@with_priors
def test_a_prior_steadies_rolled_estimates(variance, sp500):
    free, drawn = (
        vc.roll(vc.Garch(variance, "t", prior=on), sp500, 250).estimates for on in (False, True)
    )
    assert drawn["beta"].std() < 0.6 * free["beta"].std()
    alone = vc.Garch(variance, "t", prior=True).fit(sp500.iloc[100:350])
    assert drawn["loglik"].iloc[100] == pytest.approx(alone.loglik, abs=0.02)


def test_where_a_prior_cannot_be_used_that_is_said(sp500):
    with pytest.raises(vc.InputError, match="ngarch or score-driven"):
        vc.Garch(prior=True)
    with pytest.raises(vc.InputError, match="Leave the prior out"):
        vc.break_test(vc.Garch("ngarch", prior=True), sp500, "2008-01-02")
