"""The VGARCH of Engle and Ng (1993), driven by the standardised shock."""

import math
from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import Coordinate
from volcore.models.volatility.tape import RECURSION, Context, Day, record, record_first, run
from volcore.models.volatility.variances.base import (
    ASYMMETRY,
    FREE,
    OMEGA,
    WEIGHT,
    Shocks,
    Variance,
)
from volcore.utils.arrays import Floats


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    by_theta = (1.0, 1.0 + gamma * gamma, context.start, 2.0 * alpha * gamma)
    record_first(tape, by_theta, by_start=beta)
    return float(omega + alpha * (1.0 + gamma * gamma) + beta * context.start)


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    inverse = 1.0 / math.sqrt(variance)
    news = shock * inverse - gamma
    by_theta = (1.0, news * news, variance, -2.0 * alpha * news)
    by_shock = 2.0 * alpha * news * inverse
    record(tape, t, by_theta, by_shock, by_variance=beta - alpha * news * shock * inverse**3)
    return float(omega + alpha * news * news + beta * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(_first_day, _step, theta, tape, context, first, last))


class Vgarch(Variance):
    name = "vgarch"
    about = "reacts to the shock's size relative to volatility"
    formula = r"\sigma_t^2=\omega+\alpha\,(z_{t-1}-\gamma)^2+\beta\,\sigma_{t-1}^2"
    recursion = _recursion
    own_parameters = ASYMMETRY
    coordinates = (OMEGA, Coordinate(0.0, 100.0), WEIGHT, FREE)

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["beta"]

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        constant = params["omega"] + params["alpha"] * (1 + params["gamma"] ** 2)
        return constant / (1 - params["beta"])

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return params * scale[:, None] ** np.array([2, 2, 0, 0])
