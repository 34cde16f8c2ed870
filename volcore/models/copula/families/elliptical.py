"""The Gaussian and Student t copulas."""

import math
from functools import cache, lru_cache

import numpy as np
import scipy
from scipy import special

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, exp, log
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.estimation.distributions.student import INVERSE_NU, log_constant
from volcore.estimation.distributions.tables import SCORES, from_scores, quantile_table
from volcore.models.copula.families.base import DENSITY, FIRST_INPUT, SCORE, Family
from volcore.utils.arrays import Floats, floats

# A t quantile is too slow to compute for every trial ν, so its arcsinh is interpolated in 1/ν, by
# a polynomial through these Chebyshev nodes.
NODE_COUNT = 12
_MIDDLE = (INVERSE_NU.upper + INVERSE_NU.lower) / 2
_HALF = (INVERSE_NU.upper - INVERSE_NU.lower) / 2
NODES = tuple(
    float(_MIDDLE + _HALF * math.cos(math.pi * k / (NODE_COUNT - 1))) for k in range(NODE_COUNT)
)
SPARE = FIRST_INPUT + 2 * NODE_COUNT
"""Two rows, in which the t density leaves both series' quantiles."""


@DENSITY.kernel
def _gaussian(rho: Floats, constants: Floats, work: Floats, count: int, out: Floats) -> float:
    for t in days(0, count):
        x, y = work[FIRST_INPUT, t], work[FIRST_INPUT + 1, t]
        rest = 1.0 - rho[t] * rho[t]
        out[t] = 0.5 * (y * y - (y - rho[t] * x) ** 2 / rest - log(rest))
    return 0.0


@DENSITY.kernel
def _student(rho: Floats, constants: Floats, work: Floats, count: int, out: Floats) -> float:
    nu = 1.0 / constants[0]
    first, second = work[SPARE], work[SPARE + 1]
    for k in range(NODE_COUNT):
        weight = 1.0
        for other in range(NODE_COUNT):
            if other != k:  # Lagrange's basis
                weight *= (constants[0] - NODES[other]) / (NODES[k] - NODES[other])
        one, two = work[FIRST_INPUT + 2 * k], work[FIRST_INPUT + 2 * k + 1]
        for t in days(0, count):
            first[t] = weight * one[t] + (first[t] if k else 0.0)
            second[t] = weight * two[t] + (second[t] if k else 0.0)
    constant = log_constant(nu, 2.0)[0] - 2.0 * log_constant(nu, 1.0)[0]
    for t in days(0, count):
        up, down = exp(first[t]), exp(second[t])
        rest = 1.0 - rho[t] * rho[t]
        x, y = 0.5 * (up - 1.0 / up), 0.5 * (down - 1.0 / down)
        first[t] = x
        second[t] = y
        together = 1.0 + (x * x + (y - rho[t] * x) ** 2 / rest) / nu
        apart = (1.0 + x * x / nu) * (1.0 + y * y / nu)
        out[t] = constant - 0.5 * (log(rest) + (nu + 2.0) * log(together) - (nu + 1.0) * log(apart))
    return 0.0


@helper
def _score(rho: float, x: float, y: float, inverse_nu: float) -> float:
    """The t's, which damps a far point. At 1/ν = 0 it is the Gaussian's."""
    inverse_rest = 1.0 / (1.0 - rho * rho)
    distance = (x * x + y * y - 2.0 * rho * x * y) * inverse_rest
    damping = (1.0 + 2.0 * inverse_nu) / (1.0 + distance * inverse_nu)
    return (rho + damping * (x * y - rho * distance)) * inverse_rest


@SCORE.kernel
def _gaussian_score(rho: Floats, constants: Floats, x: Floats, y: Floats, out: Floats) -> float:
    for t in days(0, out.size):
        out[t] = _score(rho[t], x[t], y[t], 0.0)
    return 0.0


@SCORE.kernel
def _student_score(rho: Floats, constants: Floats, x: Floats, y: Floats, out: Floats) -> float:
    for t in days(0, out.size):
        out[t] = _score(rho[t], x[t], y[t], constants[0])
    return 0.0


@cache
def _quantiles_at_nodes() -> "scipy.interpolate.CubicSpline":
    """From a normal score to the arcsinh of the t quantile, at each node."""
    scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 641)[:, None]
    quantiles = special.stdtrit(1 / np.array(NODES), special.ndtr(-np.abs(scores)))
    return scipy.interpolate.CubicSpline(scores[:, 0], np.copysign(np.arcsinh(quantiles), scores))


@lru_cache(maxsize=64)
def _tables(nu: float) -> Floats:
    """Quantiles of the plain t with ν and with ν + 1 degrees of freedom."""
    both = floats([[nu], [nu + 1]])
    return floats(quantile_table(DISTRIBUTIONS["t"], both) * np.sqrt(both / (both - 2)))


class Gaussian(Family):
    name = "gaussian"
    label = "Gaussian"
    symbol = "rho"
    density = _gaussian
    score = _gaussian_score
    limits = (-0.9999, 0.9999)
    is_correlation = True

    def inputs(self, scores: Floats) -> Floats:
        return scores

    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        return floats(parameter * first + np.sqrt(1 - parameter**2) * noise)

    def tau(self, parameter: Floats) -> Floats:
        return 2 / np.pi * np.arcsin(parameter)

    def from_tau(self, tau: Floats) -> Floats:
        return np.sin(np.pi / 2 * tau)


class StudentT(Gaussian):
    name = "t"
    label = "t"
    density = _student
    score = _student_score
    score_row = SPARE
    has_nu = True

    def score_inputs(self, scores: Floats, nu: float) -> Floats:
        return from_scores(_tables(nu)[0], scores)

    def inputs(self, scores: Floats) -> Floats:
        by_node = np.moveaxis(_quantiles_at_nodes()(scores), 3, 1)
        return by_node.reshape(len(scores), 2 * NODE_COUNT, -1)

    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        own, given = _tables(nu)
        x = from_scores(own, first)
        spread = np.sqrt((nu + x * x) * (1 - parameter**2) / (nu + 1))
        y = parameter * x + spread * from_scores(given, noise)
        return np.interp(y, own, SCORES)

    def tails(self, parameter: Floats, nu: Floats) -> tuple[Floats, Floats]:
        both = 2 * special.stdtr(nu + 1, -np.sqrt((nu + 1) * (1 - parameter) / (1 + parameter)))
        return both, both
