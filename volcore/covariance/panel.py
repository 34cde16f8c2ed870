"""Kernels on a matrix that changes daily, stored as a row per lower-triangle element with days
along the row.

With time innermost, every step of the matrix algebra is a vector loop over days.
"""

import math

import numpy as np

from volcore.base.arrays import Floats
from volcore.base.jit import helper
from volcore.base.vector_math import LOG_2PI, days, dot, log
from volcore.distributions.student import log_constant
from volcore.estimation.problem import DAILY

TARGET, DETERMINANT, DISTANCE, PIVOT, WEIGHT, FIRST_FREE_ROW = range(DAILY + 1, DAILY + 7)


@helper
def packed(i: int, j: int) -> int:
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
def invert(work: Floats, matrix: int, size: int, count: int) -> None:
    """Replace the matrix by minus its inverse, by sweeping.

    Row DETERMINANT is NaN unless it is positive definite.
    """
    pivot, determinant = work[PIVOT], work[DETERMINANT]
    fill(determinant, 1.0, count)
    for k in range(size):
        diagonal = work[matrix + packed(k, k)]
        for t in days(0, count):
            value = diagonal[t]
            determinant[t] *= value if value > 0.0 else math.nan
            diagonal[t] = -1.0 / value
        for i in range(size):
            if i == k:
                continue
            edge = work[matrix + packed(i, k)]
            for t in days(0, count):
                pivot[t] = edge[t]
                edge[t] *= -diagonal[t]
            for j in range(i + 1):
                if j != k:
                    add_product(
                        work[matrix + packed(i, j)], -1.0, pivot, work[matrix + packed(j, k)], count
                    )


@helper
def add_density(
    work: Floats, matrix: int, data: int, solved: int, size: int, count: int, inverse_nu: float
) -> float:
    """Add the normal, or unit-variance t, log density of the data to row DAILY. Returns its slope
    in 1/ν.

    Needs `invert` first. Leaves the matrix's inverse times the data in the `solved` rows, and fills
    row WEIGHT.
    """
    fill(work[DISTANCE], 0.0, count)
    for i in range(size):
        fill(work[solved + i], 0.0, count)
        for j in range(size):
            add_product(work[solved + i], -1.0, work[matrix + packed(i, j)], work[data + j], count)
        add_product(work[DISTANCE], 1.0, work[solved + i], work[data + i], count)
    if inverse_nu == 0.0:
        for t in days(0, count):
            work[DAILY, t] -= 0.5 * (size * LOG_2PI + log(work[DETERMINANT, t]) + work[DISTANCE, t])
            work[WEIGHT, t] = 1.0
        return 0.0
    nu, slope = 1.0 / inverse_nu, 0.0
    constant, constant_slope = log_constant(nu, float(size))
    for t in days(0, count):
        ratio = work[DISTANCE, t] / (nu - 2.0)
        log_base, weight = log(1.0 + ratio), (nu + size) / ((nu - 2.0) * (1.0 + ratio))
        work[DAILY, t] += constant - 0.5 * (log(work[DETERMINANT, t]) + (nu + size) * log_base)
        work[WEIGHT, t] = weight
        slope += constant_slope + 0.5 * (weight * ratio - log_base)
    return -nu * nu * slope


@helper
def density_slopes(work: Floats, matrix: int, solved: int, size: int, count: int) -> None:
    """After `add_density`, replace the matrix rows by the density's slope in each stored
    element.
    """
    weight = work[WEIGHT]
    for i in range(size):
        for j in range(i + 1):
            share = 0.5 if i == j else 1.0
            row, one, other = work[matrix + packed(i, j)], work[solved + i], work[solved + j]
            for t in days(0, count):
                row[t] = share * (row[t] + weight[t] * one[t] * other[t])


@helper
def accumulate(
    work: Floats, first_row: int, rows: int, decays: Floats, count: int, direction: int
) -> None:
    """In each row, add `decays[lag, row]` times the finished earlier days, or the later ones for
    direction −1.
    """
    lags = len(decays)
    start = 0 if direction > 0 else count - 1
    grouped = rows - rows % 4 if lags == 1 else 0
    # one recursion alone would leave the processor waiting on each product
    for e in range(0, grouped, 4):
        r0, r1, r2, r3 = (
            work[first_row + e],
            work[first_row + e + 1],
            work[first_row + e + 2],
            work[first_row + e + 3],
        )
        b0, b1, b2, b3 = decays[0, e], decays[0, e + 1], decays[0, e + 2], decays[0, e + 3]
        s0 = s1 = s2 = s3 = 0.0
        for step in range(count):
            t = np.uint64(start + direction * step)
            s0, s1, s2, s3 = r0[t] + b0 * s0, r1[t] + b1 * s1, r2[t] + b2 * s2, r3[t] + b3 * s3
            r0[t], r1[t], r2[t], r3[t] = s0, s1, s2, s3
    for e in range(grouped, rows if lags else 0):
        row, latest = work[first_row + e], 0.0
        for step in range(count):
            day = start + direction * step
            value = row[np.uint64(day)]
            for lag in range(1, min(lags, step)):
                value += decays[lag, e] * row[day - direction * (lag + 1)]
            row[np.uint64(day)] = latest = value + decays[0, e] * latest


@helper
def drive(
    work: Floats,
    path: int,
    drivers: int,
    elements: int,
    loadings: Floats,
    count: int,
    driver_count: int,
) -> None:
    """The path of each element: its drivers times their `loadings[term, element]`, plus its own
    past times the rest.
    """
    for e in range(elements):
        row = work[path + e]
        if driver_count == 0:
            fill(row, 0.0, count)
        for d in range(driver_count):
            source, loading = work[drivers + d * elements + e], loadings[d, e]
            for t in days(0, count):
                row[t] = loading * source[t] + (row[t] if d else 0.0)
    accumulate(work, path, elements, loadings[driver_count:], count, 1)


@helper
def drive_slopes(
    work: Floats,
    path: int,
    drivers: int,
    elements: int,
    loadings: Floats,
    count: int,
    driver_count: int,
    pulls: int,
    slopes: Floats,
) -> None:
    """The reverse of `drive`: from the likelihood's slope in each day's path to its `slopes` in the
    loadings.
    """
    accumulate(work, pulls, elements, loadings[driver_count:], count, -1)
    for e in range(elements):
        for d in range(len(loadings)):
            lag = max(d - driver_count + 1, 0)
            slopes[d, e] = dot(
                work[pulls + e, lag:],
                work[path + e if lag else drivers + d * elements + e],
                count - lag,
            )
