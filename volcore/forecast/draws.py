"""The random numbers behind every simulation. Each day uses the same, so noise is not news."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from volcore.utils.arrays import Floats, floats
from volcore.utils.memo import RESULTS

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
PADDING = 24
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


def _noise(days: int, factors: int, extra: int, count: int, batch: int) -> Noise:
    points = _sobol(days * factors + extra, count, SEED + batch)
    normals = np.zeros((len(points), count + PADDING))
    points += 2.0**-31  # a point may be exactly 0
    normals[:, :count] = special.ndtri(points, out=points)
    own, rest = np.split(normals, [days * factors])
    # Sobol's first dimensions are its most even. This rotation, which leaves independent normals
    # as they are, spends them on the sums over the days, which matter most.
    rotation = scipy.fft.idct(np.eye(days), axis=0, norm="ortho")
    own[:] = (rotation @ own.reshape(days, -1)).reshape(own.shape)
    return Noise(own.reshape(days, factors, -1), rest)


def over_paths(
    simulate: Callable[[Noise], Floats], days: int, factors: int, next_period: bool, extra: int = 0
) -> Floats:
    """`simulate(noise)` for as many batches as the period needs, as `[factor, path]`."""
    past = count = past_paths(factors)
    while count * days * factors > MAX_BATCH_VALUES:
        count //= 2
    size = (days, factors, extra, count)

    def noise(batch: int) -> Noise:
        if batch * count < past:  # every day uses these
            return RESULTS.get(("noise", size, batch), lambda: _noise(*size, batch))
        return _noise(*size, batch)

    paths = next_period_paths(factors) if next_period else past
    totals = np.empty((factors, paths // count, count))
    for batch in range(totals.shape[1]):
        totals[:, batch] = simulate(noise(batch))[:, :count]
    return totals.reshape(factors, -1)
