"""Where the coming period's risk comes from, and what a shock to one risk factor would do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.portfolio.compounding import DEFAULT_TAIL, cap_rises
from volcore.portfolio.payoffs import Payoff, Revaluation, profits
from volcore.utils.arrays import Floats, Ints, floats

DECAY = 0.94
"""RiskMetrics' usual value."""


@dataclass(frozen=True)
class FactorForecast:
    """The factors' log returns over one period: elliptical, unless there are scenarios."""

    mean: Floats
    covariance: Floats
    scenarios: Floats | None = None
    """`[factor, draw]`"""
    chances: Floats | None = None
    """The scenarios', unless they are equally likely."""

    @classmethod
    def from_days(
        cls, days: Floats, horizon: int, stretch: float, payoff: Payoff
    ) -> "FactorForecast":
        """Past `days[factor, day]` as the scenarios, `stretch` times as far from their mean."""
        centre = days.mean(axis=1, keepdims=True)
        scenarios = horizon * centre + stretch * (days - centre)
        covariance = np.atleast_2d(np.cov(scenarios))
        if isinstance(payoff, Revaluation):
            cap_rises(scenarios, None, DEFAULT_TAIL)
        return cls(mean=horizon * centre[:, 0], covariance=covariance, scenarios=scenarios)

    @classmethod
    def at_recent_volatility(cls, days: Floats, horizon: int) -> "FactorForecast":
        """Each factor's EWMA volatility, with the correlations of `days[factor, day]` once each
        is divided by the volatility of its time.
        """
        squares = pd.DataFrame(np.square(days.T))
        start = squares.mean().to_frame().T
        variances = pd.concat([start, squares]).ewm(alpha=1 - DECAY, adjust=False).mean()
        # A price that stood still for months must not make its next move an infinite shock.
        sigmas = np.sqrt(np.maximum(variances.to_numpy(), 0.01 * start.to_numpy() + 1e-300)).T
        shocks = days / sigmas[:, :-1]
        sizes = np.maximum(np.linalg.norm(shocks, axis=1), 1e-150)
        scaled = shocks / sizes[:, None] * sigmas[:, -1:]
        return cls(mean=np.zeros(len(days)), covariance=horizon * scaled @ scaled.T)

    def given(self, factor: int, move: float) -> Floats:
        """Every factor's expected log return when one has `move`.

        That is exact if they are elliptical, and otherwise the best linear prediction.
        """
        betas = self.covariance[factor] / max(self.covariance[factor, factor], 1e-300)
        return floats(self.mean + betas * (move - self.mean[factor]))


def _tail_scenarios(losses: Floats, chances: Floats, tail: float, *, shortfall: bool) -> Ints:
    """Those beyond VaR for ES, and those around it for VaR."""
    order = np.argsort(-losses)
    reached = np.cumsum(chances[order])
    edge = int(np.searchsorted(reached, tail * (1 - 1e-9)))
    if shortfall:
        return order[: edge + 1]
    # One scenario alone would be too noisy.
    first = min(int(np.searchsorted(reached, 0.5 * tail)), edge - 2)
    last = max(int(np.searchsorted(reached, 1.5 * tail)), edge + 2)
    return order[max(first, 0) : last + 1]


def marginal_risk(
    outcomes: FactorForecast,
    payoff: Payoff,
    shares: Floats,
    total: float,
    tail: float,
    *,
    shortfall: bool,
) -> Floats:
    """The derivative of VaR or ES in each position's share.

    By Euler's rule, these times the shares add up to the `total`.
    """
    expected = -payoff.sensitivities @ outcomes.mean
    if outcomes.scenarios is not None:
        (losses,) = -profits(payoff, shares[None], outcomes.scenarios[:, None])
        count = len(losses)
        chances = np.full(count, 1 / count) if outcomes.chances is None else outcomes.chances
        chosen = _tail_scenarios(losses, chances, tail, shortfall=shortfall)
        pnl = payoff.pnl(outcomes.scenarios[:, chosen])
        expected = -np.average(pnl, axis=1, weights=chances[chosen])
    # What the scenarios leave of the total is shared by each position's beta to the portfolio.
    with_portfolio = payoff.sensitivities @ outcomes.covariance @ (shares @ payoff.sensitivities)
    betas = with_portfolio / max(float(shares @ with_portfolio), 1e-300)
    return floats(expected + betas * (total - shares @ expected))
