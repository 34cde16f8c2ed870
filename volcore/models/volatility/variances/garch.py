"""GARCH(p, q) of Bollerslev (1986), which is Engle's ARCH(q) when p = 0."""

from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import Coordinate, lag_labels
from volcore.models.volatility.tape import (
    BY_SHOCK,
    BY_START,
    BY_THETA,
    BY_VARIANCE,
    RECURSION,
    SHOCK,
    VARIANCE,
    Context,
    Day,
    record,
    run,
    run_linear,
)
from volcore.models.volatility.variances.base import (
    CORE_PARAMETERS,
    OMEGA,
    WEIGHT,
    Shocks,
    Variance,
)
from volcore.utils.arrays import Floats


@helper
def _any_order(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, value = day.t, day.omega
    by_start = 0.0
    tape[BY_THETA, t] = 1.0
    for k in range(1, 1 + context.shock_lags + context.variance_lags):
        lag = k if k <= context.shock_lags else k - context.shock_lags
        if lag > t:
            past = context.start
            by_start = by_start + theta[k]
        elif k <= context.shock_lags:
            past = tape[SHOCK, t - lag] ** 2
            tape[BY_SHOCK + lag - 1, t] = 2.0 * theta[k] * tape[SHOCK, t - lag]
        else:
            past = tape[VARIANCE, t - lag]
            tape[BY_VARIANCE + lag - 1, t] = theta[k]
        tape[BY_THETA + k, t] = past
        value += theta[k] * past
    tape[BY_START, t] = by_start
    return float(value)


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    return float(_any_order(theta, tape, context, Day(0, omega, 0.0, context.start)))


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    """The usual order on its own, where it runs several times faster."""
    t, omega, shock, variance = day
    alpha, beta = theta[1], theta[2]
    record(tape, t, (1.0, shock * shock, variance), by_shock=2.0 * alpha * shock, by_variance=beta)
    return float(omega + alpha * shock * shock + beta * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    if context.shock_lags == 1 and context.variance_lags == 1:
        return float(run_linear(_first_day, _step, theta, tape, context, first, last))
    return float(run(_first_day, _any_order, theta, tape, context, first, last))


class StandardGarch(Variance):
    name = "garch"
    about = "the standard: rises and falls raise volatility alike"
    formula = r"\sigma_t^2=\omega+\alpha\,\varepsilon_{t-1}^2+\beta\,\sigma_{t-1}^2"
    recursion = _recursion
    has_orders = True

    @property
    def label(self) -> str:
        if self.variance_lags == 0:
            return f"ARCH({self.shock_lags})"
        order = (self.variance_lags, self.shock_lags)
        return "GARCH" if order == (1, 1) else "GARCH({},{})".format(*order)

    @property
    def parameters(self) -> dict[str, str]:
        names = {"omega": CORE_PARAMETERS["omega"]}
        for name, lags in (("alpha", self.shock_lags), ("beta", self.variance_lags)):
            names |= lag_labels(name, CORE_PARAMETERS[name], lags)
        return names

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        return (OMEGA, *[WEIGHT] * (self.shock_lags + self.variance_lags))

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        if self.variance_lags == 0:
            total = min(4 * alpha, 0.8)
            return [[1 - total, *[total / self.shock_lags] * self.shock_lags]]
        alphas = alpha * np.eye(self.shock_lags)[0]
        return [[1 - alpha - beta, *alphas, *betas] for betas in beta * np.eye(self.variance_lags)]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return sum(params[name] for name in self.parameters if name != "omega")
