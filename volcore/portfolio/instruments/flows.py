"""Fixed payments, discounted on their currency's curve and a credit spread.

Their value is linear in the discount factors, so they are gathered on one grid of dates, and a
scenario costs the same for a thousand bonds as for ten. A spread is gathered likewise: the value
is found at a few multiples of it, and interpolated between them.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from volcore.portfolio.curves import DAYS_A_YEAR
from volcore.portfolio.factors import Levels
from volcore.portfolio.instruments import Places, day_number
from volcore.portfolio.payoffs import NO_FACTOR
from volcore.utils.arrays import Floats, floats

GRID = np.concatenate([np.arange(12) / 12, np.arange(1, 5, 0.25), np.arange(5, 10, 0.5)])
"""In years, and then yearly. It is finest where curves bend most."""
WIDEST = 3.0
"""The log of the largest multiple of a spread."""
NODES = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 25))
"""Chebyshev's, for that log over the widest. The middle one is today."""
_TO_NODES = np.linalg.inv(np.polynomial.chebyshev.chebvander(NODES, len(NODES) - 1))


class Leg(NamedTuple):
    """The payments of one unit in one currency."""

    currency: str
    days: Floats
    """As `day_number` gives them. One that has passed is cash."""
    amounts: Floats
    spread: float = 0.0
    """Continuously compounded, over the zero rates."""
    credit: Hashable | None = None
    """The factor that the spread moves in proportion to."""
    quoted: pd.Timestamp | None = None
    """When the spread was that."""


class Paying(Protocol):
    legs: Sequence[Leg]
    funded: bool


class _InCurrency:
    """All the payments in one currency."""

    def __init__(
        self, legs: dict[int, Leg], count: int, levels: Levels, day: pd.Timestamp, places: Places
    ) -> None:
        currency = next(iter(legs.values())).currency
        counts = [len(leg.days) for leg in legs.values()]

        def spread(leg: Leg) -> float:
            return leg.spread * (
                levels.growth(leg.credit, leg.quoted or day, day) if leg.credit else 1
            )

        self.count = count
        self.owners = np.repeat(list(legs), counts)
        days = np.concatenate([leg.days for leg in legs.values()])
        self.times = (days - day_number(day)) / DAYS_A_YEAR
        amounts = np.concatenate([leg.amounts for leg in legs.values()])
        self.amounts = amounts * levels.exchange_rate(currency, day)
        self.spreads = np.repeat([spread(leg) for leg in legs.values()], counts)
        self.moving = np.repeat([leg.credit is not None for leg in legs.values()], counts)

        self.curve = levels.curve(currency, day).reaching(self.times.max())
        self.yields = [places.get(name, NO_FACTOR) for name in self.curve.factors]
        credit = next((leg.credit for leg in legs.values() if leg.credit), None)
        self.credit = places.get(credit, NO_FACTOR)
        self.rate = places.get(levels.rate_factors.get(currency), NO_FACTOR)
        self._gathered: dict[float, tuple[Floats, Floats]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_gathered": {}}

    def _gather(self, years: float) -> tuple[Floats, Floats]:
        """The grid's `Curve.slopes`, and the values `[instrument, multiple, date]` on it."""
        times = np.maximum(self.times - years, 0.0)
        grid = np.append(GRID, np.arange(10, times.max() + 1))
        grid = grid[: np.searchsorted(grid, times.max()) + 1]
        if len(own := np.unique(times)) <= len(grid):
            grid = own
        place = np.interp(times, grid, np.arange(len(grid)))
        below = place.astype(int)
        above = np.minimum(below + 1, len(grid) - 1)

        multiples = np.exp(WIDEST * NODES) if self.moving.any() else np.ones(1)
        spreads = self.spreads[:, None] * np.where(self.moving[:, None], multiples, 1.0)
        values = (self.amounts * self.curve.discounts(times))[:, None]
        values = values * np.exp(-spreads * times[:, None])

        gathered = np.zeros((self.count, len(grid), len(multiples)))
        np.add.at(gathered, (self.owners, below), values * (1 + below - place)[:, None])
        np.add.at(gathered, (self.owners, above), values * (place - below)[:, None])
        return self.curve.slopes(grid), floats(gathered.swapaxes(1, 2))

    def values(self, changes: Floats, years: float, units: Floats | None) -> Floats:
        if years not in self._gathered:
            self._gathered[years] = self._gather(years)
        slopes, gathered = self._gathered[years]
        if units is not None:
            gathered = np.tensordot(units, gathered, 1)

        growth = np.exp(
            slopes @ (self.curve.moved(changes[self.yields]) - self.curve.zeros[:, None])
        )
        growth *= np.exp(changes[self.rate] / 100)
        if gathered.shape[1] == 1:
            return floats(gathered[:, 0] @ growth)
        widening = np.clip(changes[self.credit] / (100 * WIDEST), -1, 1)
        shares = _TO_NODES.T @ np.polynomial.chebyshev.chebvander(widening, len(NODES) - 1).T
        if units is not None:
            return floats(((gathered[0] @ growth) * shares).sum(axis=0, keepdims=True))
        terms = (shares[:, None] * growth).reshape(-1, growth.shape[1])
        return floats(gathered.reshape(self.count, -1) @ terms)


class Flows:
    """The pricer of bonds and forwards."""

    def __init__(
        self, held: Sequence[Paying], levels: Levels, day: pd.Timestamp, places: Places
    ) -> None:
        by_currency: dict[str, dict[int, Leg]] = {}
        for row, one in enumerate(held):
            for leg in one.legs:
                by_currency.setdefault(leg.currency, {})[row] = leg
        self._parts = [
            _InCurrency(legs, len(held), levels, day, places) for legs in by_currency.values()
        ]
        worth = self.values(np.zeros((len(places) + 1, 1)), 0.0)[:, 0]
        rates = [levels.exchange_rate(one.legs[0].currency, day) for one in held]
        self.notionals = np.where([one.funded for one in held], worth, rates)
        self.vegas = np.zeros(len(held))
        self.lives = np.full(len(held), np.inf)

    def values(self, changes: Floats, years: float, units: Floats | None = None) -> Floats:
        return floats(sum(part.values(changes, years, units) for part in self._parts))
