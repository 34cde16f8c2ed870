"""Student's t, rescaled to variance 1."""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, digamma, log
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.estimation.problem import Coordinate, NormalPrior
from volcore.utils.arrays import Floats, Numbers, floats

INVERSE_NU = Coordinate(1 / 500, 1 / 2.05)
"""The likelihood is close to quadratic in 1/ν, and almost flat in ν."""
TYPICAL_TAILS = NormalPrior((1.0,), 0.17, 0.07)


@helper
def log_constant(nu: float, dimensions: float) -> tuple[float, float]:
    """The log of the unit-variance density at zero, and its derivative in ν."""
    value = (
        math.lgamma((nu + dimensions) / 2)
        - math.lgamma(nu / 2)
        - dimensions / 2 * math.log(math.pi * (nu - 2))
    )
    by_nu = 0.5 * (digamma((nu + dimensions) / 2) - digamma(nu / 2) - dimensions / (nu - 2))
    return value, by_nu


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    nu = 1.0 / shape[0]
    constant, constant_by_nu = log_constant(nu, 1.0)
    spread = 1.0 / (nu - 2.0)
    for t in days(first, last):
        z = table[Z, t]
        base = 1.0 + z * z * spread
        log_base = log(base)
        influence = (nu + 1.0) * spread * z / base
        table[LOG_PDF, t] = constant - 0.5 * (nu + 1.0) * log_base
        table[BY_Z, t] = -influence
        by_nu = constant_by_nu + 0.5 * (influence * z * spread - log_base)
        table[BY_SHAPE, t] = -nu * nu * by_nu  # the coordinate is 1/ν
    return 0.0


class Student(Distribution):
    name = "t"
    about = "the usual choice for heavy tails"
    label = "Student t"
    formula = r"f(z)\propto\left(1+\frac{z^2}{\nu-2}\right)^{-(\nu+1)/2}"
    density = _density
    parameters: ClassVar = {"nu": "Degrees of freedom ν"}
    coordinates = (INVERSE_NU,)
    inverts_first = True
    start = (7.0,)
    heavy_start = (2.2,)
    starts_close = True
    priors = (TYPICAL_TAILS,)

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        return floats(special.stdtr(nu, z * np.sqrt(nu / (nu - 2))))

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        return floats(special.stdtrit(nu, p) * np.sqrt((nu - 2) / nu))

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        (nu,) = shape
        height = np.sqrt(nu - 2) / ((nu - 1) * special.beta(0.5, nu / 2))
        return floats(-height * (1 + np.square(z) / (nu - 2)) ** ((1 - nu) / 2))
