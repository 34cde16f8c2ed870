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
"""For up to so many markets."""
FEWEST_PATHS = 1024
MOST_PATHS = 131_072
PADDING = 24
"""Idle paths. Rows whose length is a power of two evict each other from the processor's cache."""
MOST_BATCH_VALUES = 2**21
"""Bounds paths × days × markets in one batch of noise."""
MOST_KEPT_VALUES = 2**22
"""The coming period's scenarios are kept for its contributions, which bounds paths × markets."""


def _sobol(dimensions: int, count: int, seed: int) -> Floats:
    engine = scipy.stats.qmc.Sobol(dimensions, scramble=True, bits=30, rng=seed)
    return np.asarray(engine.random(count).T)


@cache
def sobol_normals(dimensions: int, count: int = DRAWS) -> Floats:
    """`[dimension, draw]` for one day."""
    # Each dimension has one point per stratum; centring them makes each margin's quantiles exact.
    strata = np.floor(_sobol(dimensions, count, SEED) * count)
    return floats(special.ndtri((strata + 0.5) / count))


def path_count(markets: int, *, coming: bool) -> int:
    """The paths behind a past period's forecast, or behind the coming one."""
    past = next((count for most, count in PAST_PATHS.items() if markets <= most), FEWEST_PATHS)
    if not coming:
        return past
    return past * max(min(MOST_PATHS, MOST_KEPT_VALUES // markets) // past, 1)


class Noise(NamedTuple):
    """Independent standard normals for a batch of paths."""

    markets: Floats
    """`[day, market, path]`"""
    extra: Floats
    """`[dimension, path]`, for whatever else a model draws."""


def _noise(days: int, markets: int, extra: int, count: int, batch: int) -> Noise:
    points = _sobol(days * markets + extra, count, SEED + batch)
    normals = np.zeros((len(points), count + PADDING))
    points += 2.0**-31  # a point may be exactly 0
    normals[:, :count] = special.ndtri(points, out=points)
    own, rest = np.split(normals, [days * markets])
    # Sobol's first dimensions are its most even. This rotation, which leaves independent normals
    # as they are, spends them on the sums over the days, which matter most.
    rotation = scipy.fft.idct(np.eye(days), axis=0, norm="ortho")
    own[:] = (rotation @ own.reshape(days, -1)).reshape(own.shape)
    return Noise(own.reshape(days, markets, -1), rest)


def over_paths(
    simulate: Callable[[Noise], Floats], days: int, markets: int, coming: bool, extra: int = 0
) -> Floats:
    """`simulate(noise)` for as many batches as the period needs, as `[market, path]`."""
    past = count = path_count(markets, coming=False)
    while count * days * markets > MOST_BATCH_VALUES:
        count //= 2
    size = (days, markets, extra, count)

    def noise(batch: int) -> Noise:
        if batch * count < past:  # every day uses these
            return RESULTS.get(("noise", size, batch), lambda: _noise(*size, batch))
        return _noise(*size, batch)

    totals = np.empty((markets, path_count(markets, coming=coming) // count, count))
    for batch in range(totals.shape[1]):
        totals[:, batch] = simulate(noise(batch))[:, :count]
    return totals.reshape(markets, -1)
