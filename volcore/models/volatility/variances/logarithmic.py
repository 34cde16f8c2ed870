"""What the recursions of the form ln σ² = ω + news + β ln σ² share."""

import math
from collections.abc import Mapping

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.models.volatility.tape import BY_START, Context, record_by_theta
from volcore.models.volatility.variances.base import ASYMMETRY, Shocks, Variance
from volcore.utils.arrays import Floats


@helper
def log_first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    value = math.exp(omega + theta[2] * math.log(context.start))
    record_by_theta(tape, 0, (value, 0.0, value * math.log(context.start), 0.0))
    tape[BY_START, 0] = value * theta[2] / context.start
    return value


class Logarithmic(Variance):
    own_parameters = ASYMMETRY
    closed_form = False
    is_logarithmic = True

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["beta"]

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """At the mean of ln σ², because under heavy tails σ² itself may have none."""
        level = (params["omega"] + self.mean_news(params, shocks)) / (1 - params["beta"])
        return float(np.exp(np.clip(level, -600, 600)))

    def mean_news(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return 0.0

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return np.column_stack(
            [params[:, 0] + 2 * (1 - params[:, 2]) * np.log(scale), params[:, 1:]]
        )
