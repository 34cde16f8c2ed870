"""The varying correlation of Tse and Tsui (2002), driven by the correlation of the last few
days.
"""

import math
from collections.abc import Sequence

import numpy as np

from volcore.estimation.compiler.vector_math import dot
from volcore.forecast.moments import unit_diagonal
from volcore.models.covariance.dcc.dynamics.base import LongRun
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.kernels import DRIVE, MEMORY, element_assets
from volcore.models.covariance.dcc.paths import Innovations, Origin
from volcore.models.covariance.panel import correlated, fill, path_groups
from volcore.utils.arrays import Floats, Ints, floats


@DRIVE.kernel
def _drivers(
    window: Floats, e: int, fitted: int, count: int, setup: Ints, work: Floats, row: int
) -> float:
    i, j = element_assets(setup, e)
    one, other = window[i], window[j]
    driver = work[row]
    memory = setup[MEMORY]
    fill(driver, 0.0, count)
    if i == j:
        return 1.0 if dot(one, one, fitted) > 0.0 else 0.0
    target: float = dot(one, other, fitted) / math.sqrt(
        dot(one, one, fitted) * dot(other, other, fitted) + 1e-300
    )
    cross = own = others = 0.0
    for t in range(1, count):
        cross += one[t - 1] * other[t - 1]
        own += one[t - 1] ** 2
        others += other[t - 1] ** 2
        if t >= memory:
            correlation = cross / math.sqrt(own * others) if min(own, others) > 1e-8 else 0.0
            driver[t] = correlation - target
            old = t - memory
            cross -= one[old] * other[old]
            own -= one[old] ** 2
            others -= other[old] ** 2
    return target


class TseTsui(Engle):
    name = "tse-tsui"
    label = "Tse–Tsui"
    formula = r"R_t=(1-a-b)\,\bar R+a\,\Psi_{t-1}+b\,R_{t-1}"
    drivers = _drivers
    has_orders = False
    has_memory = True

    def targets(self, products: Floats) -> Floats:
        return unit_diagonal(products)

    def echoes(self, horizon: int) -> int:
        return 0

    def simulate(self, origin: Origin, innovations: Innovations) -> Floats:
        """Ψ is rescaled by each path's own shocks, so every path needs its own matrix."""
        horizon, assets, paths = innovations.normals.shape
        rows, columns = np.tril_indices(assets)
        diagonal = np.flatnonzero(rows == columns)
        a, b = origin.params
        intercept = (1 - a - b) * origin.target[rows, columns, None]
        recent = origin.past[:, -self.memory :]
        first_sums = (recent @ recent.T)[rows, columns, None]
        shocks = np.empty((assets, horizon, paths))
        for group in path_groups(paths, len(rows)):
            own = shocks[:, :, group]
            matrices = np.repeat(origin.common[0, rows, columns, None], own.shape[2], axis=1)
            sums = first_sums
            for day in range(horizon):
                drawn = correlated(matrices, innovations.normals[day, :, group])
                drawn *= innovations.mixing[day, group]
                own[:, day] = new = innovations.as_shocks(drawn)
                old = recent[:, day, None] if day < self.memory else own[:, day - self.memory]
                sums = sums + new[rows] * new[columns] - old[rows] * old[columns]
                inverse = 1 / np.sqrt(np.maximum(sums[diagonal], 1e-8))
                matrices = intercept + a * sums * inverse[rows] * inverse[columns] + b * matrices
        return shocks

    def next_matrix(
        self, params: Floats, long_run: LongRun, shocks: Floats, matrices: Sequence[Floats]
    ) -> Floats:
        a, b = params
        recent = unit_diagonal(shocks.T @ shocks)
        return floats((1 - a - b) * long_run.target + a * recent + b * matrices[0])
