"""From independent factors' forecasts to a block of the assets' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volcore.estimation.distributions.tables import from_scores
from volcore.forecast.block import Block, ClosedForm, Law, Scenarios
from volcore.forecast.draws import Noise, over_paths, sobol_normals
from volcore.forecast.moments import Moments
from volcore.forecast.shapes import normal_shape
from volcore.models.volatility.forecast import SeriesForecast
from volcore.utils.arrays import Floats, floats


@dataclass(frozen=True)
class FactorForecast:
    mixing: Floats
    """`[forecast, asset, factor]`"""
    factors: Sequence[SeriesForecast]

    def block(self, rows: slice, by_paths: bool) -> Block:
        def mixed(variances: Floats) -> Floats:
            return floats(self.mixing * variances[:, None] @ self.mixing.mT)

        mean = np.einsum("daf,df->da", self.mixing, self._means)
        last_day = np.hstack([own.last_day[:, 0] for own in self._moments])
        moments = Moments(mean, mixed(self._sigmas**2), mixed(last_day))
        return Block(rows, moments, self._law(by_paths))

    @cached_property
    def _moments(self) -> list[Moments]:
        return [factor.moments for factor in self.factors]

    @cached_property
    def _means(self) -> Floats:
        return np.hstack([own.mean for own in self._moments])

    @cached_property
    def _sigmas(self) -> Floats:
        return np.hstack([own.sigmas for own in self._moments])

    def _law(self, by_paths: bool) -> Law:
        if by_paths:
            return Scenarios(self._paths)
        if self.factors[0].specification.dist.name == "normal":
            return ClosedForm(normal_shape(len(self.mixing)))
        return Scenarios(self._one_day)

    def _one_day(self, row: int, next_period: bool) -> Floats:
        scores = sobol_normals(len(self.factors))
        draws = [
            from_scores(self._means[row, k] + self._sigmas[row, k] * own.quantiles[row], scores[k])
            for k, own in enumerate(self.factors)
        ]
        return floats(self.mixing[row] @ draws)

    def _paths(self, row: int, next_period: bool) -> Floats:
        def simulate(noise: Noise) -> Floats:
            totals = [
                factor.summed_returns(row, factor.shocks(row, noise.factors[:, k]))
                for k, factor in enumerate(self.factors)
            ]
            return floats(self.mixing[row] @ totals)

        return over_paths(simulate, self.factors[0].horizon, len(self.factors), next_period)
