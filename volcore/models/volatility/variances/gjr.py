"""The threshold model of Glosten, Jagannathan and Runkle (1993).

Its coordinates are the reactions to a rise (α) and to a fall (α + γ), whose limits are simple
bounds.
"""

from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate
from volcore.models.volatility.tape import RECURSION, Context, Day, record, record_first, run_linear
from volcore.models.volatility.variances.base import ASYMMETRY, OMEGA, WEIGHT, Shocks, Variance
from volcore.utils.arrays import Floats

HALF_WEIGHT = Coordinate(0.0, 2 * PERSISTENCE_CAP, persistence=0.5)


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    by_theta = (1.0, 0.5 * context.start, context.start, 0.5 * context.start)
    by_start = 0.5 * (theta[1] + theta[3]) + theta[2]
    record_first(tape, by_theta, by_start)
    return float(omega + by_start * context.start)


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    on_rise, beta, on_fall = theta[1], theta[2], theta[3]
    # a branch here would be a coin toss
    rise = 0.5 * (shock + abs(shock))
    fall = 0.5 * (shock - abs(shock))
    by_shock = 2.0 * (on_rise * rise + on_fall * fall)
    record(tape, t, (1.0, rise * rise, variance, fall * fall), by_shock, by_variance=beta)
    return float(omega + on_rise * rise * rise + on_fall * fall * fall + beta * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run_linear(_first_day, _step, theta, tape, context, first, last))


class Gjr(Variance):
    name = "gjr"
    about = "for stocks, where falls raise volatility more than rises"
    formula = (
        r"\sigma_t^2=\omega+(\alpha+\gamma\,\mathbf "
        r"1[\varepsilon_{t-1}<0])\,\varepsilon_{t-1}^2+\beta\,\sigma_{t-1}^2"
    )
    recursion = _recursion
    own_parameters = ASYMMETRY
    weighs_signs = True
    coordinates = (OMEGA, HALF_WEIGHT, WEIGHT, HALF_WEIGHT)

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        # a lone jump can raise a local maximum that reacts to one sign only
        shares = (1, 0, 2) if beta < 0.5 else (1,)
        return [[1 - alpha - beta, share * alpha, beta, (2 - share) * alpha] for share in shares]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["alpha"] + params["gamma"] * shocks.negative_share + params["beta"]

    def publish(self, x: Floats) -> Floats:
        return np.column_stack([x[:, :3], x[:, 3] - x[:, 1]])

    def internal(self, params: Floats) -> Floats:
        return np.column_stack([params[:, :3], params[:, 3] + params[:, 1]])
