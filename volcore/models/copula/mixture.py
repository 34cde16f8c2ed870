"""A mixture's weights, by maximum likelihood on the days just before each day."""

import numpy as np

from volcore.estimation.compiler.vector_math import copy, days, log, row_sum
from volcore.estimation.maximise import maximise
from volcore.estimation.problem import (
    DAILY,
    OBJECTIVE,
    PERSISTENCE_CAP,
    PREPARE,
    Coordinate,
    define_problem,
)
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats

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
        found = maximise(problem, Windows.of(relative), floats([[1 / 3, 1 / 3]])).values
        weights[ready] = np.column_stack([1 - found.sum(axis=1), found])
    return weights
