"""Forecast means and covariances of the assets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from volcore.utils.arrays import Flags, Floats, Ints, floats

VALUES_AT_ONCE = 500_000
REPAIRED = "the covariance forecast was not positive definite and was repaired"


@dataclass(frozen=True)
class Moments:
    """A few consecutive forecasts.

    They are reduced at once, so memory never holds days × assets².
    """

    mean: Floats
    """`[forecast, asset]`"""
    covariance: Floats
    last_day: Floats
    """The covariance of the period's last day alone."""
    hedging: Floats | None = None
    """What a hedge ratio rests on, if not the covariance."""
    repaired: Flags | None = None

    @classmethod
    def from_variances(cls, mean: Floats, variance: Floats, last_day: Floats) -> "Moments":
        return cls(mean[:, None], variance[:, None, None], last_day[:, None, None])

    @classmethod
    def join(cls, parts: Sequence["Moments"]) -> "Moments":
        """Of one series, which has neither a hedge nor repairs."""
        return cls(
            np.concatenate([part.mean for part in parts]),
            np.concatenate([part.covariance for part in parts]),
            np.concatenate([part.last_day for part in parts]),
        )

    @property
    def flags(self) -> dict[str, Flags]:
        return {} if self.repaired is None else {REPAIRED: self.repaired}

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.einsum("dii->di", self.covariance))

    @property
    def correlation(self) -> Floats:
        return unit_diagonal(self.covariance)

    def made_definite(self, floor: Floats | None = None) -> "Moments":
        """Mend and flag the days that are not positive definite, by raising their eigenvalues.

        `floor` is a matrix that the mended ones must still exceed.
        """
        try:
            np.linalg.cholesky(self.covariance)
            return self
        except np.linalg.LinAlgError:
            sizes = np.linalg.eigvalsh(self.covariance)
        broken = sizes[:, 0] < 1e-15 * sizes[:, -1]
        if floor is None:
            floor = np.zeros(1)
        values, vectors = np.linalg.eigh(self.covariance - floor)
        raised = np.maximum(values, 1e-8 * np.abs(values).max(axis=1, keepdims=True))
        mended = floor + np.einsum("dik,dk,djk->dij", vectors, raised, vectors)
        return replace(
            self,
            covariance=np.where(broken[:, None, None], mended, self.covariance),
            repaired=broken,
        )


def unit_diagonal(covariance: Floats) -> Floats:
    """The correlations of a matrix, or of each of a stack."""
    sigmas = np.maximum(np.sqrt(np.einsum("...ii->...i", covariance)), 1e-150)
    return floats(covariance / sigmas[..., :, None] / sigmas[..., None, :])


def square_root(covariance: Floats) -> Floats:
    """A lower triangle L with LL′ equal to the matrix, or to each of a stack, even if singular."""
    try:
        return floats(np.linalg.cholesky(covariance))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        return floats(np.linalg.qr(root.mT).R.mT)


@cache
def unpacking(assets: int) -> Ints:
    """Where each cell of a symmetric matrix is in its packed lower triangle."""
    rows, columns = np.tril_indices(assets)
    position = np.empty((assets, assets), np.int64)
    position[rows, columns] = position[columns, rows] = np.arange(len(rows))
    return position


def pieces(count: int, assets: int, matrices: int = 1, max_size: int = 256) -> list[slice]:
    """Runs of forecasts that are small enough to hold, with so many matrices each."""
    return runs(count, max(1, min(max_size, VALUES_AT_ONCE // (matrices * assets**2))))


def runs(count: int, size: int) -> list[slice]:
    return [slice(at, min(at + size, count)) for at in range(0, count, size)]
