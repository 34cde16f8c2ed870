"""Out-of-sample correlation paths of a rolled covariance model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from volcore.forecast.block import Block
from volcore.forecast.contract import Request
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


class _Piece(NamedTuple):
    """What is kept of one block."""

    correlation: Floats
    sigmas: Floats
    average: Floats
    sums: Floats
    squares: Floats


def correlation_paths(
    model: CovarianceModel, request: Request, pairs: tuple[tuple[int, int], ...]
) -> CorrelationPaths:
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    assets = len(request.series)

    def reduce(block: Block) -> _Piece:
        matrix = block.moments.correlation
        off_diagonal = matrix.sum(axis=(1, 2)) - np.einsum("dii->d", matrix)
        return _Piece(
            correlation=matrix[:, first, second],
            sigmas=block.moments.sigmas,
            average=off_diagonal / (assets * (assets - 1)),
            sums=matrix.sum(axis=0),
            squares=np.square(matrix).sum(axis=0),
        )

    def compute() -> CorrelationPaths:
        _, pieces = model._forecast_markets(request, reduce)
        average = np.concatenate([piece.average for piece in pieces])
        mean = np.sum([piece.sums for piece in pieces], axis=0) / len(average)
        mean_square = sum(piece.squares for piece in pieces) / len(average)
        return CorrelationPaths(
            correlation=np.concatenate([piece.correlation for piece in pieces]),
            sigmas=np.concatenate([piece.sigmas for piece in pieces]),
            average=average,
            pair_mean=mean,
            pair_spread=np.sqrt(np.maximum(mean_square - mean**2, 0)),
        )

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
