"""Filtered historical simulation of many series: the window's days, redrawn whole.

Each day's shocks are whitened by that day's correlations, and coloured again by the forecast's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.forecast.contract import Block, Law, Request, Scenarios
from volcore.forecast.draws import SHOCK_SCORE, Noise
from volcore.forecast.moments import square_root, unit_diagonal
from volcore.models.covariance.dcc.forecast import DccForecast, dcc_blocks
from volcore.models.covariance.dcc.model import Ccc, Dcc
from volcore.models.covariance.dcc.paths import Innovations
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.model import CovarianceModel
from volcore.models.covariance.two_stage import Batch, Plan, TwoStageForecaster
from volcore.models.volatility.garch import Garch
from volcore.utils.arrays import Floats, Ints, floats

VALUES_AT_ONCE = 2**23
NO_LIMIT = 1e6
"""A redrawn shock is bounded by the window's own, so it needs no cap."""


class Whitened(NamedTuple):
    """One window's shocks."""

    order: Ints
    """The assets as the Cholesky factor takes them."""
    values: Floats
    """`[asset in that order, day]`"""

    def coloured(self, correlation: Floats) -> Floats:
        shocks = np.empty_like(self.values)
        shocks[self.order] = square_root(correlation[np.ix_(self.order, self.order)]) @ self.values
        return shocks


def _solved(roots: Floats, shocks: Floats) -> Floats:
    """L⁻¹z for `shocks[asset, day]`, with a triangular factor for each day or one for all."""
    found = np.zeros(shocks.shape[::-1])
    for asset in range(len(shocks)):
        rest = shocks[asset] - np.vecdot(roots[:, asset, :asset], found[:, :asset])
        pivot = roots[:, asset, asset]
        np.divide(rest, pivot, out=found[:, asset], where=np.abs(pivot) > 1e-7)
    return found.T


def _whiten(stage: SecondStage, batch: Batch, window: int) -> Whitened:
    own = batch.inputs[window : window + 1]
    count = int(own.fitted[0])
    shocks = own.values[0, : stage.assets, :count]
    # The heaviest tails go first, so the order of the user's columns cannot matter.
    order = np.argsort(-np.square(np.square(shocks)).sum(axis=1), kind="stable")

    def roots(days: Ints) -> Floats:
        return square_root(stage.correlations(own, batch.values[[window]], order, days))

    if not stage.dynamics.shock_lags:
        return Whitened(order, _solved(roots(np.zeros(1, np.int64)), shocks[order]))
    runs = np.array_split(np.arange(count), 1 + count * stage.assets**2 // VALUES_AT_ONCE)
    return Whitened(order, np.hstack([_solved(roots(run), shocks[order][:, run]) for run in runs]))


@dataclass(frozen=True)
class _FilteredForecast(DccForecast):
    whitened: Callable[[int], Whitened]
    """By window."""

    def _days(self, row: int, correlation: Floats) -> Floats:
        return self.whitened(int(self.batch.owners[row])).coloured(correlation)

    def _one_day_law(self) -> Law:
        def draw(row: int, next_period: bool) -> Floats:
            correlation = unit_diagonal(self._moments.covariance[row])
            return self._returns(row, self._days(row, correlation))

        return Scenarios(draw)

    def _pool(self, row: int) -> tuple[Floats, Floats]:
        """What the paths draw from: each day's direction `[asset, day]`, and its size."""
        correlation = unit_diagonal(self._path_origins[row].common[0])
        days = self._days(row, correlation)
        # By rank and not by date, so that a path meets much the same shocks on the next day.
        days = days[:, np.argsort(days.sum(axis=0))]
        white = _solved(square_root(correlation)[None], days)
        sizes = np.sqrt(np.square(white).mean(axis=0)) + 1e-12
        return floats(white / sizes), sizes

    @cached_property
    def _latest_pool(self) -> Callable[[int], tuple[Floats, Floats]]:
        return lru_cache(1)(self._pool)

    def _innovations(self, row: int, noise: Noise) -> Innovations:
        directions, sizes = self._latest_pool(row)
        ranks = special.ndtr(np.clip(noise.factors[:, 0], -SHOCK_SCORE, SHOCK_SCORE))
        picks = (ranks * len(sizes)).astype(int)
        # The day's size scales the echoes too, so a crash stays as large as it was.
        echoes = noise.extra[len(picks) :]
        normals = directions[:, picks].swapaxes(0, 1)
        return Innovations(normals, echoes, mixing=sizes[picks], limit=NO_LIMIT)


@dataclass(frozen=True)
class FilteredDcc(TwoStageForecaster, CovarianceModel):
    model: Ccc | Dcc

    @property
    def label(self) -> str:
        return f"Filtered {self.model.label}"

    @property
    def max_assets(self) -> int:
        return self.model.max_assets

    @property
    def margin(self) -> Garch:
        return self.model.margin

    def _plan(self, request: Request, picks: Ints | None = None) -> Plan:
        stage = self.model._stage(len(request.series), request.schedule.window)

        def forecast(batch: Batch, pieces: list[slice]) -> Iterator[Block]:
            whitened = lru_cache(1)(partial(_whiten, stage, batch))  # windows come in order
            filtered = partial(_FilteredForecast, whitened=whitened)
            return dcc_blocks(stage, request.needs_paths, batch, pieces, filtered)

        return self.model._plan(request)._replace(forecast=forecast)

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.model._labels(assets)

    @property
    def _dependence_moves(self) -> bool:
        return self.model._dependence_moves
