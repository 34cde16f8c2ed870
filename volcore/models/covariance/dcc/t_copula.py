"""The degrees of freedom of a t copula whose correlations were estimated from normal scores.

Given those correlations, the copula's likelihood is smooth and nearly quadratic in 1/ν, so a spline
through a few values finds its maximum.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days, log
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.student import log_constant
from volcore.estimation.distributions.tables import look_up, quantile_table
from volcore.estimation.problem import Problem, call_objective, call_prepare
from volcore.estimation.windows import Windows
from volcore.models.covariance.dcc.kernels import GROUP, first_shock_row
from volcore.models.covariance.panel import ASSETS
from volcore.utils.arrays import Flags, Floats, Ints

KNOTS = np.array([1 / 500, 0.025, 0.06, 0.11, 0.17, 0.24, 0.32, 1 / 2.5])
"""Of 1/ν. The ends are its limits."""
FINE = np.linspace(KNOTS[0], KNOTS[-1], 1991)


class Profile(NamedTuple):
    """A value per window."""

    nu: Floats
    loglik: Floats
    """The copula's alone."""
    std_error: Floats
    """Of ν, with all else taken as known; NaN on a limit."""
    on_limit: Flags
    curve: Callable[[float], Floats]
    """The likelihood at any 1/ν within the knots."""


@cache
def _t_by_score() -> Floats:
    """`[knot, normal score]`: the unit-variance t of the same rank."""
    return quantile_table(DISTRIBUTIONS["t"], 1 / KNOTS[:, None])


@helper
def _t_loglik(values: Floats, count: int, nu: float) -> float:
    total = 0.0
    for t in days(0, count):
        total += log(1.0 + values[t] * values[t] / (nu - 2.0))
    return float(count * log_constant(nu, 1.0)[0] - 0.5 * (nu + 1.0) * total)


@entry
def _logliks(
    prepare: int,
    objective: int,
    setup: Ints,
    points: Floats,
    windows: Floats,
    fitted: Ints,
    values: Floats,
    work: Floats,
    found: Floats,
) -> None:
    """Fill `found[window, knot]` at `points[window, knot]`: the joint t's less its margins'."""
    assets = setup[ASSETS]
    for w in range(fitted.size):
        call_prepare(prepare, (windows[w], fitted[w], setup, work))
        for knot in range(len(values)):
            x = points[w, knot]
            margins = 0.0
            for i in range(assets):
                scores = windows[w, i]
                shocks = work[first_shock_row(setup) + i]
                # Under the composite likelihood, an inner asset is in two pairs.
                groups = 2 if setup[GROUP] < assets and 0 < i < assets - 1 else 1
                for t in days(0, fitted[w]):
                    shocks[t] = look_up(values[knot], scores[t])
                margins += groups * _t_loglik(shocks, fitted[w], 1.0 / x[-1])
            found[w, knot] = call_objective(objective, (x, fitted[w], setup, work, x[:0])) - margins


def profile(problem: Problem, scores: Windows, x: Floats) -> Profile:
    """`problem` is the joint t's, and `x[window]` holds the coordinates of its dynamics."""
    points = np.empty((len(x), len(KNOTS), x.shape[1] + 1))
    points[:, :, :-1] = x[:, None]
    points[:, :, -1] = KNOTS
    logliks = np.empty(points.shape[:2])
    _logliks(
        problem.prepare,
        problem.objective,
        problem.setup,
        points,
        scores.values,
        scores.fitted,
        _t_by_score(),
        problem.work_table(int(scores.fitted.max())),
        logliks,
    )
    # A window without a likelihood has failed already. It gets a flat one, and so the largest ν.
    usable = np.isfinite(logliks.sum(axis=1))
    spline = scipy.interpolate.CubicSpline(KNOTS, np.where(usable[:, None], logliks, 0.0), axis=1)
    curves = spline(FINE)
    best = curves.argmax(axis=1)
    windows = np.arange(len(x))
    curvature = -spline(FINE, 2)[windows, best]
    on_limit = (best == 0) | (best == len(FINE) - 1)
    nu = 1 / FINE[best]
    error = nu**2 / np.sqrt(np.where(on_limit | (curvature <= 0), np.nan, curvature))
    loglik = np.where(usable, curves[windows, best], np.nan)
    return Profile(nu=nu, loglik=loglik, std_error=error, on_limit=on_limit, curve=spline)
