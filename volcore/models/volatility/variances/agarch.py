"""Engle's (1990) asymmetric GARCH, whose calmest day follows a shock of γ."""

from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.models.volatility.tape import RECURSION, Context, Day, record, record_first, run_linear
from volcore.models.volatility.variances.base import ASYMMETRY, Shocks, Variance
from volcore.utils.arrays import Floats


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    by_theta = (1.0, context.start + gamma * gamma, context.start, 2.0 * alpha * gamma)
    record_first(tape, by_theta, by_start=alpha + beta)
    return float(omega + alpha * gamma * gamma + (alpha + beta) * context.start)


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    news = shock - gamma
    by_theta = (1.0, news * news, variance, -2.0 * alpha * news)
    record(tape, t, by_theta, by_shock=2.0 * alpha * news, by_variance=beta)
    return float(omega + alpha * news * news + beta * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run_linear(_first_day, _step, theta, tape, context, first, last))


class Agarch(Variance):
    name = "agarch"
    about = "asymmetry by a fixed shift of the shock"
    formula = r"\sigma_t^2=\omega+\alpha\,(\varepsilon_{t-1}-\gamma)^2+\beta\,\sigma_{t-1}^2"
    recursion = _recursion
    own_parameters = ASYMMETRY

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        constant = params["omega"] + params["alpha"] * params["gamma"] ** 2
        return constant / (1 - self.persistence(params, shocks))

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return params * scale[:, None] ** np.array([2, 0, 0, 1])
