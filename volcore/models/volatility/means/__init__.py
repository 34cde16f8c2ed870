"""Conditional means. Listing one here offers it everywhere."""

from volcore.models.volatility.means.arma import Ar1, Ar1InMean, Arma
from volcore.models.volatility.means.base import Mean
from volcore.models.volatility.means.level import Constant, InMean, Zero

MEANS: dict[str, type[Mean]] = {
    mean.name: mean for mean in (Zero, Constant, Ar1, Arma, InMean, Ar1InMean)
}
