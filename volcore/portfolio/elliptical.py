"""Draws of jointly normal or t factors, laid out for one portfolio.

The portfolio's first-order profit is not drawn: it runs along a grid of known chances.
Only what the factors do besides is random. That acts on profit at second order, so few draws give
VaR and ES closely, and as far into the tail as the grid reaches.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.vector_math import days
from volcore.estimation.distributions.tables import (
    from_scores,
    mixing_knots,
    mixing_table,
    spline_to,
    t_knots,
)
from volcore.forecast.draws import SHOCK_SCORE, sobol_normals, whole_paths
from volcore.forecast.moments import Moments, runs, square_root
from volcore.forecast.shapes import Parametric
from volcore.utils.arrays import Floats, floats

VALUES_AT_ONCE = 2**18
POINTS = 2048
GRID = np.linspace(-SHOCK_SCORE, SHOCK_SCORE, POINTS)
CHANCES = np.diff(special.ndtr((GRID[1:] + GRID[:-1]) / 2), prepend=0, append=1)
NU_STEPS = 256
"""Of 1/ν from 0 to ½. Between them, a quantile at 0.1% is linear to a part in 100,000."""


@cache
def _normals(factors: int) -> Floats:
    """A row for the t's mixing, then one per factor; even along any stretch of the grid."""
    points = sobol_normals(factors + 2, POINTS)
    return floats(points[1:, np.argsort(points[0])])


@lru_cache(4)
def _splines(factors: int) -> tuple[Floats, Floats]:
    return spline_to(GRID), spline_to(_normals(factors)[0])


@lru_cache(4 * NU_STEPS)
def _t_at_step(step: int, factors: int) -> Floats:
    """`[2, point]`: a t of scale 1, and what multiplies the others' normals."""
    to_grid, to_mixing = _splines(factors)
    nu = np.array([min(2 * NU_STEPS / max(step, 1e-9), 1e9)])
    along = np.sinh(t_knots(nu) @ to_grid)
    # Given one coordinate of a t, the rest are a wider t with one more degree of freedom.
    mixing = np.exp(mixing_knots(nu + 1) @ to_mixing)
    return np.concatenate([along, np.sqrt(nu + along**2) * mixing])


def _on_grid(shape: Parametric, rows: slice, factors: int) -> Floats:
    """`_t_at_step` for each day, at variance 1. Exact quantiles for every ν would be slow."""
    if shape.dist != "t":
        return floats([[GRID, np.ones(POINTS)]])
    nu = shape.parameters[rows, 0, None, None]
    steps, share = np.divmod(2 * NU_STEPS / nu, 1)
    below, above = (
        floats([_t_at_step(int(step) + up, factors) for step in steps.flat]) for up in (0, 1)
    )
    size = np.sqrt(1 - 2 / nu)
    below *= size * (1 - share)
    above *= size * share
    return floats(np.add(below, above, out=below))


@entry
def _add_first_order(means: Floats, betas: Floats, grids: Floats, draws: Floats) -> None:
    """To normal draws across the portfolio's direction. One grid may serve all days."""
    for day in range(len(means)):
        along, mixing = grids[day % len(grids), 0], grids[day % len(grids), 1]
        for factor in range(len(draws)):
            mean, beta, own = means[day, factor], betas[day, factor], draws[factor, day]
            for k in days(0, POINTS):
                own[k] = mean + beta * along[k] + mixing[k] * own[k]


def elliptical_draws(moments: Moments, shape: Parametric, weights: Floats) -> Iterator[Floats]:
    """Log returns `[factor, forecast, point]` with `CHANCES`, for a few forecasts at a time."""
    count, factors = weights.shape
    roots = square_root(moments.covariance)
    directions = np.einsum("dij,di->dj", roots, weights)
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    betas = floats(np.einsum("dij,dj->di", roots, directions))
    across = roots - betas[:, :, None] * directions[:, None, :]
    for rows in runs(count, max(VALUES_AT_ONCE // (factors * POINTS), 1)):
        draws = np.empty((factors, rows.stop - rows.start, POINTS))
        np.matmul(across[rows], _normals(factors)[1:], out=draws.swapaxes(0, 1))
        grids = _on_grid(shape, rows, factors)
        _add_first_order(floats(moments.mean[rows]), betas[rows], grids, draws)
        yield draws


def even_draws(moments: Moments, shape: Parametric, row: int, next_period: bool) -> Floats:
    """Equally likely log returns `[factor, draw]`, for a book whose risk has no one direction."""
    factors = moments.mean.shape[1]
    normals = sobol_normals(factors + 1, whole_paths(factors, next_period))
    draws = square_root(moments.covariance[row]) @ normals[1:]
    if shape.dist == "t":
        draws *= from_scores(mixing_table(shape.parameters[row, :1])[0], normals[0])
    return floats(moments.mean[row, :, None] + draws)
