"""Where the coming period's risk comes from, and what a shock to one risk factor would do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from volcore.data.synchrony import standardised, synchronised
from volcore.portfolio.payoffs import Payoff, Revaluation
from volcore.utils.arrays import Flags, Floats, floats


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


class Tail(NamedTuple):
    """The scenarios behind a VaR or an ES."""

    changes: Floats
    chances: Floats

    @classmethod
    def among(
        cls, outcomes: FactorForecast, losses: Floats, tail: float, *, shortfall: bool
    ) -> "Tail":
        """Those beyond VaR for ES, and those around it for VaR."""
        assert outcomes.scenarios is not None
        count = len(losses)
        chances = np.full(count, 1 / count) if outcomes.chances is None else outcomes.chances
        order = np.argsort(-losses)
        reached = np.cumsum(chances[order])
        edge = int(np.searchsorted(reached, tail * (1 - 1e-9)))
        chosen = order[: edge + 1]
        if not shortfall:  # one scenario alone would be too noisy
            first = min(int(np.searchsorted(reached, 0.5 * tail)), edge - 2)
            last = max(int(np.searchsorted(reached, 1.5 * tail)), edge + 2)
            chosen = order[max(first, 0) : last + 1]
        return cls(outcomes.scenarios[:, chosen], chances[chosen] / chances[chosen].sum())


def marginal_risk(
    outcomes: FactorForecast,
    payoff: Payoff,
    shares: Floats,
    total: float,
    tail: float,
    periods: int,
    *,
    shortfall: bool,
) -> Floats:
    """The derivative of VaR or ES in each position's share.

    By Euler's rule, these times the shares add up to the `total`.
    """
    expected = -payoff.sensitivities @ outcomes.mean
    with_portfolio = payoff.sensitivities @ outcomes.covariance @ (shares @ payoff.sensitivities)
    if outcomes.scenarios is not None:
        losses = -payoff.total(shares, outcomes.scenarios, periods)
        changes, chances = Tail.among(outcomes, losses, tail, shortfall=shortfall)
        expected = -payoff.pnl(changes, periods) @ chances
        if payoff.has_options:  # their covariance with the portfolio is not that of their deltas
            with_portfolio = expected * np.sign(shares @ expected)
    return adding_up(expected, shares, total, with_portfolio)


def risk_by_kind(
    outcomes: FactorForecast,
    payoff: Revaluation,
    shares: Floats,
    var: float,
    tail: float,
    periods: int,
) -> dict[str, float]:
    """The parts of a VaR: what each kind of factor alone loses in the scenarios around it.

    What they do only together is shared by their sizes. Under "time" is what is lost if none moves.
    """
    if outcomes.scenarios is None:  # the likeliest way to lose that much
        weights = shares @ payoff.sensitivities
        direction = outcomes.covariance @ weights
        around = Tail(
            -var * direction[:, None] / max(float(weights @ direction), 1e-300), np.ones(1)
        )
    else:
        losses = -payoff.total(shares, outcomes.scenarios, periods)
        around = Tail.among(outcomes, losses, tail, shortfall=False)

    def loss(moving: Flags) -> float:
        return -float(
            payoff.total(shares, moving[:, None] * around.changes, periods) @ around.chances
        )

    waiting = loss(np.zeros(payoff.factors, bool))
    kinds = list(dict.fromkeys(payoff.kinds.tolist()))
    parts = floats([loss(payoff.kinds == kind) - waiting for kind in kinds])
    parts += (var - waiting - parts.sum()) * np.abs(parts) / max(np.abs(parts).sum(), 1e-300)
    found = dict(zip(kinds, parts.tolist(), strict=True))
    return found | {"time": waiting} if payoff.repriced else found


def adding_up(slopes: Floats, shares: Floats, total: float, with_portfolio: Floats) -> Floats:
    """What the slopes leave of the total is shared by each position's covariance with it."""
    betas = with_portfolio / max(float(shares @ with_portfolio), 1e-300)
    return floats(slopes + betas * (total - shares @ slopes))
