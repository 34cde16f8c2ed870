"""One copula family, estimated and run on batches of windows of normal scores."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.copula import kernels
from volcore.copula.families.base import FIRST_INPUT, Family
from volcore.distributions.student import INVERSE_NU
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import FAILED, PERSISTENCE_CAP, Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows

START, OMEGA, BETA, GAMMA, INVERSE, TURN = range(6)
WIDTH = TURN + 1
"""An estimate's values.

TURN is −1 where the second series is reversed to make the dependence positive.
"""
START_DYNAMICS = (
    (0.0, 0.0),
    (0.5, -0.3),
    (0.9, -0.1),
    (0.98, -0.02),
    (0.8, 0.1),
    (0.95, 0.0),
    (0.995, 0.0),
)
"""Persistence, and the move that a typical |u − v| causes as a share of the parameter's level."""
RESTART_DAYS = 20


class Path(NamedTuple):
    """`[window, day]`; the parameter runs one day past the data."""

    parameter: Floats
    log_density: Floats
    limits: Floats
    """`[window, 2]`: the range that the parameter keeps to out of sample."""


@dataclass(frozen=True)
class Component:
    family: Family
    dynamic: bool

    def _problem(self, rows: int, dynamic: bool) -> Problem:
        # corners come from the parameter's limits
        family, free = self.family, Coordinate(-1e4, 1e4, kinked=True)
        own = (
            [free, Coordinate(0.0, PERSISTENCE_CAP, kinked=True), free]
            if dynamic
            else [Coordinate(*family.limits)]
        )
        setup = [family.density.address, family.is_correlation, family.has_nu, dynamic]
        return define_problem(
            kernels.prepare,
            kernels.objective,
            setup,
            FIRST_INPUT + rows,
            own + [INVERSE_NU] * family.has_nu,
        )

    def _inputs(self, scores: Windows, turn: Floats) -> Windows:
        turned = scores.values * np.column_stack([np.ones_like(turn), turn])[:, :, None]
        distance = np.abs(np.diff(special.ndtr(turned), axis=1))
        facts = np.zeros_like(distance)
        facts[:, 0, [kernels.LOW, kernels.HIGH]] = self.family.limits
        facts[:, 0, kernels.MEAN_DISTANCE] = (
            scores.holding(distance).fitted_only().sum(axis=(1, 2)) / scores.fitted
        )
        return scores.holding(np.concatenate([distance, facts, self.family.inputs(turned)], axis=1))

    def estimate(self, scores: Windows, near: Floats | None = None) -> Estimates:
        """With `near`, an earlier estimate's values, it climbs only the peak that those are on."""
        family, seen = self.family, scores.fitted_only()
        moments = seen @ seen.mT
        rho = moments[:, 0, 1] / np.sqrt(moments[:, 0, 0] * moments[:, 1, 1] + 1e-300)
        turn = np.where((rho < 0) & (not family.is_correlation), -1.0, 1.0)
        inputs, ones = self._inputs(scores, turn), np.ones_like(rho)
        guess = family.from_tau(2 / np.pi * np.arcsin(np.clip(turn * rho, -0.9999, 0.9999)))
        rows, apart = inputs.values.shape[1], replace(inputs, spacing=0)
        static = maximise(
            self._problem(rows, False),
            apart,
            np.column_stack([guess, *[ones / 8] * family.has_nu])[:, None],
        )
        start, found = static.values[:, 0], static
        level = 2 * np.arctanh(start) if family.is_correlation else start
        omega, beta, gamma = level, 0 * ones, 0 * ones
        if self.dynamic:
            inputs.values[:, 1, kernels.START] = start
            usual, stretch = (
                inputs.values[:, 1, kernels.MEAN_DISTANCE],
                2 / (1 - start**2) if family.is_correlation else ones,
            )
            size = (ones if family.is_correlation else start - family.limits[0]) / np.maximum(
                usual, 1e-3
            )
            starts = [
                [0 * ones, persistence * ones, move * size] for persistence, move in START_DYNAMICS
            ]
            if near is not None:
                starts = [
                    [
                        near[OMEGA] - level + near[BETA] * start + near[GAMMA] * usual,
                        near[BETA] / stretch,
                        near[GAMMA] * ones,
                    ]
                ]
            stacked = np.stack(
                [np.column_stack([*own, static.values[:, 1:]]) for own in starts], axis=1
            )
            found = maximise(self._problem(rows, True), inputs, stacked, RESTART_DAYS)
            beta, gamma = found.values[:, 1] * stretch, found.values[:, 2]
            omega = level + found.values[:, 0] - beta * start - gamma * usual
        values = np.column_stack(
            [start, omega, beta, gamma, found.values[:, -1] if family.has_nu else ones, turn]
        )
        return Estimates(
            values, found.loglik, np.where(static.status == FAILED, FAILED, found.status)
        )

    def run(self, scores: Windows, values: Floats) -> Path:
        inputs = self._inputs(scores, values[:, TURN])
        count, rows, length = inputs.values.shape
        problem = self._problem(rows, self.dynamic)
        path = Path(np.empty((count, length + 1)), np.empty((count, length)), np.empty((count, 2)))
        kernels.run_paths(
            floats(values),
            problem.setup,
            inputs.values,
            inputs.fitted,
            problem.work_table(length),
            *path,
        )
        return path

    def partner(
        self, values: Floats, parameter: float | Floats, first: Floats, noise: Floats
    ) -> Floats:
        """The second series' normal scores, given the first's and independent noise."""
        drawn = self.family.conditional(first, noise, parameter, 1 / values[INVERSE])
        return floats(values[TURN] * drawn)

    def advance(self, values: Floats, limits: Floats, parameters: Floats, scores: Floats) -> None:
        """Move each path's parameter on, in place, after the day's `scores[2, path]`."""
        if self.dynamic:
            distances = np.abs(special.ndtr(scores[0]) - special.ndtr(values[TURN] * scores[1]))
            kernels.advance(
                floats(values), self.family.is_correlation, floats(limits), distances, parameters
            )

    def published(self, values: Floats) -> dict[str, Floats]:
        own = {"omega": values[:, OMEGA], "beta": values[:, BETA], "gamma": values[:, GAMMA]}
        own = own if self.dynamic else {self.family.symbol: values[:, START]}
        return own | ({"nu": 1 / values[:, INVERSE]} if self.family.has_nu else {})
