"""FIGARCH(1, d, 1) of Baillie, Bollerslev and Mikkelsen (1996), as an ARCH of 1,000 lags.

Their conditions η ≤ (1 − d)/2 and β ≤ d + η keep every weight positive. The coordinates are ω, d,
and η and β as shares of those limits.
"""

import math
from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import days, dot, row_dot, row_sum
from volcore.estimation.distributions.base import Z
from volcore.models.volatility.tape import (
    ADJOINT,
    DEVIATION,
    EXPECT,
    LARGEST,
    PATH_NEXT,
    PATH_SHOCK,
    PATH_STATE,
    PATHS,
    RECURSION,
    SHOCK,
    SHOCK_ADJOINT,
    SIMULATE,
    SMALLEST,
    STATE,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
    Context,
)
from volcore.models.volatility.variances.base import (
    CORE_PARAMETERS,
    MEMORY,
    OMEGA,
    SHARE,
    Shocks,
    Variance,
    share,
)
from volcore.utils.arrays import Floats

LAGS = 1000
# Rows of the tape, by day:
INTERCEPT = STATE  # ω / (1 − βL)
SQUARE = STATE + 1  # of the shock
# And by lag, from lag 1:
WEIGHT = STATE + 2  # of the squared shock
FRACTION = STATE + 3  # the weights of 1 − (1 − L)^d
REVERSED = STATE + 4  # WEIGHT from its far end; in the backward pass, the weights' adjoints
REMAINDER = STATE + 5  # the sum of the weights from that lag on


@helper
def _unpacked(theta: Floats) -> tuple[float, float, float]:
    """d, η and β"""
    d = theta[1]
    eta = theta[2] * (1.0 - d) / 2.0
    return d, eta, theta[3] * (d + eta)


@helper
def _fill_weights(theta: Floats, tape: Floats) -> None:
    d, eta, beta = _unpacked(theta)
    for lag in days(1, LAGS):
        tape[FRACTION, lag] = (lag - d) / (lag + 1.0)
    tape[FRACTION, 0] = fraction = d
    tape[WEIGHT, 0] = weight = d + eta - beta
    for lag in range(1, LAGS):
        before = fraction
        tape[FRACTION, lag] = fraction = before * tape[FRACTION, lag]
        tape[WEIGHT, lag] = weight = beta * weight + (fraction - eta * before)
    tape[REMAINDER, LAGS] = total = 0.0
    for lag in range(LAGS - 1, -1, -1):
        tape[REVERSED, LAGS - 1 - lag] = tape[WEIGHT, lag]
        tape[REMAINDER, lag] = total = total + tape[WEIGHT, lag]


@helper
def _from_history(tape: Floats, start: float, known: int, t: int) -> float:
    """What the days before `known`, and those before the data, add to day t's variance."""
    first = max(t - LAGS, 0)
    weights = tape[REVERSED, LAGS - (t - first) :]
    seen = dot(weights, tape[SQUARE, first:], known - first)
    return float(seen + start * tape[REMAINDER, min(t, LAGS)])


@helper
def _intercept(theta: Floats, tape: Floats, beta: float, t: int) -> float:
    omega = theta[0] + tape[VARIANCE_EFFECT, t]
    if t:
        tape[INTERCEPT, t] = omega + beta * tape[INTERCEPT, t - 1]
    else:
        tape[INTERCEPT, t] = omega / (1.0 - beta)
    return float(tape[INTERCEPT, t])


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    _, _, beta = _unpacked(theta)
    if first == 0:
        _fill_weights(theta, tape)
    # Squares that are stored ahead of time keep the days from waiting on each other.
    for t in days(first, last):
        tape[SHOCK, t] = tape[DEVIATION, t]
        tape[SQUARE, t] = tape[DEVIATION, t] ** 2
    in_range = 1.0
    for t in range(first, last):
        if context.mode == EXPECT:
            tape[SQUARE, t - 1] = tape[VARIANCE, t - 1]
        variance = _intercept(theta, tape, beta, t) + _from_history(tape, context.start, t, t)
        if not SMALLEST < variance < LARGEST:
            variance = 1.0
            in_range = 0.0
        tape[VARIANCE, t] = variance
        if context.mode == SIMULATE:
            tape[SHOCK, t] = tape[Z, t] * math.sqrt(variance)
            tape[SQUARE, t] = tape[SHOCK, t] ** 2
    return in_range


@helper
def _through_weights(theta: Floats, tape: Floats) -> tuple[float, float, float]:
    """The derivatives in d, η and β, from those in the weights, which are in row REVERSED."""
    d, eta, beta = _unpacked(theta)
    adjoints, fractions = tape[REVERSED], tape[FRACTION]
    carry_steadily(adjoints, 1.0, beta, adjoints, LAGS, -1)
    by_beta = dot(adjoints[1:], tape[WEIGHT], LAGS - 1) - adjoints[0]
    by_eta = adjoints[0] - dot(adjoints[1:], fractions, LAGS - 1)
    adjoints[LAGS] = 0.0
    by_d = 0.0
    fraction_by_d = 1.0
    for lag in range(LAGS):
        by_d += fraction_by_d * (adjoints[lag] - eta * adjoints[lag + 1])
        step = 1.0 / (lag + 2.0)
        fraction_by_d = fraction_by_d * ((lag + 1.0 - d) * step) - fractions[lag] * step
    return by_d, by_eta, by_beta


@ADJOINT.kernel
def _adjoint(theta: Floats, tape: Floats, context: Context, count: int, gradient: Floats) -> float:
    """No variance feeds a later one but through the intercept. So each day's direct derivative goes
    to the shocks and the weights as it is, and only then back through the intercept.
    """
    adjoints = tape[VARIANCE_ADJOINT]
    for t in range(count - 1):
        later = dot(adjoints[t + 1 :], tape[WEIGHT], min(count - 1 - t, LAGS))
        tape[SHOCK_ADJOINT, t] += 2.0 * tape[SHOCK, t] * later
    by_start = row_dot(tape, VARIANCE_ADJOINT, REMAINDER, 0, min(count, LAGS))
    reaching_back = 0.0  # the adjoints of the days for which this lag falls before the data
    for lag in range(LAGS):
        seen = 0.0
        if lag < count:
            reaching_back += adjoints[lag]
            seen = dot(adjoints[lag + 1 :], tape[SQUARE], count - 1 - lag)
        tape[REVERSED, lag] = seen + context.start * reaching_back
    by_d, by_eta, by_beta = _through_weights(theta, tape)

    d, eta, beta = _unpacked(theta)
    carry_steadily(adjoints, 1.0, beta, adjoints, count, -1)
    adjoints[0] /= 1.0 - beta
    by_beta += dot(adjoints[1:], tape[INTERCEPT], count - 1) + adjoints[0] * tape[INTERCEPT, 0]
    by_eta += by_beta * theta[3]
    gradient[0] = row_sum(tape, VARIANCE_ADJOINT, 0, count)
    gradient[1] = by_d + by_beta * theta[3] - by_eta * theta[2] / 2.0
    gradient[2] = by_eta * (1.0 - d) / 2.0
    gradient[3] = by_beta * (d + eta)
    return float(by_start)


@PATHS.kernel
def _paths(
    theta: Floats, tape: Floats, context: Context, origin: int, day: int, table: Floats, count: int
) -> float:
    """A path's state is its own squared shocks, a row for each day so far."""
    if day == 0:
        return 1.0
    _, _, beta = _unpacked(theta)
    t = origin + day
    common = _intercept(theta, tape, beta, t) + _from_history(tape, context.start, origin, t)
    for path in days(0, count):
        table[PATH_STATE + day - 1, path] = table[PATH_SHOCK, path] ** 2
        table[PATH_NEXT, path] = common
    for earlier in range(day):
        weight = tape[WEIGHT, day - 1 - earlier]
        for path in days(0, count):
            table[PATH_NEXT, path] += weight * table[PATH_STATE + earlier, path]
    return 1.0


class Figarch(Variance):
    name = "figarch"
    about = "long memory, where shocks fade over months; for long samples and horizons"
    formula = (
        r"(1-\beta L)\,\sigma_t^2=\omega+\left[1-\beta L-(1-\eta L)(1-L)^d\right]\varepsilon_t^2"
    )
    recursion = _recursion
    adjoint = _adjoint
    paths = _paths
    min_width = LAGS + 16
    min_days = 100
    restart_days = 48
    coordinates = (OMEGA, MEMORY, SHARE, SHARE)

    @property
    def parameters(self) -> dict[str, str]:
        return {
            "omega": CORE_PARAMETERS["omega"],
            "d": "Long memory d",
            "eta": "Short-run term η",
            "beta": CORE_PARAMETERS["beta"],
        }

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        """The first lag's weight is d + η − β, which is set to α."""
        d = max(beta**8, 0.1) * 0.95
        eta = (1 - d) / 4
        return [[0.05 * (1 - d) + 0.5 * (1 - alpha - beta), d, 0.5, max(1 - alpha / (d + eta), 0)]]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """With d above 0, shocks fade more slowly than at any fixed rate."""
        return 1.0 if params["d"] > 0 else params["eta"]

    def memory_note(self, params: Mapping[str, float], periods: str) -> str:
        if params["d"] < 1e-6:
            return ""
        return (
            f"The long memory d is {params['d']:.2f}: shocks fade as a power of the {periods} "
            "elapsed, not at a fixed rate, so there is no half-life."
        )

    def publish(self, x: Floats) -> Floats:
        omega, d, eta_share, beta_share = x.T
        eta = eta_share * (1 - d) / 2
        return np.column_stack([omega, d, eta, beta_share * (d + eta)])

    def internal(self, params: Floats) -> Floats:
        omega, d, eta, beta = params.T
        return np.column_stack([omega, d, share(eta, (1 - d) / 2), share(beta, d + eta)])
