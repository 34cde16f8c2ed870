"""Hansen's (1994) skewed t: a unit-variance t stretched differently on its two sides, then
standardised.
"""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import days, log
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.estimation.distributions.student import (
    INVERSE_NU,
    TYPICAL_TAILS,
    Student,
    log_constant,
)
from volcore.estimation.problem import Coordinate, NormalPrior
from volcore.utils.arrays import Floats, Numbers, floats

_T = Student()


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    # a and b are Hansen's: the mean and the standard deviation before standardising.
    nu = 1.0 / shape[0]
    skew = shape[1]
    constant, constant_by_nu = log_constant(nu, 1.0)
    a_by_skew = 4.0 * math.exp(constant) * (nu - 2.0) / (nu - 1.0)
    a = skew * a_by_skew
    spread = 1.0 / (nu - 2.0)
    b = math.sqrt(1.0 + 3.0 * skew * skew - a * a)
    a_by_nu = a * (constant_by_nu + spread - 1.0 / (nu - 1.0))
    b_by_nu = -a * a_by_nu / b
    b_by_skew = (3.0 * skew - a * a_by_skew) / b
    log_b = math.log(b)
    for t in days(first, last):
        z = table[Z, t]
        side = math.copysign(1.0, b * z + a)
        squeeze = 1.0 / (1.0 + side * skew)
        y = (b * z + a) * squeeze
        base = 1.0 + y * y * spread
        log_base = log(base)
        influence = (nu + 1.0) * spread * y / base
        table[LOG_PDF, t] = log_b + constant - 0.5 * (nu + 1.0) * log_base
        table[BY_Z, t] = -influence * b * squeeze
        by_nu = (
            constant_by_nu
            + 0.5 * (influence * y * spread - log_base)
            - influence * squeeze * (b_by_nu * z + a_by_nu)
        )
        table[BY_SHAPE, t] = -nu * nu * (by_nu + b_by_nu / b)
        table[BY_SHAPE + 1, t] = b_by_skew / b - influence * squeeze * (
            b_by_skew * z + a_by_skew - side * y
        )
    return 0.0


def _shift_and_scale(nu: Numbers, skew: Numbers) -> tuple[Floats, Floats]:
    a = 4 * skew * np.sqrt(nu - 2) / ((nu - 1) * special.beta(0.5, nu / 2))
    return a, np.sqrt(1 + 3 * skew**2 - a**2)


def _unskewed(z: Numbers, nu: Numbers, skew: Numbers) -> tuple[Floats, Floats]:
    """The symmetric t's value, and the stretch of its side."""
    a, b = _shift_and_scale(nu, skew)
    stretch = np.where(b * z + a < 0, 1 - skew, 1 + skew)
    return (b * z + a) / stretch, stretch


class SkewedStudent(Distribution):
    name = "skew-t"
    about = "when falls are larger than rises"
    label = "Skewed t"
    formula = (
        r"f(z)\propto\left(1+\frac1{\nu-2}"
        r"\left(\frac{bz+a}{1\pm\lambda}\right)^2\right)^{-(\nu+1)/2}"
    )
    density = _density
    parameters: ClassVar = {"nu": "Degrees of freedom ν", "skew": "Skew"}
    coordinates = (INVERSE_NU, Coordinate(-0.99, 0.99))
    inverts_first = True
    start = (7.0, 0.0)
    heavy_start = (2.2, 0.0)
    priors = (TYPICAL_TAILS, NormalPrior((0.0, 1.0), 0.0, 0.12))
    symmetric = False

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        y, stretch = _unskewed(z, *shape)
        tail = stretch * _T.cdf(-np.abs(y), shape[0])
        return np.where(y < 0, tail, 1 - tail)

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        nu, skew = shape
        a, b = _shift_and_scale(nu, skew)
        left = p < (1 - skew) / 2
        stretch = np.where(left, 1 - skew, 1 + skew)
        y = _T.quantile(np.where(left, p, 1 - p) / stretch, nu)
        return floats((np.where(left, y, -y) * stretch - a) / b)

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        a, b = _shift_and_scale(*shape)
        y, stretch = _unskewed(z, *shape)
        uncentred = stretch**2 * _T.partial_mean(y, shape[0]) + a * (y >= 0)
        return floats((uncentred - a * self.cdf(z, *shape)) / b)
