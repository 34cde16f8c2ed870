"""Consecutive forecasts of one series: their moments, and the paths that can follow each."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from volcore.estimation.compiler.lanes import padded
from volcore.estimation.distributions.tables import capped, from_scores, quantile_table
from volcore.estimation.problem import Problem
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, ClosedForm, Scenarios
from volcore.forecast.draws import SHOCK_SCORE, Noise, Paths
from volcore.forecast.moments import Moments
from volcore.models.volatility.paths import continue_paths, path_table
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Floats, Ints, floats


class _Scratch(threading.local):
    """Each thread's work tables. Making them anew would cost as much as a series' paths do."""

    def __init__(self) -> None:
        self._tape = np.empty((0, 0))
        self._paths = path_table()

    def tables(self, problem: Problem, days: int) -> tuple[Floats, Floats]:
        rows, width = self._tape.shape
        if rows < problem.rows or width <= padded(max(days + 2, problem.min_width)):
            self._tape = problem.work_table(days)
        return self._tape, self._paths


_scratch = _Scratch()
_NO_CHANCES = np.empty((0, 0))


@dataclass(frozen=True)
class SeriesForecast:
    """Arrays have a row per forecast, and unless said otherwise a column per day ahead."""

    specification: Specification
    windows: Windows
    """As `Specification.rows` gives them, padded by the horizon."""
    owners: Ints
    origins: Ints
    """Each forecast's window, and its first day within it."""
    params: Floats
    """`[forecast, parameter]`"""
    means: Floats
    variances: Floats
    responses: Floats
    """What a shock of 1 adds to the return so many days later."""
    effects: Floats
    """`[forecast, 2, day]`: what regressors are expected to add to the mean and to ω."""
    states: Floats
    """`[forecast, state]`: the variance model's, on the first day."""

    def __getitem__(self, rows: slice) -> "SeriesForecast":
        by_row = (getattr(self, field.name)[rows] for field in fields(self)[2:])
        return SeriesForecast(self.specification, self.windows, *by_row)

    @property
    def horizon(self) -> int:
        return self.means.shape[1]

    @cached_property
    def shapes(self) -> Floats:
        return self.specification.shapes(self.params)

    @cached_property
    def _carried(self) -> Floats:
        """What each day's shock adds to the period's return; for an AR(1) mean, 1 + φ + φ² + …"""
        return floats(np.cumsum(self.responses, axis=1)[:, ::-1])

    @property
    def carried_sigmas(self) -> Floats:
        return floats(np.sqrt(self.variances) * self._carried)

    @property
    def moments(self) -> Moments:
        variance = np.square(self.carried_sigmas).sum(axis=1)
        return Moments.from_variances(self.means.sum(axis=1), variance, self.variances[:, -1])

    @cached_property
    def quantiles(self) -> Floats:
        """A table of each forecast's shocks by their normal score."""
        return quantile_table(self.specification.dist, self.shapes)

    @cached_property
    def _coordinates(self) -> Floats:
        return self.specification.internal(self.params)

    @cached_property
    def _capped_quantiles(self) -> Floats:
        return capped(self.quantiles, SHOCK_SCORE)

    def shocks(self, row: int, scores: Floats) -> Floats:
        """The fitted distribution's capped shocks for these normal scores."""
        return from_scores(self._capped_quantiles[row], scores)

    def summed_returns(self, row: int, shocks: Floats, chances: Floats = _NO_CHANCES) -> Floats:
        """Each path's log return over the period, when `shocks[day, path]` drive the model.

        One that mixes also needs as many uniform `chances`.
        """
        owner, origin = self.owners[row], int(self.origins[row])
        window = self.windows.values[owner, :, : origin + self.horizon]
        tape, table = _scratch.tables(self.specification.problem, window.shape[1])
        totals = np.empty(shocks.shape[1])
        continue_paths(
            self._coordinates[row],
            self.specification.problem.setup,
            floats(window),
            int(self.windows.fitted[owner]),
            origin,
            self.effects[row],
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

        def simulate(row: int, noise: Noise) -> Floats:
            z = shocks(row, noise.factors[:, 0])
            return self.summed_returns(row, z, special.ndtr(noise.extra))[None]

        extra = self.horizon if self.specification.variance.mixes else 0
        return Scenarios(Paths(simulate, self.horizon, 1, extra))

    def block(self, rows: slice, by_paths: bool) -> Block:
        """Of this series alone, under its fitted distribution."""
        if by_paths:
            return Block(rows, self.moments, self.paths(self.shocks))
        spec = self.specification
        shape = spec.variance.shape(spec.dist, self.shapes, self.states)
        return Block(rows, self.moments, ClosedForm(shape))
