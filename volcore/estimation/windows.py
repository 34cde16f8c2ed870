"""Batches of windows, as the optimiser and the kernels take them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.memo import digest

CONSTANT_SERIES = 1e-20
"""A variance below this share of the squared mean is rounding error, and no unit to divide by."""


@dataclass(frozen=True)
class Windows:
    """Stretches of data: `values[window, series, day]`, padded with zeros."""

    values: Floats
    fitted: Ints
    """The days that an estimate uses."""
    served: Ints
    """The forecasts that it then gives. All but the last are followed by that day's return."""
    spacing: int = 0
    """The days from one window to the next; 0 for unrelated samples, which get no warm starts."""
    growing: bool = False
    """Whether later data would add windows to these, so that the optimiser keeps its place."""

    @classmethod
    def from_samples(cls, samples: Floats) -> "Windows":
        """Whole samples, as `samples[sample, series, day]`."""
        count, _, days = samples.shape
        return cls(floats(samples), fitted=ints([days] * count), served=ints([1] * count))

    def holding(self, values: Floats) -> "Windows":
        """The same windows of other series."""
        return replace(self, values=floats(values))

    def __getitem__(self, some: slice) -> "Windows":
        return Windows(self.values[some], self.fitted[some], self.served[some], self.spacing)

    def fitted_only(self) -> Floats:
        """The values, with zeros on the days that an estimate must not see."""
        seen = np.arange(self.values.shape[2]) < self.fitted[:, None]
        return np.where(seen[:, None], self.values, 0.0)

    def digest(self, count: int) -> str:
        """Of all that the estimates of the first `count` windows may see."""
        lengths = self.fitted[:count].tolist()
        seen = (
            window[:, :days].tobytes() for window, days in zip(self.values, lengths, strict=False)
        )
        return digest(b"".join([self.fitted[:count].tobytes(), *seen]))

    def standardised(self, rows: int, centre: bool = False) -> tuple["Windows", Floats]:
        """The first `rows` series in units of their fitted days' standard deviation, and those
        `[window, row]`.
        """
        values = self.values.copy()
        scales = np.empty((len(self.fitted), rows))
        _standardise(values, self.fitted, centre, scales)
        return self.holding(values), scales

    @cached_property
    def owner(self) -> Ints:
        """The window behind each forecast."""
        return np.repeat(np.arange(len(self.served)), self.served)

    @cached_property
    def origin(self) -> Ints:
        """Each forecast's day within its window."""
        earlier = np.cumsum(self.served) - self.served
        return ints((self.fitted - earlier)[self.owner] + np.arange(self.served.sum()))


@entry
def _standardise(values: Floats, fitted: Ints, centre: bool, scales: Floats) -> None:
    for w in range(fitted.size):
        for row in range(scales.shape[1]):
            series = values[w, row]
            mean = variance = 0.0
            for t in range(fitted[w]):
                mean += series[t] / fitted[w]
            for t in range(fitted[w]):
                variance += (series[t] - mean) ** 2 / fitted[w]
            scale = math.sqrt(variance) if variance > CONSTANT_SERIES * mean * mean else 1.0
            scales[w, row] = scale
            for t in range(series.size):
                series[t] = (series[t] - mean * centre) / scale
