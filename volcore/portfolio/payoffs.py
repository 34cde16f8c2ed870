"""Each position's P&L, per 100 of its notional, when the risk factors move."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.portfolio.instruments import Instrument
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Flags, Floats, Ints, floats, ints

VALUES_AT_ONCE = 2**17
"""Revalued in one step, which keeps the work in the processor's cache."""
NO_FACTOR = -1
"""In place of a risk factor, for a price or a rate that does not move."""
BUMP = 0.01
"""The change, in percent, on either side of which a sensitivity is measured."""


@dataclass(frozen=True, eq=False)
class LogReturns:
    """Each position gains one factor's log return, so weighted sums keep their closed forms."""

    positions: pd.Index

    @property
    def key(self) -> Hashable:
        return "log returns"

    @cached_property
    def sensitivities(self) -> Floats:
        """`[position, factor]`"""
        return np.eye(len(self.positions))

    def pnl(self, changes: Floats) -> Floats:
        return changes

    def moves(self, changes: Floats) -> Floats:
        return changes

    def log_return(self, move: float) -> float:
        return move


class _Repriced(NamedTuple):
    """A position that is not linear, which its instrument values again in each scenario."""

    row: int
    instrument: Instrument
    factors: Ints
    """The instrument's own, and then its exchange rate."""
    levels: Floats
    """Today's, of its own."""
    today: date

    def pnl(self, changes: Floats, start: date | None, end: date | None) -> Floats:
        """From the changes in those factors."""

        def value(own: Floats, on: date) -> Floats:
            factors = zip(self.instrument.factors, self.levels, own, strict=True)
            moved = {factor.name: factor.moved(level, row) for factor, level, row in factors}
            return self.instrument.value(moved, on)

        before = value(np.zeros((len(self.levels), 1)), start or self.today)
        after = value(changes[:-1], end or start or self.today)
        rate = np.exp(changes[-1] / 100)
        pnl = (after - before) * rate + self.instrument.funded * before * (rate - 1)
        return floats(100 * pnl / self.levels[0])


@dataclass(frozen=True, eq=False)
class Revaluation:
    """Each position is valued again at its new price and exchange rate.

    The linear instruments are laid out as arrays with a row per position, and valued all at once.
    """

    positions: pd.Index
    factors: int
    price: Ints
    """The factor that is the position's price, or `NO_FACTOR`."""
    rate: Ints
    """The factor that is its currency's rate, or `NO_FACTOR`."""
    funded: Flags
    repriced: tuple[_Repriced, ...] = ()

    @classmethod
    def from_factors(cls, names: pd.Index) -> "Revaluation":
        """A holding of each risk factor, all in one currency."""
        count = len(names)
        return cls(names, count, np.arange(count), np.full(count, NO_FACTOR), np.ones(count, bool))

    @classmethod
    def from_instruments(
        cls,
        positions: Sequence[Position],
        instruments: Sequence[Instrument],
        rate_factors: Mapping[str, Hashable],
        levels: pd.DataFrame,
    ) -> "Revaluation":
        """On the factors that are the columns of `levels`."""
        place: dict[Hashable, int] = {name: k for k, name in enumerate(levels.columns)}
        rates = [None if one.left_out else rate_factors.get(one.currency) for one in positions]
        rate = ints([place.get(name, NO_FACTOR) for name in rates])
        price = np.full(len(rate), NO_FACTOR)
        repriced = []
        for row, instrument in enumerate(instruments):
            if own := [place[factor.name] for factor in instrument.factors]:
                price[row] = own[0]
            if not instrument.linear:
                today = floats(levels.iloc[-1, own])
                factors = ints([*own, rate[row]])
                repriced.append(_Repriced(row, instrument, factors, today, levels.index[-1].date()))
        funded = np.array([instrument.funded for instrument in instruments])
        names = pd.Index([one.name for one in positions], name="asset")
        return cls(names, len(place), price, rate, funded, tuple(repriced))

    def merged(self, places: Ints) -> "Revaluation":
        """On fewer factors: each of the present ones is the one at its place, or `NO_FACTOR`."""
        new = np.append(places, NO_FACTOR)
        return replace(
            self,
            factors=int(new.max()) + 1,
            price=new[self.price],
            rate=new[self.rate],
            repriced=tuple(one._replace(factors=new[one.factors]) for one in self.repriced),
        )

    @property
    def key(self) -> Hashable:
        return self.price.tobytes(), self.rate.tobytes(), self.funded.tobytes()

    @property
    def at_risk(self) -> Flags:
        return np.asarray((self.price != NO_FACTOR) | (self.rate != NO_FACTOR))

    @property
    def quoted(self) -> Ints:
        """The factor that each position is quoted by: its price, or for cash its rate."""
        return np.where(self.price == NO_FACTOR, self.rate, self.price)

    @property
    def deltas(self) -> Floats:
        """Each position's exposure to its price, for 1 of its notional."""
        deltas = np.ones(len(self.price))
        for one in self.repriced:
            deltas[one.row] = self.sensitivities[one.row, self.price[one.row]]
        return deltas

    @cached_property
    def sensitivities(self) -> Floats:
        """`[position, factor]`: today's P&L to first order."""
        return self.sensitivities_on(None)

    def sensitivities_on(self, on: date | None) -> Floats:
        own = np.eye(self.factors + 1)[:, :-1]  # its last row, for NO_FACTOR, is zero
        table = own[self.price] + own[np.where(self.funded, self.rate, NO_FACTOR)]
        for one in self.repriced:
            bumps = BUMP * np.eye(len(one.factors))
            slopes = (one.pnl(bumps, on, on) - one.pnl(-bumps, on, on)) / (2 * BUMP)
            table[one.row] = slopes @ own[one.factors]
        return floats(table)

    def pnl(self, changes: Floats, start: date | None = None, end: date | None = None) -> Floats:
        """`[position, scenario]` from `changes[factor, scenario]`, both in percent."""
        growth = np.empty((self.factors + 1, changes.shape[1]))
        np.exp(np.multiply(changes, 0.01, out=growth[:-1]), out=growth[:-1])
        growth[NO_FACTOR] = 1.0
        return self._revalued(growth, start, end)

    def marked(self, growth: Floats) -> Floats:
        """As `pnl`, from each factor's growth. A price below zero has that, and no log return."""
        return self._revalued(np.vstack([growth, np.ones(growth.shape[1])]), None, None)

    def _revalued(self, growth: Floats, start: date | None, end: date | None) -> Floats:
        pnl = growth[self.price]
        pnl -= 1.0
        foreign = self.rate != NO_FACTOR
        if foreign.any():
            rates = growth[self.rate[foreign]]
            on_principal = np.where(self.funded[foreign, None], rates - 1.0, 0.0)
            pnl[foreign] = pnl[foreign] * rates + on_principal
        pnl *= 100.0
        for one in self.repriced:
            own = 100 * np.log(np.maximum(growth[one.factors], 1e-300))
            pnl[one.row] = one.pnl(own, start, end)
        return pnl

    def moves(self, changes: Floats) -> Floats:
        """Each position's simple return in its own currency; for cash, that of its rate."""
        return floats(100 * np.expm1(np.append(changes, 0.0)[self.quoted] / 100))

    def log_return(self, move: float) -> float:
        return float(100 * np.log1p(move / 100))

    def only_factor(self, held: Flags) -> int | None:
        """The one factor that the held positions are plain holdings of, if that is so."""
        price = self.price[held]
        rate = self.rate[held]
        factors = {*price.tolist(), *rate.tolist()} - {NO_FACTOR}
        compounded = (price != NO_FACTOR) & (rate != NO_FACTOR)
        return factors.pop() if len(factors) == 1 and not compounded.any() else None


Payoff = LogReturns | Revaluation


def profits(payoff: Payoff, shares: Floats, changes: Floats) -> Floats:
    """`[day, draw]` from `shares[day, position]` and `changes[factor, day, draw]`."""
    factors, days, draws = changes.shape
    step = max(VALUES_AT_ONCE // (factors * days), 1)
    found = np.empty((days, 1, draws))
    for first in range(0, draws, step):
        batch = changes[:, :, first : first + step]
        pnl = payoff.pnl(batch.reshape(factors, -1)).reshape(-1, *batch.shape[1:])
        found[:, :, first : first + step] = shares[:, None] @ pnl.swapaxes(0, 1)
    return found[:, 0]
