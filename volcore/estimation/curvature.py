"""The curvature B: a positive definite stand-in for minus the Hessian of the log-likelihood.

It starts as the outer product of the daily scores (BHHH), which near the maximum estimates the
information matrix, and BFGS updates it from there. So B⁻¹ is roughly the covariance of the
estimates, and d′Bd is the squared length of a step in standard errors.
"""

import math

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import row_dot
from volcore.estimation.problem import DAILY, Problem, log_posterior
from volcore.utils.arrays import Floats

SCORE_STEP = 1e-6
"""Of a forward difference, relative to the coordinate. B needs only a few correct digits."""
RELATIVE_RIDGE = 1e-6
ABSOLUTE_RIDGE = 1e-4
"""Both are added to the diagonal: the first for collinear scores, the second for zero ones."""
POWELL_DAMPING = 0.2
"""An update keeps at least this share of the curvature that B had along the step."""
NO_MOVE = 1e-300
"""The update divides by s′Bs, so it is skipped where that has underflowed."""


@helper
def fill_from_scores(
    problem: Problem, x: Floats, days: int, work: Floats, scores: Floats, curvature: Floats
) -> None:
    """The outer product of the daily scores, plus the prior's precision.

    `scores` is scratch: a row per coordinate, and one more for the daily terms at x.
    """
    count = x.size
    no_gradient = x[:0]
    log_posterior(problem, x, days, work, no_gradient)
    for t in range(days):
        scores[count, t] = work[DAILY, t]
    for k in range(count):
        here = x[k]
        size = SCORE_STEP * max(abs(here), problem.typical[k])
        if here + size > problem.upper[k]:
            size = -size
        x[k] = here + size
        value = log_posterior(problem, x, days, work, no_gradient)
        if not math.isfinite(value):
            size = -size
            x[k] = here + size
            value = log_posterior(problem, x, days, work, no_gradient)
        x[k] = here
        for t in range(days):
            change = work[DAILY, t] - scores[count, t]
            scores[k, t] = change / size if math.isfinite(value) else 0.0
        for j in range(k + 1):
            total = row_dot(scores, k, j, 0, days)
            for row in range(problem.prior.shape[0]):
                total += problem.prior[row, k] * problem.prior[row, j]
            curvature[k, j] = curvature[j, k] = total
        curvature[k, k] = curvature[k, k] * (1.0 + RELATIVE_RIDGE) + ABSOLUTE_RIDGE


@helper
def bfgs_update(curvature: Floats, moved: Floats, change: Floats, expected: Floats) -> None:
    """B += yy′/s′y − Bss′B/s′Bs, for a step s (`moved`) over which the gradient fell by y
    (`change`). `expected` is scratch for Bs.

    Where the likelihood is not concave, s′y is small or negative. Powell's damping then moves y
    towards Bs, which keeps B positive definite.
    """
    count = moved.size
    modelled = observed = 0.0
    for i in range(count):
        expected[i] = 0.0
        for j in range(count):
            expected[i] += curvature[i, j] * moved[j]
        modelled += moved[i] * expected[i]
        observed += moved[i] * change[i]
    if not modelled > NO_MOVE:
        return
    if observed < POWELL_DAMPING * modelled:
        weight = (1.0 - POWELL_DAMPING) * modelled / (modelled - observed)
        observed = POWELL_DAMPING * modelled
        for i in range(count):
            change[i] = weight * change[i] + (1.0 - weight) * expected[i]
    for i in range(count):
        for j in range(count):
            curvature[i, j] += (
                change[i] * change[j] / observed - expected[i] * expected[j] / modelled
            )
