"""One copula family, estimated and run on batches of windows of normal scores."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.copula.families.base import FIRST_INPUT, Family
from volcore.copula.laws import LAWS
from volcore.copula.laws.base import (
    BETA,
    HIGH,
    INVERSE,
    LOW,
    MEAN_DISTANCE,
    OMEGA,
    REACTION,
    START,
    STATIC,
    TURN,
    Anchor,
    Law,
    prepare,
)
from volcore.distributions.student import INVERSE_NU
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import FAILED, Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows

CONSTANT = LAWS["patton"]
"""Its kernels also hold a parameter still."""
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
    law: Law | None
    """None for a static copula."""

    def _problem(self, rows: int, law: Law | None) -> Problem:
        family = self.family
        own = law.coordinates if law else [Coordinate(*family.limits)]
        setup = [
            family.density.address,
            family.is_correlation,
            family.has_nu,
            law is not None,
            family.score.address if law and law.reads_score else 0,
            family.score_row,
        ]
        coordinates = [*own, *[INVERSE_NU] * family.has_nu]
        objective = (law or CONSTANT).objective
        return define_problem(prepare, objective, setup, FIRST_INPUT + rows, coordinates)

    def _inputs(self, scores: Windows, turn: Floats) -> Windows:
        turned = scores.values * np.column_stack([np.ones_like(turn), turn])[:, :, None]
        distance = np.abs(np.diff(special.ndtr(turned), axis=1))
        facts = np.zeros_like(distance)
        facts[:, 0, [LOW, HIGH]] = self.family.limits
        facts[:, 0, MEAN_DISTANCE] = (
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
            self._problem(rows, None),
            apart,
            np.column_stack([guess, *[ones / 8] * family.has_nu])[:, None],
        )
        start, found = static.values[:, 0], static
        inputs.values[:, 1, STATIC] = start
        anchor = Anchor(family, start, inputs.values[:, 1, MEAN_DISTANCE])
        if law := self.law:
            starts = law.starts(anchor) if near is None else [law.internal(anchor, near)]
            stacked = np.stack(
                [np.column_stack([*own, static.values[:, 1:]]) for own in starts], axis=1
            )
            found = maximise(self._problem(rows, law), inputs, stacked, RESTART_DAYS)
            recursion = law.publish(anchor, found.values)
        else:
            recursion = CONSTANT.publish(anchor, np.zeros((len(start), 3)))
        values = np.column_stack(
            [start, *recursion, found.values[:, -1] if family.has_nu else ones, turn]
        )
        return Estimates(
            values, found.loglik, np.where(static.status == FAILED, FAILED, found.status)
        )

    def run(self, scores: Windows, values: Floats) -> Path:
        inputs = self._inputs(scores, values[:, TURN])
        count, rows, length = inputs.values.shape
        problem = self._problem(rows, self.law)
        path = Path(np.empty((count, length + 1)), np.empty((count, length)), np.empty((count, 2)))
        (self.law or CONSTANT).run_paths(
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
        if self.law:
            turned = scores * floats([[1], [values[TURN]]])
            self.law.advance(self.family, values, limits, parameters, turned)

    def published(self, values: Floats) -> dict[str, Floats]:
        places = {self.family.symbol: START}
        if self.law:
            places = {"omega": OMEGA, "beta": BETA, self.law.reaction: REACTION}
        own = {name: values[:, place] for name, place in places.items()}
        return own | ({"nu": 1 / values[:, INVERSE]} if self.family.has_nu else {})
