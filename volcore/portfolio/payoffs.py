"""What each line of a portfolio gains, per 100 of exposure, when the markets move."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.utils.arrays import Flags, Floats, Ints, floats

VALUES_AT_ONCE = 2**17
"""Revalued in one step, which keeps the work in the processor's cache."""
STILL = -1
"""In place of a market, for a price or a rate that does not move."""


@dataclass(frozen=True, eq=False)
class LogReturns:
    """Each line is a market and gains its log return, so weighted sums keep their closed forms."""

    lines: pd.Index

    @property
    def key(self) -> Hashable:
        return "log returns"

    @cached_property
    def loadings(self) -> Floats:
        """`[line, market]`"""
        return np.eye(len(self.lines))

    def gains(self, log_returns: Floats) -> Floats:
        return log_returns

    def moves(self, log_returns: Floats) -> Floats:
        return log_returns

    def log_return(self, move: float) -> float:
        return move


@dataclass(frozen=True, eq=False)
class Revaluation:
    """Each line is valued again at its new price and exchange rate. Arrays have a row per line."""

    lines: pd.Index
    markets: int
    price: Ints
    """The market that is the line's price, or `STILL`."""
    rate: Ints
    """The market that is its currency's rate, or `STILL`."""
    is_future: Flags

    @classmethod
    def of_markets(cls, names: pd.Index) -> "Revaluation":
        """A holding of each market, all in one currency."""
        count = len(names)
        return cls(
            lines=names,
            markets=count,
            price=np.arange(count),
            rate=np.full(count, STILL),
            is_future=np.zeros(count, bool),
        )

    @property
    def key(self) -> Hashable:
        return self.price.tobytes(), self.rate.tobytes(), self.is_future.tobytes()

    @property
    def at_risk(self) -> Flags:
        return np.asarray((self.price != STILL) | (self.rate != STILL))

    @property
    def quoted(self) -> Ints:
        """The market that each line is quoted by: its price, or for cash its rate."""
        return np.where(self.price == STILL, self.rate, self.price)

    @cached_property
    def loadings(self) -> Floats:
        """`[line, market]`: the gains to first order."""
        own = np.eye(self.markets + 1)[:, :-1]  # its last row, for STILL, is zero
        return floats(own[self.price] + own[np.where(self.is_future, STILL, self.rate)])

    def gains(self, log_returns: Floats) -> Floats:
        """`[line, outcome]` from `log_returns[market, outcome]`, both in percent."""
        growth = np.empty((self.markets + 1, log_returns.shape[1]))
        np.exp(np.multiply(log_returns, 0.01, out=growth[:-1]), out=growth[:-1])
        growth[STILL] = 1.0
        gains = growth[self.price]
        gains -= 1.0
        foreign = self.rate != STILL
        if foreign.any():
            rates = growth[self.rate[foreign]]
            # A future has no principal for the rate to act on; only its profit is converted.
            on_principal = np.where(self.is_future[foreign, None], 0.0, rates - 1.0)
            gains[foreign] = gains[foreign] * rates + on_principal
        gains *= 100.0
        return gains

    def moves(self, log_returns: Floats) -> Floats:
        """Each line's simple return in its own currency; for cash, that of its rate."""
        return floats(100 * np.expm1(np.append(log_returns, 0.0)[self.quoted] / 100))

    def log_return(self, move: float) -> float:
        return float(100 * np.log1p(move / 100))

    def only_market(self, held: Flags) -> int | None:
        """The one market that the held lines are plain holdings of, if that is so."""
        price = self.price[held]
        rate = self.rate[held]
        markets = {*price.tolist(), *rate.tolist()} - {STILL}
        compounded = (price != STILL) & (rate != STILL)
        return markets.pop() if len(markets) == 1 and not compounded.any() else None


Payoff = LogReturns | Revaluation


def profits(payoff: Payoff, shares: Floats, log_returns: Floats) -> Floats:
    """`[day, draw]` from `shares[day, line]` and `log_returns[market, day, draw]`."""
    markets, days, draws = log_returns.shape
    step = max(VALUES_AT_ONCE // (markets * days), 1)
    found = np.empty((days, 1, draws))
    for first in range(0, draws, step):
        batch = log_returns[:, :, first : first + step]
        gains = payoff.gains(batch.reshape(markets, -1)).reshape(-1, *batch.shape[1:])
        found[:, :, first : first + step] = shares[:, None] @ gains.swapaxes(0, 1)
    return found[:, 0]
