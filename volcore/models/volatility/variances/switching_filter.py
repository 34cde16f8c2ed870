"""The likelihood of the switching model by Hamilton's filter, and its gradient."""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.recursions import carry, carry_steadily
from volcore.estimation.compiler.vector_math import ONE, days, dot, exp, row_sum
from volcore.estimation.distributions.base import (
    BY_SHAPE,
    BY_Z,
    DENSITY_ROWS,
    LOG_PDF,
    Z,
    call_density,
)
from volcore.models.volatility.tape import (
    ADJOINT,
    DEVIATION,
    INVERSE_SIGMA,
    LARGEST,
    SHOCK,
    SHOCK_ADJOINT,
    SMALLEST,
    STATE,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
    Context,
)
from volcore.utils.arrays import Floats

STAYS = 6
"""Where theta has each regime's chance of lasting, after three coordinates for each regime."""
# Rows of the tape. Those that come in twos are the calm regime's and then the turbulent one's.
PREDICTED = STATE  # the turbulent regime's probability before the day's return
FILTERED = PREDICTED + 1  # and after it
OWN_VARIANCE = FILTERED + 1
OWN_INVERSE = OWN_VARIANCE + 2  # of each regime's σ
FIT = OWN_INVERSE + 2  # each regime's density of the shock, over a factor common to both
OWN_ADJOINT = FIT + 2  # of PREDICTED, and later of each regime's variance in turn
DECAY = OWN_ADJOINT + 1  # the next day's PREDICTED's derivative in this day's
SMOOTHED = DECAY + 1  # the turbulent regime's probability given all the days
TABLE = SMOOTHED + 1  # a density's rows for each regime
RESCALE_DAYS = 8
"""The filter's weights are scaled back to a sum of 1 this often, before they can underflow."""


@helper
def long_run_chance(theta: Floats) -> float:
    """The turbulent regime's share of the days in the long run."""
    return float((1.0 - theta[STAYS]) / (2.0 - theta[STAYS] - theta[STAYS + 1]))


@helper
def own_step(own: Floats, effect: float, square: float, variance: float) -> float:
    return float(own[0] + effect + own[1] * square + own[2] * variance)


@helper
def run_regime(theta: Floats, tape: Floats, context: Context, regime: int, last: int) -> bool:
    """Fill its variances and its density's table. Returns whether those are in range."""
    own = theta[3 * regime :]
    variances = tape[OWN_VARIANCE + regime]
    table, inverses = tape[TABLE + regime * DENSITY_ROWS :], tape[OWN_INVERSE + regime]
    variances[0] = own_step(own, tape[VARIANCE_EFFECT, 0], context.start, context.start)
    for t in days(1, last):
        variances[t] = own_step(own, tape[VARIANCE_EFFECT, t], tape[DEVIATION, t - ONE] ** 2, 0.0)
    carry_steadily(variances, 1.0, own[2], variances, last, 1)
    outside = False
    for t in days(0, last):
        outside |= not (variances[t] > SMALLEST) & (variances[t] < LARGEST)
        inverses[t] = inverse = 1.0 / math.sqrt(variances[t])
        table[Z, t] = tape[DEVIATION, t] * inverse
    call_density(context.density_at, (theta[context.shape_at :], table, 0, last))
    return not outside


@helper
def hamilton_filter(theta: Floats, tape: Floats, last: int) -> None:
    """Hamilton's filter. It carries unscaled weights, so that no day waits for a division.

    The day's density is exp(LOG_PDF) × INVERSE_SIGMA, as in any other model. Here the first is the
    larger of the regimes' densities of z, and the second is the rest of the mixture.
    """
    for t in days(0, last):
        one, other = tape[TABLE + LOG_PDF, t], tape[TABLE + DENSITY_ROWS + LOG_PDF, t]
        tape[LOG_PDF, t] = max(one, other)
        lesser = exp(max(-abs(one - other), -60.0))
        tape[FIT, t] = (1.0 if one >= other else lesser) * tape[OWN_INVERSE, t]
        tape[FIT + 1, t] = (lesser if one >= other else 1.0) * tape[OWN_INVERSE + 1, t]
    stays_calm, stays_turbulent = theta[STAYS], theta[STAYS + 1]
    turbulent = long_run_chance(theta)
    calm = 1.0 - turbulent
    for first in range(0, last, RESCALE_DAYS):
        total = calm + turbulent
        calm = calm / total
        turbulent = turbulent / total
        for t in days(first, min(first + RESCALE_DAYS, last)):
            tape[FILTERED, t] = calm  # only until PREDICTED has been scaled
            tape[PREDICTED, t] = turbulent
            calm *= tape[FIT, t]
            turbulent *= tape[FIT + 1, t]
            calm, turbulent = (
                stays_calm * calm + (1.0 - stays_turbulent) * turbulent,
                (1.0 - stays_calm) * calm + stays_turbulent * turbulent,
            )
    for t in days(0, last):
        tape[PREDICTED, t] /= tape[PREDICTED, t] + tape[FILTERED, t]
    for t in days(0, last):
        chance = tape[PREDICTED, t]
        tape[INVERSE_SIGMA, t] = mixed = tape[FIT, t] + chance * (tape[FIT + 1, t] - tape[FIT, t])
        tape[FILTERED, t] = chance * tape[FIT + 1, t] / mixed
    for t in days(0, last):
        excess = tape[OWN_VARIANCE + 1, t] - tape[OWN_VARIANCE, t]
        tape[VARIANCE, t] = tape[OWN_VARIANCE, t] + tape[PREDICTED, t] * excess
        tape[SHOCK, t] = tape[DEVIATION, t]


@helper
def _smooth(theta: Floats, tape: Floats, count: int, gradient: Floats) -> None:
    """The filter's adjoint, which is Kim's smoother. It gives the gradient in the two chances of
    staying, and each day's probability given all the days. That is also the likelihood's derivative
    in the turbulent regime's log density.
    """
    adjoints, filtered = tape[OWN_ADJOINT], tape[FILTERED]
    memory = theta[STAYS] + theta[STAYS + 1] - 1.0
    for t in days(0, count):
        inverse = 1.0 / tape[INVERSE_SIGMA, t]
        calm = tape[FIT, t] * inverse
        turbulent = tape[FIT + 1, t] * inverse
        adjoints[t] = turbulent - calm
        tape[DECAY, t] = memory * calm * turbulent
    carry(adjoints, tape[DECAY], count, -1)
    adjoints[count] = 0.0
    for t in days(0, count):
        doubt = filtered[t] * (1.0 - filtered[t])
        tape[SMOOTHED, t] = filtered[t] + memory * doubt * adjoints[t + ONE]
    from_turbulence = dot(adjoints[1:], filtered, count - 1)
    from_calm = row_sum(tape, OWN_ADJOINT, 1, count) - from_turbulence
    usual = long_run_chance(theta)
    gradient[STAYS] = -from_calm - adjoints[0] * (1.0 - usual) / (1.0 - memory)
    gradient[STAYS + 1] = from_turbulence + adjoints[0] * usual / (1.0 - memory)


@ADJOINT.kernel
def switching_adjoint(
    theta: Floats, tape: Floats, context: Context, count: int, gradient: Floats
) -> float:
    start = context.start
    _smooth(theta, tape, count, gradient)
    adjoints, shocks, smoothed = tape[OWN_ADJOINT], tape[SHOCK], tape[SMOOTHED]
    for t in days(0, count):
        tape[SHOCK_ADJOINT, t] = tape[VARIANCE_ADJOINT, t] = 0.0
    for row in range(BY_SHAPE, BY_SHAPE + theta.size - context.shape_at):
        calm, turbulent = tape[TABLE + row], tape[TABLE + DENSITY_ROWS + row]
        for t in days(0, count):
            tape[row, t] = calm[t] + smoothed[t] * (turbulent[t] - calm[t])
    by_start = 0.0
    for regime in range(2):
        alpha, beta = theta[3 * regime + 1], theta[3 * regime + 2]
        table, inverses = tape[TABLE + regime * DENSITY_ROWS :], tape[OWN_INVERSE + regime]
        for t in days(0, count):
            weight = (smoothed[t] if regime else 1.0 - smoothed[t]) * inverses[t]
            tape[SHOCK_ADJOINT, t] += weight * table[BY_Z, t]
            adjoints[t] = -0.5 * weight * inverses[t] * (1.0 + table[BY_Z, t] * table[Z, t])
        carry_steadily(adjoints, 1.0, beta, adjoints, count, -1)
        by_alpha = start * adjoints[0]
        for t in days(1, count):
            through_square = adjoints[t] * shocks[t - ONE]
            by_alpha += through_square * shocks[t - ONE]
            tape[SHOCK_ADJOINT, t - ONE] += 2.0 * alpha * through_square
        for t in days(0, count):
            tape[VARIANCE_ADJOINT, t] += adjoints[t]
        earlier = dot(adjoints[1:], tape[OWN_VARIANCE + regime], count - 1)
        gradient[3 * regime] = row_sum(tape, OWN_ADJOINT, 0, count)
        gradient[3 * regime + 1] = by_alpha
        gradient[3 * regime + 2] = start * adjoints[0] + earlier
        by_start += (alpha + beta) * adjoints[0]
    return by_start
