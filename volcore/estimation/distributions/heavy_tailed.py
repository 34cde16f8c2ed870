"""The heavy-tailed (HT) distribution of Politis (2004): z = w/√(1 − a₀w²) for a truncated
normal w.
"""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import LOG_2PI, days, log
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.estimation.problem import Coordinate
from volcore.utils.arrays import Floats, Numbers, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    a0 = shape[0]
    mass = math.erf(1.0 / math.sqrt(2.0 * a0))
    constant = -0.5 * LOG_2PI - math.log(mass)
    constant_by_a0 = math.exp(-0.5 * (LOG_2PI + 1.0 / a0)) / (mass * a0 * math.sqrt(a0))
    for t in days(first, last):
        z = table[Z, t]
        base = 1.0 + a0 * z * z
        inverse = 1.0 / base
        w_squared = z * z * inverse
        table[LOG_PDF, t] = constant - 1.5 * log(base) - 0.5 * w_squared
        table[BY_Z, t] = -z * inverse * (3.0 * a0 + inverse)
        table[BY_SHAPE, t] = constant_by_a0 + 0.5 * w_squared * (w_squared - 3.0)
    return 0.0


def _cut_off(a0: Numbers) -> Floats:
    """The normal probability beyond each end of w's range."""
    return special.ndtr(-1 / np.sqrt(a0))


class HeavyTailed(Distribution):
    name = "ht"
    about = "for the wildest tails; it has no finite variance"
    label = "HT"
    formula = r"f(z)\propto(1+a_0z^2)^{-3/2}\exp\left(-\frac{z^2}{2(1+a_0z^2)}\right)"
    density = _density
    parameters: ClassVar = {"a0": "Tail weight a₀"}
    coordinates = (Coordinate(1e-6, 0.99),)
    start = (0.06,)
    unit_variance = False
    caveat = (
        "HT has no finite variance, so its σ is a scale, not a standard deviation, and runs lower "
        "than the others'."
    )

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        (a0,) = shape
        below = special.ndtr(z / np.sqrt(1 + a0 * np.square(z))) - _cut_off(a0)
        return floats(np.clip(below / (1 - 2 * _cut_off(a0)), 0, 1))

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        (a0,) = shape
        w = special.ndtri(_cut_off(a0) + np.minimum(p, 1 - p) * (1 - 2 * _cut_off(a0)))
        return floats(np.copysign(w / np.sqrt(np.maximum(1 - a0 * w**2, 1e-16)), p - 0.5))

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        # With w = sin θ/√a₀ the integrand is smooth, so a Gauss rule is exact to rounding.
        z, a0 = np.broadcast_arrays(z, *shape)
        root = np.sqrt(a0)
        near = np.arctan(root * np.abs(z))
        half = (np.arcsin(np.minimum(np.sin(near) + 9 * root, 1)) - near) / 2
        sine = np.sin(near[..., None] + half[..., None] * (_NODES + 1))
        area = half * ((sine * np.exp(-0.5 * (LOG_2PI + sine**2 / a0[..., None]))) @ _WEIGHTS)
        return floats(-area / (a0 * (1 - 2 * _cut_off(a0))))
