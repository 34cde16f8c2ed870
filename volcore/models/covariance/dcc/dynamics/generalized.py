"""The generalized DCC of Hafner and Franses (2009): each asset has its own reaction and memory.

An asset's coordinates are its persistence a² + b² and an angle that shares it between a and b.
"""

import math
from collections.abc import Sequence

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate
from volcore.estimation.windows import Windows
from volcore.models.covariance.dcc.dynamics.base import Dynamics, LongRun
from volcore.models.covariance.dcc.kernels import element_assets
from volcore.models.covariance.panel import ASSETS, ELEMENTS, LOADINGS, MARGIN, packed
from volcore.utils.arrays import Floats, Ints, floats


@helper
def _inverse_trace(matrix: Floats, size: int) -> float:
    """Of a packed matrix, which it overwrites; infinite unless that is positive definite.

    The sweep operator, on each pivot in turn, leaves minus the inverse.
    """
    for k in range(size):
        pivot = matrix[packed(k, k)]
        if not pivot > 0.0:
            return math.inf
        for i in range(size):
            for j in range(i + 1):
                if i != k and j != k:
                    matrix[packed(i, j)] -= matrix[packed(i, k)] * matrix[packed(j, k)] / pivot
        for i in range(size):
            matrix[packed(i, k)] /= pivot
        matrix[packed(k, k)] = -1.0 / pivot
    total = 0.0
    for k in range(size):
        total -= matrix[packed(k, k)]
    return total


@LOADINGS.kernel
def _loadings(x: Floats, setup: Ints, targets: Floats, loadings: Floats, check: bool) -> float:
    count = setup[ELEMENTS]
    spare = targets[count:]
    for i in range(setup[ASSETS]):
        size = math.sqrt(x[2 * i])
        spare[2 * i] = size * math.sin(x[2 * i + 1])
        spare[2 * i + 1] = size * math.cos(x[2 * i + 1])
    for e in range(count):
        i, j = element_assets(setup, e)
        loadings[0, e] = spare[2 * i] * spare[2 * j]
        loadings[1, e] = spare[2 * i + 1] * spare[2 * j + 1]
    if not check:
        return 0.0
    # This ratio of traces is 1 − a − b when all assets are alike, and falls to 0 as the intercept
    # turns singular.
    for e in range(count):
        spare[e] = targets[e]
        spare[count + e] = (1.0 - loadings[0, e] - loadings[1, e]) * targets[e]
    ratio = _inverse_trace(spare, setup[ASSETS]) / _inverse_trace(spare[count:], setup[ASSETS])
    return float(1.0 - ratio / MARGIN)


class Generalized(Dynamics):
    name = "generalized"
    label = "Generalised DCC"
    formula = r"Q_t=(\iota\iota'-aa'-bb')\circ\bar Q+aa'\circ z_{t-1}z_{t-1}'+bb'\circ Q_{t-1}"
    loadings = _loadings
    max_assets = 10
    refines_dcc = True

    def parameters(self, assets: Sequence[str]) -> dict[str, str]:
        words = {"a": "Reaction", "b": "Memory"}
        return {
            f"{name}[{asset}]": f"{word} {name} of {asset}"
            for asset in assets
            for name, word in words.items()
        }

    def coordinates(self, assets: int) -> list[Coordinate]:
        return [Coordinate(1e-4, PERSISTENCE_CAP), Coordinate(0.0, math.pi / 2)] * assets

    def starts(self, a: float, b: float, assets: int) -> list[list[float]]:
        return [[a + b, math.atan2(math.sqrt(a), math.sqrt(b))] * assets]

    def responses(self, params: Floats, assets: int, horizon: int) -> Floats:
        a, b = params.reshape(assets, 2).T
        return floats([a * b ** np.arange(horizon)[:, None]])

    def publish(self, x: Floats, inputs: Windows) -> Floats:
        size = np.sqrt(x[:, ::2])
        angle = x[:, 1::2]
        return np.stack([size * np.sin(angle), size * np.cos(angle)], axis=2).reshape(x.shape)

    def internal(self, params: Floats, inputs: Windows) -> Floats:
        a, b = params[:, ::2], params[:, 1::2]
        return np.stack([a**2 + b**2, np.arctan2(a, b)], axis=2).reshape(params.shape)

    def next_matrix(
        self, params: Floats, long_run: LongRun, shocks: Floats, matrices: Sequence[Floats]
    ) -> Floats:
        a, b = params.reshape(-1, 2).T
        reactions = np.outer(a, a)
        decays = np.outer(b, b)
        intercept = (1 - reactions - decays) * long_run.target
        return floats(intercept + reactions * np.outer(shocks[0], shocks[0]) + decays * matrices[0])
