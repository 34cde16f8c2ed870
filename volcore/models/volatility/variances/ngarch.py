"""The nonlinear asymmetric GARCH of Engle and Ng (1993).

Its second coordinate is α(1 + γ²), in which persistence is linear.
"""

import math
from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import NormalPrior
from volcore.models.volatility.tape import RECURSION, Context, Day, record, run
from volcore.models.volatility.variances.base import ASYMMETRY, Shocks, Variance, plain_first_day
from volcore.utils.arrays import Floats


@helper
def _step(theta: Floats, tape: Floats, context: Context, day: Day) -> float:
    t, omega, shock, variance = day
    beta, gamma = theta[2], theta[3]
    damping = 1.0 / (1.0 + gamma * gamma)
    sigma = math.sqrt(variance)
    alpha = theta[1] * damping
    news = shock - gamma * sigma
    by_gamma = -2.0 * alpha * news * (sigma + gamma * damping * news)
    by_theta = (1.0, damping * news * news, variance, by_gamma)
    by_shock = 2.0 * alpha * news
    record(tape, t, by_theta, by_shock, by_variance=beta - alpha * news * gamma / sigma)
    return float(omega + alpha * news * news + beta * variance)


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    return float(run(plain_first_day, _step, theta, tape, context, first, last))


class Ngarch(Variance):
    name = "ngarch"
    about = "asymmetry that scales with volatility; good for stocks"
    formula = (
        r"\sigma_t^2=\omega+\alpha\,(\varepsilon_{t-1}-\gamma\,\sigma_{t-1})^2"
        r"+\beta\,\sigma_{t-1}^2"
    )
    recursion = _recursion
    own_parameters = ASYMMETRY
    priors = (
        NormalPrior((0, 1, 0, 0), 0.15, 0.03),  # reaction
        NormalPrior((0, 1, 1, 0), 0.95, 0.015),  # persistence
        NormalPrior((0, 0, 0, 1), 0.0, 0.7),
    )

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["alpha"] * (1 + params["gamma"] ** 2) + params["beta"]

    def publish(self, x: Floats) -> Floats:
        return np.column_stack([x[:, 0], x[:, 1] / (1 + x[:, 3] ** 2), x[:, 2:]])

    def internal(self, params: Floats) -> Floats:
        return np.column_stack(
            [params[:, 0], params[:, 1] * (1 + params[:, 3] ** 2), params[:, 2:]]
        )
