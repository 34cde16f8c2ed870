"""Consecutive forecasts of one series: their moments, and the paths that can follow each."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from volcore.base.arrays import Floats, floats
from volcore.base.lanes import padded
from volcore.distributions.tables import capped, from_scores, quantile_table
from volcore.estimation.problem import Problem
from volcore.forecast.block import ClosedForm, Law, Scenarios
from volcore.forecast.draws import SHOCK_SCORE, Noise, over_paths
from volcore.forecast.moments import Moments
from volcore.forecast.shapes import Parametric
from volcore.volatility.continuation import continue_paths, path_table
from volcore.volatility.parts import Parts


class Past(NamedTuple):
    """What one forecast has seen."""

    window: Floats
    """As `Parts.rows` gives it, padded by the horizon."""
    fitted: int
    origin: int
    """The number of days known; the first day forecast."""


class _Scratch(threading.local):
    """Each thread's work tables. Making them anew would cost as much as a series' paths do."""

    def __init__(self) -> None:
        self._tape = np.empty((0, 0))
        self._paths = path_table()

    def tables(self, problem: Problem, days: int) -> tuple[Floats, Floats]:
        if self._tape.shape[1] <= padded(days + 2):
            self._tape = problem.work_table(days)
        return self._tape, self._paths


_scratch = _Scratch()


@dataclass(frozen=True)
class Outlook:
    """Arrays have a row per forecast."""

    parts: Parts
    params: Floats
    means: Floats
    """`[forecast, days ahead]`"""
    variances: Floats
    past: Callable[[int], Past]

    @property
    def horizon(self) -> int:
        return self.means.shape[1]

    @cached_property
    def shapes(self) -> Floats:
        return self.parts.shapes(self.params)

    @property
    def carried_sigmas(self) -> Floats:
        """Each day's σ times what its shock adds to the period's return.

        An AR(1) mean carries a shock into the days after it: 1 + φ + φ² + …
        """
        powers = self.parts.autocorrelation(self.params)[:, None] ** np.arange(self.horizon)
        return floats(np.sqrt(self.variances) * np.cumsum(powers, axis=1)[:, ::-1])

    @property
    def moments(self) -> Moments:
        variance = np.square(self.carried_sigmas).sum(axis=1)
        return Moments.of_one(self.means.sum(axis=1), variance, self.variances[:, -1])

    @cached_property
    def quantiles(self) -> Floats:
        """A table of each forecast's shocks by their normal score."""
        return quantile_table(self.parts.dist, self.shapes)

    @cached_property
    def _coordinates(self) -> Floats:
        return self.parts.internal(self.params)

    def shocks(self, row: int, scores: Floats) -> Floats:
        """The fitted distribution's capped shocks for these normal scores."""
        return from_scores(capped(self.quantiles[row], SHOCK_SCORE), scores)

    def summed_returns(self, row: int, shocks: Floats) -> Floats:
        """Each path's log return over the period, when `shocks[day, path]` drive the model."""
        window, fitted, origin = self.past(row)
        totals = np.zeros(shocks.shape[1])
        continue_paths(
            self._coordinates[row],
            self.parts.problem.setup,
            floats(window),
            fitted,
            origin,
            floats(shocks),
            *_scratch.tables(self.parts.problem, window.shape[1]),
            totals,
        )
        return totals

    def paths(self, shocks: Callable[[int, Floats], Floats]) -> Scenarios:
        """Of this series alone, driven by `shocks(row, normal scores)`."""

        def draw(row: int, coming: bool) -> Floats:
            def simulate(noise: Noise) -> Floats:
                return self.summed_returns(row, shocks(row, noise.markets[:, 0]))[None]

            return over_paths(simulate, self.horizon, 1, coming)

        return Scenarios(draw)

    def law(self, by_paths: bool) -> Law:
        """Of this series alone, under its fitted distribution."""
        if by_paths:
            return self.paths(self.shocks)
        return ClosedForm(Parametric(self.parts.dist.name, self.shapes))
