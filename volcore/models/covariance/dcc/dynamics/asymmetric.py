"""The asymmetric DCC of Cappiello, Engle and Sheppard (2006), in which joint falls raise
correlation more.

The intercept is positive definite while a + b + δg < 1, with δ the largest eigenvalue of Q̄⁻¹N̄.
Dividing the negative shocks by √δ makes δg the coordinate, and that limit the usual cap on
persistence.
"""

from collections.abc import Sequence

import numpy as np

from volcore.estimation.problem import Coordinate
from volcore.estimation.windows import Windows
from volcore.models.covariance.dcc.dynamics.base import Dynamics, LongRun
from volcore.models.covariance.dcc.dynamics.engle import WEIGHT
from volcore.models.covariance.dcc.kernels import DRIVE, centred_product, element_assets
from volcore.models.covariance.panel import ASSETS, ELEMENTS
from volcore.utils.arrays import Floats, Ints, floats


@DRIVE.kernel
def _drivers(
    window: Floats, e: int, fitted: int, count: int, setup: Ints, work: Floats, row: int
) -> float:
    i, j = element_assets(setup, e)
    falls = window[setup[ASSETS] :]
    centred_product(falls[i], falls[j], fitted, count, 1, work[row + setup[ELEMENTS]])
    return float(centred_product(window[i], window[j], fitted, count, 1, work[row]))


def _delta(inputs: Windows) -> Floats:
    """Read back from how much the negative shocks were scaled."""
    shocks, scaled = np.split(inputs.values, 2, axis=1)
    before = np.minimum(shocks, 0).sum(axis=(1, 2)) - 1e-300
    after = scaled.sum(axis=(1, 2)) - 1e-300
    return np.square(before / after)


class Asymmetric(Dynamics):
    name = "asymmetric"
    label = "Asymmetric DCC"
    formula = r"Q_t=(1-a-b)\,\bar Q-g\,\bar N+a\,z_{t-1}z_{t-1}'+g\,n_{t-1}n_{t-1}'+b\,Q_{t-1}"
    drivers = _drivers
    extra_drivers = 1

    def parameters(self, assets: Sequence[str]) -> dict[str, str]:
        return {"a": "Reaction a", "b": "Memory b", "g": "Extra reaction to falls g"}

    def coordinates(self, assets: int) -> list[Coordinate]:
        return [WEIGHT] * 3

    def starts(self, a: float, b: float, assets: int) -> list[list[float]]:
        return [[0.8 * a, 0.2 * a, b]]

    def responses(self, params: Floats, assets: int, horizon: int) -> Floats:
        a, b, g = np.maximum(params, 0)
        weights = np.outer([a, g], b ** np.arange(horizon))
        return np.tile(np.sqrt(weights)[:, :, None], assets)

    def inputs(self, shocks: Windows, targets: Floats | None) -> Windows:
        seen = shocks.fitted_only()
        falls = np.minimum(seen, 0)
        sums = seen @ seen.mT if targets is None else targets * shocks.fitted[:, None, None]
        whiten = np.linalg.inv(np.linalg.cholesky(sums + 1e-6 * np.eye(seen.shape[1])))
        delta = np.maximum(np.linalg.eigvalsh(whiten @ (falls @ falls.mT) @ whiten.mT)[:, -1], 1e-6)
        scaled = np.minimum(shocks.values, 0) / np.sqrt(delta)[:, None, None]
        return shocks.holding(np.hstack([shocks.values, scaled]))

    def publish(self, x: Floats, inputs: Windows) -> Floats:
        return np.column_stack([x[:, 0], x[:, 2], x[:, 1] / _delta(inputs)])

    def internal(self, params: Floats, inputs: Windows) -> Floats:
        return np.column_stack([params[:, 0], params[:, 2] * _delta(inputs), params[:, 1]])

    def next_matrix(
        self, params: Floats, long_run: LongRun, shocks: Floats, matrices: Sequence[Floats]
    ) -> Floats:
        a, b, g = params
        z = shocks[0]
        falls = np.minimum(z, 0)
        intercept = (1 - a - b) * long_run.target - g * long_run.falls
        return floats(intercept + a * np.outer(z, z) + g * np.outer(falls, falls) + b * matrices[0])
