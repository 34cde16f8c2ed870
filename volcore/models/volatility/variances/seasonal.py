"""GARCH whose variance grows with the calendar days n since the last trading day, as over a
weekend.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import Coordinate
from volcore.models.volatility.tape import (
    BY_SHOCK,
    BY_VARIANCE,
    LOG_GAP,
    RECURSION,
    Context,
    record_by_theta,
    run,
)
from volcore.models.volatility.variances.base import (
    OMEGA,
    WEIGHT,
    Shocks,
    Variance,
    plain_first_day,
)
from volcore.utils.arrays import Floats


@helper
def _step(
    theta: Floats,
    tape: Floats,
    context: Context,
    t: int,
    omega: float,
    shock: float,
    variance: float,
) -> float:
    alpha, beta, delta = theta[1], theta[2], theta[3]
    gap = tape[LOG_GAP, t]
    change = tape[LOG_GAP, t] - tape[LOG_GAP, t - 1]
    growth = math.exp(delta * gap) if gap else 1.0
    carry = math.exp(delta * change) if change else 1.0
    past = carry * (alpha * shock * shock + beta * variance)
    record_by_theta(
        tape,
        t,
        (growth, carry * shock * shock, carry * variance, growth * omega * gap + past * change),
    )
    tape[BY_SHOCK, t] = 2.0 * carry * alpha * shock
    tape[BY_VARIANCE, t] = carry * beta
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

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["alpha"] + params["beta"]
