"""Which days each estimate may see, and which it then forecasts."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats, ints

BLOCK_SIZES = (192, 96, 48, 24, 12, 4)
"""In refits. Each divides the one before, so a margin's block starts one of every model."""
BLOCK_DAYS = 192
"""The optimiser starts afresh about so often."""
SERIES_IN_BLOCK = 1024
"""Bounds a block's memory: its windows times their series."""
WIDE_BLOCK, WIDE_SERIES = 24, 125
"""Up to so many series get this many windows anyway, or fresh starts would dominate."""


@entry
def _cut(series: Floats, starts: Ints, stops: Ints, windows: Floats) -> None:
    for w in range(starts.size):
        for row in range(series.shape[0]):
            source = series[row, starts[w] : stops[w]]
            target = windows[w, row]
            for t in range(source.size):
                target[t] = source[t]


@dataclass(frozen=True)
class Schedule:
    """Forecasts for rows `window` to `days` of the data, the last being the day after it ends."""

    days: int
    window: int
    refit_every: int = 1
    expanding: bool = False

    @cached_property
    def refits(self) -> Ints:
        """The first day that each estimate forecasts."""
        return np.arange(self.window, self.days + 1, self.refit_every)

    @cached_property
    def served(self) -> Ints:
        return np.diff(self.refits, append=self.days + 1)

    @cached_property
    def starts(self) -> Ints:
        return np.zeros_like(self.refits) if self.expanding else self.refits - self.window

    @cached_property
    def windows(self) -> list[slice]:
        """The rows that each estimate rests on."""
        return list(map(slice, self.starts.tolist(), self.refits.tolist()))

    @property
    def forecasts(self) -> int:
        return self.days - self.window + 1

    @property
    def total_days(self) -> int:
        """In all the windows together."""
        return int((self.refits - self.starts).sum())

    @cached_property
    def _past_refits(self) -> int:
        return int((self.refits < self.days).sum())

    def daily(self) -> "Schedule":
        return replace(self, refit_every=1)

    def _block_size(self, series: int) -> int:
        affordable = max(SERIES_IN_BLOCK // series, WIDE_BLOCK if series <= WIDE_SERIES else 0)
        max_size = min(BLOCK_DAYS // self.refit_every, affordable)
        return next((size for size in BLOCK_SIZES if size <= max_size), BLOCK_SIZES[-1])

    @property
    def block_days(self) -> int:
        """The forecasts in a margin's block."""
        return self._block_size(1) * self.refit_every

    def fresh_start(self, day: int) -> int:
        """The latest day, up to this one, from which a run repeats the whole run's estimates."""
        return day - (day - self.window) % self.block_days

    def blocks(self, series: int = 1) -> list[slice]:
        """Runs of refits, one per job. They depend on neither the thread count nor later data, nor
        do results.

        A refit that serves only the day after the data stands alone, so that the figure which
        people act on is that of a single fit to its window, whatever date the backtest starts on.
        """
        size = self._block_size(series)
        edges = sorted({*range(0, self._past_refits, size), self._past_refits, len(self.refits)})
        return [slice(*pair) for pair in pairwise(edges)]

    def forecast_rows(self, block: slice) -> slice:
        """A block's place among all the forecasts."""
        first = int(self.refits[block.start]) - self.window
        return slice(first, first + int(self.served[block].sum()))

    def cut(self, series: Floats, block: slice, ahead: int = 0) -> Windows:
        """A block's windows of `series[series, day]`, each with `ahead` more days of what is known
        in advance.
        """
        starts, served = self.starts[block], self.served[block]
        stops = self.refits[block] + served - 1 + ahead
        values = np.zeros((len(starts), len(series), int((stops - starts).max())))
        _cut(floats(series), ints(starts), ints(stops), values)
        return Windows(
            values,
            fitted=ints(self.refits[block] - starts),
            served=ints(served),
            spacing=self.refit_every if block.start < self._past_refits else 0,
            growing=block.stop == self._past_refits,
        )
