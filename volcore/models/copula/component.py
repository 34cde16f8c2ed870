"""One copula family, estimated and run on batches of windows of normal scores."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.estimation.distributions.student import INVERSE_NU
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import FAILED, Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.models.copula.families.base import FIRST_INPUT, Family
from volcore.models.copula.laws import LAWS
from volcore.models.copula.laws.base import (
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
    LawOfMotion,
    prepare,
)
from volcore.utils.arrays import Floats, floats

CONSTANT = LAWS["patton"]
"""Its kernels also hold a parameter still."""
RESTART_DAYS = 20
START_NU = 8


class Path(NamedTuple):
    """`[window, day]`; the parameter runs one day past the data."""

    parameter: Floats
    log_density: Floats
    limits: Floats
    """`[window, 2]`: the range that the parameter keeps to out of sample."""


@dataclass(frozen=True)
class Component:
    family: Family
    law: LawOfMotion | None
    """None for a static copula."""

    def problem(self, rows: int, law: LawOfMotion | None) -> Problem:
        """For `inputs` of so many rows, under that law or none."""
        family = self.family
        coordinates = list(law.coordinates) if law else [Coordinate(*family.limits)]
        if family.has_nu:
            coordinates.append(INVERSE_NU)
        setup = [  # as laws/base.py names the places
            family.density.address,
            family.is_correlation,
            family.has_nu,
            law is not None,
            family.score.address if law and law.reads_score else 0,
            family.score_row,
        ]
        objective = (law or CONSTANT).objective
        return define_problem(prepare, objective, setup, FIRST_INPUT + rows, coordinates)

    def inputs(self, scores: Windows, turn: Floats) -> Windows:
        """The rows that the kernels read, with the second series times each window's `turn`."""
        turned = scores.values * np.column_stack([np.ones_like(turn), turn])[:, :, None]
        distance = np.abs(np.diff(special.ndtr(turned), axis=1))
        facts = np.zeros_like(distance)
        facts[:, 0, [LOW, HIGH]] = self.family.limits
        facts[:, 0, MEAN_DISTANCE] = (
            scores.holding(distance).fitted_only().sum(axis=(1, 2)) / scores.fitted
        )
        return scores.holding(np.concatenate([distance, facts, self.family.inputs(turned)], axis=1))

    def estimate(self, scores: Windows, near: Floats | None = None) -> Estimates:
        """First the static copula, and then the law of motion around it.

        With `near`, an earlier estimate's values, the second search starts from those alone.
        """
        family = self.family
        seen = scores.fitted_only()
        moments = seen @ seen.mT
        rho = moments[:, 0, 1] / np.sqrt(moments[:, 0, 0] * moments[:, 1, 1] + 1e-300)
        turn = np.where((rho < 0) & (not family.is_correlation), -1.0, 1.0)
        inputs = self.inputs(scores, turn)
        # The search starts at the Kendall's tau of a Gaussian copula with that correlation.
        guess = [family.from_tau(2 / np.pi * np.arcsin(np.clip(turn * rho, -0.9999, 0.9999)))]
        if family.has_nu:
            guess.append(np.full_like(rho, 1 / START_NU))
        problem = self.problem(inputs.values.shape[1], law=None)
        static = maximise(problem, replace(inputs, spacing=0), np.column_stack(guess)[:, None])
        start = static.values[:, 0]
        inputs.values[:, 1, STATIC] = start
        anchor = Anchor(family, static=start, mean_distance=inputs.values[:, 1, MEAN_DISTANCE])
        if law := self.law:
            starts = law.starts(anchor) if near is None else [law.internal(anchor, near)]
            with_nu = [np.column_stack([*own, static.values[:, 1:]]) for own in starts]
            problem = self.problem(inputs.values.shape[1], law)
            found = maximise(problem, inputs, np.stack(with_nu, axis=1), RESTART_DAYS)
            recursion = law.publish(anchor, found.values)
        else:
            found = static
            recursion = CONSTANT.publish(anchor, np.zeros((len(start), 3)))
        inverse_nu = found.values[:, -1] if family.has_nu else np.ones_like(start)
        return Estimates(
            values=np.column_stack([start, *recursion, inverse_nu, turn]),
            loglik=found.loglik,
            status=np.where(static.status == FAILED, FAILED, found.status),
        )

    def run(self, scores: Windows, values: Floats) -> Path:
        inputs = self.inputs(scores, values[:, TURN])
        count, rows, length = inputs.values.shape
        problem = self.problem(rows, self.law)
        path = Path(
            parameter=np.empty((count, length + 1)),
            log_density=np.empty((count, length)),
            limits=np.empty((count, 2)),
        )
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
        if self.family.has_nu:
            own["nu"] = 1 / values[:, INVERSE]
        return own
