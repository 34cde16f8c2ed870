"""Information criteria, and the result of a χ² test."""

import math
from dataclasses import dataclass
from typing import Any

from scipy import special


class Criteria:
    """For a fit that has `loglik`, `parameter_count` and `nobs`. Lower is better."""

    @property
    def aic(self: Any) -> float:
        return float(-2 * self.loglik + 2 * self.parameter_count)

    @property
    def bic(self: Any) -> float:
        return float(-2 * self.loglik + self.parameter_count * math.log(self.nobs))


@dataclass(frozen=True)
class ChiSquareTest:
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, max(self.statistic, 0.0)))
