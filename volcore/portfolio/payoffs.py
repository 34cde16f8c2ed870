"""Each position's P&L, per 100 of its notional, when the risk factors move."""

import pickle
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from volcore.data.calendar import BUSINESS_DAYS
from volcore.estimation.compiler import vector_math
from volcore.estimation.compiler.jit import entry
from volcore.forecast.moments import runs
from volcore.portfolio.volatility import MAX_RISE, reversion
from volcore.utils.arrays import Flags, Floats, Ints, floats, ints
from volcore.utils.memo import digest

DRAWS_AT_ONCE = 128
"""Revalued in one step, which keeps the work in the processor's cache."""
SCENARIOS_AT_ONCE = 2**12
"""Likewise, for a pricer."""
NO_FACTOR = -1
"""In place of a risk factor, for a price or a rate that does not move."""
BUMP = 0.01
"""The change, in percent, on either side of which a sensitivity is measured."""


@dataclass(frozen=True, eq=False)
class LogReturns:
    """Each position gains one factor's log return, so weighted sums keep their closed forms."""

    positions: pd.Index
    repriced = ()
    shapes = ()
    is_linear = True
    has_options = False

    @property
    def key(self) -> Hashable:
        return "log returns"

    @property
    def deltas(self) -> Floats:
        return np.ones(len(self.positions))

    @cached_property
    def sensitivities(self) -> Floats:
        """`[position, factor]`"""
        return np.eye(len(self.positions))

    def pnl(self, changes: Floats, periods: int = 0) -> Floats:
        return changes

    def total(self, shares: Floats, changes: Floats, periods: int = 0) -> Floats:
        return floats(shares @ changes)

    def totals(self, shares: Floats, changes: Floats) -> Floats:
        return floats(shares[:, None] @ changes.swapaxes(0, 1))[:, 0]

    def moves(self, changes: Floats) -> Floats:
        return changes

    def log_return(self, factor: int, move: float) -> float:
        return move


@entry
def _add_pnl(
    changes: Floats,
    price: Ints,
    rate: Ints,
    shares: Floats,
    principals: Floats,
    growth: Floats,
    totals: Floats,
) -> None:
    """`Revaluation._by_price`, summed over the positions. `growth` is scratch, full of ones."""
    factors, days, draws = changes.shape
    for day in range(days):
        for first in range(0, draws, DRAWS_AT_ONCE):
            these = vector_math.days(0, min(DRAWS_AT_ONCE, draws - first))
            for factor in range(factors):
                own = changes[factor, day, first:]
                for k in these:
                    growth[factor, k] = vector_math.exp(0.01 * own[k])
            total = totals[day, first:]
            for position in range(price.size):
                prices, rates = growth[price[position]], growth[rate[position]]
                share, principal = shares[day, position], principals[day, position]
                for k in these:
                    total[k] += share * (prices[k] - 1.0) * rates[k] + principal * (rates[k] - 1.0)


class Pricer(Protocol):
    """One unit of each of several instruments as they stand on one day, in the base currency."""

    notionals: Floats
    lives: Floats
    """The business days until each is settled at its underlying's price; infinite if never."""

    @property
    def vegas(self) -> Floats:
        """The gain for a point of volatility."""

    def values(self, changes: Floats, years: float, units: Floats | None = None) -> Floats:
        """`[instrument, scenario]` after `changes[factor, scenario]` and so much time.

        The last row of the changes is zero, for `NO_FACTOR`. With `units[1, instrument]` the
        result has one row, their total, which may be far quicker.
        """


class Repriced(NamedTuple):
    """The positions that one pricer values again in each scenario."""

    rows: Ints
    pricer: Pricer
    today: Floats
    """The value of one unit."""


@dataclass(frozen=True, eq=False)
class Revaluation:
    """Each position is valued again at its factors' new levels, so many `periods` later.

    Those that are worth their price are laid out as arrays, and valued all at once.
    """

    positions: pd.Index
    kinds: np.ndarray
    """Of the factors, as `RiskFactor` has them."""
    price: Ints
    """The factor that is the position's price or its underlying's, or `NO_FACTOR`."""
    rate: Ints
    """The factor that is its currency's rate, or `NO_FACTOR`."""
    funded: Flags
    repriced: tuple[Repriced, ...] = ()
    shapes: Mapping[int, str] = field(default_factory=dict)
    """Those of the instruments by position, also of any that were held only on other dates."""
    days: float = 1.0
    """The business days in a period."""
    places: Ints | None = None
    """Where the pricers' factors are among these, if some were merged."""

    @classmethod
    def from_factors(cls, names: pd.Index) -> "Revaluation":
        """A holding of each risk factor, all in one currency."""
        count = len(names)
        kinds = np.full(count, "price")
        return cls(names, kinds, np.arange(count), np.full(count, NO_FACTOR), np.ones(count, bool))

    def merged(self, places: Ints) -> "Revaluation":
        """On fewer factors: each of the present ones is the one at its place, or `NO_FACTOR`."""
        new = np.append(places, NO_FACTOR)
        kept, firsts = np.unique(places, return_index=True)
        return replace(
            self,
            kinds=self.kinds[firsts[kept != NO_FACTOR]],
            price=new[self.price],
            rate=new[self.rate],
            places=new,
        )

    @cached_property
    def key(self) -> Hashable:
        pricers = (
            digest(pickle.dumps((self.repriced, self.places, self.days))) if self.repriced else ""
        )
        return self.price.tobytes(), self.rate.tobytes(), self.funded.tobytes(), pricers

    @property
    def factors(self) -> int:
        return len(self.kinds)

    @property
    def is_linear(self) -> bool:
        """Or so nearly that its own daily P&L may be compounded."""
        return set(self.shapes.values()) <= {"linear"}

    @property
    def has_options(self) -> bool:
        return "kinked" in self.shapes.values()

    @cached_property
    def is_repriced(self) -> Flags:
        rows = [row for group in self.repriced for row in group.rows]
        return np.isin(np.arange(len(self.price)), rows)

    @property
    def at_risk(self) -> Flags:
        by_terms = np.isin(np.arange(len(self.price)), list(self.shapes))
        return np.asarray((self.price != NO_FACTOR) | (self.rate != NO_FACTOR) | by_terms)

    @property
    def quoted(self) -> Ints:
        """The factor that each position is quoted by: its price, or for cash its rate."""
        by_rate = (self.price == NO_FACTOR) & ~(self.is_repriced & self.funded)
        return np.where(by_rate, self.rate, self.price)

    @cached_property
    def deltas(self) -> Floats:
        """Each position's exposure to its price, for 1 of its notional."""
        on_a_price = self.is_repriced & (self.price != NO_FACTOR)
        return np.where(on_a_price, self.sensitivities[np.arange(len(self.price)), self.price], 1.0)

    @cached_property
    def sensitivities(self) -> Floats:
        """`[position, factor]`: today's P&L to first order."""
        own = np.eye(self.factors + 1)[:, :-1]  # its last row, for NO_FACTOR, is zero
        table = own[self.price] + own[np.where(self.funded, self.rate, NO_FACTOR)]
        if self.repriced:
            up, down = (self.pnl(bump * own[:-1]) for bump in (BUMP, -BUMP))
            slopes = np.round((up - down) / (2 * BUMP), 9)  # or rounding would pass for a risk
            table[self.is_repriced] = slopes[self.is_repriced]
        return floats(table)

    def reversion(self, periods: int) -> Floats:
        """Each factor's change over so many periods, as a share of the sum of independent ones."""
        reverted = reversion(periods * self.days) / reversion(self.days)
        return np.where(self.kinds == "volatility", reverted, 1.0)

    def plausible(self, changes: Floats) -> Floats:
        """For a large shock, in which a volatility's beta would take it beyond all experience."""
        return np.where(self.kinds == "volatility", np.clip(changes, -MAX_RISE, MAX_RISE), changes)

    def pnl(self, changes: Floats, periods: int = 0) -> Floats:
        """`[position, scenario]` from `changes[factor, scenario]`, both in percent."""
        return self._revalued(np.exp(0.01 * changes), changes, periods)

    def marked(self, growth: Floats, periods: int = 0) -> Floats:
        """As `pnl`, from each factor's growth. A price below zero has that, and no log return."""
        changes = 100 * np.log(np.maximum(growth, 1e-300))
        return self._revalued(growth, changes, periods)

    def realized(self, growth: Callable[[int], Floats], periods: int) -> Floats:
        """As `marked`, from the growth over the first so many of the periods.

        An option that expires among them pays at that row's price, and is cash from then on.
        """
        whole = growth(periods)
        pnl = self.marked(whole, periods)
        for group in self.repriced:
            spans = np.ceil(group.pricer.lives / self.days - 1e-9)
            for span in map(int, np.unique(spans[(spans > 0) & (spans < periods)])):
                rows = group.rows[spans == span]
                until = np.where(self.kinds[:, None] == "currency", whole, growth(span))
                pnl[rows] = self.marked(until, span)[rows]
        return pnl

    def total(self, shares: Floats, changes: Floats, periods: int = 0) -> Floats:
        """`shares @ pnl`, for which a pricer need not value each of its positions."""
        (total,) = self.totals(shares[None], changes[:, None])
        for group in self.repriced:
            units = 100 * shares[group.rows] / group.pricer.notionals
            for batch, (values,) in self._values(group, changes, periods, units[None]):
                total[batch] += values - units @ group.today
        return floats(total)

    def totals(self, shares: Floats, changes: Floats) -> Floats:
        """`[day, draw]` from `shares[day, position]` and `changes[factor, day, draw]`, of the
        positions that are worth their price.
        """
        plain = ~self.is_repriced
        held = floats(100 * shares[:, plain])
        factors = ints(self.price[plain]), ints(self.rate[plain])
        growth = np.ones((self.factors + 1, DRAWS_AT_ONCE))
        totals = np.zeros(changes.shape[1:])
        _add_pnl(floats(changes), *factors, held, held * self.funded[plain], growth, totals)
        return totals

    def _by_price(self, growth: Floats) -> Floats:
        growth = np.vstack([growth, np.ones(growth.shape[1])])  # for NO_FACTOR
        pnl = growth[self.price]
        pnl -= 1.0
        foreign = self.rate != NO_FACTOR
        if foreign.any():
            rates = growth[self.rate[foreign]]
            on_principal = np.where(self.funded[foreign, None], rates - 1.0, 0.0)
            pnl[foreign] = pnl[foreign] * rates + on_principal
        pnl *= 100.0
        return pnl

    def _values(
        self, group: Repriced, changes: Floats, periods: int, units: Floats | None
    ) -> Iterator[tuple[slice, Floats]]:
        years = periods * self.days / BUSINESS_DAYS
        for batch in runs(changes.shape[1], SCENARIOS_AT_ONCE):
            own = np.vstack([changes[:, batch], np.zeros(batch.stop - batch.start)])
            own = own if self.places is None else own[self.places]
            yield batch, group.pricer.values(own, years, units)

    def _revalued(self, growth: Floats, changes: Floats, periods: int) -> Floats:
        pnl = self._by_price(growth)
        for group in self.repriced:
            scale = 100 / group.pricer.notionals[:, None]
            for batch, values in self._values(group, changes, periods, None):
                pnl[group.rows, batch] = (values - group.today[:, None]) * scale
        return pnl

    def moves(self, changes: Floats) -> Floats:
        """Each position's simple return in its own currency; for cash, that of its rate, and for
        an option that of its underlying.
        """
        moves = 100 * np.expm1(np.append(changes, 0.0)[self.quoted] / 100)
        at_home = np.where(self.kinds == "currency", 0.0, changes)
        return floats(np.where(self.quoted == NO_FACTOR, self.pnl(at_home[:, None])[:, 0], moves))

    def log_return(self, factor: int, move: float) -> float:
        """A yield's move is in points."""
        return move if self.kinds[factor] == "rate" else float(100 * np.log1p(move / 100))

    def only_factor(self, held: Flags) -> int | None:
        """The one factor that the held positions are plain holdings of, if that is so."""
        if self.shapes:
            return None
        if self.factors == 1:
            return 0
        price = self.price[held]
        rate = self.rate[held]
        factors = {*price.tolist(), *rate.tolist()} - {NO_FACTOR}
        compounded = (price != NO_FACTOR) & (rate != NO_FACTOR)
        return factors.pop() if len(factors) == 1 and not compounded.any() else None


Payoff = LogReturns | Revaluation
