"""The generalised t of McDonald and Newey (1988): Student's t at p = 2, and the GED as q grows.

Its second coordinate places 1/q between its two limits, one of which (pq > 2) moves with p.
"""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import days, digamma, exp, log
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.estimation.problem import Coordinate
from volcore.utils.arrays import Floats, Numbers, floats

LARGEST_Q = 500.0
MIN_PQ = 2.01
"""The variance is finite where pq > 2."""


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    p, place = shape[0], shape[1]
    span = p / MIN_PQ - 1 / LARGEST_Q
    r = 1.0 / p
    q = 1.0 / (1 / LARGEST_Q + place * span)
    log_k = 0.5 * (math.lgamma(r) + math.lgamma(q) - math.lgamma(3 * r) - math.lgamma(q - 2 * r))
    k_by_p = -0.5 * r * r * (digamma(r) - 3 * digamma(3 * r) + 2 * digamma(q - 2 * r))
    k_by_q = 0.5 * (digamma(q) - digamma(q - 2 * r))
    constant = math.log(p / 2) - log_k - math.lgamma(r) - math.lgamma(q) + math.lgamma(q + r)
    constant_by_p = r - k_by_p + r * r * (digamma(r) - digamma(q + r))
    constant_by_q = digamma(q + r) - digamma(q) - k_by_q
    for t in days(first, last):
        z = table[Z, t]
        log_size = log(abs(z) + 1e-150) - log_k
        power = exp(p * log_size)
        log_base = log(1.0 + power)
        influence = (q + r) * power / (1.0 + power)
        table[LOG_PDF, t] = constant - (q + r) * log_base
        table[BY_Z, t] = -p * influence / z if z != 0.0 else 0.0
        by_inverse_q = -q * q * (constant_by_q - log_base + influence * p * k_by_q)
        by_p = constant_by_p + r * r * log_base - influence * (log_size - p * k_by_p)
        table[BY_SHAPE, t] = by_p + by_inverse_q * place / MIN_PQ
        table[BY_SHAPE + 1, t] = by_inverse_q * span
    return 0.0


def _width(p: Numbers, q: Numbers) -> Floats:
    return np.exp(0.5 * (special.betaln(1 / p, q) - special.betaln(3 / p, q - 2 / p)))


def _beyond(z: Numbers, p: Numbers, q: Numbers, moment: int) -> Floats:
    """The share of E|Z|^moment that lies beyond |z|, from whichever end of the beta function is
    precise.
    """
    with np.errstate(over="ignore"):  # an infinite power leaves nothing beyond, as it should
        power = (np.abs(z) / _width(p, q)) ** p
    a = (1 + moment) / p
    b = q - moment / p
    near = power < 1e-4
    found = special.betainc(
        np.where(near, a, b), np.where(near, b, a), np.where(near, power, 1) / (1 + power)
    )
    return np.where(near, 1 - found, found)


class GeneralisedT(Distribution):
    name = "gt"
    about = "holds both t and GED, to choose between them"
    label = "Generalised t"
    formula = r"f(z)\propto\left(1+|z/k|^p\right)^{-(q+1/p)}"
    density = _density
    parameters: ClassVar = {"p": "Peak shape p", "q": "Tail shape q"}
    coordinates = (Coordinate(0.5, 10.0), Coordinate(0.0, 1.0))
    start = (2.0, 3.5)
    heavy_start = (2.0, 1.1)
    kinked = True

    def publish(self, x: Floats) -> Floats:
        p, place = x.T
        return np.column_stack([p, 1 / (1 / LARGEST_Q + place * (p / MIN_PQ - 1 / LARGEST_Q))])

    def internal(self, shape: Floats) -> Floats:
        p, q = shape.T
        return np.column_stack([p, (1 / q - 1 / LARGEST_Q) / (p / MIN_PQ - 1 / LARGEST_Q)])

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        tail = 0.5 * _beyond(z, shape[0], shape[1], 0)
        return np.where(np.less(z, 0), tail, 1 - tail)

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        peak, q = shape
        outside = 2 * np.minimum(p, 1 - p)
        near = outside > 0.2
        a = np.where(near, 1 / peak, q)
        b = np.where(near, q, 1 / peak)
        x = special.betaincinv(a, b, np.where(near, 1 - outside, outside))
        power = np.where(near, x, 1 - x) / np.where(near, 1 - x, x)
        return floats(np.sign(p - 0.5) * _width(peak, q) * power ** (1 / peak))

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        p, q = shape
        mean_size = _width(p, q) * np.exp(
            special.betaln(2 / p, q - 1 / p) - special.betaln(1 / p, q)
        )
        return floats(-0.5 * mean_size * _beyond(z, p, q, 1))
