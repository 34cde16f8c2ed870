"""What a backtest is given, and what each of its tests answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.utils.arrays import Flags, Floats, floats


@dataclass(frozen=True)
class Record:
    """Forecasts and what came of them: periods that do not overlap, as one side sees them."""

    loss: Floats
    var: Floats
    tail: float
    """1 − level"""
    es: Floats | None = None
    rank: Floats | None = None
    """The forecast probability of a loss at least this large."""

    @property
    def expected(self) -> float:
        return len(self.loss) * self.tail

    @cached_property
    def breached(self) -> Flags:
        return self.loss > self.var

    @property
    def quantile_losses(self) -> Floats:
        """Each period's tick loss, whose mean is least for the true VaR."""
        return (self.breached - self.tail) * (self.loss - self.var)

    @property
    def fz0_losses(self) -> Floats:
        """Patton, Ziegel and Chen's joint loss for VaR and ES; NaN without a positive ES."""
        es = self.es
        if es is None or (es <= 0).any():
            return np.full(len(self.loss), np.nan)
        excess = np.maximum(self.loss - self.var, 0)
        return floats((excess / self.tail + self.var) / es + np.log(es) - 1)


class BacktestResult(NamedTuple):
    statistic: float
    p_value: float
    note: str = ""


def cannot(reason: str) -> BacktestResult:
    return BacktestResult(float("nan"), float("nan"), reason)


def chi_square(statistic: float, df: int) -> BacktestResult:
    statistic = max(float(statistic), 0.0)
    return BacktestResult(statistic, float(special.chdtrc(df, statistic)))
