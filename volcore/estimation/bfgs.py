"""One run of BFGS, from one start to one local maximum, within bounds and linear constraints.

This is sequential quadratic programming, as in SLSQP. Each iteration does this:

1. Take the step d that maximises a quadratic model within the limits (step.py).
2. Stop if the decrement g·d is below the tolerance. Away from the limits it is the squared Newton
   decrement: twice the gain that the model expects, and the squared distance to its maximum in
   standard errors. So tolerances are in units of log-likelihood, whatever the parameters' scales.
3. Backtrack along d until Armijo's condition holds. The limits are linear, so every trial obeys
   them. A likelihood that is not finite marks a wall: a limit that the optimiser was not told of.
4. Update the curvature (curvature.py).

A likelihood is rough if it has kinks, as |z| gives it, or a penalty. Its decrement need not fall to
zero, so a run on it also ends once it stops gaining.

The thresholds for giving up are heuristic. After changing one, see how often fits still reach the
highest maximum: `make bench ARGS=maxima`.
"""

import math
from typing import NamedTuple

from volcore.estimation.compiler.jit import helper, inlined
from volcore.estimation.compiler.vector_math import copy
from volcore.estimation.curvature import bfgs_update, fill_from_scores
from volcore.estimation.problem import (
    BOUNDARY,
    CONVERGED,
    FAILED,
    PERSISTENCE_CAP,
    Problem,
    log_posterior,
)
from volcore.estimation.step import best_step
from volcore.utils.arrays import Floats, Ints

GRADIENT, TRIAL, TRIAL_GRADIENT, STEP, LOWER, UPPER, SPARE, VECTOR_ROWS = range(8)
"""Rows of `Scratch.vectors`."""
ABANDONED = FAILED + 1
"""The status of a run that was heading for a known maximum, or stayed far below the best."""

# The line search
ARMIJO = 1e-4
"""The share of the rise that the gradient promises which a step must deliver: the usual value."""
MAX_TRIALS = 25
"""Each trial about halves the step, or more, so the last is some 10⁻⁷ of the first at most."""
MIN_BACKTRACK = 0.1
"""A poor parabola may shorten the step to this share, and no further."""
WALL_BACKTRACK = 0.2
"""Beyond a wall there is no value to interpolate, so the step shrinks to this share."""
NEGLIGIBLE = 0.01
"""A step that promises less than this share of the tolerance is not worth shortening."""
SNAP = 1e-13
RELATIVE_SNAP = 1e-14
"""A trial within rounding of a bound is put on it, so that the next step finds the bound active."""

# Convergence
DECREMENT_ROUNDING = 1e-9
"""The decrement cannot truly be negative. Further below zero than this, the step is unsound."""
RIVAL_GAP = 0.2
"""A maximum within this of the best may overtake it, and so is found to the full tolerance."""
LOOSE_SHARE = 0.002
LOOSEST = 0.02
"""One further behind only has to stay in sight: its tolerance is that share of the gap, to this."""
BUDGET_ROUNDING = 1e-9
"""A budget this near its cap is reported as reached."""

# Giving up
SAME_MAXIMUM = 0.05
"""A run that comes this close to a higher maximum, in squared standard errors, would end on it."""
SAME_VALUE = 1e-7
"""A known maximum counts as higher unless it is lower by this, so that ties are merged too."""
CREEP_ON_KINKS = 0.001
CREEP_ON_PENALTY = 0.01
"""On a rough likelihood, a run ends when a whole stretch of iterations gains less than these."""
STRETCH = 20
STRETCH_PER_COORDINATE = 2
"""The iterations in a stretch. BFGS learns about one direction in each."""
MAX_STRETCHES = 30
MAX_STRETCHES_IF_LARGE = 90
LARGE_MODEL = 15
"""With more coordinates than this, as in a full VEC, a run can still be gaining much later."""

# Stalls
STALL_SHARE = 0.1
"""A shortened step that gains less than this share of the tolerance is a stall."""
MAX_STALLS = 3
"""So many are answered by a fresh curvature. The next ends the run."""
STALLED_BY_ROUNDING = 1e-5
"""A stall at a decrement below this ends the run at once, since there is nothing left to gain."""
STALLED_BUT_CLOSE = 0.02
"""A stall at a decrement below this, a seventh of a standard error, counts as convergence."""
CURVATURE_LIFE = 30
CURVATURE_LIFE_PER_COORDINATE = 8
"""After so many updates the curvature describes ground long left, and is worked out afresh."""


class Maxima(NamedTuple):
    """Local maxima, a slot each along the first axis. A run works in place in its slot."""

    x: Floats
    curvature: Floats
    value: Floats
    status: Ints


class Scratch(NamedTuple):
    work: Floats
    """The likelihood's table."""
    scores: Floats
    vectors: Floats
    system: Floats
    """For `best_step`."""


@helper
def _near_higher_maximum(maxima: Maxima, known: int, x: Floats, value: float) -> bool:
    for slot in range(known):
        if maxima.value[slot] >= value - SAME_VALUE:
            distance = 0.0
            for i in range(x.size):
                for j in range(x.size):
                    distance += (
                        (x[i] - maxima.x[slot, i])
                        * maxima.curvature[slot, i, j]
                        * (x[j] - maxima.x[slot, j])
                    )
            if distance < SAME_MAXIMUM:
                return True
    return False


@helper
def _on_a_limit(problem: Problem, x: Floats) -> bool:
    for k in range(x.size):
        if x[k] <= problem.lower[k] or x[k] >= problem.upper[k]:
            return True
    for row in range(problem.budgets.shape[0]):
        spent = 0.0
        for k in range(x.size):
            spent += problem.budgets[row, k] * x[k]
        if spent > PERSISTENCE_CAP - BUDGET_ROUNDING:
            return True
    return False


@helper
def _is_rough(problem: Problem) -> bool:
    rough = problem.penalised
    for k in range(problem.kinked.size):
        rough = rough or problem.kinked[k] > 0
    return rough


@helper
def _loosened(tolerance: float, gap: float) -> float:
    """The tolerance for a point that is `gap` below the best maximum."""
    if gap > RIVAL_GAP:
        return max(tolerance, min(LOOSE_SHARE * gap, LOOSEST))
    return tolerance


@helper
def _freeze_kinked(problem: Problem, x: Floats, lower: Floats, upper: Floats) -> bool:
    """Fix the coordinates that may be stuck on a kink, so that the smooth ones can finish.

    Returns whether any was still free.
    """
    frozen = False
    for k in range(x.size):
        if problem.kinked[k] and lower[k] < upper[k]:
            lower[k] = upper[k] = x[k]
            frozen = True
    return frozen


@inlined
def _line_search(
    problem: Problem,
    days: int,
    scratch: Scratch,
    x: Floats,
    value: float,
    decrement: float,
    tolerance: float,
) -> tuple[float, float, bool]:
    """Backtrack from the whole step, each time to the top of the parabola through what is known.

    Leaves the last point and its gradient in rows TRIAL and TRIAL_GRADIENT. Returns the share of
    the step taken, the value there, and whether a trial hit a wall.
    """
    vectors = scratch.vectors
    trial = vectors[TRIAL]
    step = vectors[STEP]
    lower, upper = vectors[LOWER], vectors[UPPER]
    length = 1.0
    reached = -math.inf
    hit_wall = False
    for _ in range(MAX_TRIALS if decrement > 0.0 else 0):
        for k in range(x.size):
            place = x[k] + length * step[k]
            if place - lower[k] < SNAP * problem.typical[k] + RELATIVE_SNAP * abs(x[k]):
                place = lower[k]
            trial[k] = upper[k] if upper[k] - place < SNAP else place
        reached = log_posterior(problem, trial, days, scratch.work, vectors[TRIAL_GRADIENT])
        if not math.isfinite(reached):
            reached = -math.inf
            length *= WALL_BACKTRACK
            hit_wall = True
            continue
        rose_enough = reached >= value + ARMIJO * length * decrement
        if rose_enough or length * decrement < NEGLIGIBLE * tolerance:
            break
        top = 0.5 * length * decrement / (value + length * decrement - reached)
        length *= max(top, MIN_BACKTRACK)
    return length, reached, hit_wall


@inlined
def run_bfgs(
    problem: Problem,
    days: int,
    scratch: Scratch,
    maxima: Maxima,
    slot: int,
    best: float,
    floor: float,
    tolerance: float,
    cold: bool,
    start_curvature: Floats,
) -> float:
    """Move the point in `slot` to a local maximum, and set its value and status. Returns the rise.

    The slots before it hold this window's known maxima, of which the highest has the value `best`.
    On a smooth likelihood, the run is abandoned if it is below `floor` after its trial steps.

    A warm start uses the curvature in its slot. A `cold` one takes `start_curvature`; if the first
    cell of that is zero, it is worked out and stored there for next time.
    """
    count = problem.lower.size
    x = maxima.x[slot]
    curvature = maxima.curvature[slot]
    vectors = scratch.vectors
    gradient = vectors[GRADIENT]
    step = vectors[STEP]
    trial, trial_gradient = vectors[TRIAL], vectors[TRIAL_GRADIENT]
    lower, upper = vectors[LOWER], vectors[UPPER]  # copies, which `_freeze_kinked` narrows
    copy(problem.lower, lower)
    copy(problem.upper, upper)

    rough = _is_rough(problem)
    min_gain = CREEP_ON_PENALTY if problem.penalised else CREEP_ON_KINKS
    stretch = STRETCH + STRETCH_PER_COORDINATE * count
    max_iterations = stretch * (MAX_STRETCHES_IF_LARGE if count > LARGE_MODEL else MAX_STRETCHES)
    curvature_life = CURVATURE_LIFE + CURVATURE_LIFE_PER_COORDINATE * count

    value = log_posterior(problem, x, days, scratch.work, gradient)
    start_value = value_before_stretch = value
    status = FAILED
    needs_curvature = cold
    curvature_age = stalls = 0
    met_wall = False
    for iteration in range(1, max_iterations if math.isfinite(value) else 0):
        if rough and iteration % stretch == 0:
            if value - value_before_stretch < min_gain:
                status = BOUNDARY if problem.penalised else CONVERGED
                break
            value_before_stretch = value
        hopeless = iteration > problem.trial_steps and value < floor and not rough
        if hopeless or _near_higher_maximum(maxima, slot, x, value):
            status = ABANDONED
            break

        if needs_curvature and iteration == 1 and start_curvature[0, 0] > 0.0:
            for k in range(count):
                copy(start_curvature[k], curvature[k])
        elif needs_curvature:
            fill_from_scores(problem, x, days, scratch.work, scratch.scores, curvature)
            curvature_age = 0
            if iteration == 1:
                for k in range(count):
                    copy(curvature[k], start_curvature[k])

        best_step(x, gradient, curvature, lower, upper, problem.budgets, step, scratch.system)
        decrement = 0.0
        for k in range(count):
            decrement += gradient[k] * step[k]
        enough = _loosened(tolerance, best - value)
        if -DECREMENT_ROUNDING < decrement < enough:
            status = CONVERGED
            break

        length, reached, hit_wall = _line_search(
            problem, days, scratch, x, value, decrement, tolerance
        )
        met_wall = met_wall or hit_wall
        rise = reached - value
        if rise > 0.0:
            for k in range(count):  # for a moment, these rows hold the update's s and y
                step[k] = trial[k] - x[k]
                gradient[k] -= trial_gradient[k]
            bfgs_update(curvature, step, gradient, vectors[SPARE])
            copy(trial, x)
            copy(trial_gradient, gradient)
            value = reached
        curvature_age += 1
        # The scores know nothing of a penalty, so there the updated curvature is the better one.
        needs_curvature = rise > 0.0 and curvature_age >= curvature_life and not problem.penalised
        if rise > STALL_SHARE * enough or (rise > 0.0 and length == 1.0):
            continue

        # Stalled: by rounding, on a kink, against a wall, or through a poor curvature.
        stalls += 1
        frozen = False
        if stalls > 1 or decrement < STALLED_BUT_CLOSE:
            frozen = _freeze_kinked(problem, x, lower, upper)
        if not frozen and (0.0 < decrement < STALLED_BY_ROUNDING or stalls > MAX_STALLS):
            if met_wall:
                status = BOUNDARY
            elif 0.0 < decrement < STALLED_BUT_CLOSE:
                status = CONVERGED
            break
        log_posterior(problem, x, days, scratch.work, gradient)
        needs_curvature = True

    if status == CONVERGED and _on_a_limit(problem, x):
        status = BOUNDARY
    maxima.status[slot] = status
    maxima.value[slot] = value if math.isfinite(value) else -math.inf
    return float(value - start_value)
