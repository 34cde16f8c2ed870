"""The asymmetric power ARCH of Ding, Granger and Engle (1993).

It is a recursion in `level` = σ^δ, so every derivative has the factor `outer` = ∂σ²/∂level.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, exp, log
from volcore.estimation.problem import Coordinate
from volcore.models.volatility.tape import (
    FIRST_BY_SHOCK,
    RECURSION,
    START_SHOCK,
    Context,
    Day,
    record,
    record_first,
    run,
)
from volcore.models.volatility.variances.base import ASYMMETRY, MEMORY, OMEGA, Shocks, Variance
from volcore.utils.arrays import Floats

GAMMA = Coordinate(-0.9999, 0.9999)
DELTA = Coordinate(0.2, 4.0)


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    """The news before the first day is its mean over the fitted days."""
    alpha, beta, gamma, delta = theta[1], theta[2], theta[3], theta[4]
    news = by_gamma = by_delta = 0.0
    for t in days(0, context.fitted):
        shock = tape[START_SHOCK, t]
        size = abs(shock) - gamma * shock + 1e-60
        power = exp(delta * log(size)) / context.fitted
        news += power
        by_gamma -= delta * power * shock / size
        by_delta += power * log(size)
        tape[FIRST_BY_SHOCK, t] = alpha * delta * power / shock if shock != 0.0 else 0.0
    log_sigma = 0.5 * math.log(context.start + 1e-100)
    past = math.exp(delta * log_sigma)
    level = omega + alpha * news + beta * past
    value = level ** (2.0 / delta)
    outer = 2.0 * value / (delta * level)
    by_delta = outer * (
        alpha * by_delta + beta * past * log_sigma - level * math.log(level) / delta
    )
    by_theta = (outer, outer * news, outer * past, outer * alpha * by_gamma, by_delta)
    record_first(tape, by_theta, by_start=outer * beta * past * 0.5 * delta / context.start)
    for t in days(0, context.fitted):
        tape[FIRST_BY_SHOCK, t] *= outer
    return float(value)


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, gamma, delta = theta[1], theta[2], theta[3], theta[4]
    size = abs(shock) - gamma * shock + 1e-60
    log_size = math.log(size)
    log_sigma = 0.5 * math.log(variance)
    news = math.exp(delta * log_size)
    past = math.exp(delta * log_sigma)
    level = omega + alpha * news + beta * past
    log_level = math.log(level)
    value = math.exp(2.0 / delta * log_level)
    outer = 2.0 * value / (delta * level)
    by_delta = outer * (
        alpha * news * log_size + beta * past * log_sigma - level * log_level / delta
    )
    by_gamma = -outer * alpha * delta * news * shock / size
    by_theta = (outer, outer * news, outer * past, by_gamma, by_delta)
    by_shock = outer * alpha * delta * news / shock if shock != 0.0 else 0.0
    record(tape, t, by_theta, by_shock, by_variance=value * beta * past / (level * variance))
    return value


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(_first_day, _step, theta, tape, context, first, last))


class Aparch(Variance):
    name = "aparch"
    about = "asymmetry, with the power of volatility estimated too; slow"
    formula = (
        r"\sigma_t^\delta=\omega+\alpha\,(|\varepsilon_{t-1}|-\gamma\,\varepsilon_{t-1})^\delta"
        r"+\beta\,\sigma_{t-1}^\delta"
    )
    recursion = _recursion
    own_parameters: ClassVar = ASYMMETRY | {"delta": "Power δ"}
    closed_form = False
    reads_start_shocks = True
    kinked = True
    coordinates = (OMEGA, Coordinate(0.0, 100.0), MEMORY, GAMMA, DELTA)

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        powers = (2.0, 1.0) if 0.5 < beta < 0.99 else (2.0,)
        return [[1 - alpha - beta, alpha, beta, 0.0, delta] for delta in powers]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        sizes = np.abs(shocks.values) - params["gamma"] * shocks.values
        return float(params["alpha"] * np.mean(sizes ** params["delta"]) + params["beta"])

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """At the mean of σ^δ."""
        return float(super().long_run_variance(params, shocks) ** (2 / params["delta"]))

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return np.column_stack([params[:, 0] * scale ** params[:, 4], params[:, 1:]])
