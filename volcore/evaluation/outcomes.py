"""What a backtest is given, and what each of its tests answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import special

from volcore.base.arrays import Flags, Floats


@dataclass(frozen=True)
class Outcomes:
    """Non-overlapping periods from one side's point of view."""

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


class Result(NamedTuple):
    statistic: float
    p_value: float
    note: str = ""


def cannot(reason: str) -> Result:
    return Result(float("nan"), float("nan"), reason)


def chi_square(statistic: float, df: int) -> Result:
    statistic = max(float(statistic), 0.0)
    return Result(statistic, float(special.chdtrc(df, statistic)))
