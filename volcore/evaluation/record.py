"""What a backtest is given, and what each of its tests answers."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.forecast.draws import SEED
from volcore.utils.arrays import Flags, Floats, exceeds, floats
from volcore.utils.memo import RESULTS

SIMULATIONS = 1999
VALUES_AT_ONCE = 500_000
NOTE = "The p-value is simulated."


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
        return np.asarray(exceeds(self.loss, self.var))

    @cached_property
    def at_worst(self) -> int:
        """The periods that lost their VaR where no more could be lost, as on a bought option."""
        if self.es is None:
            return 0
        is_bound = (self.var > 0) & ~exceeds(self.es, self.var)
        return int((is_bound & ~self.breached & ~exceeds(self.var, self.loss)).sum())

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


def simulated_answer(
    observed: float, record: Record, key: Hashable, statistic: Callable[[Floats], Floats]
) -> BacktestResult:
    """For samples too short for a test's limiting distribution.

    The p-value is how often a correct model's `statistic(ranks[sample, day])` is as large.
    Samples in which it is NaN are left out. `key` names the statistic, for the cache.
    """
    days = len(record.loss)

    def simulate() -> Floats:
        rng = np.random.default_rng(SEED)
        batch = max(VALUES_AT_ONCE // days, 1)
        sizes = np.diff([*range(0, SIMULATIONS, batch), SIMULATIONS])
        return np.concatenate([statistic(rng.random((size, days))) for size in sizes])

    null = RESULTS.get(("null", key, days, record.tail), simulate)
    null = null[~np.isnan(null)]
    as_large = np.sum(null >= observed - 1e-9)  # counts give ties, which rounding must not break
    return BacktestResult(float(observed), float((1 + as_large) / (1 + len(null))), NOTE)
