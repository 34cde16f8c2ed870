"""Consecutive forecasts of one series: their moments, and the paths that can follow each."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.estimation.compiler.lanes import padded
from volcore.estimation.distributions.tables import capped, from_scores, quantile_table
from volcore.estimation.problem import Problem
from volcore.forecast.block import ClosedForm, Law, Scenarios
from volcore.forecast.draws import SHOCK_SCORE, Noise, over_paths
from volcore.forecast.moments import Moments
from volcore.models.volatility.continuation import continue_paths, path_table
from volcore.models.volatility.running import Ahead
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Floats, floats


class SeenWindow(NamedTuple):
    """What one forecast has seen."""

    window: Floats
    """As `Specification.rows` gives it, padded by the horizon."""
    fitted: int
    origin: int
    """The number of days known; the first day forecast."""


class _Scratch(threading.local):
    """Each thread's work tables. Making them anew would cost as much as a series' paths do."""

    def __init__(self) -> None:
        self._tape = np.empty((0, 0))
        self._paths = path_table()

    def tables(self, problem: Problem, days: int) -> tuple[Floats, Floats]:
        rows, width = self._tape.shape
        if rows < problem.rows or width <= padded(max(days + 2, problem.least_width)):
            self._tape = problem.work_table(days)
        return self._tape, self._paths


_scratch = _Scratch()
_NO_CHANCES = np.empty((0, 0))


@dataclass(frozen=True)
class Outlook:
    """Arrays have a row per forecast."""

    specification: Specification
    params: Floats
    ahead: Ahead
    past: Callable[[int], SeenWindow]

    @property
    def means(self) -> Floats:
        """`[forecast, days ahead]`"""
        return self.ahead.means

    @property
    def horizon(self) -> int:
        return self.means.shape[1]

    @cached_property
    def shapes(self) -> Floats:
        return self.specification.shapes(self.params)

    @cached_property
    def _carried(self) -> Floats:
        """What each day's shock adds to the period's return; for an AR(1) mean, 1 + φ + φ² + …"""
        return floats(np.cumsum(self.ahead.responses, axis=1)[:, ::-1])

    @property
    def carried_sigmas(self) -> Floats:
        return floats(np.sqrt(self.ahead.variances) * self._carried)

    @property
    def moments(self) -> Moments:
        variance = np.square(self.carried_sigmas).sum(axis=1)
        return Moments.of_one(self.means.sum(axis=1), variance, self.ahead.variances[:, -1])

    @cached_property
    def quantiles(self) -> Floats:
        """A table of each forecast's shocks by their normal score."""
        return quantile_table(self.specification.dist, self.shapes)

    @cached_property
    def _coordinates(self) -> Floats:
        return self.specification.internal(self.params)

    def shocks(self, row: int, scores: Floats) -> Floats:
        """The fitted distribution's capped shocks for these normal scores."""
        return from_scores(capped(self.quantiles[row], SHOCK_SCORE), scores)

    def summed_returns(self, row: int, shocks: Floats, chances: Floats = _NO_CHANCES) -> Floats:
        """Each path's log return over the period, when `shocks[day, path]` drive the model.

        One that mixes also needs as many uniform `chances`.
        """
        window, fitted, origin = self.past(row)
        tape, table = _scratch.tables(self.specification.problem, window.shape[1])
        totals = np.empty(shocks.shape[1])
        continue_paths(
            self._coordinates[row],
            self.specification.problem.setup,
            floats(window),
            fitted,
            origin,
            self.ahead.effects[row],
            self._carried[row],
            floats(shocks),
            chances,
            tape,
            table,
            totals,
        )
        return totals

    def paths(self, shocks: Callable[[int, Floats], Floats]) -> Scenarios:
        """Of this series alone, driven by `shocks(row, normal scores)`."""

        def draw(row: int, coming: bool) -> Floats:
            def simulate(noise: Noise) -> Floats:
                z = shocks(row, noise.markets[:, 0])
                return self.summed_returns(row, z, special.ndtr(noise.extra))[None]

            extra = self.horizon if self.specification.variance.mixes else 0
            return over_paths(simulate, self.horizon, 1, coming, extra)

        return Scenarios(draw)

    def law(self, by_paths: bool) -> Law:
        """Of this series alone, under its fitted distribution."""
        if by_paths:
            return self.paths(self.shocks)
        return ClosedForm(
            self.specification.variance.shape(
                self.specification.dist, self.shapes, self.ahead.states
            )
        )
