"""Non-linear shrinkage of a correlation target (Engle, Ledoit and Wolf 2019).

With many assets for its days, a sample matrix has small eigenvalues that are too small and large
ones that are too large. The eigenvectors are kept, and each eigenvalue is corrected by Ledoit and
Wolf's (2022) quadratic-inverse formula, which has nothing to tune.
"""

import numpy as np

from volcore.estimation.windows import Windows
from volcore.forecast.moments import unit_diagonal
from volcore.utils.arrays import Floats, floats

SMALLEST_EIGENVALUE = 1e-8


def _corrected(eigenvalues: Floats, days: int) -> Floats:
    assets = len(eigenvalues)
    concentration = assets / days
    bandwidth = (concentration**2 / assets) ** 0.35
    inverse = 1 / np.maximum(eigenvalues, SMALLEST_EIGENVALUE)
    # The smoothed Stein shrinker, and its conjugate, as one complex number.
    stein = np.mean(inverse / (inverse - inverse[:, None] - 1j * bandwidth * inverse), axis=1)
    return floats(1 / (inverse * np.abs(1 - concentration + concentration * stein) ** 2))


def shrunk_correlation(correlation: Floats, days: int) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(correlation)
    return unit_diagonal((vectors * _corrected(eigenvalues, days)) @ vectors.T)


def shrunk_targets(shocks: Windows) -> Floats:
    """`[window, asset, asset]`: the shocks' mean products, with their correlations shrunk."""
    targets = []
    for window, days in zip(shocks.values, shocks.fitted, strict=True):
        products = window[:, :days] @ window[:, :days].T / days
        sizes = np.sqrt(products.diagonal())
        targets.append(shrunk_correlation(unit_diagonal(products), days) * np.outer(sizes, sizes))
    return floats(targets)
