"""A copula as one or more components, estimated and run on batches of windows.

A mixture takes each day's weights by maximum likelihood on the days just before it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from volcore.estimation.compiler.vector_math import copy, days, log, row_sum
from volcore.estimation.distributions.student import INVERSE_NU
from volcore.estimation.fits import require_within
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import (
    DAILY,
    OBJECTIVE,
    PERSISTENCE_CAP,
    PREPARE,
    Coordinate,
    define_problem,
)
from volcore.estimation.windows import Windows
from volcore.models.copula.component import CONSTANT, Component
from volcore.models.copula.laws.base import BETA, INVERSE, OMEGA, REACTION, START, WIDTH, Anchor
from volcore.models.copula.state import State
from volcore.utils.arrays import Floats, Ints, floats

PARAMETERS = {
    "omega": "Constant ω",
    "beta": "Memory β",
    "gamma": "Reaction γ",
    "alpha": "Reaction α",
    "nu": "Degrees of freedom ν",
    "rho": "Correlation ρ",
    "delta": "Dependence δ",
    "theta": "Dependence θ",
}
MIXED = ("gaussian", "gumbel", "clayton")
WEIGHT = Coordinate(0.0, PERSISTENCE_CAP, persistence=1.0)
"""Of the second or third component. The cap on their sum leaves the rest to the first."""
FIRST, SECOND, THIRD, ROWS = range(DAILY + 1, DAILY + 5)
"""The rows of the components' densities."""


@PREPARE.kernel
def _prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    for row in range(3):
        copy(window[row], work[FIRST + row])
    return 1.0


@OBJECTIVE.kernel
def _objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    by_second = by_third = 0.0
    for t in days(0, count):
        second = work[SECOND, t] - work[FIRST, t]
        third = work[THIRD, t] - work[FIRST, t]
        density = work[FIRST, t] + x[0] * second + x[1] * third + 1e-12
        work[DAILY, t] = log(density)
        by_second += second / density
        by_third += third / density
    if gradient.size:
        gradient[0] = by_second
        gradient[1] = by_third
    return float(row_sum(work, DAILY, 0, count))


def mixture_weights(log_densities: Floats, owners: Ints, origins: Ints, memory: int) -> Floats:
    """`[forecast, component]`, from `log_densities[window, component, day]`; equal until there are
    enough days.
    """
    weights = np.full((len(owners), 3), 1 / 3)
    ready = origins >= memory
    if ready.any():
        before = origins[ready, None, None] + np.arange(-memory, 0)
        recent = log_densities[owners[ready, None, None], np.arange(3)[:, None], before]
        relative = np.exp(np.maximum(recent - recent.max(axis=1, keepdims=True), -300))
        problem = define_problem(_prepare, _objective, [0], ROWS, [WEIGHT, WEIGHT])
        found = maximise(problem, Windows.from_samples(relative), floats([[1 / 3, 1 / 3]])).values
        weights[ready] = np.column_stack([1 - found.sum(axis=1), found])
    return weights


@dataclass(frozen=True)
class Dependence:
    components: tuple[Component, ...]
    memory: int

    def _split(self, values: Floats) -> Floats:
        return values.reshape(len(values), len(self.components), WIDTH)

    def estimate(self, scores: Windows, near: Floats | None = None) -> Estimates:
        """A mixture's components are fitted one by one, so it has no maximised likelihood of its
        own.
        """
        own = [None] * len(self.components) if near is None else self._split(near[None])[0]
        found = [
            component.estimate(scores, start)
            for component, start in zip(self.components, own, strict=True)
        ]
        loglik = found[0].loglik if len(found) == 1 else np.full(len(scores.fitted), np.nan)
        return Estimates.side_by_side(found, loglik)

    def run(
        self, scores: Windows, values: Floats, owners: Ints, origins: Ints
    ) -> tuple[State, Floats]:
        """The state on day `origins` of windows `owners`, and every `log_density[window, component,
        day]`.
        """
        split = self._split(values)
        paths = [component.run(scores, split[:, k]) for k, component in enumerate(self.components)]
        densities = np.stack([path.log_density for path in paths], axis=1)
        if len(paths) > 1:
            weights = mixture_weights(densities, owners, origins, self.memory)
        else:
            weights = np.ones((len(owners), 1))
        parameters = np.column_stack([path.parameter[owners, origins] for path in paths])
        limits = np.stack([path.limits[owners] for path in paths], axis=1)
        state = State(self.components, parameters, weights, values=split[owners], limits=limits)
        return state, densities

    def published(self, values: Floats) -> pd.DataFrame:
        """A row per estimate. In a mixture, each name starts with its family's."""
        split = self._split(values)
        columns = {}
        for k, component in enumerate(self.components):
            prefix = f"{component.family.name}_" if len(self.components) > 1 else ""
            for name, column in component.published(split[:, k]).items():
                columns[prefix + name] = column
        return pd.DataFrame(columns)

    def internal(self, scores: Windows, params: Floats, label: str) -> Floats:
        """The inverse of `published`, for parameters that a user gave.

        As in a fit, the data decide on a rotation, and on where a moving parameter starts.
        """
        remaining = list(params)
        values = np.empty((len(self.components), WIDTH))
        for component, own in zip(self.components, values, strict=True):
            own[:] = replace(component, law=None).estimate(scores).values[0]
            if component.law:
                for place in (OMEGA, BETA, REACTION):
                    own[place] = remaining.pop(0)
            else:
                level = remaining.pop(0)
                require_within(level, *component.family.limits, label)
                own[START] = level
                anchor = Anchor(component.family, own[[START]], mean_distance=np.zeros(1))
                own[[OMEGA, BETA, REACTION]] = np.ravel(CONSTANT.publish(anchor, np.zeros((1, 3))))
            if component.family.has_nu:
                nu = remaining.pop(0)
                require_within(nu, 1 / INVERSE_NU.upper, 1 / INVERSE_NU.lower, label)
                own[INVERSE] = 1 / nu
        return values.ravel()

    @property
    def labels(self) -> dict[str, str]:
        """Each published parameter's name, and its label on a page."""
        labels = {}
        for name in self.published(np.ones((1, WIDTH * len(self.components)))).columns:
            family, _, own = name.rpartition("_")
            labels[name] = f"{family.title()}: {PARAMETERS[own]}" if family else PARAMETERS[own]
        return labels
