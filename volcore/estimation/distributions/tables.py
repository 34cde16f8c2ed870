"""Quantiles tabulated against normal scores, because a simulation needs millions and each
is slow.
"""

from functools import cache

import numpy as np
import scipy
from scipy import special

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.distributions.base import Distribution
from volcore.utils.arrays import Floats, floats

REACH = 5.5
"""Tables cover the normal scores within ± this: all but 4 draws in 100 million."""
POINTS = 705
SCORES = np.linspace(-REACH, REACH, POINTS)
SQUASH = 4.0
"""An inverse table is evenly spaced in z/(|z| + this), which is bounded and quick to compute."""
_HALF = REACH * np.linspace(0, 1, 21) ** 1.3
_KNOTS = np.concatenate([-_HALF[:0:-1], _HALF])


def spline_to(scores: Floats) -> Floats:
    """`[knot, score]`: the weights that interpolate from the knots to these scores."""
    return floats(scipy.interpolate.CubicSpline(_KNOTS, np.eye(len(_KNOTS)))(scores).T)


@cache
def _spline() -> Floats:
    return spline_to(SCORES)


def quantile_knots(dist: Distribution, shapes: Floats) -> Floats:
    """For each row of shape parameters, the arcsinh of the quantiles, which is nearly straight."""
    columns = [column[:, None] for column in shapes.T]
    if dist.symmetric:
        half = -dist.quantile(np.tile(special.ndtr(-_HALF), (len(shapes), 1)), *columns)
        exact = np.hstack([-half[:, :0:-1], half])
    else:
        exact = dist.quantile(np.tile(special.ndtr(_KNOTS), (len(shapes), 1)), *columns)
    return floats(np.arcsinh(exact))


def quantile_table(dist: Distribution, shapes: Floats) -> Floats:
    """For each row of shape parameters, the quantiles at `SCORES`."""
    return floats(np.sinh(np.einsum("rk,kp->rp", quantile_knots(dist, shapes), _spline())))


def t_knots(nu: Floats) -> Floats:
    """As `quantile_knots` for Student's t before it is rescaled, so ν may be as low as 2."""
    lower = special.stdtrit(nu[:, None], special.ndtr(-_HALF))
    return floats(np.arcsinh(np.hstack([lower[:, :0:-1], -lower])))


def mixing_knots(nu: Floats) -> Floats:
    """For each ν, the log of the quantiles of 1/√χ², which turns normals into a joint t."""
    return floats(-0.5 * np.log(special.chdtri(nu[:, None], special.ndtr(_KNOTS))))


def mixing_table(nu: Floats) -> Floats:
    """For each ν, the quantiles at `SCORES` of what turns normals into a joint t of variance 1."""
    return floats(np.sqrt(nu[:, None] - 2) * np.exp(mixing_knots(nu) @ _spline()))


def capped(tables: Floats, score: float) -> Floats:
    """Each row of a quantile table, held within its values at ±`score`."""
    ends = floats([np.interp([-score, score], SCORES, table) for table in tables])
    return floats(np.clip(tables, ends[:, :1], ends[:, 1:]))


@helper
def look_up(table: Floats, score: float) -> float:
    """The quantile at a normal score, by linear interpolation."""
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


def inverse_table(table: Floats) -> Floats:
    """From one row of a quantile table, what `to_scores` needs to go the other way."""
    values = SQUASH * SCORES / np.maximum(REACH - np.abs(SCORES), 1e-9)
    return floats(np.interp(values, table, SCORES))


@helper
def look_back(inverse: Floats, value: float) -> float:
    """The normal score of a shock, from an `inverse_table`."""
    return float(look_up(inverse, REACH * value / (abs(value) + SQUASH)))


def to_scores(inverse: Floats, values: Floats) -> Floats:
    """Turn shocks into their normal scores."""
    return from_scores(inverse, REACH * values / (np.abs(values) + SQUASH))
