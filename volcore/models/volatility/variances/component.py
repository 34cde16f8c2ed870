"""Engle and Lee's (1999) component GARCH: a quick cycle around a level q that moves slowly.

Substituting for q leaves a GARCH(2,2), which is what runs. The coordinates turn the conditions
α + β ≤ ρ and η ≤ β, which keep the variance positive, into simple bounds. They are ω, ρ, and the
shares (α + β)/ρ, α/(α + β) and η/β.

Regressors add to the ω of that GARCH(2,2), whose constant is (1 − α − β)ω. Their effect therefore
builds up at the cycle's pace, and the variance stays positive.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import PERSISTENCE_CAP
from volcore.models.volatility.tape import (
    BY_SHOCK,
    BY_START,
    BY_VARIANCE,
    RECURSION,
    SHOCK,
    VARIANCE,
    Context,
    Day,
    record,
    run,
)
from volcore.models.volatility.variances.base import (
    MEMORY,
    OMEGA,
    SHARE,
    Shocks,
    Variance,
    half_life,
    share,
)
from volcore.utils.arrays import Floats


@helper
def _from_two_days(
    theta: Floats,
    tape: Floats,
    t: int,
    omega: float,
    shocks: tuple[float, float],
    squares: tuple[float, float],
    variances: tuple[float, float],
) -> float:
    """Each pair is yesterday's and that of the day before."""
    rho, cycle_share, alpha_share, eta_share = theta[1], theta[2], theta[3], theta[4]
    cycle = rho * cycle_share
    alpha = cycle * alpha_share
    beta = cycle - alpha
    eta = beta * eta_share
    surprise = squares[0] - variances[0]
    earlier_surprise = squares[1] - variances[1]
    by_alpha = surprise - rho * earlier_surprise
    by_eta = surprise - cycle * earlier_surprise
    by_cycle = variances[0] - rho * variances[1] - omega
    value = omega + rho * variances[0] + cycle * by_cycle + alpha * by_alpha + eta * by_eta

    # The chain rule, from (ρ, α + β, α, η) to the coordinates.
    by_rho = variances[0] - cycle * variances[1] - alpha * earlier_surprise
    by_alpha -= eta_share * by_eta
    by_cycle += eta_share * by_eta + alpha_share * by_alpha - eta * earlier_surprise
    by_theta = (
        1.0 - cycle,
        by_rho + cycle_share * by_cycle,
        rho * by_cycle,
        cycle * by_alpha,
        beta * by_eta,
    )
    fading = alpha * rho + eta * cycle
    by_shock = 2.0 * (alpha + eta) * shocks[0]
    record(tape, t, by_theta, by_shock, by_variance=rho + beta - eta)
    tape[BY_SHOCK + 1, t] = -2.0 * fading * shocks[1]
    tape[BY_VARIANCE + 1, t] = fading - cycle * rho
    return float(value)


@helper
def _first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    rho = theta[1]
    cycle = theta[1] * theta[2]
    tape[BY_START, 0] = rho + cycle - rho * cycle
    tape[BY_START, 1] = -rho * cycle
    start = (context.start, context.start)
    return float(_from_two_days(theta, tape, 0, omega, (0.0, 0.0), start, start))


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    earlier = tape[SHOCK, max(t - 2, 0)]
    squares = (shock * shock, earlier * earlier if t > 1 else context.start)
    variances = (variance, tape[VARIANCE, max(t - 2, 0)] if t > 1 else context.start)
    return float(_from_two_days(theta, tape, t, omega, (shock, earlier), squares, variances))


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(_first_day, _step, theta, tape, context, first, last))


class ComponentGarch(Variance):
    name = "component"
    label = "Component GARCH"
    about = "when volatility has quick bursts around a level that drifts; needs years of data"
    formula = (
        r"\sigma_t^2=q_t+\alpha\,(\varepsilon_{t-1}^2-q_{t-1})+\beta\,(\sigma_{t-1}^2-q_{t-1}),"
        r"\quad q_t=\omega+\rho\,q_{t-1}+\eta\,(\varepsilon_{t-1}^2-\sigma_{t-1}^2)"
    )
    recursion = _recursion
    starts_close = False
    min_days = 100
    own_parameters: ClassVar = {"rho": "The level's memory ρ", "eta": "The level's reaction η"}
    lags = (2, 2)
    coordinates = (OMEGA, MEMORY, SHARE, SHARE, SHARE)

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        cycle = alpha + beta
        if cycle > 0.99:  # then the level takes the part of the GARCH
            return [[1 - cycle, cycle, 0.85, 0.1, alpha]]
        return [[0.005, 0.995, cycle / 0.995, alpha / cycle, 0.02]]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["rho"]

    def memory_note(self, params: Mapping[str, float], periods: str) -> str:
        cycle = params["alpha"] + params["beta"]
        rho = params["rho"]
        if max(params["alpha"], params["eta"]) < 1e-6:
            return "In this fit neither component reacts to shocks, so none has a half-life."
        if min(params["alpha"], params["eta"]) < 1e-6:
            return "Only one of the two components reacts to shocks, so this is a plain GARCH."
        quick = (
            f"A shock to the short-run component has a half-life of {half_life(cycle):,.1f} "
            f"{periods}"
        )
        if rho > PERSISTENCE_CAP - 1e-6:
            return f"{quick}. Shocks to the level do not fade in this fit."
        return f"{quick}, and a shock to the level has one of {half_life(rho):,.0f}."

    def publish(self, x: Floats) -> Floats:
        omega, rho, cycle_share, alpha_share, eta_share = x.T
        alpha = rho * cycle_share * alpha_share
        beta = rho * cycle_share - alpha
        return np.column_stack([omega, alpha, beta, rho, beta * eta_share])

    def internal(self, params: Floats) -> Floats:
        omega, alpha, beta, rho, eta = params.T
        shares = share(alpha + beta, rho), share(alpha, alpha + beta), share(eta, beta)
        return np.column_stack([omega, rho, *shares])
