"""Nelson's (1991) exponential GARCH, a recursion in the log of the variance."""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, log
from volcore.estimation.distributions.base import Z
from volcore.models.volatility.tape import (
    BY_ABS_MEAN,
    INVERSE_SIGMA,
    LIMIT,
    RECURSION,
    SHOCK_ADJOINT,
    VARIANCE_ADJOINT,
    Context,
    Day,
    record,
    run,
)
from volcore.models.volatility.variances.base import LOG_TERM, MEMORY, Logarithmic, log_first_day
from volcore.utils.arrays import Floats

STIFFNESS = 1.0
"""The weight of the penalty for a recursion that is not invertible."""


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    inverse = 1.0 / math.sqrt(variance)
    logarithm = math.log(variance)
    z = shock * inverse
    reaction = math.copysign(1.0, z) * alpha + gamma
    value = math.exp(omega - alpha * context.abs_mean + reaction * z + beta * logarithm)
    by_theta = (value, value * (abs(z) - context.abs_mean), value * logarithm, value * z)
    by_shock = value * reaction * inverse
    tape[BY_ABS_MEAN, t] = -value * alpha
    by_variance = value * (beta - 0.5 * reaction * z) * inverse * inverse
    record(tape, t, by_theta, by_shock, by_variance)
    return value


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(log_first_day, _step, theta, tape, context, first, last))


@LIMIT.kernel
def _invertibility(theta: Floats, tape: Floats, first: int, last: int, gradient: Floats) -> float:
    """The recursion must not amplify an error in its start (Wintenberger 2013).

    Where it does, the likelihood is a field of spikes with no maximum to find, and forecasts
    explode. `growth` sums ln|∂ ln σ²[t+1] / ∂ ln σ²[t]|, and is penalised above 0.
    """
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    growth = 0.0
    for t in days(first, last):
        growth += log(max(abs(beta - 0.5 * (alpha * abs(tape[Z, t]) + gamma * tape[Z, t])), 0.1))
    if not growth > 0.0:
        return 0.0
    if not gradient.size:
        return float(STIFFNESS * growth * growth)
    for t in days(first, last):
        z = tape[Z, t]
        inverse = tape[INVERSE_SIGMA, t]
        reaction = math.copysign(1.0, z) * alpha + gamma
        carried = beta - 0.5 * reaction * z
        weight = STIFFNESS * growth / carried if abs(carried) > 0.1 else 0.0
        gradient[1] += weight * abs(z)
        gradient[2] -= 2.0 * weight
        gradient[3] += weight * z
        tape[SHOCK_ADJOINT, t] += weight * reaction * inverse
        tape[VARIANCE_ADJOINT, t] -= 0.5 * weight * reaction * z * inverse * inverse
    return float(STIFFNESS * growth * growth)


class Egarch(Logarithmic):
    name = "egarch"
    about = "asymmetry in logs, where regressors may have any sign"
    formula = (
        r"\ln\sigma_t^2=\omega+\alpha\,(|z_{t-1}|-E|z|)+\gamma\,z_{t-1}+\beta\ln\sigma_{t-1}^2"
    )
    recursion = _recursion
    limit = _invertibility
    needs_abs_mean = True
    kinked = True
    coordinates = (LOG_TERM, LOG_TERM, MEMORY, LOG_TERM)

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        return [[0.0, 1.6 * alpha, alpha + beta, 0.0]]
