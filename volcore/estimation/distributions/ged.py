"""The generalised error distribution: normal at ν = 2, Laplace at ν = 1."""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import days, digamma, exp, log
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.estimation.problem import Coordinate
from volcore.utils.arrays import Floats, Numbers, floats


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    # In terms of a width b, the density is exp(−|z/b|^ν) / (2bΓ(1 + 1/ν)).
    nu = shape[0]
    log_width = 0.5 * (math.lgamma(1 / nu) - math.lgamma(3 / nu))
    log_width_by_nu = 0.5 * (3 * digamma(3 / nu) - digamma(1 / nu)) / (nu * nu)
    constant = -math.log(2.0) - log_width - math.lgamma(1 + 1 / nu)
    constant_by_nu = digamma(1 + 1 / nu) / (nu * nu) - log_width_by_nu
    for t in days(first, last):
        z = table[Z, t]
        log_size = log(abs(z) + 1e-150) - log_width
        power = exp(nu * log_size)
        table[LOG_PDF, t] = constant - power
        table[BY_Z, t] = -nu * power / z if z != 0.0 else 0.0
        table[BY_SHAPE, t] = constant_by_nu - power * (log_size - nu * log_width_by_nu)
    return 0.0


def _width(nu: Numbers) -> Floats:
    return np.exp(0.5 * (special.gammaln(1 / nu) - special.gammaln(3 / nu)))


def _upper_gamma(order: Numbers, z: Numbers, nu: Numbers) -> Floats:
    with np.errstate(over="ignore"):
        order, power = np.broadcast_arrays(order, (np.abs(z) / _width(nu)) ** nu)
    # SciPy's upper function is many times slower than the lower one, and only the far tail needs
    # its precision.
    tail = np.asarray(1 - special.gammainc(order, power))
    far = tail < 1e-5
    tail[far] = special.gammaincc(order[far], power[far])
    return tail


class Ged(Distribution):
    name = "ged"
    about = "a sharp peak with moderately heavy tails"
    label = "GED"
    formula = r"f(z)\propto\exp\left(-\tfrac12\,|z/\lambda|^{\nu}\right)"
    density = _density
    parameters: ClassVar = {"nu": "Shape ν"}
    coordinates = (Coordinate(0.3, 50.0),)
    start = (1.4,)
    kinked = True

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        tail = 0.5 * _upper_gamma(1 / nu, z, nu)
        return np.where(np.less(z, 0), tail, 1 - tail)

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        size = special.gammainccinv(1 / nu, 2 * np.minimum(p, 1 - p)) ** (1 / nu)
        return floats(np.sign(p - 0.5) * _width(nu) * size)

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        mean_size = _width(nu) * np.exp(special.gammaln(2 / nu) - special.gammaln(1 / nu))
        return floats(-0.5 * mean_size * _upper_gamma(2 / nu, z, nu))
