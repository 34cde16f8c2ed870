"""Out-of-sample correlation paths of a rolled covariance model."""

from dataclasses import dataclass

import numpy as np

from volcore.forecast.contract import Block, Request
from volcore.models.covariance.model import CovarianceModel
from volcore.utils.arrays import Floats
from volcore.utils.memo import RESULTS


@dataclass(frozen=True)
class CorrelationPaths:
    """A row per forecast, the last being for the day after the data."""

    correlation: Floats
    """`[forecast, pair]`, for the pairs asked for."""
    sigmas: Floats
    """`[forecast, asset]`"""
    average: Floats
    """The mean correlation over all pairs."""
    pair_mean: Floats
    """`[asset, asset]`, over time."""
    pair_spread: Floats
    """Their standard deviation over time."""


def correlation_paths(
    model: CovarianceModel, request: Request, pairs: tuple[tuple[int, int], ...]
) -> CorrelationPaths:
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    assets = len(request.series)

    def reduce(block: Block) -> tuple[Floats, ...]:
        matrix = block.moments.correlation
        off_diagonal = matrix.sum(axis=(1, 2)) - np.einsum("dii->d", matrix)
        daily = matrix[:, first, second], block.moments.sigmas, off_diagonal / (assets**2 - assets)
        return *daily, matrix.sum(axis=0), np.square(matrix).sum(axis=0)

    def compute() -> CorrelationPaths:
        _, pieces = model._forecast_markets(request, reduce)
        *daily, sums, squares = zip(*pieces, strict=True)
        correlation, sigmas, average = map(np.concatenate, daily)
        mean = np.sum(sums, axis=0) / len(average)
        spread = np.sqrt(np.maximum(sum(squares) / len(average) - mean**2, 0))
        return CorrelationPaths(correlation, sigmas, average, mean, spread)

    return RESULTS.get(("paths", model, request.key, request.horizon, pairs), compute)


def correlation_on(model: CovarianceModel, request: Request, row: int) -> Floats:
    """The whole correlation matrix of one forecast."""

    def reduce(block: Block) -> Floats | None:
        if block.rows.start <= row < block.rows.stop:
            return block.moments.correlation[row - block.rows.start].copy()
        return None

    def compute() -> Floats:
        _, matrices = model._forecast_markets(request, reduce)
        return next(matrix for matrix in matrices if matrix is not None)

    return RESULTS.get(("matrix", model, request.key, row), compute)
