"""Forecast shapes that are the window's own sample, with or without generalised Pareto tails."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.pareto import TAIL_SHARE, Tail
from volcore.utils.arrays import Floats, Ints, floats

KEPT_VALUES = 3_000_000
"""Sorted samples beyond this many values are rebuilt when asked for, not stored."""


class Sorted(NamedTuple):
    """The samples of one block's windows."""

    values: Floats
    """`[window, rank]`, padded with infinity."""
    counts: Ints
    owners: Ints
    """The window behind each forecast."""

    @classmethod
    def from_windows(cls, windows: Windows, samples: Floats) -> "Sorted":
        seen = np.arange(samples.shape[1]) < windows.fitted[:, None]
        values = np.sort(np.where(seen, samples, np.inf), axis=1)
        return cls(values, counts=windows.fitted, owners=windows.owner)

    def _interpolated(self, p: float | Floats, windows: Ints) -> Floats:
        counts = self.counts[windows]
        place = p * (counts - 1)
        below = np.minimum(place.astype(int), counts - 2)
        low = self.values[windows, below]
        return floats(low + (place - below) * (self.values[windows, below + 1] - low))

    def quantile(self, p: float | Floats) -> Floats:
        return self._interpolated(p, self.owners)

    def tail_mean(self, p: float, upper: bool) -> Floats:
        edge = self._interpolated(1 - p if upper else p, np.arange(len(self.counts)))[:, None]
        beyond = self.values >= edge if upper else self.values <= edge
        inside = beyond & np.isfinite(self.values)
        means = np.where(inside, self.values, 0).sum(axis=1) / inside.sum(axis=1)
        return floats(means[self.owners])

    def cdf(self, z: Floats) -> Floats:
        rows = [self.values[w, : self.counts[w]] for w in self.owners]
        ranks = floats(
            [
                np.interp(value, row, np.arange(len(row))) / (len(row) - 1)
                for value, row in zip(z, rows, strict=True)
            ]
        )
        # Never 0 or 1, whose normal scores would be infinite.
        half = 0.5 / self.counts[self.owners]
        return np.clip(ranks, half, 1 - half)


@dataclass(frozen=True)
class Empirical:
    """Each forecast's sample is its shape. They are read a block of the schedule at a time."""

    load: Callable[[slice], Sorted]
    """Not a closure, since results are pickled."""
    schedule: Schedule
    kept: list[Sorted]
    """Empty if there are too many to keep."""

    def __reduce__(self) -> tuple[type["Empirical"], tuple[object, ...]]:
        """The samples are far larger than what they are made from."""
        return Empirical, (self.load, self.schedule, [])

    @classmethod
    def from_blocks(
        cls, load: Callable[[slice], Sorted], schedule: Schedule, size: int
    ) -> "Empirical":
        """`size` is the number of values in all the blocks together."""
        kept = [load(block) for block in schedule.blocks()] if size <= KEPT_VALUES else []
        return cls(load, schedule, kept)

    def mapped(self, outcome: Callable[[Floats, slice], Floats]) -> "Empirical":
        """The sample of `outcome(values[forecast, rank], forecasts)`."""
        load = partial(self._load_mapped, outcome)
        return Empirical.from_blocks(load, self.schedule, self.schedule.daily().total_days)

    def _load_mapped(self, outcome: Callable[[Floats, slice], Floats], block: slice) -> Sorted:
        sample = self.load(block)
        values = sample.values[sample.owners]
        real = np.isfinite(values)
        outcomes = outcome(np.where(real, values, 0.0), self.schedule.forecast_rows(block))
        ranked = np.sort(np.where(real, outcomes, np.inf), axis=1)
        return Sorted(ranked, counts=sample.counts[sample.owners], owners=np.arange(len(ranked)))

    def samples(self) -> Iterable[Sorted]:
        return self.kept or map(self.load, self.schedule.blocks())

    def _with_own_days(self, values: float | Floats) -> Iterator[tuple[Sorted, Floats]]:
        rest = np.broadcast_to(values, self.schedule.forecasts)
        for sample in self.samples():
            own, rest = np.split(rest, [len(sample.owners)])
            yield sample, own

    def quantile(self, p: float | Floats) -> Floats:
        return np.concatenate([sample.quantile(own) for sample, own in self._with_own_days(p)])

    def tail_mean(self, p: float, upper: bool) -> Floats:
        return np.concatenate([sample.tail_mean(p, upper) for sample in self.samples()])

    def cdf(self, z: Floats) -> Floats:
        return np.concatenate([sample.cdf(own) for sample, own in self._with_own_days(z)])


@dataclass(frozen=True)
class ParetoTailed:
    """The empirical shape in the middle, and a fitted tail on each outer tenth."""

    middle: Empirical
    lower: Tail
    """Of the negated sample."""
    upper: Tail

    def quantile(self, p: float | Floats) -> Floats:
        if np.all(p < self.lower.share):  # the middle may have to be rebuilt, so spare it
            return -self.lower.beyond(p)
        if np.all(1 - p < self.upper.share):
            return self.upper.beyond(1 - p)
        middle = np.clip(self.middle.quantile(p), -self.lower.threshold, self.upper.threshold)
        middle = np.where(p < self.lower.share, -self.lower.beyond(p), middle)
        return np.where(1 - p < self.upper.share, self.upper.beyond(1 - p), middle)

    def tail_mean(self, p: float, upper: bool) -> Floats:
        tail = self.upper if upper else self.lower
        fitted = tail.mean_beyond(p) if upper else -tail.mean_beyond(p)
        if p <= TAIL_SHARE / 2:  # within every window's tail, so the middle is spared again
            return fitted
        return np.where(p < tail.share, fitted, self.middle.tail_mean(p, upper))

    def cdf(self, z: Floats) -> Floats:
        middle = np.where(-z > self.lower.threshold, self.lower.survival(-z), self.middle.cdf(z))
        return np.where(z > self.upper.threshold, 1 - self.upper.survival(z), middle)
