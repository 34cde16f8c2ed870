"""The likelihood of vech H = c + A·vech(εε′) + B·vech H, of which every BEKK and VEC model is a
case.

Loadings hold c in their first row, then A and then B: one row each if they are diagonal, else one
per column.
"""

import math
from typing import NamedTuple

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.lanes import LANES
from volcore.estimation.compiler.vector_math import days, dot, log, row_sum
from volcore.estimation.problem import DAILY, OBJECTIVE, PREPARE
from volcore.models.covariance.panel import (
    ASSETS,
    DETERMINANT,
    ELEMENTS,
    FIRST_FREE_ROW,
    LOADINGS_AT,
    TARGET,
    accumulate,
    add_density,
    add_product,
    backpropagate,
    call_loadings,
    fill,
    gradient_lanes,
    invert,
    loadings_and_gradient,
    packed,
    penalty,
    solve_lanes,
)
from volcore.utils.arrays import Floats, Ints

TERMS, FORM, GUARDED = range(4, 7)
"""Places in the setup array, after panel.py's.

TERMS is the rows that each of A and B takes; GUARDED asks for the daily check.
"""
GUARD_WEIGHT = 0.01
GUARD_BELOW = 1e-3
GUARD_RIDGE = 1e-6
"""`_guard`'s weight, the share of the target's determinant below which it acts, and its ridge."""


class _VechRows(NamedTuple):
    """Where each run of rows starts in the work table."""

    products: int
    """εε′ of the day before."""
    path: int
    """H"""
    matrix: int
    """A copy of H, then its inverse, and then its adjoint."""
    excess: int
    """H less its intercept, for the guard."""
    shocks: int
    solved: int


@helper
def _rows(setup: Ints) -> _VechRows:
    size = setup[ELEMENTS]
    shocks = FIRST_FREE_ROW + 4 * size
    return _VechRows(
        products=FIRST_FREE_ROW,
        path=FIRST_FREE_ROW + size,
        matrix=FIRST_FREE_ROW + 2 * size,
        excess=FIRST_FREE_ROW + 3 * size,
        shocks=shocks,
        solved=shocks + setup[ASSETS],
    )


def row_count(assets: int, elements: int, terms: int) -> int:
    return FIRST_FREE_ROW + 4 * elements + 2 * assets + 2 * (1 + 2 * terms)


@helper
def _load(window: Floats, fitted: int, count: int, setup: Ints, work: Floats) -> None:
    rows = _rows(setup)
    for i in range(setup[ASSETS]):
        for t in days(0, count):
            work[rows.shocks + i, t] = window[i, t]
        for j in range(i + 1):
            row = work[rows.products + packed(i, j)]
            fill(row, 0.0, count + 1)
            add_product(row[1:], 1.0, window[i], window[j], count)
            work[TARGET, packed(i, j)] = dot(window[i], window[j], fitted) / fitted


@helper
def _recur(work: Floats, rows: int, decays: Floats, size: int, count: int, direction: int) -> None:
    """Add B times the day before to each day, or going backwards, B′ times the day after."""
    if len(decays) == 1:
        accumulate(work, rows, size, decays, count, direction)
        return
    for step in range(1, count):
        t = step if direction > 0 else count - 1 - step
        for e in range(size):
            total = 0.0
            for k in range(size):
                decay = decays[k, e] if direction > 0 else decays[e, k]
                total += decay * work[rows + k, t - direction]
            work[rows + e, t] += total


@helper
def _run(work: Floats, setup: Ints, loadings: Floats, count: int) -> None:
    rows = _rows(setup)
    terms = setup[TERMS]
    for e in range(setup[ELEMENTS]):
        row = work[rows.path + e]
        fill(row, loadings[0, e], count)
        for k in range(terms):
            source = work[rows.products + (k if terms > 1 else e)]
            loading = loadings[1 + k, e]
            for t in days(0, count):
                row[t] += loading * source[t]
        row[0] = work[TARGET, e]
    _recur(work, rows.path, loadings[1 + terms :], setup[ELEMENTS], count, 1)


@helper
def _guard(work: Floats, setup: Ints, loadings: Floats, count: int, by_loading: Floats) -> float:
    """The cost of a barrier that keeps H less its intercept positive semi-definite on every day.

    The barrier's derivatives go into H's adjoint and the intercept's gradient.
    """
    rows = _rows(setup)
    size = setup[ASSETS]
    cost = 0.0
    for i in range(size):
        for j in range(i + 1):
            e = packed(i, j)
            ridge = GUARD_RIDGE if i == j else 0.0
            for t in days(0, count):
                work[rows.excess + e, t] = work[rows.path + e, t] - loadings[0, e] + ridge
            work[rows.excess + e, 0] = work[TARGET, e]
    invert(work, rows.excess, size, count)
    threshold = math.log(GUARD_BELOW * work[DETERMINANT, 0])
    by_log_determinant = determinants = work[DETERMINANT]  # one replaces the other
    for t in days(0, count):
        depth = threshold - log(determinants[t])
        depth = 0.0 if depth < 0.0 else depth  # which keeps a NaN
        cost += GUARD_WEIGHT * depth * depth
        by_log_determinant[t] = 2.0 * GUARD_WEIGHT * depth
    for i in range(size):
        for j in range(i + 1):
            e = packed(i, j)
            share = 1.0 if i == j else 2.0
            add_product(
                work[rows.matrix + e], share, by_log_determinant, work[rows.excess + e], count
            )
            by_loading[0, e] = -share * dot(by_log_determinant, work[rows.excess + e], count)
    return cost


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    _load(window, count, count, setup, work)
    matrix = _rows(setup).matrix
    for e in range(setup[ELEMENTS]):
        work[matrix + e, 0] = work[TARGET, e]
    invert(work, matrix, setup[ASSETS], 1)
    return 1.0 if work[DETERMINANT, 0] > 1e-30 else 0.0


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    rows = _rows(setup)
    size, terms = setup[ELEMENTS], setup[TERMS]
    loadings, by_loading = loadings_and_gradient(setup, work)
    intrusion = call_loadings(setup[LOADINGS_AT], (x, setup, work[TARGET], loadings, True))
    if not intrusion < 1.0:
        return -math.inf
    _run(work, setup, loadings, count)
    for e in range(size):
        for t in days(0, count):
            work[rows.matrix + e, t] = work[rows.path + e, t]
    fill(work[DAILY], 0.0, count)
    invert(work, rows.matrix, setup[ASSETS], count)
    for day in range(0, count, LANES):
        solve_lanes(work, rows.matrix, rows.shocks, rows.solved, setup[ASSETS], day)
        gradient_lanes(work, rows.matrix, rows.solved, setup[ASSETS], day, 0.0)
    add_density(work, setup[ASSETS], count, 0.0)
    fill(by_loading[0], 0.0, size)
    cost = penalty(intrusion)
    if setup[GUARDED]:
        cost += _guard(work, setup, loadings, count, by_loading)
    if gradient.size:
        _recur(work, rows.matrix, loadings[1 + terms :], size, count, -1)
        for e in range(size):
            adjoints = work[rows.matrix + e]
            by_loading[0, e] += row_sum(work, rows.matrix + e, 1, count)
            for k in range(terms):
                source = k if terms > 1 else e
                by_loading[1 + k, e] = dot(adjoints, work[rows.products + source], count)
                by_loading[1 + terms + k, e] = dot(
                    adjoints[1:], work[rows.path + source], count - 1
                )
        backpropagate(x, setup, work, intrusion, gradient)
    return float(row_sum(work, DAILY, 0, count) - cost)


@entry
def covariance_path(
    x: Floats, setup: Ints, window: Floats, fitted: int, length: int, work: Floats
) -> int:
    """Run through the day after `length` returns. Returns the row at which the path starts."""
    loadings, _ = loadings_and_gradient(setup, work)
    _load(window, fitted, length, setup, work)
    call_loadings(setup[LOADINGS_AT], (x, setup, work[TARGET], loadings, False))
    _run(work, setup, loadings, length + 1)
    return int(_rows(setup).path)
