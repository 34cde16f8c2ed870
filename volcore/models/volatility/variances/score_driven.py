"""A score-driven variance, after Harvey's Beta-t-EGARCH.

The log of the variance moves by w² − 1, the score of a Student t, where w is the shock z damped so
that it is bounded. One crash therefore cannot inflate the variance for weeks.
"""

import math
from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import exp, log
from volcore.estimation.problem import Coordinate, NormalPrior
from volcore.models.volatility.tape import RECURSION, STEP_PATHS, Context, Day, record, run
from volcore.models.volatility.variances.base import (
    LOG_TERM,
    MEMORY,
    Logarithmic,
    Shocks,
    log_first_day,
)
from volcore.utils.arrays import Floats

NU = 10.0
"""The degrees of freedom of the score. They are fixed, so that any distribution can go with it."""


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    alpha, beta, gamma = theta[1], theta[2], theta[3]
    damping = math.sqrt((NU + 1.0) / ((NU - 2.0) * variance + shock * shock))
    w = shock * damping
    news = omega + alpha * (w * w - 1.0) + gamma * w
    if context.mode == STEP_PATHS:  # our own functions vectorise; the C library's are sooner done
        return float(exp(news + beta * log(variance)))
    logarithm = math.log(variance)
    value = math.exp(news + beta * logarithm)
    by_theta = (value, value * (w * w - 1.0), value * logarithm, value * w)
    reaction = (2.0 * alpha * w + gamma) * (1.0 - w * w / (NU + 1.0))
    by_shock = value * reaction * damping
    record(tape, t, by_theta, by_shock, by_variance=value * (beta - 0.5 * reaction * w) / variance)
    return value


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(log_first_day, _step, theta, tape, context, first, last))


class ScoreDrivenGarch(Logarithmic):
    name = "score-driven"
    label = "Score-driven"
    about = "when one crash should not inflate VaR for weeks"
    formula = (
        r"\ln\sigma_t^2=\omega+\alpha\,(w_{t-1}^2-1)+\gamma\,w_{t-1}+\beta\ln\sigma_{t-1}^2,"
        r"\quad w=z\sqrt{11/(8+z^2)}"
    )
    recursion = _recursion
    priors = (
        NormalPrior((0, 1, 0, 0), 0.1, 0.015),
        NormalPrior((0, 0, 1, 0), 0.965, 0.015),
        NormalPrior((0, 0, 0, 1), 0.0, 0.07),
    )
    # With α below 0, or a far larger γ, the recursion would amplify an error in its start.
    coordinates = (LOG_TERM, Coordinate(0.0, 1.0), MEMORY, Coordinate(-1.0, 1.0))

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        return [[0.0, alpha, alpha + beta, 0.0]]

    def mean_news(self, params: Mapping[str, float], shocks: Shocks) -> float:
        w = shocks.values * np.sqrt((NU + 1) / (NU - 2 + shocks.values**2))
        return float(np.mean(params["alpha"] * (w**2 - 1) + params["gamma"] * w))
