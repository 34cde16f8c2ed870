"""The optimiser, which follows every peak from window to window.

Likelihoods of this kind often have several peaks, and the highest changes as the window moves. Each
known peak is climbed again from where it stood, which takes a few passes; fresh starts now and then
find the new ones.
"""

import math

import numpy as np

from volcore.base.arrays import Floats, Ints
from volcore.base.jit import entry, helper
from volcore.base.vector_math import copy, row_sum
from volcore.estimation.climb import VECTOR_ROWS, Peaks, Scratch, climb
from volcore.estimation.problem import (
    BOUNDARY,
    DAILY,
    FAILED,
    Problem,
    call_objective,
    call_prepare,
)
from volcore.estimation.step import STEP_SCRATCH_ROWS

MOST_PEAKS = 5
MOST_SURPRISES = 4.0
"""Full restarts are rationed, because on a pegged price every window is a surprise."""
SURPRISE = 1.0
"""A new window that moves the best peak this much in likelihood may have raised new ones."""


@helper
def _swap(peaks: Peaks, one: int, other: int) -> None:
    peaks.value[one], peaks.value[other] = peaks.value[other], peaks.value[one]
    peaks.status[one], peaks.status[other] = peaks.status[other], peaks.status[one]
    for i in range(peaks.x.shape[1]):
        peaks.x[one, i], peaks.x[other, i] = peaks.x[other, i], peaks.x[one, i]
        for j in range(peaks.x.shape[1]):
            bend = peaks.curvature
            bend[one, i, j], bend[other, i, j] = bend[other, i, j], bend[one, i, j]


@helper
def _file_peak(peaks: Peaks, known: int) -> int:
    """Sort the climb just made in among the known peaks, if it found one.

    Returns how many are known.
    """
    if peaks.status[known] >= FAILED:
        return known
    for slot in range(known, 0, -1):
        if peaks.value[slot] > peaks.value[slot - 1]:
            _swap(peaks, slot, slot - 1)
    return min(known + 1, MOST_PEAKS)


def new_scratch(problem: Problem, days: int) -> tuple[Scratch, Peaks]:
    count, size, slots = (
        problem.lower.size,
        problem.lower.size + len(problem.budgets),
        MOST_PEAKS + 1,
    )
    system = np.zeros((size + STEP_SCRATCH_ROWS, size + 1))
    return (
        Scratch(
            problem.work_table(days),
            np.zeros((count + 1, days)),
            np.zeros((VECTOR_ROWS, count)),
            system,
        ),
        Peaks(
            np.zeros((slots, count)),
            np.zeros((slots, count, count)),
            np.zeros(slots),
            np.zeros(slots, np.int64),
        ),
    )


@entry
def track(
    problem: Problem,
    windows: Floats,
    lengths: Ints,
    starts: Floats,
    fresh_rate: float,
    follow: bool,
    tolerance: float,
    scratch: Scratch,
    peaks: Peaks,
    estimates: Floats,
    values: Floats,
    statuses: Ints,
) -> None:
    """Maximise on each window in turn, trying `fresh_rate` of the starts per window besides the
    known peaks.
    """
    known, turn, owed, surprises = 0, 0, 0.0, MOST_SURPRISES
    start_count = starts.shape[1]
    for w in range(lengths.size):
        own_starts, days = starts[w % starts.shape[0]], lengths[w]
        copy(own_starts[0], estimates[w])
        values[w], statuses[w] = math.nan, FAILED
        if not call_prepare(problem.prepare, (windows[w], days, problem.setup, scratch.work)) > 0.0:
            continue
        followed, surprises = (
            known if follow else 0,
            min(surprises + 2.0 * fresh_rate / start_count, MOST_SURPRISES),
        )
        owed = owed + fresh_rate if followed else start_count
        known, attempt = 0, 0
        while attempt < followed or owed >= 1.0:
            fresh = attempt >= followed
            if fresh:
                copy(own_starts[turn % start_count], peaks.x[known])
                owed, turn = min(owed, start_count) - 1.0, turn + 1
            else:
                _swap(peaks, known, attempt)
            best = peaks.value[0] if known else -math.inf
            rise = climb(problem, days, scratch, peaks, known, best, tolerance, fresh)
            if (
                attempt == 0
                and not fresh
                and (peaks.status[0] == FAILED or rise > SURPRISE)
                and surprises >= 1.0
            ):
                owed, surprises = start_count, surprises - 1.0
            known, attempt = _file_peak(peaks, known), attempt + 1
        if known:
            copy(peaks.x[0], estimates[w])
            values[w], statuses[w] = peaks.value[0], peaks.status[0]
            if problem.penalised:
                call_objective(
                    problem.objective, (estimates[w], days, problem.setup, scratch.work, values[:0])
                )
                values[w] = row_sum(scratch.work, DAILY, 0, days)
                statuses[w] = BOUNDARY if abs(values[w] - peaks.value[0]) > 1e-8 else statuses[w]
