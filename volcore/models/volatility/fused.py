"""The likelihood and gradient of the commonest models, in a few passes and with no tape.

These are GARCH(1,1) and GJR with a zero or constant mean, under the normal or the t. A DCC backtest
spends much of its time on them, and this is over twice as fast as likelihood.py. That file
is the definition, and still gives the daily terms.
"""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import LOG_2PI, ONE, days, log_sum
from volcore.estimation.distributions.base import Z
from volcore.estimation.distributions.student import log_constant
from volcore.estimation.problem import OBJECTIVE, call_objective
from volcore.models.volatility.tape import (
    OBJECTIVE_AT,
    RETURN,
    SHAPE,
    SIZE,
    THETA,
    VARIANCE,
    VARIANCE_ADJOINT,
)
from volcore.utils.arrays import Floats, Ints


@helper
def _normal_days(tape: Floats, mu: float, count: int) -> tuple[float, float, float]:
    """Σ ln f(z), and its direct derivatives in μ and in the shape. Starts the adjoints of σ²."""
    returns, variances, adjoints = tape[RETURN], tape[VARIANCE], tape[VARIANCE_ADJOINT]
    squares = by_mu = 0.0
    for t in days(0, count):
        shock = returns[t] - mu
        inverse = 1.0 / variances[t]
        square = shock * shock * inverse
        adjoints[t] = 0.5 * (square - 1.0) * inverse
        squares += square
        by_mu += shock * inverse
    return -0.5 * (count * LOG_2PI + squares), by_mu, 0.0


@helper
def _student_days(tape: Floats, mu: float, nu: float, count: int) -> tuple[float, float, float]:
    """The same under the t, whose coordinate is 1/ν."""
    returns, variances, adjoints = tape[RETURN], tape[VARIANCE], tape[VARIANCE_ADJOINT]
    bases = tape[Z]
    spread = 1.0 / (nu - 2.0)
    squares = by_mu = 0.0
    for t in days(0, count):
        shock = returns[t] - mu
        inverse = 1.0 / variances[t]
        bases[t] = base = 1.0 + shock * shock * inverse * spread
        influence = (nu + 1.0) * spread * shock * inverse / base
        adjoints[t] = 0.5 * (influence * shock - 1.0) * inverse
        squares += influence * shock
        by_mu += influence
    logs = log_sum(bases, count)
    constant, constant_by_nu = log_constant(nu, 1.0)
    by_nu = count * constant_by_nu + 0.5 * (squares * spread - logs)
    return count * constant - 0.5 * (nu + 1.0) * logs, by_mu, -nu * nu * by_nu


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, tape: Floats, gradient: Floats) -> float:
    if not gradient.size:
        return float(call_objective(setup[OBJECTIVE_AT], (x, count, setup, tape, gradient)))
    theta = setup[THETA]
    is_asymmetric = setup[SHAPE] - theta == 4
    mu = x[0] if theta else 0.0
    omega, on_rise, beta = x[theta], x[theta + 1], x[theta + 2]
    on_fall = x[theta + 3] if is_asymmetric else on_rise
    alpha, tilt = 0.5 * (on_rise + on_fall), 0.5 * (on_rise - on_fall)
    returns, variances, adjoints = tape[RETURN], tape[VARIANCE], tape[VARIANCE_ADJOINT]

    mean = start = 0.0
    for t in days(0, count):
        shock = returns[t] - mu
        variances[t + ONE] = omega + shock * (alpha * shock + tilt * abs(shock))
        mean += shock
        start += shock * shock
    mean /= count
    start /= count
    variances[0] = omega + (alpha + beta) * start
    carry_steadily(variances, 1.0, beta, variances, count, 1)

    if setup[SHAPE] < setup[SIZE]:
        value, by_mu, gradient[-1] = _student_days(tape, mu, 1.0 / x[-1], count)
    else:
        value, by_mu, _ = _normal_days(tape, mu, count)
    value -= 0.5 * log_sum(variances, count)

    carry_steadily(adjoints, 1.0, beta, adjoints, count, -1)
    by_omega = adjoints[0]
    by_alpha = by_beta = adjoints[0] * start
    by_tilt = 0.0
    by_shocks = adjoints[0] * (alpha + beta) * mean
    for t in days(1, count):
        shock = returns[t - ONE] - mu
        by_omega += adjoints[t]
        by_alpha += adjoints[t] * shock * shock
        by_tilt += adjoints[t] * shock * abs(shock)
        by_beta += adjoints[t] * variances[t - ONE]
        by_shocks += adjoints[t] * (alpha * shock + tilt * abs(shock))
    if theta:
        gradient[0] = by_mu - 2.0 * by_shocks
    gradient[theta] = by_omega
    gradient[theta + 1] = 0.5 * (by_alpha + by_tilt) if is_asymmetric else by_alpha
    gradient[theta + 2] = by_beta
    if is_asymmetric:
        gradient[theta + 3] = 0.5 * (by_alpha - by_tilt)
    return value if math.isfinite(value) else -math.inf
