"""GARCH whose variance grows with the calendar days n since the last trading day, as over a
weekend.
"""

import math
from typing import ClassVar

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import Coordinate
from volcore.models.volatility.tape import LOG_GAP, RECURSION, Context, Day, record, run
from volcore.models.volatility.variances.base import OMEGA, WEIGHT, Variance, plain_first_day
from volcore.utils.arrays import Floats


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, delta = theta[1], theta[2], theta[3]
    gap = tape[LOG_GAP, t]
    change = tape[LOG_GAP, t] - tape[LOG_GAP, t - 1]
    growth = math.exp(delta * gap) if gap else 1.0
    carry = math.exp(delta * change) if change else 1.0
    past = carry * (alpha * shock * shock + beta * variance)
    by_delta = growth * omega * gap + past * change
    by_theta = (growth, carry * shock * shock, carry * variance, by_delta)
    record(tape, t, by_theta, by_shock=2.0 * carry * alpha * shock, by_variance=carry * beta)
    return float(growth * omega + past)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(plain_first_day, _step, theta, tape, context, first, last))


class Seasonal(Variance):
    name = "seasonal"
    label = "Seasonal GARCH"
    about = "when weekends and holidays carry more risk than a day"
    formula = (
        r"\sigma_t^2=n_t^\delta\left[\omega+n_{t-1}^{-\delta}"
        r"(\alpha\,\varepsilon_{t-1}^2+\beta\,\sigma_{t-1}^2)\right]"
    )
    recursion = _recursion
    own_parameters: ClassVar = {"delta": "Weight of days off δ"}
    needs_calendar = True
    coordinates = (OMEGA, WEIGHT, WEIGHT, Coordinate(-2.0, 2.0))
