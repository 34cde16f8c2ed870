"""The VaR's recursion, and its quantile loss as an objective for the optimiser.

The coordinates are ω, β, and the reactions to a rise and to a fall; with three, the two are one.
A window's second row starts with the first day's VaR.
"""

import math

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import ONE, copy, days, dot, row_sum
from volcore.estimation.problem import DAILY, OBJECTIVE, PREPARE
from volcore.utils.arrays import Floats, Ints

RETURN, RISE, FALL, FIRST_VAR, VAR, VAR_ADJOINT, ROWS = range(DAILY + 1, DAILY + 8)
TAIL, ROUNDING = range(2)
SETUP_UNIT = 1e-12
"""The setup holds whole numbers, so those two are counted in this."""
LOSS_WEIGHT = 2.0
"""For returns of variance 1, this makes the loss curve about as much as its daily scores say, as a
log-likelihood does. The optimiser counts on that.
"""


@helper
def _load(window: Floats, count: int, work: Floats) -> None:
    work[FIRST_VAR, 0] = window[1, 0]
    for t in days(0, count):
        work[RETURN, t] = window[0, t]
        work[RISE, t] = max(window[0, t], 0.0)
        work[FALL, t] = max(-window[0, t], 0.0)


@helper
def _follow(x: Floats, work: Floats, count: int) -> None:
    omega, on_rise, on_fall = x[0], x[2], x[x.size - 1]
    work[VAR, 0] = work[FIRST_VAR, 0]
    for t in days(1, count):
        work[VAR, t] = omega + on_rise * work[RISE, t - ONE] + on_fall * work[FALL, t - ONE]
    carry_steadily(work[VAR], 1.0, x[1], work[VAR], count, 1)


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    _load(window, count, work)
    return 1.0 if row_sum(work, RISE, 0, count) + row_sum(work, FALL, 0, count) > 0.0 else 0.0


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    """The loss has a corner for each day, which a hyperbola rounds off."""
    tail = setup[TAIL] * SETUP_UNIT
    rounding = setup[ROUNDING] * SETUP_UNIT
    _follow(x, work, count)
    for t in days(0, count):
        margin = work[RETURN, t] + work[VAR, t]
        size = math.sqrt(margin * margin + rounding * rounding)
        work[DAILY, t] = -LOSS_WEIGHT * ((tail - 0.5) * margin + 0.5 * size)
        work[VAR_ADJOINT, t] = -LOSS_WEIGHT * (tail - 0.5 + 0.5 * margin / size)
    if gradient.size:
        carry_steadily(work[VAR_ADJOINT], 1.0, x[1], work[VAR_ADJOINT], count, -1)
        later = work[VAR_ADJOINT, 1:]
        gradient[0] = row_sum(work, VAR_ADJOINT, 1, count)
        gradient[1] = dot(later, work[VAR], count - 1)
        gradient[x.size - 1] = 0.0  # with three coordinates, this is gradient[2] too
        gradient[2] = dot(later, work[RISE], count - 1)
        gradient[x.size - 1] += dot(later, work[FALL], count - 1)
    return float(row_sum(work, DAILY, 0, count))


@entry
def var_paths(
    x: Floats, windows: Floats, fitted: Ints, tail: float, work: Floats, var: Floats, loss: Floats
) -> None:
    """Fill `var[window, day]`, and each window's exact loss over its fitted days."""
    width = windows.shape[2]
    for w in range(len(windows)):
        _load(windows[w], width, work)
        _follow(x[w], work, width + 1)
        copy(work[VAR, : width + 1], var[w])
        total = 0.0
        for t in days(0, fitted[w]):
            margin = work[RETURN, t] + work[VAR, t]
            total += tail * margin + max(-margin, 0.0)
        loss[w] = total
