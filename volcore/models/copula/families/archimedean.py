"""The Gumbel, survival Gumbel and Clayton copulas, in logs so that strong dependence cannot
overflow.
"""

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, exp, log
from volcore.models.copula.families.base import DENSITY, FIRST_INPUT, SCORE, Family
from volcore.utils.arrays import Floats, floats


@helper
def _log_sum(one: float, other: float, less: float) -> float:
    """ln(e^one + e^other − less)"""
    top = max(one, other)
    return float(top + log(1.0 + exp(min(one, other) - top) - less * exp(-top)))


@DENSITY.kernel
def _gumbel(delta: Floats, constants: Floats, work: Floats, count: int, out: Floats) -> float:
    for t in days(0, count):
        log_x, log_y = work[FIRST_INPUT, t], work[FIRST_INPUT + 1, t]
        d = delta[t]
        log_size = _log_sum(d * log_x, d * log_y, 0.0) / d
        size = exp(log_size)
        powers = (d - 1.0) * (log_x + log_y) + (1.0 - 2.0 * d) * log_size
        out[t] = exp(log_x) + exp(log_y) - size + powers + log(size + d - 1.0)
    return 0.0


@DENSITY.kernel
def _clayton(theta: Floats, constants: Floats, work: Floats, count: int, out: Floats) -> float:
    for t in days(0, count):
        x, y = work[FIRST_INPUT, t], work[FIRST_INPUT + 1, t]
        d = theta[t]
        out[t] = log(1.0 + d) + (1.0 + d) * (x + y) - (2.0 + 1.0 / d) * _log_sum(d * x, d * y, 1.0)
    return 0.0


@SCORE.kernel
def _gumbel_score(delta: Floats, constants: Floats, one: Floats, two: Floats, out: Floats) -> float:
    for t in days(0, out.size):
        log_x = one[t]
        log_y = two[t]
        d = delta[t]
        lesser = exp(-d * abs(log_x - log_y))
        top, bottom = max(log_x, log_y), min(log_x, log_y)
        log_size = top + log(1.0 + lesser) / d
        size = exp(log_size)
        # The derivative of log_size:
        by_delta = ((top + lesser * bottom) / (1.0 + lesser) - log_size) / d
        powers = log_x + log_y - 2.0 * log_size + (1.0 - 2.0 * d) * by_delta
        out[t] = powers - size * by_delta + (size * by_delta + 1.0) / (size + d - 1.0)
    return 0.0


@SCORE.kernel
def _clayton_score(theta: Floats, constants: Floats, x: Floats, y: Floats, out: Floats) -> float:
    for t in days(0, out.size):
        d = theta[t]
        total = _log_sum(d * x[t], d * y[t], 1.0)
        # The derivative of that total:
        by_theta = x[t] * exp(d * x[t] - total) + y[t] * exp(d * y[t] - total)
        out[t] = 1.0 / (1.0 + d) + x[t] + y[t] + total / (d * d) - (2.0 + 1.0 / d) * by_theta
    return 0.0


def _minus_log_rank(scores: Floats) -> Floats:
    return floats(-special.log_ndtr(scores))


class Gumbel(Family):
    name = "gumbel"
    label = "Gumbel"
    symbol = "delta"
    density = _gumbel
    score = _gumbel_score
    limits = (1.0001, 100.0)

    def inputs(self, scores: Floats) -> Floats:
        return np.log(_minus_log_rank(scores))

    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        # Solve x(eˢ − 1) + (δ − 1)s = c. It is convex, so Newton's method from above cannot
        # overshoot.
        x = _minus_log_rank(first)
        c = _minus_log_rank(noise)
        s = np.minimum(c / (x + parameter - 1), np.log1p(c / x))
        for _ in range(5):
            grown = x * np.expm1(s)
            s -= (grown + (parameter - 1) * s - c) / (grown + x + parameter - 1)
        return floats(
            special.ndtri_exp(-x * np.exp(s + np.log(-np.expm1(-parameter * s)) / parameter))
        )

    def tau(self, parameter: Floats) -> Floats:
        return 1 - 1 / parameter

    def from_tau(self, tau: Floats) -> Floats:
        return 1 / (1 - tau)

    def tails(self, parameter: Floats, nu: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(parameter), 2 - 2 ** (1 / parameter)


class SurvivalGumbel(Gumbel):
    name = "survival-gumbel"
    label = "Survival Gumbel"

    def inputs(self, scores: Floats) -> Floats:
        return super().inputs(-scores)

    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        return -super().conditional(-first, -noise, parameter, nu)

    def tails(self, parameter: Floats, nu: Floats) -> tuple[Floats, Floats]:
        return super().tails(parameter, nu)[::-1]


class Clayton(Family):
    name = "clayton"
    label = "Clayton"
    symbol = "theta"
    density = _clayton
    score = _clayton_score
    limits = (0.0001, 200.0)

    def inputs(self, scores: Floats) -> Floats:
        return _minus_log_rank(scores)

    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        spread = np.log(np.expm1(_minus_log_rank(noise) * parameter / (1 + parameter)))
        return floats(
            special.ndtri_exp(
                -np.logaddexp(0, parameter * _minus_log_rank(first) + spread) / parameter
            )
        )

    def tau(self, parameter: Floats) -> Floats:
        return parameter / (parameter + 2)

    def from_tau(self, tau: Floats) -> Floats:
        return 2 * tau / (1 - tau)

    def tails(self, parameter: Floats, nu: Floats) -> tuple[Floats, Floats]:
        return np.exp(-np.log(2) / np.maximum(parameter, 1e-3)), np.zeros_like(parameter)
