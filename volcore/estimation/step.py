"""The direction of each BFGS iteration: a small quadratic programme, by a primal active-set method.

With gradient g and curvature B, the step d maximises g·d − d′Bd/2 while x + d keeps within the
bounds and the budgets (see `Problem`). Starting from d = 0, each round does this:

1. Treat the active limits as equalities, and solve the KKT system for the best further move.
2. Ratio test: go as far along that move as the other limits allow. One that blocks becomes active.
3. If none blocked, release the active limit whose Lagrange multiplier has the wrong sign. If none
   has, d is the answer.

Limits are numbered with the coordinates' bounds first and the budgets after them.
"""

from volcore.estimation.compiler.jit import helper, inlined
from volcore.estimation.problem import PERSISTENCE_CAP
from volcore.utils.arrays import Floats

# Scratch rows of `system`, counted from the end of the KKT matrix:
ACTIVE = 0  # each limit's state, as below
MODEL_GRADIENT = 1  # g − Bd
SLACK = 2  # what is left of each budget
STEP_SCRATCH_ROWS = 3

AT_LOWER, FREE, AT_UPPER = -1.0, 0.0, 1.0
NO_LIMIT = -1

RELATIVE_RIDGE = 1e-11
ABSOLUTE_RIDGE = 1e-8
"""Both are added to B's diagonal, so that a coordinate without effect leaves it invertible."""
MULTIPLIER_PIVOT = -1e-30
"""Stands for the zeros on the diagonal of the KKT matrix, which makes it quasi-definite."""
MIN_RELEASE_GAIN = 1e-14
"""Below this a multiplier's sign is rounding error, and acting on it could cycle."""
ROUNDS_PER_LIMIT = 3
SPARE_ROUNDS = 5
"""These end any cycle. Every round leaves d feasible and no worse, so it can be used as it is."""


@helper
def _solve_in_place(system: Floats, size: int) -> None:
    """Gaussian elimination without pivoting, which a quasi-definite matrix allows.

    The last column is the right-hand side, and becomes the solution.
    """
    for k in range(size):
        inverse = 1.0 / system[k, k]
        for i in range(k + 1, size):
            factor = system[i, k] * inverse
            if factor != 0.0:
                for j in range(k + 1, size + 1):
                    system[i, j] -= factor * system[k, j]
    for k in range(size - 1, -1, -1):
        total = system[k, size]
        for j in range(k + 1, size):
            total -= system[k, j] * system[j, size]
        system[k, size] = total / system[k, k]


@inlined
def _fill_kkt_system(
    x: Floats, gradient: Floats, curvature: Floats, budgets: Floats, step: Floats, system: Floats
) -> None:
    """Its unknowns are each coordinate's move, and then each budget's multiplier.

    A coordinate on its bound, or a budget that is free, gets an equation whose solution is zero.
    """
    count = x.size
    size = count + budgets.shape[0]
    active = system[size + ACTIVE]
    model_gradient = system[size + MODEL_GRADIENT]
    slack = system[size + SLACK]
    for i in range(size):
        for j in range(size + 1):
            system[i, j] = 0.0
    for i in range(count):
        model_gradient[i] = gradient[i]
        for j in range(count):
            model_gradient[i] -= curvature[i, j] * step[j]
        system[i, i] = 1.0
        if active[i] == FREE:
            for j in range(count):
                if active[j] == FREE:
                    system[i, j] = curvature[i, j]
            system[i, i] = curvature[i, i] * (1.0 + RELATIVE_RIDGE) + ABSOLUTE_RIDGE
            system[i, size] = model_gradient[i]
    for i in range(count, size):
        slack[i] = PERSISTENCE_CAP
        system[i, i] = MULTIPLIER_PIVOT
        for j in range(count):
            slack[i] -= budgets[i - count, j] * (x[j] + step[j])
            if active[i] != FREE and active[j] == FREE:
                system[i, j] = system[j, i] = budgets[i - count, j]


@inlined
def _ratio_test(
    x: Floats, lower: Floats, upper: Floats, budgets: Floats, step: Floats, system: Floats
) -> tuple[float, int, float]:
    """The share of the solved move that is feasible, the limit that blocks it, and on what side."""
    count = x.size
    size = count + budgets.shape[0]
    share = 1.0
    blocker = NO_LIMIT
    side = FREE
    for k in range(size):
        if system[size + ACTIVE, k] != FREE:
            continue
        if k < count:
            move = system[k, size]
            room = (upper[k] if move > 0.0 else lower[k]) - x[k] - step[k]
        else:
            room = max(system[size + SLACK, k], 0.0)
            move = 0.0
            for j in range(count):
                move += budgets[k - count, j] * system[j, size]
            move = max(move, 0.0)
        if move != 0.0 and room / move < share:
            share = max(room / move, 0.0)
            blocker = k
            side = AT_UPPER if move > 0.0 else AT_LOWER
    return share, blocker, side


@inlined
def _limit_to_release(
    curvature: Floats, lower: Floats, upper: Floats, budgets: Floats, system: Floats
) -> int:
    """The active limit that the model would gain most by leaving, if any.

    A bound's multiplier is squared and divided by the curvature, so that units do not matter.
    """
    count = lower.size
    size = count + budgets.shape[0]
    active = system[size + ACTIVE]
    max_gain = MIN_RELEASE_GAIN
    chosen = NO_LIMIT
    for k in range(size):
        if active[k] == FREE or (k < count and lower[k] == upper[k]):
            continue
        if k < count:
            multiplier = system[size + MODEL_GRADIENT, k]
            for j in range(size):
                weight = curvature[k, j] if j < count else budgets[j - count, k]
                multiplier -= weight * system[j, size]
            gain = -active[k] * multiplier * abs(multiplier) / (curvature[k, k] + ABSOLUTE_RIDGE)
        else:
            gain = -system[k, size]
        if gain > max_gain:
            max_gain = gain
            chosen = k
    return chosen


@helper
def best_step(
    x: Floats,
    gradient: Floats,
    curvature: Floats,
    lower: Floats,
    upper: Floats,
    budgets: Floats,
    step: Floats,
    system: Floats,
) -> None:
    """Fill `step` with the d that maximises g·d − d′Bd/2 while x + d stays within the limits.

    With n limits, the scratch table `system` has n + `STEP_SCRATCH_ROWS` rows and n + 1 columns.
    """
    count = x.size
    size = count + budgets.shape[0]
    active = system[size + ACTIVE]
    for k in range(size):
        active[k] = FREE
    for k in range(count):
        step[k] = 0.0
        if x[k] <= lower[k] and gradient[k] <= 0.0:
            active[k] = AT_LOWER
        elif x[k] >= upper[k] and gradient[k] >= 0.0:
            active[k] = AT_UPPER

    for _ in range(ROUNDS_PER_LIMIT * size + SPARE_ROUNDS):
        _fill_kkt_system(x, gradient, curvature, budgets, step, system)
        _solve_in_place(system, size)
        share, blocker, side = _ratio_test(x, lower, upper, budgets, step, system)
        for k in range(count):
            step[k] += share * system[k, size]
        if blocker != NO_LIMIT:
            active[blocker] = side
            continue
        released = _limit_to_release(curvature, lower, upper, budgets, system)
        if released == NO_LIMIT:
            return
        active[released] = FREE
