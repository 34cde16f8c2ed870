"""Where the coming period's risk comes from, and what a shock to one risk factor would do."""

from dataclasses import dataclass

import numpy as np

from volcore.data.synchrony import standardised, synchronised
from volcore.portfolio.payoffs import Payoff, profits
from volcore.utils.arrays import Floats, Ints, floats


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
    def at_recent_volatility(cls, days: Floats, horizon: int) -> "FactorForecast":
        """Each factor's EWMA volatility, with the synchronised correlations of
        `days[factor, day]` once each is divided by the volatility of its time.
        """
        shocks, sigmas = standardised(days)
        scaled = shocks * sigmas[:, None]
        return cls(np.zeros(len(days)), horizon * synchronised(scaled @ scaled.T, days))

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
    with_portfolio = payoff.sensitivities @ outcomes.covariance @ (shares @ payoff.sensitivities)
    return adding_up(expected, shares, total, with_portfolio)


def adding_up(slopes: Floats, shares: Floats, total: float, with_portfolio: Floats) -> Floats:
    """What the slopes leave of the total is shared by each position's covariance with it."""
    betas = with_portfolio / max(float(shares @ with_portfolio), 1e-300)
    return floats(slopes + betas * (total - shares @ slopes))
