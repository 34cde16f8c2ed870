"""Draws for paths that each have their own covariance matrix, packed into a column."""

import math
from collections.abc import Iterator

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.vector_math import days
from volcore.models.covariance.panel import add_product, fill, packed
from volcore.utils.arrays import Floats, floats

CACHED_VALUES = 32_768
FEWEST_AT_ONCE = 32


@entry
def _factorise_and_draw(matrices: Floats, normals: Floats, shocks: Floats) -> None:
    """Cholesky's method in place. A pivot that is not positive drops its column."""
    markets, count = normals.shape
    for i in range(markets):
        fill(shocks[i], 0.0, count)
        for j in range(i + 1):
            entries = matrices[packed(i, j)]
            for k in range(j):
                add_product(entries, -1.0, matrices[packed(i, k)], matrices[packed(j, k)], count)
            pivots = matrices[packed(j, j)]
            if i == j:
                for path in days(0, count):
                    entries[path] = math.sqrt(max(entries[path], 0.0))
            else:
                for path in days(0, count):
                    entries[path] = entries[path] / pivots[path] if pivots[path] > 1e-6 else 0.0
            add_product(shocks[i], 1.0, entries, normals[j], count)


def correlated(matrices: Floats, normals: Floats) -> Floats:
    """Draws `[market, path]` with the covariances `matrices[element, path]`, of order 1."""
    shocks = np.empty(normals.shape)
    _factorise_and_draw(matrices.copy(), floats(normals), shocks)
    return shocks


def path_groups(paths: int, elements: int) -> Iterator[slice]:
    """Few enough paths at a time for their matrices to stay in the processor's cache."""
    size = max(CACHED_VALUES // elements, FEWEST_AT_ONCE)
    return (slice(first, first + size) for first in range(0, paths, size))
