"""Multistart BFGS over a run of windows, with warm starts from one window to the next.

These likelihoods often have several local maxima, and which is highest changes as the window moves.
So the best few are all followed:

- The first window, and any unrelated sample, is searched from every one of the model's starts.
- Warm starts: on each later window, BFGS runs from each known maximum with the curvature that it
  had there, which takes a few iterations. With daily windows, one that is well behind rests.
- Routine restarts: the starts take turns, a few to a window, to find maxima that have arisen. One
  that stays far below the best is abandoned.
- Surprises: a window that moves the best maximum a lot is searched from every start again.

Gaps and gains are in units of log-likelihood. bfgs.py has the single run.
"""

import math
from typing import NamedTuple

import numpy as np

from volcore.estimation.bfgs import VECTOR_ROWS, Maxima, Scratch, run_bfgs
from volcore.estimation.compiler.jit import entry, helper, inlined
from volcore.estimation.compiler.vector_math import copy, row_sum
from volcore.estimation.problem import (
    BOUNDARY,
    DAILY,
    FAILED,
    Problem,
    call_objective,
    call_prepare,
)
from volcore.estimation.step import STEP_SCRATCH_ROWS
from volcore.utils.arrays import Floats, Ints

MAX_MAXIMA = 5
"""So many are followed. Each costs a warm start on every window."""
SURPRISE = 1.0
"""A warm start that gains this much shows a window so changed that it may have new maxima."""
MAX_SURPRISES = 4.0
SURPRISES_PER_ROUND = 2.0
"""Full restarts are rationed, because on a pegged price every window is a surprise. The allowance
grows by this much in each round of routine restarts, up to the most.
"""
MAX_REST = 4
"""With daily windows, every maximum is updated at least once in so many."""
DAILY_GAIN = 0.2
"""In between, a maximum rests while gaining this much a day would not bring it near the best."""
STIR = 0.05
"""No maximum rests on a window where the best one's warm start gains this much."""
CURVATURE_ROUNDS = 3
"""The rounds of routine restarts that a start's curvature serves. It costs a third of a run."""
PENALTY_ROUNDING = 1e-8
"""An estimate that pays more penalty than this is reported as on a limit."""

# The cells of `SearchState.tallies`:
KNOWN = 0  # maxima
TURN = 1  # cold starts made, which tells whose turn is next
OWED = 2  # cold starts that are due; a fraction waits for the next window
SURPRISES = 3  # full restarts still allowed
SEEN = 4  # windows
TALLIES = 5


class SearchState(NamedTuple):
    """All that one window hands to the next, so that a run of windows can be taken up again."""

    maxima: Maxima
    """Highest first, with a spare slot for the run under way."""
    tallies: Floats
    start_curvatures: Floats
    """The curvature at each start, or zero in its first cell if it is to be worked out."""


@helper
def _swap(maxima: Maxima, one: int, other: int) -> None:
    x, curvature, value, status = maxima
    value[one], value[other] = value[other], value[one]
    status[one], status[other] = status[other], status[one]
    for i in range(x.shape[1]):
        x[one, i], x[other, i] = x[other, i], x[one, i]
        for j in range(x.shape[1]):
            curvature[one, i, j], curvature[other, i, j] = (
                curvature[other, i, j],
                curvature[one, i, j],
            )


@helper
def _sort_in(maxima: Maxima, known: int) -> int:
    """Sort the run just made, in slot `known`, in among the known maxima, if it found one.

    Returns how many are known.
    """
    if maxima.status[known] >= FAILED:  # or abandoned
        return known
    for slot in range(known, 0, -1):
        if maxima.value[slot] > maxima.value[slot - 1]:
            _swap(maxima, slot, slot - 1)
    return min(known + 1, MAX_MAXIMA)


def new_scratch(problem: Problem, days: int) -> Scratch:
    count = problem.lower.size
    limits = count + len(problem.budgets)
    return Scratch(
        work=problem.work_table(days),
        scores=np.zeros((count + 1, days)),
        vectors=np.zeros((VECTOR_ROWS, count)),
        system=np.zeros((limits + STEP_SCRATCH_ROWS, limits + 1)),
    )


def new_state(problem: Problem, starts: int) -> SearchState:
    count = problem.lower.size
    slots = MAX_MAXIMA + 1
    maxima = Maxima(
        x=np.zeros((slots, count)),
        curvature=np.zeros((slots, count, count)),
        value=np.zeros(slots),
        status=np.zeros(slots, np.int64),
    )
    tallies = np.zeros(TALLIES)
    tallies[SURPRISES] = MAX_SURPRISES
    side = max(count, 1)  # the first cell is needed even where nothing is estimated
    return SearchState(maxima, tallies, np.zeros((starts, side, side)))


@inlined
def _search_window(
    problem: Problem,
    days: int,
    starts: Floats,
    restart_rate: float,
    spacing: int,
    tolerance: float,
    scratch: Scratch,
    state: SearchState,
) -> int:
    """Make the warm starts, and then the cold ones that are due. Returns how many maxima are known.

    The slots below `known` hold this window's maxima. From `attempt` on they hold the last one's.
    """
    maxima, tallies, start_curvatures = state
    start_count = len(starts)
    warm_starts = int(tallies[KNOWN]) if spacing else 0
    routine = warm_starts > 0
    turn = int(tallies[TURN])
    owed = tallies[OWED] + restart_rate if routine else start_count
    earned = SURPRISES_PER_ROUND * restart_rate / start_count
    surprises = min(tallies[SURPRISES] + earned, MAX_SURPRISES)
    days_rested = int(tallies[SEEN]) % MAX_REST if spacing == 1 else 0
    former_best = maxima.value[0]
    known = attempt = 0
    while attempt < warm_starts or owed >= 1.0:
        cold = attempt >= warm_starts
        start_curvature = start_curvatures[turn % start_count]
        if cold:
            outdated = turn // start_count % CURVATURE_ROUNDS == 0
            if outdated or spacing != 1 or not routine:
                start_curvature[0, 0] = 0.0
            copy(starts[turn % start_count], maxima.x[known])
            owed = min(owed, start_count) - 1.0
            turn += 1
        else:
            _swap(maxima, known, attempt)
        best = maxima.value[0] if known else -math.inf
        behind = former_best - maxima.value[known]
        may_rest = routine and days_rested > 0 and known > 0 and not cold
        if may_rest and behind > DAILY_GAIN * (1 + days_rested):
            maxima.value[known] = best - behind
        else:
            floor = best - problem.abandon_gap if routine and cold else -math.inf
            rise = run_bfgs(
                problem, days, scratch, maxima, known, best, floor, tolerance, cold, start_curvature
            )
            if attempt == 0 and rise > STIR:
                days_rested = 0
            surprised = maxima.status[0] == FAILED or rise > SURPRISE
            if attempt == 0 and not cold and surprised and surprises >= 1.0:
                owed = start_count
                surprises -= 1.0
                routine = False
        known = _sort_in(maxima, known)
        attempt += 1
    tallies[KNOWN] = known
    tallies[TURN] = turn
    tallies[OWED] = owed
    tallies[SURPRISES] = surprises
    tallies[SEEN] += 1
    return known


@entry
def track(
    problem: Problem,
    windows: Floats,
    lengths: Ints,
    starts: Floats,
    restart_rate: float,
    spacing: int,
    tolerance: float,
    scratch: Scratch,
    state: SearchState,
    estimates: Floats,
    values: Floats,
    statuses: Ints,
) -> None:
    """Maximise on each window in turn, with `restart_rate` routine restarts per window.

    Fills the last three arguments. A window that fails gets the first start, and NaN for its value.
    """
    maxima = state.maxima
    work = scratch.work
    for w in range(lengths.size):
        own_starts = starts[w % starts.shape[0]]
        days = lengths[w]
        copy(own_starts[0], estimates[w])
        values[w] = math.nan
        statuses[w] = FAILED
        if not call_prepare(problem.prepare, (windows[w], days, problem.setup, work)) > 0.0:
            continue
        known = _search_window(
            problem, days, own_starts, restart_rate, spacing, tolerance, scratch, state
        )
        if not known:
            continue
        copy(maxima.x[0], estimates[w])
        values[w] = maxima.value[0]
        statuses[w] = maxima.status[0]
        if problem.penalised:  # report the likelihood without the penalty
            no_gradient = values[:0]
            call_objective(
                problem.objective, (estimates[w], days, problem.setup, work, no_gradient)
            )
            values[w] = row_sum(work, DAILY, 0, days)
            if abs(values[w] - maxima.value[0]) > PENALTY_ROUNDING:
                statuses[w] = BOUNDARY
