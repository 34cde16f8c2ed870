"""Johnson's (1949) SU: the hyperbolic sine of a normal, standardised.

With N standard normal, y = sinh((N + skew)/τ). In SciPy's `johnsonsu`, a = −skew and b = τ.
"""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import LOG_2PI, days, log
from volcore.estimation.distributions.base import (
    BY_SHAPE,
    BY_Z,
    DENSITY,
    LOG_PDF,
    SCORE_LIMIT,
    Distribution,
    Z,
)
from volcore.estimation.problem import Coordinate, NormalPrior
from volcore.utils.arrays import Floats, Numbers, floats


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    spread, skew = shape[0], shape[1]  # the spread is 1/τ
    shift = skew * spread
    growth = math.expm1(spread * spread)
    w = 1.0 + growth
    mean = math.sqrt(w) * math.sinh(shift)
    mean_by_shift = math.sqrt(w) * math.cosh(shift)
    mean_by_spread = spread * mean + skew * mean_by_shift
    width = w * math.cosh(2.0 * shift) + 1.0
    std = math.sqrt(0.5 * growth * width)
    log_std_by_shift = w * math.sinh(2.0 * shift) / width
    log_std_by_spread = spread * (w / growth + (width - 1.0) / width) + skew * log_std_by_shift
    constant = math.log(std / spread) - 0.5 * LOG_2PI
    for t in days(first, last):
        centred = std * table[Z, t]
        y = mean + centred
        root = math.sqrt(1.0 + y * y)
        arcsinh = math.copysign(log(abs(y) + root), y)
        normal = arcsinh / spread - skew
        by_y = -(normal / spread + y / root) / root
        table[LOG_PDF, t] = constant - log(root) - 0.5 * normal * normal
        table[BY_Z, t] = by_y * std
        table[BY_SHAPE, t] = (
            log_std_by_spread
            + (normal * arcsinh / spread - 1.0) / spread
            + by_y * (mean_by_spread + centred * log_std_by_spread)
        )
        by_shift = log_std_by_shift + by_y * (mean_by_shift + centred * log_std_by_shift)
        table[BY_SHAPE + 1, t] = normal + spread * by_shift
    return 0.0


def _mean_and_std(tau: Numbers, skew: Numbers) -> tuple[Floats, Floats]:
    """Of y."""
    growth = np.expm1(tau**-2.0)
    mean = np.sqrt(1 + growth) * np.sinh(skew / tau)
    return mean, np.sqrt(growth * ((1 + growth) * np.cosh(2 * skew / tau) + 1) / 2)


def _normal(z: Numbers, tau: Numbers, skew: Numbers) -> Floats:
    mean, std = _mean_and_std(tau, skew)
    return tau * np.arcsinh(mean + std * z) - skew


class JohnsonSu(Distribution):
    name = "jsu"
    label = "Johnson SU"
    about = "skewed and heavy-tailed like the skewed t, but with every moment finite"
    formula = r"z\propto\sinh\frac{N+\text{skew}}{\tau}-\text{its mean},\quad N\sim\mathcal N(0,1)"
    density = _density
    parameters: ClassVar = {"tau": "Tail lightness τ", "skew": "Skew"}
    coordinates = (Coordinate(1 / 50, 1 / 0.6), Coordinate(-3.0, 3.0))
    inverts_first = True
    start = (2.0, 0.0)
    heavy_start = (0.9, 0.0)
    priors = (NormalPrior((1.0, 0.0), 0.55, 0.15), NormalPrior((0.0, 1.0), 0.0, 0.35))
    symmetric = False

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        return floats(special.ndtr(_normal(z, *shape)))

    def normal_score(self, z: Numbers, *shape: Numbers) -> Floats:
        return floats(np.clip(_normal(z, *shape), -SCORE_LIMIT, SCORE_LIMIT))

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        tau, skew = shape
        mean, std = _mean_and_std(tau, skew)
        return floats((np.sinh((special.ndtri(p) + skew) / tau) - mean) / std)

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        tau, skew = shape
        mean, std = _mean_and_std(tau, skew)
        normal = _normal(z, tau, skew)
        rising = np.exp(skew / tau) * special.ndtr(normal - 1 / tau)
        falling = np.exp(-skew / tau) * special.ndtr(normal + 1 / tau)
        of_y = np.exp(0.5 / tau**2) * (rising - falling) / 2
        return floats((of_y - mean * special.ndtr(normal)) / std)
