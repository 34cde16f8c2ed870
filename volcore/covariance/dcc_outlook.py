"""From the margins' forecasts and the correlation stage's to a block of the markets' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volcore.base.arrays import Floats, Ints, floats
from volcore.covariance.dcc_paths import Innovations, Origin
from volcore.covariance.second_stage import SecondStage
from volcore.distributions.tables import from_scores, mixing_table, quantile_table
from volcore.estimation.windows import Windows
from volcore.forecast.block import Block, ClosedForm, Law, Scenarios
from volcore.forecast.draws import RAREST_SHOCK, SHOCK_SCORE, Noise, over_paths, sobol_normals
from volcore.forecast.moments import Moments, square_root
from volcore.forecast.shapes import Parametric, Shape, normal_shape
from volcore.volatility.outlook import Outlook


@dataclass(frozen=True)
class DccOutlook:
    """Forecasts for day `origins` of windows `owners`."""

    stage: SecondStage
    margins: Sequence[Outlook]
    inputs: Windows
    params: Floats
    """A row per window."""
    owners: Ints
    origins: Ints

    def block(self, rows: slice, by_paths: bool) -> Block:
        law = Scenarios(self._paths) if by_paths else self._one_day_law()
        return Block(rows, self._moments, law, self._moments.flags)

    @cached_property
    def _moments(self) -> Moments:
        mean = np.column_stack([margin.means.sum(axis=1) for margin in self.margins])
        sigmas = np.stack([margin.carried_sigmas for margin in self.margins], axis=1)
        covariance, last_day = self.stage.covariances(
            self.inputs, self.params, self.owners, self.origins, sigmas
        )
        return Moments(mean, covariance, last_day).made_definite()

    def _one_day_law(self) -> Law:
        if self.stage.student:
            return ClosedForm(Parametric("t", self.params[self.owners, -1:]))
        if self.stage.elliptical:
            return ClosedForm(normal_shape(len(self.owners)))
        return Scenarios(self._gaussian_copula, self._margin)

    def _margin(self, market: int) -> Shape:
        return Parametric(self.stage.dist.name, self.margins[market].shapes)

    def _gaussian_copula(self, row: int, coming: bool) -> Floats:
        covariance = self._moments.covariance[row]
        sigmas = np.maximum(np.sqrt(covariance.diagonal()), 1e-150)
        correlation = covariance / sigmas / sigmas[:, None]
        scores = square_root(correlation) @ sobol_normals(len(sigmas))
        shapes = floats([margin.shapes[row] for margin in self.margins])
        shocks = quantile_table(self.stage.dist, shapes)
        tables = self._moments.mean[row, :, None] + sigmas[:, None] * shocks
        for market, table in enumerate(tables):
            scores[market] = from_scores(table, scores[market])
        return scores

    @cached_property
    def _path_origins(self) -> list[Origin]:
        horizon = self.margins[0].horizon
        return self.stage.origins(self.inputs, self.params, self.owners, self.origins, horizon)

    def _paths(self, row: int, coming: bool) -> Floats:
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
        return over_paths(simulate, horizon, stage.assets, coming, extra)

    @cached_property
    def _joint_t(self) -> tuple[Floats, Floats]:
        """Each forecast's mixing table, and its largest shock."""
        nu = self.params[self.owners, -1]
        return mixing_table(nu), -self.stage.dist.quantile(RAREST_SHOCK, nu)

    def _innovations(self, row: int, noise: Noise) -> Innovations:
        horizon = len(noise.markets)
        scores, echoes = noise.extra[:horizon], noise.extra[horizon:]
        if not self.stage.student:
            return Innovations(noise.markets, echoes, np.ones_like(scores), SHOCK_SCORE)
        tables, limits = self._joint_t
        return Innovations(noise.markets, echoes, from_scores(tables[row], scores), limits[row])
