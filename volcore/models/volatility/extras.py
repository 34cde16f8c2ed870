"""Steps of the likelihood that few models need. As kernels, they compile for those alone."""

import math

from volcore.estimation.compiler.jit import MATRIX, SETUP, VECTOR, WHOLE, Contract, helper
from volcore.estimation.compiler.vector_math import ONE, days, row_sum
from volcore.estimation.distributions.base import BY_SHAPE, LOG_PDF, Z, call_density
from volcore.models.volatility.setup import (
    BREAK,
    DENSITY_AT,
    MEAN_REGRESSORS,
    PREMIUM,
    SHAPE,
    SHOCK_LAGS,
    SIZE,
    THETA,
    VARIANCE_LAGS,
    VARIANCE_REGRESSORS,
)
from volcore.models.volatility.tape import (
    BY_SHOCK,
    BY_VARIANCE,
    INVERSE_SIGMA,
    MEAN_EFFECT,
    REGRESSOR,
    SHOCK_ADJOINT,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
)
from volcore.utils.arrays import Floats, Ints

ABS_MEAN_NODES = 192
ABS_MEAN = Contract(VECTOR, SETUP, MATRIX, VECTOR)
"""(shape, setup, tape, by_shape)"""
OVER_DAYS = Contract(VECTOR, SETUP, MATRIX, WHOLE)
"""(x, setup, tape, days)"""
call_abs_mean = ABS_MEAN.call
call_effects = call_backpropagate = OVER_DAYS.call


@ABS_MEAN.kernel
def abs_mean(shape: Floats, setup: Ints, tape: Floats, by_shape: Floats) -> float:
    """E|z| and its derivatives in the shape, by a double-exponential (exp-sinh) rule on each half
    of the density, so any distribution will do.
    """
    terms = tape[SHOCK_ADJOINT]  # not in use yet
    half = ABS_MEAN_NODES // 2
    spacing = 7.0 / half
    for k in range(half):
        growth = math.exp(spacing * (k - 0.5 * half))
        size = math.exp(0.7 * (growth - 1.0 / growth))
        tape[Z, k] = size
        tape[Z, half + k] = -size
        terms[k] = terms[half + k] = spacing * 0.7 * (growth + 1.0 / growth) * size * size
    call_density(setup[DENSITY_AT], (shape, tape, 0, ABS_MEAN_NODES))
    for k in range(ABS_MEAN_NODES):
        terms[k] *= math.exp(tape[LOG_PDF, k])
    for k in range(shape.size):
        by_shape[k] = 0.0
        for node in range(ABS_MEAN_NODES):
            if terms[node] > 0.0:
                by_shape[k] += terms[node] * tape[BY_SHAPE + k, node]
    return float(row_sum(tape, SHOCK_ADJOINT, 0, ABS_MEAN_NODES))


@helper
def _weigh(coefficients: Floats, source: int, target: int, tape: Floats, last: int) -> None:
    for t in days(0, last):
        tape[target, t] = 0.0
    for k in range(coefficients.size):
        weight = coefficients[k]
        for t in days(0, last):
            tape[target, t] += weight * tape[source + k, t]


@OVER_DAYS.kernel
def regressor_effects(x: Floats, setup: Ints, tape: Floats, last: int) -> float:
    """What the regressors add to each day's mean, and to its ω."""
    in_mean = x[setup[MEAN_REGRESSORS] : setup[THETA]]
    in_variance = x[setup[VARIANCE_REGRESSORS] : setup[SHAPE]]
    _weigh(in_mean, REGRESSOR, MEAN_EFFECT, tape, last)
    _weigh(in_variance, REGRESSOR + in_mean.size, VARIANCE_EFFECT, tape, last)
    return 0.0


@OVER_DAYS.kernel
def backpropagate_two_lags(x: Floats, setup: Ints, tape: Floats, count: int) -> float:
    """As `backpropagate`, with the running sums in registers."""
    adjoints = tape[VARIANCE_ADJOINT]
    from_next = from_after_next = 0.0
    for t in range(count - 1, -1, -1):
        adjoints[t] = adjoint = adjoints[t] + from_next
        from_next = from_after_next + adjoint * tape[BY_VARIANCE, t]
        from_after_next = adjoint * tape[BY_VARIANCE + 1, t]
    for t in days(1, count):
        tape[SHOCK_ADJOINT, t - ONE] += adjoints[t] * tape[BY_SHOCK, t]
    for t in days(2, count):
        tape[SHOCK_ADJOINT, t - ONE - ONE] += adjoints[t] * tape[BY_SHOCK + 1, t]
    return 0.0


@OVER_DAYS.kernel
def backpropagate(x: Floats, setup: Ints, tape: Floats, count: int) -> float:
    """Add to each day's adjoints what it does to later days, for any lags and risk premium."""
    lags = max(setup[SHOCK_LAGS], setup[VARIANCE_LAGS])
    for day in range(count - 1, -1, -1):
        for lag in range(min(lags, count - 1 - day)):
            later = day + lag + 1
            adjoint = tape[VARIANCE_ADJOINT, later]
            tape[SHOCK_ADJOINT, day] += adjoint * tape[BY_SHOCK + lag, later]
            tape[VARIANCE_ADJOINT, day] += adjoint * tape[BY_VARIANCE + lag, later]
        if setup[PREMIUM] < setup[MEAN_REGRESSORS]:  # ε = deviation − λσ, so σ² acts through ε too
            premium = x[setup[PREMIUM] + (setup[SIZE] if 0 < setup[BREAK] <= day else 0)]
            tape[VARIANCE_ADJOINT, day] -= (
                0.5 * premium * tape[SHOCK_ADJOINT, day] * tape[INVERSE_SIGMA, day]
            )
    return 0.0
