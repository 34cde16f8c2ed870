"""DCC(M, N) of Engle (2002), which is Bollerslev's constant correlation when M = N = 0."""

from collections.abc import Sequence

import numpy as np

from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate, lag_labels
from volcore.models.covariance.dcc.dynamics.base import Dynamics, LongRun
from volcore.utils.arrays import Floats, floats

WEIGHT = Coordinate(0.0, PERSISTENCE_CAP, persistence=1.0, typical=0.01)


class Engle(Dynamics):
    name = "engle"
    formula = r"Q_t=(1-a-b)\,\bar Q+a\,z_{t-1}z_{t-1}'+b\,Q_{t-1}"
    has_orders = True

    @property
    def label(self) -> str:
        order = (self.shock_lags, self.decays)
        return {(0, 0): "CCC", (1, 1): "DCC"}.get(order, "DCC({},{})".format(*order))

    def parameters(self, assets: Sequence[str]) -> dict[str, str]:
        reactions = lag_labels("a", "Reaction a", self.shock_lags)
        return reactions | lag_labels("b", "Memory b", self.decays)

    def coordinates(self, assets: int) -> list[Coordinate]:
        return [WEIGHT] * (self.shock_lags + self.decays)

    def starts(self, a: float, b: float, assets: int) -> list[list[float]]:
        reactions = [a, *[0.0] * self.shock_lags][: self.shock_lags]
        return [[*reactions, *decays] for decays in b * np.eye(self.decays)] or [reactions]

    def responses(self, params: Floats, assets: int, horizon: int) -> Floats:
        if not self.shock_lags:
            return np.empty((0, horizon, assets))
        loadings = np.maximum(params, 0).tolist()  # a list is far quicker here, for each day
        weights = (loadings[: self.shock_lags] + [0.0] * horizon)[:horizon]
        for day in range(1, horizon):
            for lag, decay in enumerate(loadings[self.shock_lags :][:day], start=1):
                weights[day] += decay * weights[day - lag]
        return np.tile(np.sqrt(weights)[:, None], (1, 1, assets))

    def next_matrix(
        self, params: Floats, long_run: LongRun, shocks: Floats, matrices: Sequence[Floats]
    ) -> Floats:
        reactions, decays = np.split(params, [self.shock_lags])
        latest = shocks[: self.shock_lags]
        matrix = (1 - params.sum()) * long_run.target + (latest.T * reactions) @ latest
        for lag, decay in enumerate(decays):
            matrix += decay * matrices[lag]
        return floats(matrix)
