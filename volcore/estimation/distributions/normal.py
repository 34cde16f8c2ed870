"""The normal distribution."""

import numpy as np
from scipy import special

from volcore.estimation.compiler.vector_math import LOG_2PI, days
from volcore.estimation.distributions.base import BY_Z, DENSITY, LOG_PDF, Distribution, Z
from volcore.utils.arrays import Floats, Numbers, floats


@DENSITY.kernel
def _density(shape: Floats, table: Floats, first: int, last: int) -> float:
    for t in days(first, last):
        z = table[Z, t]
        table[LOG_PDF, t] = -0.5 * (LOG_2PI + z * z)
        table[BY_Z, t] = -z
    return 0.0


class Normal(Distribution):
    name = "normal"
    about = "for comparison; its tails are too thin for 99% VaR"
    label = "Normal"
    formula = r"f(z)=\frac{1}{\sqrt{2\pi}}\,e^{-z^2/2}"
    density = _density
    starts_close = True

    def cdf(self, z: Numbers, *shape: Numbers) -> Floats:
        return floats(special.ndtr(z))

    def quantile(self, p: Numbers, *shape: Numbers) -> Floats:
        return floats(special.ndtri(p))

    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        return floats(-np.exp(-0.5 * (LOG_2PI + np.square(z))))
