"""The log-likelihood of any mean, variance model and distribution, and its gradient.

    L = Σ ln f(z[t]) − ln σ[t],  where z[t] = ε[t] / σ[t]

Forwards, `objective` runs the mean's filter to get the shocks ε, the variance's recursion to get
σ², and the density. Backwards, it gets the whole gradient for about the cost of one more pass
(reverse-mode differentiation; tape.py names the rows):

1. `_score_days` starts the adjoints of ε[t] and σ²[t] with their effect on day t's own term.
2. `_backpropagate` adds their effects on later variances, from the last day to the first.
3. `_adjoint_of_steps` sums adjoint(σ²[t]) × ∂σ²[t]/∂θ over the days, which is θ's gradient.
4. `_finish_gradient` takes the shocks' adjoints back through the mean's filter.

A model that is not stepwise does 2 and 3 in its own kernel. With a break, x holds two sets of
coordinates, one for each regime, and one recursion runs through both.
"""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.recursions import carry, carry_steadily
from volcore.estimation.compiler.vector_math import ONE, days, log, log_sum, row_dot, row_sum
from volcore.estimation.distributions.base import BY_SHAPE, BY_Z, LOG_PDF, Z, call_density
from volcore.estimation.problem import OBJECTIVE, PREPARE
from volcore.models.volatility.means.base import call_mean_adjoint
from volcore.models.volatility.tape import (
    ABS_MEAN_AT,
    ADJOINT_AT,
    AR_LAGS,
    BACKPROPAGATE_AT,
    BREAK,
    BY_ABS_MEAN,
    BY_SHOCK,
    BY_START,
    BY_THETA,
    BY_VARIANCE,
    DENSITY_AT,
    DEVIATION,
    EFFECTS_AT,
    FIRST_BY_SHOCK,
    INVERSE_SIGMA,
    LIMIT_AT,
    MEAN_ADJOINT_AT,
    MEAN_REGRESSORS,
    MIXES,
    PREMIUM,
    READS_START_SHOCKS,
    RECURSION_AT,
    REGRESSOR,
    SHAPE,
    SHOCK,
    SHOCK_ADJOINT,
    SHOCK_LAGS,
    SIZE,
    STEADY,
    THETA,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_LAGS,
    VARIANCE_REGRESSORS,
    call_adjoint,
    call_limit,
    call_recursion,
)
from volcore.models.volatility.window import (
    OVER_DAYS,
    call_over_days,
    fill_effects,
    has_premium,
    load,
    new_context,
    remove_mean,
    start_variance,
)
from volcore.utils.arrays import Floats, Ints


@helper
def _regime(setup: Ints, regime: int, count: int) -> tuple[int, int]:
    """Its first day, and the day after its last."""
    if setup[BREAK] and regime == 0:
        return 0, setup[BREAK]
    return setup[BREAK], count


@OVER_DAYS.kernel
def backpropagate_two_lags(x: Floats, setup: Ints, tape: Floats, count: int) -> float:
    """As `backpropagate_any_lags`, with the running sums in registers."""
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
def backpropagate_any_lags(x: Floats, setup: Ints, tape: Floats, count: int) -> float:
    """Add to each day's adjoints what it does to later days, for any lags and risk premium."""
    lags = max(setup[SHOCK_LAGS], setup[VARIANCE_LAGS])
    for day in range(count - 1, -1, -1):
        for lag in range(min(lags, count - 1 - day)):
            later = day + lag + 1
            adjoint = tape[VARIANCE_ADJOINT, later]
            tape[SHOCK_ADJOINT, day] += adjoint * tape[BY_SHOCK + lag, later]
            tape[VARIANCE_ADJOINT, day] += adjoint * tape[BY_VARIANCE + lag, later]
        if has_premium(setup):  # ε = deviation − λσ, so σ² acts through ε too
            premium = x[setup[PREMIUM] + (setup[SIZE] if 0 < setup[BREAK] <= day else 0)]
            tape[VARIANCE_ADJOINT, day] -= (
                0.5 * premium * tape[SHOCK_ADJOINT, day] * tape[INVERSE_SIGMA, day]
            )
    return 0.0


@helper
def _backpropagate(x: Floats, setup: Ints, tape: Floats, count: int, steady: bool) -> None:
    """Add to each day's direct derivatives what its shock and variance do to all later days."""
    if setup[BACKPROPAGATE_AT]:
        call_over_days(setup[BACKPROPAGATE_AT], (x, setup, tape, count))
        return
    adjoints = tape[VARIANCE_ADJOINT]
    if steady:
        carry_steadily(adjoints, 1.0, tape[BY_VARIANCE, 1], adjoints, count, -1)
    else:
        tape[BY_VARIANCE, count] = 0.0
        carry(adjoints, tape[BY_VARIANCE, 1:], count, -1)
    for t in days(1, count):
        tape[SHOCK_ADJOINT, t - ONE] += adjoints[t] * tape[BY_SHOCK, t]


@helper
def _penalty(x: Floats, setup: Ints, tape: Floats, count: int, gradient: Floats) -> float:
    """That of the variance model's LIMIT, if any. It also starts the variance's gradient."""
    total = 0.0
    for regime in range(x.size // setup[SIZE]):
        first, last = _regime(setup, regime, count)
        start = regime * setup[SIZE] + setup[THETA]
        by_theta = gradient[start : regime * setup[SIZE] + setup[SHAPE]]
        for k in range(by_theta.size):
            by_theta[k] = 0.0
        if setup[LIMIT_AT]:
            total += call_limit(setup[LIMIT_AT], (x[start:], tape, first, last, by_theta))
    return total


@helper
def _adjoint_of_steps(
    x: Floats, setup: Ints, tape: Floats, count: int, steady: bool, gradient: Floats
) -> float:
    """Does for a stepwise variance model what the contract ADJOINT asks of any other."""
    _backpropagate(x, setup, tape, count, steady)
    for regime in range(x.size // setup[SIZE]):
        first, last = _regime(setup, regime, count)
        own = gradient[regime * setup[SIZE] :]
        for k in range(setup[THETA], setup[VARIANCE_REGRESSORS]):
            own[k] += row_dot(tape, VARIANCE_ADJOINT, BY_THETA + k - setup[THETA], first, last)
        if setup[ABS_MEAN_AT]:  # `new_context` left ∂E|z|/∂shape here
            for k in range(setup[SHAPE], setup[SIZE]):
                own[k] *= row_dot(tape, VARIANCE_ADJOINT, BY_ABS_MEAN, first, last)
    if setup[READS_START_SHOCKS] and not has_premium(setup):
        by_first = tape[VARIANCE_ADJOINT, 0]
        for t in days(0, count):
            tape[SHOCK_ADJOINT, t] += by_first * tape[FIRST_BY_SHOCK, t]
    lags = max(setup[SHOCK_LAGS], setup[VARIANCE_LAGS])
    by_start = row_dot(tape, VARIANCE_ADJOINT, BY_START, 0, lags)
    if setup[EFFECTS_AT]:  # the regressors need the adjoint of each day's ω
        for t in days(0, count):
            tape[VARIANCE_ADJOINT, t] *= tape[BY_THETA, t]
    return float(by_start)


@helper
def _finish_gradient(
    x: Floats, setup: Ints, tape: Floats, count: int, by_start: float, gradient: Floats
) -> None:
    """From the variance model's adjoints, the gradient in the mean, regressors and shape."""
    if not has_premium(setup):  # the start is then the deviations' mean square
        through_start = 2.0 * by_start / count
        for t in days(0, count):
            tape[SHOCK_ADJOINT, t] += through_start * tape[DEVIATION, t]
    # The later regime goes first, because a moving average hands its adjoints back to the earlier.
    for regime in range(x.size // setup[SIZE] - 1, -1, -1):
        first, last = _regime(setup, regime, count)
        own = gradient[regime * setup[SIZE] :]
        coefficients = x[regime * setup[SIZE] :][: setup[PREMIUM]]
        call_mean_adjoint(
            setup[MEAN_ADJOINT_AT], (coefficients, tape, setup[AR_LAGS], first, last, own)
        )
        if has_premium(setup):
            own[setup[PREMIUM]] = 0.0
            for t in range(first, last):
                own[setup[PREMIUM]] -= tape[SHOCK_ADJOINT, t] / tape[INVERSE_SIGMA, t]
        row = REGRESSOR
        for k in range(setup[MEAN_REGRESSORS], setup[THETA]):
            own[k] = -row_dot(tape, SHOCK_ADJOINT, row, first, last)
            row += 1
        for k in range(setup[VARIANCE_REGRESSORS], setup[SHAPE]):
            own[k] = row_dot(tape, VARIANCE_ADJOINT, row, first, last)
            row += 1
        for k in range(setup[SHAPE], setup[SIZE]):
            direct = row_sum(tape, BY_SHAPE + k - setup[SHAPE], first, last)
            own[k] = direct + (own[k] if setup[ABS_MEAN_AT] else 0.0)


@helper
def _score_days(x: Floats, setup: Ints, tape: Floats, count: int) -> None:
    """Each day's log density of z, and its own term's derivatives in ε and in σ²."""
    for t in days(0, count):
        tape[INVERSE_SIGMA, t] = inverse = 1.0 / math.sqrt(tape[VARIANCE, t])
        tape[Z, t] = tape[SHOCK, t] * inverse
    for regime in range(x.size // setup[SIZE]):
        first, last = _regime(setup, regime, count)
        shape = x[regime * setup[SIZE] + setup[SHAPE] :]
        call_density(setup[DENSITY_AT], (shape, tape, first, last))
    for t in days(0, count):
        inverse = tape[INVERSE_SIGMA, t]
        by_z = tape[BY_Z, t]
        tape[SHOCK_ADJOINT, t] = by_z * inverse
        tape[VARIANCE_ADJOINT, t] = -0.5 * (1.0 + by_z * tape[Z, t]) * inverse * inverse


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, tape: Floats) -> float:
    return 1.0 if load(window, count, count, setup, tape) > 1e-12 else 0.0


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, tape: Floats, gradient: Floats) -> float:
    size = setup[SIZE]
    regimes = x.size // size
    fill_effects(x, setup, tape, count)  # a model with a break has no regressors
    for regime in range(regimes):
        first, last = _regime(setup, regime, count)
        if not remove_mean(x[regime * size :], setup, tape, first, last):
            return -math.inf
    start = start_variance(setup, tape, count)
    outcome = 0.0
    for regime in range(regimes):
        first, last = _regime(setup, regime, count)
        own = x[regime * size :]
        by_shape = tape[VARIANCE_ADJOINT]  # scratch, unless the gradient is wanted
        if gradient.size:
            by_shape = gradient[regime * size + setup[SHAPE] :]
        context = new_context(own, setup, tape, count, start, by_shape)
        outcome = call_recursion(
            setup[RECURSION_AT], (own[setup[THETA] :], tape, context, first, last)
        )
        if not outcome:
            return -math.inf
    if not setup[MIXES]:
        _score_days(x, setup, tape, count)
    penalty = _penalty(x, setup, tape, count, gradient)
    if not gradient.size:  # only then must row DAILY hold each day's whole term
        for t in days(0, count):
            tape[LOG_PDF, t] += log(tape[INVERSE_SIGMA, t])
        return float(row_sum(tape, LOG_PDF, 0, count) - penalty)
    if setup[ADJOINT_AT]:
        theta = x[setup[THETA] :]
        by_theta = gradient[setup[THETA] :]
        by_start = call_adjoint(setup[ADJOINT_AT], (theta, tape, context, count, by_theta))
    else:
        steady = outcome == STEADY
        by_start = _adjoint_of_steps(x, setup, tape, count, steady, gradient)
    _finish_gradient(x, setup, tape, count, by_start, gradient)
    return float(row_sum(tape, LOG_PDF, 0, count) + log_sum(tape[INVERSE_SIGMA], count) - penalty)
