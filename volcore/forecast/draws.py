"""The random numbers behind every simulation. Each day uses the same, so noise is not news."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from volcore.estimation.compiler.jit import entry
from volcore.utils.arrays import Floats, Ints, floats
from volcore.utils.memo import RESULTS
from volcore.utils.work import in_parallel

SEED = 20040101
DRAWS = 8192
"""Of one day."""
RAREST_SHOCK = 1e-5
"""A day's shock is capped at this probability from either end, or some means would be infinite."""
SHOCK_SCORE = float(-special.ndtri(RAREST_SHOCK))
PAST_PATHS = {1: 8192, 25: 4096, 100: 2048}
"""For up to so many risk factors."""
MIN_PATHS = 1024
MAX_PATHS = 131_072
CELLS = 2**16
"""Of equal chance, each with one normal value. The outermost lie beyond `SHOCK_SCORE`."""
PADDING = 16
"""Idle paths. Rows whose length is a power of two evict each other from the processor's cache."""
MAX_BATCH_VALUES = 2**21
"""Bounds paths × days × factors in one batch of noise."""
MAX_KEPT_VALUES = 2**22
"""The next period's scenarios are kept for its contributions, which bounds paths × factors."""


def _sobol(dimensions: int, count: int, seed: int) -> Floats:
    engine = scipy.stats.qmc.Sobol(dimensions, scramble=True, bits=30, rng=seed)
    return np.asarray(engine.random(count).T)


@cache
def sobol_normals(dimensions: int, count: int = DRAWS) -> Floats:
    """`[dimension, draw]` for one day."""
    # Each dimension has one point per stratum; centring them makes each margin's quantiles exact.
    strata = np.floor(_sobol(dimensions, count, SEED) * count)
    return floats(special.ndtri((strata + 0.5) / count))


def past_paths(factors: int) -> int:
    """The paths behind a past period's forecast."""
    return next((count for limit, count in PAST_PATHS.items() if factors <= limit), MIN_PATHS)


def next_period_paths(factors: int) -> int:
    past = past_paths(factors)
    return past * max(min(MAX_PATHS, MAX_KEPT_VALUES // factors) // past, 1)


def whole_paths(factors: int, next_period: bool) -> int:
    """As those two give, but a power of two, for a single batch of Sobol's points."""
    count = next_period_paths(factors) if next_period else past_paths(factors)
    return 1 << count.bit_length() - 1


class Noise(NamedTuple):
    """Independent standard normals for a batch of paths."""

    factors: Floats
    """`[day, factor, path]`"""
    extra: Floats
    """`[dimension, path]`, for whatever else a model draws."""


@cache
def _normal_by_cell() -> Floats:
    return floats(special.ndtri((np.arange(CELLS) + 0.5) / CELLS))


def _cells(dimensions: int, count: int, seed: int) -> np.ndarray:
    """Sobol's points, as the cells that they fall in."""
    return (_sobol(dimensions, count, seed) * CELLS).astype(np.uint16, order="C")


@entry
def _shifted(cells: np.ndarray, shifts: Ints, table: Floats, normals: Floats) -> None:
    for row in range(len(cells)):
        for k in range(cells.shape[1]):
            normals[row, k] = table[np.uint16(cells[row, k] ^ shifts[row])]


def _noise(days: int, factors: int, extra: int, count: int, batch: int) -> Noise:
    """Scrambling is slow. So beyond a past period's batches, each is one of those under a random
    digital shift, which keeps it as even.
    """
    turn, scramble = divmod(batch, past_paths(factors) // count)
    size = (days * factors + extra, count, SEED + scramble)
    cells = RESULTS.get(("cells", size), lambda: _cells(*size))
    shifts = np.random.default_rng(SEED + batch).integers(CELLS if turn else 1, size=len(cells))
    normals = np.empty((len(cells), count + PADDING))
    normals[:, count:] = 0.0
    _shifted(cells, shifts, _normal_by_cell(), normals)
    own, rest = np.split(normals, [days * factors])
    # Sobol's first dimensions are its most even. This rotation, which leaves independent normals
    # as they are, spends them on the sums over the days, which matter most.
    rotation = scipy.fft.idct(np.eye(days), axis=0, norm="ortho")
    return Noise((rotation @ own.reshape(days, -1)).reshape(days, factors, -1), rest)


@dataclass(frozen=True)
class Paths:
    """A model's simulation over several days. It serves as `Scenarios.draw`."""

    simulate: Callable[[int, Noise], Floats]
    """(row of the block, noise) → log returns `[factor, path]`."""
    days: int
    factors: int
    extra: int = 0

    @cached_property
    def _count(self) -> int:
        """The paths in a batch that are not idle."""
        count = past_paths(self.factors)
        while count * self.days * self.factors > MAX_BATCH_VALUES:
            count //= 2
        return count

    def _batch(self, number: int) -> Noise:
        size = (self.days, self.factors, self.extra, self._count)
        make = partial(_noise, *size, number)
        is_for_every_day = number * self._count < past_paths(self.factors)
        return RESULTS.get(("noise", size, number), make) if is_for_every_day else make()

    def __call__(self, row: int, next_period: bool) -> Floats:
        def batch(number: int) -> Floats:
            return self.simulate(row, self._batch(number))[:, : self._count]

        paths = (next_period_paths if next_period else past_paths)(self.factors)
        return np.hstack(in_parallel(batch, range(paths // self._count)))

    def some(self, paths: Ints) -> Noise:
        """The noise of these among a past period's paths, which must be in order."""
        batches, places = np.divmod(paths, self._count)
        parts = [
            [own.take(places[batches == number], axis=-1) for own in self._batch(number)]
            for number in np.unique(batches).tolist()
        ]
        return Noise(*(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True)))
