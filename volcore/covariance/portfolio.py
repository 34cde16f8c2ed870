"""From the assets' moments to the distribution of a portfolio's return."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from volcore.base.arrays import Flags, Floats, floats
from volcore.base.jit import entry
from volcore.covariance.moments import Moments
from volcore.distributions import DISTRIBUTIONS
from volcore.distributions.tables import from_scores, look_up, quantile_table
from volcore.forecast.contract import Joint
from volcore.forecast.shapes import DRAWS, Parametric, Shape, Simulated, sobol_normals


@entry
def _draw_portfolio(
    factor: Floats,
    normals: Floats,
    tables: Floats,
    exposures: Floats,
    scores: Floats,
    total: Floats,
) -> None:
    for i in range(exposures.size):
        if exposures[i] != 0.0:
            for k in range(scores.size):
                scores[k] = 0.0
            for j in range(i + 1):
                loading, normal = factor[i, j], normals[j]
                for k in range(scores.size):
                    scores[k] += loading * normal[k]
            table, exposure = tables[i], exposures[i]
            for k in range(scores.size):
                total[k] += exposure * look_up(table, scores[k])


def _copula_parts(moments: Moments, shapes: Floats, rows: slice) -> tuple[Floats, Floats]:
    assets = shapes.shape[1]
    factors = np.linalg.cholesky(moments.correlation[rows] + 1e-10 * np.eye(assets))
    tables = quantile_table(
        DISTRIBUTIONS[moments.dist], shapes[rows].reshape(len(factors) * assets, -1)
    )
    return floats(factors), tables.reshape(len(factors), assets, -1)


def portfolio_shape(moments: Moments, weights: Floats, volatility: Floats) -> Shape:
    """The standardised distribution of the portfolio with `weights[forecast, asset]`."""
    count, shapes = len(weights), moments.margin_shapes
    if shapes is None:
        return Parametric(
            moments.dist,
            np.empty((count, 0)) if moments.joint_shape is None else moments.joint_shape,
        )
    exposures, parts = floats(weights * moments.sigmas / volatility[:, None]), []
    for at in range(0, count, 16):  # few enough days for the draws to stay in cache
        factors, tables = _copula_parts(moments, shapes, slice(at, at + 16))
        draws, scores = np.zeros((len(factors), DRAWS)), np.empty(DRAWS)
        for day, total in enumerate(draws):
            _draw_portfolio(
                factors[day],
                sobol_normals(shapes.shape[1]),
                tables[day],
                exposures[at + day],
                scores,
                total,
            )
        parts.append(Simulated.of(draws))
    return Simulated.join(parts)


def last_joint(moments: Moments) -> Joint:
    scenarios = None
    if moments.margin_shapes is not None:
        (factor,), (tables,) = _copula_parts(moments, moments.margin_shapes, slice(-1, None))
        shocks = floats(
            [
                from_scores(*pair)
                for pair in zip(tables, factor @ sobol_normals(len(factor)), strict=True)
            ]
        )
        scenarios = moments.mean[-1][:, None] + moments.sigmas[-1][:, None] * shocks
    return Joint(moments.mean[-1].copy(), moments.covariance[-1].copy(), scenarios)


class Reduced(NamedTuple):
    mean: Floats
    volatility: Floats
    last_day: Floats
    hedge_ratio: Floats
    repaired: Flags
    shape: Shape


def reduce_to_portfolio(moments: Moments, weights: Floats | None) -> Reduced:
    count, covariance = len(moments.mean), moments.covariance
    if weights is None:
        daily = np.column_stack(
            [np.ones(count), -covariance[:, 0, 1] / np.maximum(covariance[:, 1, 1], 1e-300)]
        )
    else:
        daily = np.tile(weights, (count, 1))
    volatility, last_day = (
        np.sqrt(np.maximum(np.einsum("di,dij,dj->d", daily, matrix, daily), 0))
        for matrix in (covariance, moments.last_day)
    )
    held = np.flatnonzero(daily.any(axis=0))
    alone = (
        len(held) == 1
        and weights is not None
        and (weights[held[0]] > 0 or DISTRIBUTIONS[moments.dist].symmetric)
    )
    if moments.margin_shapes is not None and alone:
        shape: Shape = Parametric(moments.dist, moments.margin_shapes[:, held[0]])
    else:
        shape = portfolio_shape(moments, daily, volatility)
    repaired = moments.repaired if moments.repaired.size else np.zeros(count, bool)
    return Reduced(
        (daily * moments.mean).sum(axis=1), volatility, last_day, -daily[:, -1], repaired, shape
    )


def join_shapes(shapes: Sequence[Shape]) -> Shape:
    if exact := [shape for shape in shapes if isinstance(shape, Parametric)]:
        return Parametric(exact[0].dist, np.concatenate([shape.parameters for shape in exact]))
    return Simulated.join([shape for shape in shapes if isinstance(shape, Simulated)])
