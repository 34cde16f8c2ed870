"""The likelihood of a copula whose parameter is constant, or follows ω + β·(yesterday's) + γ·|u −
v|.

A window's rows are |u − v|; then the parameter's start, its two limits and the mean of |u − v|;
then the family's.
"""

import math

from volcore.base.arrays import Floats, Ints
from volcore.base.jit import entry, helper
from volcore.base.vector_math import copy, days, row_sum
from volcore.copula.families.base import FIRST_INPUT, call_density
from volcore.estimation.problem import DAILY, OBJECTIVE, PREPARE

DENSITY_AT, IS_CORRELATION, HAS_NU, DYNAMIC = range(4)
PATH, SHIFTED, ABOVE, BELOW, LINK_SLOPE, DISTANCE, FACTS = range(DAILY + 1, FIRST_INPUT)
START, LOW, HIGH, MEAN_DISTANCE = range(4)
STEP = 1e-5
UNTESTED_DAYS = 20
"""A path can start to run away in a window's last days at little cost in likelihood, so they do not
widen its range.
"""


@helper
def _load(window: Floats, count: int, work: Floats) -> None:
    for row in range(len(window)):
        copy(window[row, :count], work[DISTANCE + row])


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    _load(window, count, work)
    return 1.0


@helper
def _linked(value: float, is_correlation: bool) -> float:
    """A correlation moves through tanh(value / 2)."""
    return 1.0 - 2.0 / (1.0 + math.exp(min(value, 50.0))) if is_correlation else value


@helper
def _follow(
    work: Floats,
    setup: Ints,
    omega: float,
    beta: float,
    gamma: float,
    low: float,
    high: float,
    first: int,
    last: int,
) -> None:
    for t in range(first, last):
        driven = omega + beta * work[PATH, t - 1] + gamma * work[DISTANCE, t - 1]
        value = _linked(driven, setup[IS_CORRELATION])
        slope = 0.5 * (1.0 - value * value) if setup[IS_CORRELATION] else 1.0
        work[PATH, t] = min(max(value, low), high)
        work[LINK_SLOPE, t] = slope if low < value < high else 0.0


@entry
def advance(
    values: Floats, is_correlation: bool, limits: Floats, distances: Floats, parameters: Floats
) -> None:
    """Move each simulated path's parameter on a day. `values` are as for `run_paths`."""
    omega, beta, gamma = values[1], values[2], values[3]
    for path in range(parameters.size):
        driven = omega + beta * parameters[path] + gamma * distances[path]
        parameters[path] = min(max(_linked(driven, is_correlation), limits[0]), limits[1])


@helper
def _central_difference(work: Floats, setup: Ints, constants: Floats, count: int) -> None:
    """Leave in row ABOVE each day's slope of the log density in that day's parameter."""
    for row, step in ((ABOVE, STEP), (BELOW, -STEP)):
        for t in days(0, count):
            work[SHIFTED, t] = work[PATH, t] + step * _room(work[PATH, t], setup)
        call_density(setup[DENSITY_AT], (work[SHIFTED], constants, work, count, work[row]))
    for t in days(0, count):
        work[ABOVE, t] = (work[ABOVE, t] - work[BELOW, t]) / (
            2.0 * STEP * _room(work[PATH, t], setup)
        )


@helper
def _room(parameter: float, setup: Ints) -> float:
    return 1.0 - parameter * parameter if setup[IS_CORRELATION] else parameter + 0.5


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    """Dynamic coordinates are a shift from the static level, the persistence there, and γ."""
    start, usual, constants = work[FACTS, START], work[FACTS, MEAN_DISTANCE], x[x.size - 1 :]
    stretch = 2.0 / (1.0 - start * start) if setup[IS_CORRELATION] else 1.0
    if setup[DYNAMIC]:
        level, beta = 2.0 * math.atanh(start) if setup[IS_CORRELATION] else start, x[1] * stretch
        omega, work[PATH, 0] = level + x[0] - beta * start - x[2] * usual, start
        _follow(work, setup, omega, beta, x[2], work[FACTS, LOW], work[FACTS, HIGH], 1, count)
    else:
        for t in days(0, count):
            work[PATH, t] = x[0]
    call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[DAILY]))
    if gradient.size:
        _central_difference(work, setup, constants, count)
        gradient[0] = row_sum(work, ABOVE, 0, count)
        if setup[DYNAMIC]:
            gradient[0] = gradient[1] = gradient[2] = carried = 0.0
            for t in range(count - 1, 0, -1):
                pull = (work[ABOVE, t] + carried) * work[LINK_SLOPE, t]
                gradient[0] += pull
                gradient[1] += pull * stretch * (work[PATH, t - 1] - start)
                gradient[2] += pull * (work[DISTANCE, t - 1] - usual)
                carried = pull * x[1] * stretch
        if setup[HAS_NU]:
            here = x[-1]
            for row, step in ((ABOVE, STEP), (BELOW, -STEP)):
                x[-1] = here + step
                call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[row]))
            x[-1] = here
            gradient[-1] = (row_sum(work, ABOVE, 0, count) - row_sum(work, BELOW, 0, count)) / (
                2.0 * STEP
            )
    return float(row_sum(work, DAILY, 0, count))


@entry
def run_paths(
    values: Floats,
    setup: Ints,
    windows: Floats,
    fitted: Ints,
    work: Floats,
    paths: Floats,
    densities: Floats,
    ranges: Floats,
) -> None:
    """From rows of (start, ω, β, γ, 1/ν).

    Past the fitted days, a path stays within the range that it had on them.
    """
    length = windows.shape[2]
    for w in range(fitted.size):
        _load(windows[w], length, work)
        omega, beta, gamma = values[w, 1], values[w, 2], values[w, 3]
        work[PATH, 0] = low = high = values[w, 0]
        _follow(work, setup, omega, beta, gamma, work[FACTS, LOW], work[FACTS, HIGH], 1, fitted[w])
        for t in range(fitted[w] - UNTESTED_DAYS):
            low, high = min(low, work[PATH, t]), max(high, work[PATH, t])
        ranges[w, 0] = low
        ranges[w, 1] = high
        _follow(work, setup, omega, beta, gamma, low, high, fitted[w], length + 1)
        call_density(setup[DENSITY_AT], (work[PATH], values[w, 4:], work, length, densities[w]))
        copy(work[PATH, : length + 1], paths[w])
