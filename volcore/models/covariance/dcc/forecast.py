"""From the margins' forecasts and the correlation stage's to a block of the assets' forecasts."""

from collections.abc import Sequence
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
from volcore.forecast.block import Block, ClosedForm, Law, Scenarios
from volcore.forecast.draws import RAREST_SHOCK, SHOCK_SCORE, Noise, over_paths, sobol_normals
from volcore.forecast.moments import Moments, square_root, unit_diagonal
from volcore.forecast.shapes import Parametric, Shape, normal_shape
from volcore.models.covariance.dcc.paths import Innovations, Origin
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.two_stage import Batch
from volcore.models.volatility.forecast import SeriesForecast
from volcore.utils.arrays import Floats, floats

VALUES_AHEAD = 2**22


@dataclass(frozen=True)
class DccForecast:
    stage: SecondStage
    batch: Batch
    margins: Sequence[SeriesForecast]
    elements: Floats
    """As `SecondStage.elements` gives them, for every pair."""

    def block(self, rows: slice, by_paths: bool) -> Block:
        law = Scenarios(self._paths) if by_paths else self._one_day_law()
        return Block(rows, self._moments, law, self._moments.flags)

    @cached_property
    def _moments(self) -> Moments:
        return self.stage.moments(self.elements, self.margins)

    def _one_day_law(self) -> Law:
        if self.stage.student:
            return ClosedForm(Parametric("t", self._nu[:, None]))
        if self.stage.elliptical:
            return ClosedForm(normal_shape(len(self.batch.owners)))
        return Scenarios(self._copula_draws, self._margin)

    def _margin(self, asset: int) -> Shape:
        return Parametric(self.stage.dist.name, self.margins[asset].shapes)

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
        shapes = floats([margin.shapes[row] for margin in self.margins])
        tables = mean + sigmas * quantile_table(self.stage.dist, shapes)
        for asset, table in enumerate(tables):
            shocks[asset] = from_scores(table, shocks[asset])
        return shocks

    @cached_property
    def _path_origins(self) -> list[Origin]:
        return self.stage.origins(*self.batch, self.margins[0].horizon)

    def _paths(self, row: int, next_period: bool) -> Floats:
        stage = self.stage
        horizon = self.margins[0].horizon

        def simulate(noise: Noise) -> Floats:
            shocks = stage.dynamics.simulate(self._path_origins[row], self._innovations(row, noise))
            totals = []
            for margin, own in zip(self.margins, shocks, strict=True):
                z = own if stage.elliptical else margin.shocks(row, own)
                totals.append(margin.summed_returns(row, z))
            return np.array(totals)

        extra = horizon + stage.dynamics.echoes(horizon)
        return over_paths(simulate, horizon, stage.assets, next_period, extra)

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
        horizon = len(noise.factors)
        scores, echoes = noise.extra[:horizon], noise.extra[horizon:]
        if not (self.stage.student or self.stage.has_t_copula):
            return Innovations(
                noise.factors, echoes, mixing=np.ones_like(scores), limit=SHOCK_SCORE
            )
        mixing = from_scores(self._mixing[row], scores)
        if self.stage.student:
            return Innovations(noise.factors, echoes, mixing, limit=self._largest_t[row])
        inverse = self._t_inverses[row]
        return Innovations(noise.factors, echoes, mixing, limit=SHOCK_SCORE, inverse=inverse)


class DccJoin:
    """Makes the blocks of one batch, in their order.

    Reaching one day takes the recursion through its whole window. So when many assets allow only a
    few matrices at a time, the window's later days are kept for the blocks that follow.
    """

    def __init__(self, stage: SecondStage, by_paths: bool, batch: Batch) -> None:
        self._stage = stage
        self._by_paths = by_paths
        self._batch = batch
        self._first = 0
        self._held = np.empty((3, 0, 0))

    def __call__(self, margins: Sequence[SeriesForecast], piece: slice, rows: slice) -> Block:
        forecast = self._forecast(self._batch.take(piece), margins, self._elements(piece))
        return forecast.block(rows, self._by_paths)

    def _forecast(
        self, batch: Batch, margins: Sequence[SeriesForecast], elements: Floats
    ) -> DccForecast:
        return DccForecast(self._stage, batch, margins, elements)

    def _elements(self, piece: slice) -> Floats:
        if piece.stop > self._first + self._held.shape[1]:
            pairs = np.transpose(np.tril_indices(self._stage.assets))
            owners = self._batch.owners
            window_end = int(np.searchsorted(owners, owners[piece.stop - 1], side="right"))
            reach = min(window_end, piece.start + VALUES_AHEAD // len(pairs))
            inputs, values, *days = self._batch.take(slice(piece.start, max(piece.stop, reach)))
            self._held = self._held[:, :0].copy()  # its memory is needed
            self._first = piece.start
            self._held = self._stage.elements(inputs, values, pairs, *days)
        return self._held[:, piece.start - self._first : piece.stop - self._first]
