"""The switching model past its data: one simulated series, expected variances, and many paths."""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days
from volcore.estimation.distributions.base import Z
from volcore.models.volatility.tape import (
    CHANCE,
    PATH_CHANCE,
    PATH_NEXT,
    PATH_SHOCK,
    PATH_STATE,
    PATHS,
    SHOCK,
    VARIANCE,
    VARIANCE_EFFECT,
    Context,
)
from volcore.models.volatility.variances.switching_filter import (
    OWN_VARIANCE,
    PREDICTED,
    STAYS,
    own_step,
    usual_chance,
)
from volcore.utils.arrays import Floats


@helper
def simulate(theta: Floats, tape: Floats, start: float, last: int) -> None:
    """VARIANCE gets that of the regime which is drawn."""
    chance = usual_chance(theta)
    square = calm = turbulent = start
    for t in range(last):
        calm = own_step(theta, tape[VARIANCE_EFFECT, t], square, calm)
        turbulent = own_step(theta[3:], tape[VARIANCE_EFFECT, t], square, turbulent)
        is_turbulent = tape[CHANCE, t] < chance
        tape[VARIANCE, t] = turbulent if is_turbulent else calm
        tape[SHOCK, t] = tape[Z, t] * math.sqrt(tape[VARIANCE, t])
        square = tape[SHOCK, t] ** 2
        chance = theta[STAYS + 1] if is_turbulent else 1.0 - theta[STAYS]


@helper
def _moved(theta: Floats, in_calm: float, in_turbulence: float) -> tuple[float, float]:
    """An expectation's parts by today's regime, regrouped by tomorrow's."""
    stays_calm = theta[STAYS] * in_calm + (1.0 - theta[STAYS + 1]) * in_turbulence
    return stays_calm, in_calm + in_turbulence - stays_calm


@helper
def expect(theta: Floats, tape: Floats, first: int, last: int) -> None:
    """Exactly, by following E[each regime's variance, on the days that are in each regime].

    Each pair holds the part from calm days and that from turbulent ones.
    """
    chances = (1.0 - tape[PREDICTED, first - 1], tape[PREDICTED, first - 1])
    now = tape[OWN_VARIANCE, first - 1], tape[OWN_VARIANCE + 1, first - 1]
    calm = (now[0] * chances[0], now[0] * chances[1])
    turbulent = (now[1] * chances[0], now[1] * chances[1])
    other = theta[3:]
    for t in range(first, last):
        calm_omega = theta[0] + tape[VARIANCE_EFFECT, t]
        turbulent_omega = other[0] + tape[VARIANCE_EFFECT, t]
        squares = (calm[0], turbulent[1])
        calm = _moved(
            theta,
            calm_omega * chances[0] + theta[1] * squares[0] + theta[2] * calm[0],
            calm_omega * chances[1] + theta[1] * squares[1] + theta[2] * calm[1],
        )
        turbulent = _moved(
            theta,
            turbulent_omega * chances[0] + other[1] * squares[0] + other[2] * turbulent[0],
            turbulent_omega * chances[1] + other[1] * squares[1] + other[2] * turbulent[1],
        )
        chances = _moved(theta, chances[0], chances[1])
        tape[VARIANCE, t] = calm[0] + turbulent[1]


@PATHS.kernel
def switching_paths(
    theta: Floats, tape: Floats, context: Context, origin: int, day: int, table: Floats, count: int
) -> float:
    """A path's state is both variances, and its chance of being turbulent today."""
    calm, turbulent, chances = table[PATH_STATE], table[PATH_STATE + 1], table[PATH_STATE + 2]
    effect = tape[VARIANCE_EFFECT, origin + day]
    for regime in range(2):
        own = theta[3 * regime :]
        variances = table[PATH_STATE + regime]
        first = tape[OWN_VARIANCE + regime, origin]
        for path in days(0, count):
            following = own_step(own, effect, table[PATH_SHOCK, path] ** 2, variances[path])
            variances[path] = following if day else first
    if day == 0:
        for path in days(0, count):
            chances[path] = tape[PREDICTED, origin]
    turns = 1.0 - theta[STAYS]
    stays = theta[STAYS + 1]
    for path in days(0, count):
        is_turbulent = table[PATH_CHANCE, path] < chances[path]
        table[PATH_NEXT, path] = turbulent[path] if is_turbulent else calm[path]
        chances[path] = stays if is_turbulent else turns
    return 1.0
