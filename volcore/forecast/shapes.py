"""The shape of each day's forecast distribution, before its mean and volatility are applied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
import scipy
from scipy import special

from volcore.base.arrays import Floats, Ints, floats
from volcore.distributions import DISTRIBUTIONS

DRAWS = 8192
SEED = 20040101


class Shape(Protocol):
    """Each method answers for every day, or with one value that holds for all."""

    def quantile(self, p: float) -> Floats: ...

    def tail_mean(self, p: float, upper: bool) -> Floats:
        """The mean of the lowest, or the highest, share p of outcomes."""

    def cdf(self, z: Floats) -> Floats: ...


@dataclass(frozen=True)
class Parametric:
    dist: str
    parameters: Floats
    """`[day, parameter]`"""

    def quantile(self, p: float) -> Floats:
        return DISTRIBUTIONS[self.dist].quantile(p, *self.parameters.T)

    def tail_mean(self, p: float, upper: bool) -> Floats:
        below = DISTRIBUTIONS[self.dist].partial_mean(
            self.quantile(1 - p if upper else p), *self.parameters.T
        )
        return (-below if upper else below) / p

    def cdf(self, z: Floats) -> Floats:
        return DISTRIBUTIONS[self.dist].cdf(z, *self.parameters.T)


@cache
def sobol(dimensions: int) -> Floats:
    """The fixed quasi-random points of every simulation: `[dimension, draw]`, strictly inside the
    unit cube.
    """
    points = scipy.stats.qmc.Sobol(dimensions, scramble=True, bits=30, rng=SEED).random(DRAWS).T
    # Each dimension has one point per stratum; centring them makes every margin's own quantiles
    # exact.
    return floats((np.floor(points * DRAWS) + 0.5) / DRAWS)


@cache
def sobol_normals(dimensions: int) -> Floats:
    return floats(special.ndtri(sobol(dimensions)))


_EDGES: Ints = np.concatenate(
    [np.arange(64), np.arange(64, 1024, 8), np.arange(1024, DRAWS // 2, 64)]
)
_EDGES = np.concatenate([_EDGES, [DRAWS // 2], DRAWS - _EDGES[::-1]])
_CENTRES = (_EDGES[1:] + _EDGES[:-1]) / (2 * DRAWS)


@dataclass(frozen=True)
class Simulated:
    """Sorted draws, averaged in runs that shorten towards the tails; a sixteenth of the memory of
    the draws.
    """

    means: Floats
    """`[day, run]`"""

    @classmethod
    def of(cls, draws: Floats) -> "Simulated":
        """From `draws[day, draw]`, which it sorts in place."""
        draws.sort(axis=1)
        return cls(np.add.reduceat(draws, _EDGES[:-1], axis=1) / np.diff(_EDGES))

    @classmethod
    def join(cls, parts: Sequence["Simulated"]) -> "Simulated":
        return cls(np.concatenate([part.means for part in parts]))

    def quantile(self, p: float) -> Floats:
        place = float(np.interp(p, _CENTRES, np.arange(len(_CENTRES))))
        below = min(int(place), len(_CENTRES) - 2)
        return self.means[:, below] + (place - below) * (
            self.means[:, below + 1] - self.means[:, below]
        )

    def tail_mean(self, p: float, upper: bool) -> Floats:
        weights = np.diff(np.minimum(_EDGES / DRAWS, p)) / p
        return floats(np.einsum("dr,r->d", self.means, weights[::-1] if upper else weights))

    def cdf(self, z: Floats) -> Floats:
        return floats(
            [np.interp(value, row, _CENTRES) for value, row in zip(z, self.means, strict=True)]
        )
