"""From the margins' forecasts and the correlation stage's to a block of the assets' forecasts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.tables import (
    from_scores,
    inverse_table,
    mixing_table,
    quantile_table,
    to_scores,
)
from volcore.forecast.contract import Block, ClosedForm, Law, Scenarios
from volcore.forecast.draws import RAREST_SHOCK, Noise, Paths, sobol_normals
from volcore.forecast.moments import Moments, square_root, unit_diagonal
from volcore.forecast.shapes import Parametric, Shape, normal_shape
from volcore.models.covariance.dcc.paths import Innovations, Origin
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.two_stage import Batch
from volcore.utils.arrays import Floats, floats

VALUES_AHEAD = 2**22


@dataclass(frozen=True)
class DccForecast:
    stage: SecondStage
    batch: Batch
    elements: Floats
    """As `SecondStage.elements` gives them, for every pair."""

    def block(self, by_paths: bool) -> Block:
        law = Scenarios(self._paths()) if by_paths else self._one_day_law()
        return Block(self.batch.rows, self._moments, law, self._moments.flags)

    @cached_property
    def _moments(self) -> Moments:
        return self.stage.moments(self.elements, self.batch.margins)

    def _one_day_law(self) -> Law:
        if self.stage.student:
            return ClosedForm(Parametric("t", self._nu[:, None]))
        if self.stage.elliptical:
            return ClosedForm(normal_shape(len(self.batch.owners)))
        return Scenarios(self._copula_draws, self._margin)

    def _margin(self, asset: int) -> Shape:
        return Parametric(self.stage.dist.name, self.batch.margins[asset].shapes)

    def _copula_draws(self, row: int, next_period: bool) -> Floats:
        root = square_root(unit_diagonal(self._moments.covariance[row]))
        if not self.stage.has_t_copula:
            return self._returns(row, root @ sobol_normals(len(root)))
        normals = sobol_normals(len(root) + 1)
        draws = (root @ normals[1:]) * from_scores(self._mixing[row], normals[0])
        return self._returns(row, to_scores(self._t_inverses[row], draws))

    def _returns(self, row: int, shocks: Floats) -> Floats:
        """From what the correlation stage runs on, `[factor, draw]`, which this overwrites."""
        mean = self._moments.mean[row, :, None]
        sigmas = np.sqrt(self._moments.covariance[row].diagonal())[:, None]
        if self.stage.elliptical:
            return floats(mean + sigmas * shocks)
        shapes = floats([margin.shapes[row] for margin in self.batch.margins])
        tables = mean + sigmas * quantile_table(self.stage.dist, shapes)
        for asset, table in enumerate(tables):
            shocks[asset] = from_scores(table, shocks[asset])
        return shocks

    @cached_property
    def _path_origins(self) -> list[Origin]:
        inputs, values, owners, origins, margins, _ = self.batch
        return self.stage.origins(inputs, values, owners, origins, margins[0].horizon)

    def _paths(self) -> Paths:
        horizon = self.batch.margins[0].horizon
        extra = horizon + self.stage.dynamics.echoes(horizon)
        return Paths(self._simulate, horizon, self.stage.assets, extra)

    def _simulate(self, row: int, noise: Noise) -> Floats:
        stage = self.stage
        shocks = stage.dynamics.simulate(self._path_origins[row], self._innovations(row, noise))
        totals = []
        for margin, own in zip(self.batch.margins, shocks, strict=True):
            z = own if stage.elliptical else margin.shocks(row, own)
            totals.append(margin.summed_returns(row, z))
        return np.array(totals)

    @property
    def _nu(self) -> Floats:
        return floats(self.batch.values[self.batch.owners, -1])

    @cached_property
    def _mixing(self) -> Floats:
        return mixing_table(self._nu)

    @cached_property
    def _largest_t(self) -> Floats:
        return -self.stage.dist.quantile(RAREST_SHOCK, self._nu)

    @cached_property
    def _t_inverses(self) -> list[Floats]:
        tables = quantile_table(DISTRIBUTIONS["t"], self._nu[:, None])
        return [inverse_table(table) for table in tables]

    def _innovations(self, row: int, noise: Noise) -> Innovations:
        scores, echoes = np.split(noise.extra, [len(noise.factors)])
        if not self.stage.has_nu:
            return Innovations(noise.factors, echoes, mixing=np.ones_like(scores))
        mixing = from_scores(self._mixing[row], scores)
        if self.stage.student:
            return Innovations(noise.factors, echoes, mixing, limit=self._largest_t[row])
        return Innovations(noise.factors, echoes, mixing, inverse=self._t_inverses[row])


def dcc_blocks(
    stage: SecondStage,
    by_paths: bool,
    batch: Batch,
    pieces: list[slice],
    forecast: Callable[[SecondStage, Batch, Floats], DccForecast] = DccForecast,
) -> Iterator[Block]:
    """A block for each piece of the batch.

    Reaching one day takes the recursion through its whole window. So when many assets allow only a
    few matrices at a time, the window's later days are kept for the blocks that follow.
    """
    owners = batch.owners
    days_ahead = VALUES_AHEAD // (stage.assets * (stage.assets + 1) // 2)
    held = slice(0, 0)
    for piece in pieces:
        if piece.stop > held.stop:
            window_end = int(np.searchsorted(owners, owners[piece.stop - 1], side="right"))
            held = slice(piece.start, max(piece.stop, min(window_end, piece.start + days_ahead)))
            elements = np.empty(0)  # the memory of the last ones is needed
            elements = stage.elements(batch.inputs, batch.values, owners[held], batch.origins[held])
        own = slice(piece.start - held.start, piece.stop - held.start)
        yield forecast(stage, batch.take(piece), elements[:, own]).block(by_paths)
