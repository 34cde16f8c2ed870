"""What must hold for every registered distribution."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special

from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.tables import from_scores, quantile_table

PROBABILITIES = np.array([1e-4, 0.01, 0.2, 0.5, 0.63, 0.975, 0.9999])


def shapes(dist):
    """The usual shape, and others spread over the limits."""
    rng = np.random.default_rng(1)
    inside = [
        [rng.uniform(c.lower, c.lower + 0.6 * min(c.upper - c.lower, 4)) for c in dist.coordinates]
        for _ in range(3)
    ]
    return list(dict.fromkeys([dist.start, *map(tuple, dist.publish(np.array(inside)))]))


CASES = [
    pytest.param(d, s, id=f"{d.name}-{k}")
    for d in DISTRIBUTIONS.values()
    for k, s in enumerate(shapes(d))
]
pytestmark = pytest.mark.parametrize(("dist", "shape"), CASES)


def moment(dist, shape, power, upto=np.inf):
    def integrand(z):
        return z**power * np.exp(dist.log_pdf(z, *shape))

    edges = sorted({-np.inf, min(0, upto), upto})
    return sum(integrate.quad(integrand, a, b, limit=300)[0] for a, b in pairwise(edges))


def test_the_density_is_standardised(dist, shape):
    assert moment(dist, shape, 0) == pytest.approx(1, abs=1e-6)
    assert moment(dist, shape, 1) == pytest.approx(0, abs=1e-6)
    if dist.unit_variance:
        assert moment(dist, shape, 2) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("z", [-2.7, -0.05, 1.1])
def test_cdf_and_partial_mean_integrate_the_density(dist, shape, z):
    assert dist.cdf(z, *shape) == pytest.approx(moment(dist, shape, 0, z), abs=1e-6)
    assert dist.partial_mean(z, *shape) == pytest.approx(moment(dist, shape, 1, z), abs=1e-6)


def test_quantiles_invert_the_cdf(dist, shape):
    z = dist.quantile(PROBABILITIES, *shape)
    np.testing.assert_allclose(dist.cdf(z, *shape), PROBABILITIES, rtol=1e-7)
    np.testing.assert_allclose(
        dist.normal_score(z, *shape), special.ndtri(PROBABILITIES), atol=1e-6
    )


def test_the_table_agrees_with_the_quantiles(dist, shape):
    table = quantile_table(dist, np.array([shape]))[0]
    found = from_scores(table, special.ndtri(PROBABILITIES))
    np.testing.assert_allclose(found, dist.quantile(PROBABILITIES, *shape), rtol=2e-3, atol=2e-3)


def test_the_move_that_ends_a_peg_has_a_rank_of_zero_or_one(dist, shape):
    steepest = dist.publish(np.array([[c.upper for c in dist.coordinates]]))[0]
    for own in (shape, steepest):
        np.testing.assert_allclose(dist.cdf(np.array([-1e100, 1e100]), *own), [0, 1], atol=1e-12)
