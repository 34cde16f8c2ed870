"""Quantiles tabulated against normal scores, because a simulation needs millions and each
is slow.
"""

from functools import cache

import numpy as np
import scipy
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.base.jit import entry, leaf
from volcore.distributions.base import Distribution

REACH, POINTS = 5.5, 705
SCORES = np.linspace(-REACH, REACH, POINTS)
_HALF = REACH * np.linspace(0, 1, 21) ** 1.3
_KNOTS = np.concatenate([-_HALF[:0:-1], _HALF])


@cache
def _spline() -> Floats:
    return floats(scipy.interpolate.CubicSpline(_KNOTS, np.eye(len(_KNOTS)))(SCORES).T)


def quantile_table(dist: Distribution, shapes: Floats) -> Floats:
    """For each row of shape parameters, the quantiles at `SCORES`."""
    columns = [column[:, None] for column in shapes.T]
    if dist.symmetric:
        half = -dist.quantile(np.tile(special.ndtr(-_HALF), (len(shapes), 1)), *columns)
        exact = np.hstack([-half[:, :0:-1], half])
    else:
        exact = dist.quantile(np.tile(special.ndtr(_KNOTS), (len(shapes), 1)), *columns)
    return floats(np.sinh(np.einsum("rk,kp->rp", np.arcsinh(exact), _spline())))


@leaf
def look_up(table: Floats, score: float) -> float:
    place = min(max((score + REACH) * ((POINTS - 1) / (2 * REACH)), 0.0), POINTS - 1.000001)
    below = np.uint32(place)
    low = table[below]
    return float(low + (place - below) * (table[below + np.uint32(1)] - low))


@entry
def _look_up_all(table: Floats, scores: Floats, values: Floats) -> None:
    for k in range(scores.size):
        values[k] = look_up(table, scores[k])


def from_scores(table: Floats, scores: Floats) -> Floats:
    """Turn normal scores into shocks by one row of a quantile table."""
    values = np.empty(scores.size)
    _look_up_all(floats(table), floats(scores).ravel(), values)
    return values.reshape(scores.shape)
