"""The likelihood of any mean, variance model and distribution, with its gradient by one backward
pass.
"""

import math

from volcore.base.arrays import Floats, Ints
from volcore.base.jit import helper
from volcore.base.recursions import carry
from volcore.base.vector_math import ONE, days, log, log_sum, row_dot, row_sum
from volcore.distributions.base import BY_SHAPE, LOG_PDF, SLOPE, Z, call_density
from volcore.estimation.problem import OBJECTIVE, PREPARE
from volcore.volatility.tape import (
    BY_ABS_MEAN,
    BY_SHOCK,
    BY_START,
    BY_THETA,
    BY_VARIANCE,
    DEVIATION,
    FILTER,
    FIRST_BY_SHOCK,
    INVERSE_SIGMA,
    LAGGED,
    LOG_GAP,
    RETURN,
    SHOCK,
    SHOCK_PULL,
    START_SHOCK,
    VARIANCE,
    VARIANCE_PULL,
    Context,
    call_limit,
    call_recursion,
)

# Places in the setup array. MU, PHI and LAMBDA hold a position in x, or −1; BREAK is the second
# regime's first day.
RECURSION_AT, LIMIT_AT, DENSITY_AT = range(3)
MU, PHI, LAMBDA, THETA, SHAPE, SIZE, SHOCK_LAGS, VARIANCE_LAGS, ABS_MEAN, BREAK = range(3, 13)
READS_START_SHOCKS = 13
ABS_MEAN_NODES = 192


@helper
def term(x: Floats, setup: Ints, which: int) -> float:
    return float(x[setup[which]]) if setup[which] >= 0 else 0.0


@helper
def load(window: Floats, fitted: int, length: int, tape: Floats) -> float:
    """Copy returns, and calendar gaps if any, onto the tape. Returns the fitted days' variance."""
    for t in days(0, length):
        tape[RETURN, t] = tape[LAGGED, t + ONE] = window[0, t]
    for t in range(1, window.shape[1] if window.shape[0] > 1 else 0):
        tape[LOG_GAP, t] = window[1, t]
    tape[LAGGED, 0] = mean = row_sum(tape, RETURN, 0, fitted) / fitted
    for t in days(0, fitted):
        tape[START_SHOCK, t] = tape[RETURN, t] - mean
    return float(row_dot(tape, START_SHOCK, START_SHOCK, 0, fitted) / fitted)


@helper
def _abs_mean(shape: Floats, setup: Ints, tape: Floats, slopes: Floats) -> float:
    """E|z| and its slopes in the shape, by a double-exponential rule on the density, so any
    distribution will do.
    """
    half = ABS_MEAN_NODES // 2
    spacing = 7.0 / half
    for k in range(half):
        growth = math.exp(spacing * (k - 0.5 * half))
        size = math.exp(0.7 * (growth - 1.0 / growth))
        tape[Z, k], tape[Z, half + k] = size, -size
        tape[SHOCK_PULL, k] = tape[SHOCK_PULL, half + k] = (
            spacing * 0.7 * (growth + 1.0 / growth) * size * size
        )
    call_density(setup[DENSITY_AT], (shape, tape, 0, ABS_MEAN_NODES))
    for k in range(ABS_MEAN_NODES):
        tape[SHOCK_PULL, k] *= math.exp(tape[LOG_PDF, k])
    for k in range(shape.size):
        slopes[k] = 0.0
        for node in range(ABS_MEAN_NODES):
            if tape[SHOCK_PULL, node] > 0.0:
                slopes[k] += tape[SHOCK_PULL, node] * tape[BY_SHAPE + k, node]
    return float(row_sum(tape, SHOCK_PULL, 0, ABS_MEAN_NODES))


@helper
def context_of(
    x: Floats, setup: Ints, tape: Floats, fitted: int, start: float, slopes: Floats
) -> Context:
    abs_mean = (
        _abs_mean(x[setup[SHAPE] : setup[SIZE]], setup, tape, slopes) if setup[ABS_MEAN] else 0.0
    )
    return Context(
        start,
        term(x, setup, LAMBDA),
        abs_mean,
        setup[SHOCK_LAGS],
        setup[VARIANCE_LAGS],
        fitted,
        FILTER,
    )


@helper
def remove_mean(x: Floats, setup: Ints, tape: Floats, first: int, last: int) -> None:
    mu, phi = term(x, setup, MU), term(x, setup, PHI)
    for t in days(first, last):
        tape[DEVIATION, t] = tape[RETURN, t] - mu
    for t in days(first, last if phi else first):
        tape[DEVIATION, t] -= phi * tape[LAGGED, t]


@helper
def start_variance(setup: Ints, tape: Floats, fitted: int) -> float:
    """An in-mean model's shocks depend on the variance, so it keeps the centred returns that `load`
    left.
    """
    if setup[LAMBDA] >= 0:
        return float(row_dot(tape, START_SHOCK, START_SHOCK, 0, fitted) / fitted)
    for t in days(0, fitted if setup[READS_START_SHOCKS] else 0):
        tape[START_SHOCK, t] = tape[DEVIATION, t]
    return float(row_dot(tape, DEVIATION, DEVIATION, 0, fitted) / fitted)


@helper
def _regime(setup: Ints, regime: int, count: int) -> tuple[int, int]:
    return (setup[BREAK], count) if regime or not setup[BREAK] else (0, setup[BREAK])


@helper
def _pull_back(x: Floats, setup: Ints, tape: Floats, count: int) -> None:
    """Add to each day's direct slopes what its shock and variance do to all later days."""
    lags = max(setup[SHOCK_LAGS], setup[VARIANCE_LAGS])
    if lags == 1 and setup[LAMBDA] < 0:
        tape[BY_VARIANCE, count] = 0.0
        carry(tape[VARIANCE_PULL], tape[BY_VARIANCE, 1:], count, -1)
        for t in days(1, count):
            tape[SHOCK_PULL, t - ONE] += tape[VARIANCE_PULL, t] * tape[BY_SHOCK, t]
        return
    for day in range(count - 1, -1, -1):
        for lag in range(min(lags, count - 1 - day)):
            later = day + lag + 1
            tape[SHOCK_PULL, day] += tape[VARIANCE_PULL, later] * tape[BY_SHOCK + lag, later]
            tape[VARIANCE_PULL, day] += tape[VARIANCE_PULL, later] * tape[BY_VARIANCE + lag, later]
        if setup[LAMBDA] >= 0:
            premium = x[setup[LAMBDA] + (setup[SIZE] if 0 < setup[BREAK] <= day else 0)]
            tape[VARIANCE_PULL, day] -= (
                0.5 * premium * tape[SHOCK_PULL, day] * tape[INVERSE_SIGMA, day]
            )


@helper
def _penalty(x: Floats, setup: Ints, tape: Floats, count: int, gradient: Floats) -> float:
    total = 0.0
    for regime in range(x.size // setup[SIZE]):
        first, last = _regime(setup, regime, count)
        start = regime * setup[SIZE] + setup[THETA]
        slopes = gradient[start : regime * setup[SIZE] + setup[SHAPE]]
        for k in range(slopes.size):
            slopes[k] = 0.0
        if setup[LIMIT_AT]:
            total += call_limit(setup[LIMIT_AT], (x[start:], tape, first, last, slopes))
    return total


@helper
def _gradient(x: Floats, setup: Ints, tape: Floats, count: int, gradient: Floats) -> None:
    """On entry, the gradient holds the penalty's slopes and, in its shape entries, those of E|z| if
    they are used.
    """
    _pull_back(x, setup, tape, count)
    if setup[LAMBDA] < 0:
        lags = max(setup[SHOCK_LAGS], setup[VARIANCE_LAGS])
        by_start = 2.0 * row_dot(tape, VARIANCE_PULL, BY_START, 0, lags) / count
        for t in days(0, count):
            tape[SHOCK_PULL, t] += by_start * tape[DEVIATION, t]
        by_first = tape[VARIANCE_PULL, 0]
        for t in days(0, count if setup[READS_START_SHOCKS] else 0):
            tape[SHOCK_PULL, t] += by_first * tape[FIRST_BY_SHOCK, t]
    for regime in range(x.size // setup[SIZE]):
        first, last = _regime(setup, regime, count)
        own = gradient[regime * setup[SIZE] :]
        if setup[MU] >= 0:
            own[setup[MU]] = -row_sum(tape, SHOCK_PULL, first, last)
        if setup[PHI] >= 0:
            own[setup[PHI]] = -row_dot(tape, SHOCK_PULL, LAGGED, first, last)
        if setup[LAMBDA] >= 0:
            own[setup[LAMBDA]] = 0.0
            for t in range(first, last):
                own[setup[LAMBDA]] -= tape[SHOCK_PULL, t] / tape[INVERSE_SIGMA, t]
        for k in range(setup[THETA], setup[SHAPE]):
            own[k] += row_dot(tape, VARIANCE_PULL, BY_THETA + k - setup[THETA], first, last)
        for k in range(setup[SHAPE], setup[SIZE]):
            own[k] = (
                own[k] * row_dot(tape, VARIANCE_PULL, BY_ABS_MEAN, first, last)
                if setup[ABS_MEAN]
                else 0.0
            )
            own[k] += row_sum(tape, BY_SHAPE + k - setup[SHAPE], first, last)


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, tape: Floats) -> float:
    return 1.0 if load(window, count, count, tape) > 1e-12 else 0.0


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, tape: Floats, gradient: Floats) -> float:
    size = setup[SIZE]
    regimes = x.size // size
    for regime in range(regimes):
        first, last = _regime(setup, regime, count)
        remove_mean(x[regime * size :], setup, tape, first, last)
    start = start_variance(setup, tape, count)
    for regime in range(regimes):
        first, last = _regime(setup, regime, count)
        own = x[regime * size :]
        slopes = gradient[regime * size + setup[SHAPE] :] if gradient.size else tape[VARIANCE_PULL]
        context = context_of(own, setup, tape, count, start, slopes)
        if not call_recursion(
            setup[RECURSION_AT], (own[setup[THETA] :], tape, context, first, last)
        ):
            return -math.inf
    for t in days(0, count):
        tape[INVERSE_SIGMA, t] = inverse = 1.0 / math.sqrt(tape[VARIANCE, t])
        tape[Z, t] = tape[SHOCK, t] * inverse
    for regime in range(regimes):
        first, last = _regime(setup, regime, count)
        call_density(setup[DENSITY_AT], (x[regime * size + setup[SHAPE] :], tape, first, last))
    for t in days(0, count):
        inverse, slope = tape[INVERSE_SIGMA, t], tape[SLOPE, t]
        tape[SHOCK_PULL, t] = slope * inverse
        tape[VARIANCE_PULL, t] = -0.5 * (1.0 + slope * tape[Z, t]) * inverse * inverse
    penalty = _penalty(x, setup, tape, count, gradient)
    if not gradient.size:
        for t in days(0, count):
            tape[LOG_PDF, t] += log(tape[INVERSE_SIGMA, t])
        return float(row_sum(tape, LOG_PDF, 0, count) - penalty)
    _gradient(x, setup, tape, count, gradient)
    return float(row_sum(tape, LOG_PDF, 0, count) + log_sum(tape[INVERSE_SIGMA], count) - penalty)
