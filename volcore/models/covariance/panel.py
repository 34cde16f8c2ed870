"""Matrix algebra, densities and linear recursions on a symmetric matrix that changes daily.

Such a matrix takes a run of rows in the work table: one for each element of its lower triangle, in
the order (0,0), (1,0), (1,1), (2,0)…, with days along the row. An argument such as `matrix`, `data`
or `solved` is the number of the first row of such a run. With time innermost, each step of the
algebra works on `LANES` days at once.

The log density of data x with covariance H takes these steps, each on the last one's result:

    invert_lanes     H → H⁻¹ in place; row DETERMINANT gets |H|
    solve_lanes      the `solved` rows get H⁻¹x; row DISTANCE gets x′H⁻¹x
    gradient_lanes   H⁻¹ → ∂(log density)/∂H in place, if the gradient is wanted
    add_density      row DAILY gets the log density

A recursion makes the matrix. Its coefficients are the loadings, which a LOADINGS kernel finds from
the model's coordinates; `backpropagate` is the gradient's way back. `correlated` draws for
simulated paths that each have such a matrix, with paths in the place of days.
"""

import math
from collections.abc import Iterator

import numpy as np
from numba import types

from volcore.estimation.compiler.jit import MATRIX, SETUP, VECTOR, Contract, entry, helper
from volcore.estimation.compiler.lanes import LANES, load, spread, sqrt, store
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import LOG_2PI, days, dot, log
from volcore.estimation.distributions.student import log_constant
from volcore.estimation.problem import DAILY
from volcore.utils.arrays import Floats, Ints, floats

TARGET, DETERMINANT, DISTANCE, WEIGHT, FIRST_FREE_ROW = range(DAILY + 1, DAILY + 6)
"""Rows of the work table. TARGET has a value for each element, and the others for each day."""
LOADINGS_AT, ASSETS, ELEMENTS, LOADING_ROWS = range(4)
"""The first places in the setup array: the address of the LOADINGS kernel, and three counts."""
CACHED_VALUES = 32_768
MIN_AT_ONCE = 32

LOADINGS = Contract(VECTOR, SETUP, VECTOR, MATRIX, types.boolean)
"""(x, setup, targets, loadings, check): fill `loadings[term, element]`.

If asked to check, returns how far x has gone into the margin of a limit that is not a simple bound:
0 or less is clear of it, and 1 or more is ruled out. The rest of the `targets` row is scratch
space.
"""
call_loadings = LOADINGS.call
MARGIN = 1e-3
MARGIN_PENALTY = 0.02
"""How far before a curved limit its penalty begins, and that penalty's weight."""


@helper
def packed(i: int, j: int) -> int:
    """The place of element (i, j), or (j, i), in the lower triangle."""
    return max(i, j) * (max(i, j) + 1) // 2 + min(i, j)


@helper
def fill(row: Floats, value: float, count: int) -> None:
    for t in days(0, count):
        row[t] = value


@helper
def add_product(target: Floats, factor: float, one: Floats, other: Floats, count: int) -> None:
    for t in days(0, count):
        target[t] += factor * one[t] * other[t]


@helper
def invert_lanes(work: Floats, matrix: int, size: int, day: int) -> None:
    """Replace the matrix by its inverse, on the lanes from that day.

    Row DETERMINANT is NaN unless it is positive definite. As in LAPACK's potrf and potri, each of
    the three stages overwrites only elements that it will not read again.
    """
    determinant = spread(1.0)
    for i in range(size):  # the Cholesky factor L, with reciprocals on its diagonal
        own = matrix + packed(i, 0)
        for j in range(i + 1):
            other = matrix + packed(j, 0)
            rest = load(work[own + j], day)
            for k in range(j):
                rest = rest - load(work[own + k], day) * load(work[other + k], day)
            if j < i:
                store(work[own + j], day, rest * load(work[other + j], day))
            else:
                root = sqrt(rest)
                determinant = determinant * root
                store(work[own + j], day, 1.0 / root)
    store(work[DETERMINANT], day, determinant * determinant)
    for i in range(1, size):  # M, the inverse of L
        own = matrix + packed(i, 0)
        for j in range(i):
            total = spread(0.0)
            below = matrix + packed(j, j)
            for k in range(j, i):
                total = total - load(work[own + k], day) * load(work[below], day)
                below += k + 1  # one down the same column
            store(work[own + j], day, total * load(work[own + i], day))
    for i in range(size):  # M′M, which is the inverse
        own = matrix + packed(i, 0)
        for j in range(i + 1):
            total = spread(0.0)
            below = own
            for k in range(i, size):
                total = total + load(work[below + i], day) * load(work[below + j], day)
                below += k + 1
            store(work[own + j], day, total)


@helper
def invert(work: Floats, matrix: int, size: int, count: int) -> None:
    for day in range(0, count, LANES):
        invert_lanes(work, matrix, size, day)


@helper
def solve_lanes(work: Floats, matrix: int, data: int, solved: int, size: int, day: int) -> None:
    """From the inverse: its product with the data in the `solved` rows, and row DISTANCE."""
    distance = spread(0.0)
    for i in range(size):
        total = spread(0.0)
        for j in range(size):
            total = total + load(work[matrix + packed(i, j)], day) * load(work[data + j], day)
        store(work[solved + i], day, total)
        distance = distance + total * load(work[data + i], day)
    store(work[DISTANCE], day, distance)


@helper
def gradient_lanes(
    work: Floats, matrix: int, solved: int, size: int, day: int, inverse_nu: float
) -> None:
    """After solving, replace the inverse by the density's derivative in each stored element.

    That is ½(w·ss′ − H⁻¹) with s = H⁻¹x, and twice as much off the diagonal, where one stored
    element stands for two. Row WEIGHT gets w: 1 under the normal (1/ν = 0), and under the t less
    for data that lie far out.
    """
    weight = spread(1.0)
    if inverse_nu != 0.0:
        nu = 1.0 / inverse_nu
        weight = (nu + size) / (load(work[DISTANCE], day) + (nu - 2.0))
    store(work[WEIGHT], day, weight)
    for i in range(size):
        weighted = weight * load(work[solved + i], day)
        for j in range(i + 1):
            row = work[matrix + packed(i, j)]
            derivative = weighted * load(work[solved + j], day) - load(row, day)
            store(row, day, derivative * (0.5 if i == j else 1.0))


@helper
def add_density(work: Floats, size: int, count: int, inverse_nu: float) -> float:
    """After solving, add the normal, or unit-variance t, log density of the data to row DAILY.

    Returns its derivative in 1/ν.
    """
    if inverse_nu == 0.0:
        for t in days(0, count):
            work[DAILY, t] -= 0.5 * (size * LOG_2PI + log(work[DETERMINANT, t]) + work[DISTANCE, t])
        return 0.0
    nu = 1.0 / inverse_nu
    constant, constant_by_nu = log_constant(nu, float(size))
    by_nu = 0.0
    for t in days(0, count):
        ratio = work[DISTANCE, t] / (nu - 2.0)
        log_base = log(1.0 + ratio)
        weight = (nu + size) / ((nu - 2.0) * (1.0 + ratio))
        work[DAILY, t] += constant - 0.5 * (log(work[DETERMINANT, t]) + (nu + size) * log_base)
        by_nu += constant_by_nu + 0.5 * (weight * ratio - log_base)
    return -nu * nu * by_nu


@helper
def accumulate(
    work: Floats, first_row: int, rows: int, decays: Floats, count: int, direction: int
) -> None:
    """In each row, add `decays[lag, row]` times the finished earlier days, or the later ones for
    direction −1.
    """
    lags = len(decays)
    if lags == 0:
        return
    if lags == 1:
        for e in range(rows):
            row = work[first_row + e]
            carry_steadily(row, 1.0, decays[0, e], row, count, direction)
        return
    start = 0 if direction > 0 else count - 1
    for e in range(rows):
        row = work[first_row + e]
        latest = 0.0
        for step in range(count):
            day = start + direction * step
            value = row[np.uint64(day)]
            for lag in range(1, min(lags, step)):
                value += decays[lag, e] * row[day - direction * (lag + 1)]
            row[np.uint64(day)] = latest = value + decays[0, e] * latest


@entry
def _factorise_and_draw(matrices: Floats, normals: Floats, shocks: Floats) -> None:
    """Cholesky's method in place. A pivot that is not positive drops its column."""
    factors, count = normals.shape
    for i in range(factors):
        fill(shocks[i], 0.0, count)
        for j in range(i + 1):
            entries = matrices[packed(i, j)]
            for k in range(j):
                add_product(entries, -1.0, matrices[packed(i, k)], matrices[packed(j, k)], count)
            pivots = matrices[packed(j, j)]
            if i == j:
                for path in days(0, count):
                    entries[path] = math.sqrt(max(entries[path], 0.0))
            else:
                for path in days(0, count):
                    entries[path] = entries[path] / pivots[path] if pivots[path] > 1e-6 else 0.0
            add_product(shocks[i], 1.0, entries, normals[j], count)


def correlated(matrices: Floats, normals: Floats) -> Floats:
    """Draws `[factor, path]` with the covariances `matrices[element, path]`, of order 1."""
    shocks = np.empty(normals.shape)
    _factorise_and_draw(matrices.copy(), floats(normals), shocks)
    return shocks


def path_groups(paths: int, elements: int) -> Iterator[slice]:
    """Few enough paths at a time for their matrices to stay in the processor's cache."""
    size = max(CACHED_VALUES // elements, MIN_AT_ONCE)
    return (slice(first, first + size) for first in range(0, paths, size))


@helper
def loadings_and_gradient(setup: Ints, work: Floats) -> tuple[Floats, Floats]:
    """The last rows of the work table: `loadings[term, element]`, and the gradient in them."""
    middle = len(work) - setup[LOADING_ROWS]
    return work[middle - setup[LOADING_ROWS] : middle], work[middle:]


@helper
def penalty(intrusion: float) -> float:
    """A smooth cost inside the margin lets the optimiser slide along a curved limit instead of
    stopping at it.
    """
    return -MARGIN_PENALTY * (math.log1p(-intrusion) + intrusion) if intrusion > 0.0 else 0.0


@helper
def backpropagate(x: Floats, setup: Ints, work: Floats, intrusion: float, gradient: Floats) -> None:
    """Fill x's gradient by the chain rule from that in the loadings, less the penalty's.

    It overwrites the loadings. They are cheap and nearly quadratic in x, so central differences
    are as good as exact.
    """
    loadings, by_loading = loadings_and_gradient(setup, work)
    in_margin = intrusion > 0.0
    for k in range(gradient.size):
        here = x[k]
        total = 0.0
        for step in (1e-6, -1e-6):
            x[k] = here + step
            moved = call_loadings(setup[LOADINGS_AT], (x, setup, work[TARGET], loadings, in_margin))
            change = 0.0
            if in_margin:
                change = -MARGIN_PENALTY * intrusion / (1.0 - intrusion) * min(moved, 1.0)
            for term in range(len(by_loading)):
                change += dot(by_loading[term], loadings[term], setup[ELEMENTS])
            total += change / (2.0 * step)
        x[k] = here
        gradient[k] = total
