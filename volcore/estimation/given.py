"""The likelihood at coordinates that a user gave, which no optimiser has kept within limits."""

import numpy as np

from volcore.estimation.fits import outside_limits
from volcore.estimation.inference import Likelihood
from volcore.estimation.problem import PERSISTENCE_CAP, Problem
from volcore.utils.arrays import Floats

ROUNDING = 1e-7
"""An estimate on a limit may come back from its published form this far beyond it."""


def loglik_at(problem: Problem, window: Floats, x: Floats, label: str) -> float:
    within_bounds = (problem.lower - ROUNDING <= x) & (x <= problem.upper + ROUNDING)
    stationary = problem.budgets @ x <= PERSISTENCE_CAP + ROUNDING
    if not (within_bounds.all() and stationary.all()):
        raise outside_limits(label)
    found = Likelihood(problem, window)(x)
    if not np.isfinite(found.loglik):
        raise outside_limits(label)
    return float(found.daily.sum())  # without the penalty that steers the optimiser
