"""From a copula's state and its margins' forecasts to a block of the two series' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from volcore.estimation.distributions.tables import SCORES, from_scores
from volcore.forecast.contract import Block, Scenarios
from volcore.forecast.draws import DRAWS, Noise, Paths
from volcore.forecast.moments import Moments
from volcore.models.copula.state import State
from volcore.models.volatility.forecast import SeriesForecast
from volcore.utils.arrays import Floats, floats

COLLAPSED = "the copula fell to near independence, which also takes a hedge ratio to near zero"
_RANKS = special.ndtr(SCORES)


def _from_sample(returns: Floats, scores: Floats) -> Floats:
    table = np.interp(_RANKS, np.linspace(0, 1, len(returns)), np.sort(returns))
    return from_scores(table, scores)


@dataclass(frozen=True)
class CopulaForecast:
    """It holds each forecast's draws of one day, so it serves only a few forecasts."""

    state: State
    margins: Sequence[SeriesForecast]
    recent: Floats | None
    """`[forecast, factor, day]`. If given, returns come from these days and not the margins."""

    def block(self, rows: slice, by_paths: bool) -> Block:
        moments, deviations = self._scaled_from_one_day()
        horizon = self.margins[0].horizon

        def scaled(row: int, next_period: bool) -> Floats:
            return floats(moments.mean[row, :, None] + deviations[row])

        return Block(
            rows,
            moments,
            law=Scenarios(Paths(self._simulate, horizon, 2, extra=horizon) if by_paths else scaled),
            flags={COLLAPSED: self.state.collapsed},
            dependence=self.state.summary(),
        )

    def _scaled_from_one_day(self) -> tuple[Moments, Floats]:
        """The moments, and the draws `[forecast, factor, draw]` around their mean."""
        count, horizon = self.margins[0].means.shape
        own = [margin.moments for margin in self.margins]
        mean = np.hstack([moments.mean for moments in own])
        sigmas = np.hstack([moments.sigmas for moments in own])
        last_share = np.sqrt(np.hstack([moments.last_day[:, 0] for moments in own])) / sigmas
        if self.recent is not None:
            mean = horizon * self.recent.mean(axis=2)
            last_share[:] = 1 / np.sqrt(horizon)
        deviations = np.empty((count, 2, DRAWS))
        hedging, covariance = np.empty((2, count, 2, 2))
        for row, draws in enumerate(deviations):
            scores = self.state.draw(row)
            for k, margin in enumerate(self.margins):
                draws[k] = from_scores(sigmas[row, k] * margin.quantiles[row], scores[k])
            hedging[row] = draws @ draws.T / DRAWS  # from the margins, even if returns are not
            if self.recent is not None:
                for k, days in enumerate(self.recent[row]):
                    draws[k] = _from_sample(np.sqrt(horizon) * (days - days.mean()), scores[k])
            covariance[row] = np.cov(draws, ddof=0)
        last_day = covariance * last_share[:, :, None] * last_share[:, None, :]
        return Moments(mean, covariance, last_day, hedging), deviations

    def _simulate(self, row: int, noise: Noise) -> Floats:
        scores = self.state.paths(row, noise)
        return floats([self._summed_returns(row, k, scores[k]) for k in range(2)])

    def _summed_returns(self, row: int, series: int, scores: Floats) -> Floats:
        if self.recent is not None:
            return floats(_from_sample(self.recent[row, series], scores).sum(axis=0))
        margin = self.margins[series]
        return margin.summed_returns(row, margin.shocks(row, scores))
