"""What must hold for any registered mean, variance model and distribution, two at a time."""

from itertools import combinations, product

import numpy as np
import pytest

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences, assert_no_look_ahead
from tests.support.shocks import shock_quantile
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.garch import go_together
from volcore.models.volatility.means import MEANS
from volcore.models.volatility.variances import VARIANCES

ORDERS = [vc.Garch(dist="t", mean="ar1", order=order) for order in [(0, 1), (0, 4), (2, 1), (2, 3)]]
ORDERS += [vc.Garch(dist="t", mean="arma", arma_order=order) for order in [(0, 1), (0, 3), (2, 0)]]
EVERY = [
    vc.Garch(variance, dist, mean)
    for variance, dist, mean in product(VARIANCES, DISTRIBUTIONS, MEANS)
    if go_together(variance, mean)
]
EACH_PART = [
    m for m in EVERY if (m.variance != "garch") + (m.dist != "t") + (m.mean != "constant") <= 1
]
EACH_PART += ORDERS


def pairs_in(model):
    parts = {"variance": model.variance, "dist": model.dist, "mean": model.mean}
    return set(combinations(parts.items(), 2))


def pairwise_cover(chosen):
    """Those and enough others, taken greedily, for any two parts to meet in one."""
    pairs = {model: pairs_in(model) for model in EVERY}
    unmet = set().union(*pairs.values()).difference(*map(pairs_in, chosen))
    while unmet:
        best = max(EVERY, key=lambda model: len(pairs[model] & unmet))
        chosen = [*chosen, best]
        unmet -= pairs[best]
    return chosen


def over(models):
    """Combinations of several unusual parts are many, so they are left to the slow suite."""
    cases = [
        model if model in EACH_PART else pytest.param(model, marks=pytest.mark.slow)
        for model in models
    ]
    return pytest.mark.parametrize("model", cases, ids=lambda model: model.label)


def daily_log_densities(fit):
    """Of the returns, by the one-day forecasts."""
    spec = fit.specification
    z = fit.filtered.residuals[0, :-1]
    if not spec.variance.mixes:
        return spec.dist.log_pdf(z, *fit.shape) - np.log(fit.volatility)
    mixture = spec.variance.shape(spec.dist, fit.shape[None], fit.states)
    own = np.exp(spec.dist.log_pdf(z / mixture.scales, *fit.shape)) / mixture.scales
    return np.log((mixture.chances * own).sum(axis=0) / fit.volatility)


@over(pairwise_cover(EACH_PART))
def test_it_fits_and_forecasts(model, sp500):
    fit = model.fit(sp500)
    assert fit.status != "failed"
    # σ alone is huge near ν = 2
    quartile_range = np.ptp(shock_quantile(fit, model.dist, [0.25, 0.75]))
    assert (quartile_range * fit.forecast(10)["volatility"]).between(0.3, 3).all()
    daily = daily_log_densities(fit)
    assert model.fix(sp500, fit.params).loglik == pytest.approx(daily.sum(), abs=1e-6)
    inside = 0.9 * fit.coordinates + 0.1 * fit.specification.starts.mean(axis=0)
    assert_gradient_matches_differences(fit.likelihood(), inside)


@over(EACH_PART)
def test_the_unit_of_returns_does_not_matter(model, sp500):
    percent = model.fit(sp500)
    fractions = model.fit(sp500 / 100)
    assert fractions.loglik - len(sp500) * np.log(100) == pytest.approx(percent.loglik, abs=1e-3)
    np.testing.assert_allclose(
        100 * fractions.forecast(5), percent.forecast(5), rtol=2e-3, atol=1e-4
    )


@over(EACH_PART)
def test_no_look_ahead(model, sp500):
    assert_no_look_ahead(model, sp500.iloc[300:], window=1000, refit_every=4)


# With regimes there are too many local maxima for that; see test_switching.py for what holds.
@over([model for model in EACH_PART if not VARIANCES[model.variance].mixes])
def test_a_rolled_estimate_equals_a_fit_of_its_window(model, sp500):
    run = vc.roll(model, sp500.iloc[:1100], window=1000)
    for day in (1000, 1037, 1099):
        alone = model.fit(sp500.iloc[day - 1000 : day])
        assert run.estimates["loglik"].iloc[day - 1000] == pytest.approx(alone.loglik, abs=0.02)
        assert run.volatility.iloc[day - 1000] == pytest.approx(
            alone.forecast(1)["volatility"].iloc[0], rel=5e-3
        )
