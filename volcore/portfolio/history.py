"""The past of a portfolio's risk factors, on one calendar and with no day missing."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data.history import PriceHistory
from volcore.portfolio.payoffs import NO_FACTOR
from volcore.portfolio.positions import Position
from volcore.portfolio.rates import Rates
from volcore.utils.arrays import Floats, Ints, floats
from volcore.utils.errors import InputError
from volcore.utils.names import some, unused_name

SAME = 1e-9
"""Log returns in percent that differ by less are equal but for rounding."""


@dataclass(frozen=True, eq=False)
class History:
    changes: pd.DataFrame
    """Log returns in percent, a column per risk factor: the prices, the exchange rates, and then
    the others. Those of a yield are its changes in points.
    """
    prices: PriceHistory | None
    """None for returns that are taken as they were given."""
    rate_factors: dict[str, Hashable]
    """The name of each foreign currency's column."""
    places: Ints
    """Each factor's place among those that models get, or `NO_FACTOR`."""

    @cached_property
    def modelled(self) -> pd.DataFrame:
        """The changes that models get."""
        places, columns = np.unique(self.places, return_index=True)
        return self.changes.iloc[:, columns[places != NO_FACTOR]]

    @cached_property
    def columns(self) -> dict[Hashable, int]:
        """Each factor's place among them all."""
        return {name: place for place, name in enumerate(self.changes.columns)}

    def extended(self, others: PriceHistory) -> "History":
        """With more factors, on the days that those have."""
        assert self.prices
        if others.marks.columns.empty:
            return self
        both = self.prices.tables(lambda *own: pd.concat(own, axis=1, join="inner"), others)
        changes = both.changes.rename_axis(columns=None)
        return History(changes, both, self.rate_factors, _places(changes.to_numpy().T))

    def growth(self, span: int) -> pd.DataFrame:
        """Of each factor over so many rows, as it was marked."""
        if self.prices:
            return self.prices.growth(span)
        return (self.changes.rolling(span).sum().iloc[span - 1 :] / 100).apply(np.exp)

    def every_factor(self, changes: pd.DataFrame) -> Floats:
        """`[factor, scenario]`. One that is not given moves as its modelled twin, or not at all."""
        factors = self.changes.columns
        own = changes.columns.get_indexer(factors)
        if (own >= 0).sum() < changes.shape[1]:
            unknown = next(name for name in changes.columns if name not in factors)
            raise InputError(
                f"{unknown} is not a risk factor of this portfolio. Choose from: "
                f"{some(list(factors), 30)}."
            )
        twins = np.append(changes.columns.get_indexer(self.modelled.columns), -1)[self.places]
        with_zeros = np.vstack([changes.to_numpy(float).T, np.zeros(len(changes))])
        return floats(with_zeros[np.where(own >= 0, own, twins)])


def _places(changes: Floats) -> Ints:
    """No model can take a series that never moves, or one series twice, so twins share a place."""
    places = np.full(len(changes), NO_FACTOR)
    for k in np.flatnonzero(np.abs(changes).max(axis=1) >= SAME):
        alike = np.flatnonzero(np.abs(changes[:k, -1] - changes[k, -1]) < SAME)
        twins = (places[j] for j in alike if np.abs(changes[j] - changes[k]).max() < SAME)
        places[k] = next(twins, places.max() + 1)
    return places


def series_needed(positions: Sequence[Position]) -> dict[Hashable, Hashable | None]:
    """Each series of prices, with the first proxy that is named for it."""
    named: dict[Hashable, Hashable | None] = {}
    for position in positions:
        if position.series is not None and named.get(position.series) is None:
            named[position.series] = position.proxy
    return named


def gather(prices: PriceHistory, rates: Rates) -> History:
    # An asset may be called EUR, beside that currency's rate.
    factors: dict[str, Hashable] = {
        code: unused_name(code, prices.marks) for code in rates.table.columns
    }
    both = prices.tables(
        lambda own, exchange: pd.concat([own, exchange.rename(columns=factors)], axis=1),
        rates.history(prices.marks.index),
    )
    changes = both.changes.rename_axis(columns=None)
    return History(changes, both, factors, _places(changes.to_numpy().T))
