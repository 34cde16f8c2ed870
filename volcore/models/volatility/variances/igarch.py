"""Integrated GARCH of Engle and Bollerslev (1986): α + β = 1, so shocks never fade."""

from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import Coordinate
from volcore.models.volatility.tape import RECURSION, Context, Day, record, record_first, run_linear
from volcore.models.volatility.variances.base import OMEGA, Shocks, Variance
from volcore.utils.arrays import Floats


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    record_first(tape, (1.0, 0.0), by_start=1.0)
    return float(omega + context.start)


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha = theta[1]
    by_theta = (1.0, shock * shock - variance)
    record(tape, t, by_theta, by_shock=2.0 * alpha * shock, by_variance=1.0 - alpha)
    return float(omega + alpha * shock * shock + (1.0 - alpha) * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run_linear(_first_day, _step, theta, tape, context, first, last))


class Igarch(Variance):
    name = "igarch"
    about = "when shocks to volatility seem never to fade"
    formula = r"\sigma_t^2=\omega+\alpha\,\varepsilon_{t-1}^2+(1-\alpha)\,\sigma_{t-1}^2"
    recursion = _recursion
    coordinates = (OMEGA, Coordinate(0.0, 1.0))

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        return [[(1 - alpha - beta) / 2, alpha if beta > 0.5 else 1 - beta]]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return 1.0

    def publish(self, x: Floats) -> Floats:
        return np.column_stack([x, 1 - x[:, 1]])

    def internal(self, params: Floats) -> Floats:
        return params[:, :2]

    def implied(self, params: Mapping[str, float]) -> dict[str, float]:
        return {"beta": 1 - params["alpha"]} if "alpha" in params else {}
