"""The shape of each day's forecast distribution, before its mean and volatility are applied."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import NoReturn, Protocol

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.draws import SHOCK_SCORE
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.errors import InputError

NO_DISTRIBUTION = (
    "This model forecasts the VaR at one level and no distribution, so it has no ES or PIT. "
    "For those, choose another model."
)


class Shape(Protocol):
    """Each method answers for every day, or with one value that holds for all."""

    def quantile(self, p: float | Floats) -> Floats:
        """At one probability for all days, or at one for each."""

    def tail_mean(self, p: float, upper: bool) -> Floats:
        """The mean of the lowest, or the highest, share p of outcomes."""

    def cdf(self, z: Floats) -> Floats: ...


@dataclass(frozen=True)
class Parametric:
    dist: str
    parameters: Floats
    """`[day, parameter]`"""

    def quantile(self, p: float | Floats) -> Floats:
        return DISTRIBUTIONS[self.dist].quantile(p, *self.parameters.T)

    def tail_mean(self, p: float, upper: bool) -> Floats:
        below = DISTRIBUTIONS[self.dist].partial_mean(
            self.quantile(1 - p if upper else p), *self.parameters.T
        )
        return (-below if upper else below) / p

    def cdf(self, z: Floats) -> Floats:
        return DISTRIBUTIONS[self.dist].cdf(z, *self.parameters.T)


def normal_shape(days: int) -> Parametric:
    return Parametric("normal", np.empty((days, 0)))


@cache
def _run_edges(draws: int) -> Ints:
    """The rank at which each run starts, and then `draws`. The outermost draws stand alone."""
    half = draws // 2
    stretches = ((0, 64, 1), (64, 1024, 8), (1024, 8192, 64), (8192, half, 512))
    lower = np.concatenate(
        [np.arange(start, min(stop, half), step) for start, stop, step in stretches]
    )
    return np.concatenate([lower, [half], draws - lower[::-1]])


WEIGHTED_EDGES = np.pad(
    special.ndtr(np.linspace(-SHOCK_SCORE, SHOCK_SCORE, 321)), 1, constant_values=(0, 1)
)
"""For draws with chances of their own: evenly spaced in normal scores."""


@helper
def _sort_again(draws: Floats, order: Ints) -> None:
    """By insertion, since days share their random numbers and so most of their order."""
    for rank in range(1, order.size):
        own = order[rank]
        place = rank
        while place and not (draws[order[place - 1]] <= draws[own] or math.isnan(draws[own])):
            order[place] = order[place - 1]
            place -= 1
        order[place] = own


@entry
def _run_means(draws: Floats, chances: Floats, order: Ints, edges: Floats, means: Floats) -> None:
    """Fill `means[day, run]`. A draw whose chance straddles an edge counts in both runs."""
    for day in range(len(draws)):
        _sort_again(draws[day], order)
        rank = 0
        reached = chances[order[0]]  # the probability up to and with that rank
        for run in range(means.shape[1]):
            start = edges[run]
            total = 0.0
            while reached < edges[run + 1] and rank + 1 < chances.size:
                total += (reached - start) * draws[day, order[rank]]
                start = reached
                rank += 1
                reached += chances[order[rank]]
            total += (edges[run + 1] - start) * draws[day, order[rank]]
            means[day, run] = total / (edges[run + 1] - edges[run])


@dataclass(frozen=True)
class Simulated:
    """Sorted draws, averaged in runs that shorten towards the tails.

    Its size hardly grows with their number.
    """

    edges: Floats
    """The probability below each run, and then 1."""
    means: Floats
    """`[day, run]`"""

    @classmethod
    def from_draws(cls, draws: Floats, weights: Floats | None = None) -> "Simulated":
        """From `draws[day, draw]`, which are equally likely unless they have `weights[draw]`.

        Those are their chances, or else the number of equally likely draws that each stands for.
        """
        if weights is None:
            ranks = _run_edges(draws.shape[1])
            sums = np.add.reduceat(np.sort(draws, axis=1), ranks[:-1], axis=1)
            return cls(ranks / ranks[-1], sums / np.diff(ranks))
        count = round(weights.sum())
        edges = WEIGHTED_EDGES if count == 1 else _run_edges(count) / count
        means = np.empty((len(draws), len(edges) - 1))
        _run_means(floats(draws), weights / count, ints(np.argsort(draws[0])), edges, means)
        return cls(edges, means)

    @property
    def _centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def quantile(self, p: float | Floats) -> Floats:
        days, runs = self.means.shape
        place = np.interp(p, self._centres, np.arange(runs))
        below = np.minimum(place.astype(int), runs - 2)
        low = self.means[np.arange(days), below]
        high = self.means[np.arange(days), below + 1]
        return floats(low + (place - below) * (high - low))

    def tail_mean(self, p: float, upper: bool) -> Floats:
        weights = np.diff(np.minimum(self.edges, p)) / p
        return floats(np.einsum("dr,r->d", self.means, weights[::-1] if upper else weights))

    def cdf(self, z: Floats) -> Floats:
        centres = self._centres
        rows = zip(z, self.means, strict=True)
        return floats([np.interp(value, row, centres) for value, row in rows])


@dataclass(frozen=True)
class Joined:
    """Stretches of days, each with a shape of its own kind."""

    shapes: Sequence[Shape]
    days: Sequence[int]

    def _each(self, values: Iterable[Floats]) -> Floats:
        stretches = zip(values, self.days, strict=True)
        return np.concatenate([np.broadcast_to(own, days) for own, days in stretches])

    def _split(self, values: float | Floats) -> Iterable[tuple[Shape, Floats]]:
        daily = np.broadcast_to(values, sum(self.days))
        return zip(self.shapes, np.split(daily, np.cumsum(self.days)[:-1]), strict=True)

    def quantile(self, p: float | Floats) -> Floats:
        return self._each(shape.quantile(own) for shape, own in self._split(p))

    def tail_mean(self, p: float, upper: bool) -> Floats:
        return self._each(shape.tail_mean(p, upper) for shape in self.shapes)

    def cdf(self, z: Floats) -> Floats:
        return self._each(shape.cdf(own) for shape, own in self._split(z))


def _kind(shape: Shape) -> Hashable:
    if isinstance(shape, Parametric):
        return shape.dist
    if isinstance(shape, Simulated):
        return shape.edges.tobytes()
    return id(shape)


def _stacked(alike: Sequence[Shape]) -> Shape:
    """Of shapes that have one `_kind`."""
    first = alike[0]
    if isinstance(first, Parametric):
        parameters = [shape.parameters for shape in alike if isinstance(shape, Parametric)]
        return Parametric(first.dist, np.concatenate(parameters))
    if isinstance(first, Simulated):
        means = [shape.means for shape in alike if isinstance(shape, Simulated)]
        return Simulated(first.edges, np.concatenate(means))
    return first


def join_shapes(shapes: Sequence[Shape], days: Sequence[int]) -> Shape:
    """One shape for consecutive stretches of so many `days`."""
    stacks = []
    lengths = []
    for _, run in groupby(range(len(shapes)), key=lambda place: _kind(shapes[place])):
        places = list(run)
        stacks.append(_stacked([shapes[place] for place in places]))
        lengths.append(sum(days[place] for place in places))
    return stacks[0] if len(stacks) == 1 else Joined(stacks, lengths)


@dataclass(frozen=True)
class TwoQuantiles:
    """The shape of such forecasts, with a value per day."""

    tail: float
    lower: Floats
    upper: Floats

    def quantile(self, p: float | Floats) -> Floats:
        if np.abs(np.minimum(p, 1 - p) - self.tail).max() > 1e-9:
            raise InputError(
                f"This model forecasts the {100 * (1 - self.tail):g}% VaR alone. Ask for that "
                "level, or make the model with another."
            )
        return np.where(np.less(p, 0.5), self.lower, self.upper)

    def tail_mean(self, p: float, upper: bool) -> NoReturn:
        raise InputError(NO_DISTRIBUTION)

    def cdf(self, z: Floats) -> NoReturn:
        raise InputError(NO_DISTRIBUTION)
