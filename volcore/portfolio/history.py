"""The past of a portfolio's risk factors, on one calendar and with no day missing."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data import calendar
from volcore.data.plausibility import hundredfold_jumps
from volcore.data.proxies import Proxies
from volcore.data.returns import require_positive
from volcore.portfolio.instruments import Instrument
from volcore.portfolio.payoffs import NO_FACTOR
from volcore.portfolio.positions import Position
from volcore.portfolio.rates import Rates
from volcore.utils.arrays import Floats, Ints, floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some, unused_name
from volcore.utils.notices import Note

SAME = 1e-9
"""Log returns in percent that differ by less are equal but for rounding."""


@dataclass(frozen=True, eq=False)
class History:
    levels: pd.DataFrame
    """A column per risk factor: the prices, and then the exchange rates."""
    changes: pd.DataFrame
    """Log returns in percent, for all days but the first."""
    proxied: pd.DataFrame
    """Which of the prices' changes are a proxy's."""
    rate_factors: dict[str, Hashable]
    """The name of each foreign currency's column."""
    places: Ints
    """Each factor's place among those that models get, or `NO_FACTOR`."""
    warnings: list[str]

    @classmethod
    def from_returns(cls, returns: pd.DataFrame) -> "History":
        """They have no levels, and nothing to fill in or to merge."""
        proxied = pd.DataFrame(False, returns.index, returns.columns)
        return cls(pd.DataFrame(), returns, proxied, {}, np.arange(returns.shape[1]), [])

    @cached_property
    def modelled(self) -> pd.DataFrame:
        """The changes that models get."""
        places, columns = np.unique(self.places, return_index=True)
        return self.changes.iloc[:, columns[places != NO_FACTOR]]

    def every_factor(self, changes: pd.DataFrame) -> Floats:
        """`[factor, scenario]`. One that is not given moves as its modelled twin, or not at all."""
        factors = self.changes.columns
        own = changes.columns.get_indexer(factors)
        if (own >= 0).sum() < changes.shape[1]:
            unknown = next(name for name in changes.columns if name not in factors)
            raise InputError(
                f"{unknown} is no risk factor of this portfolio. "
                f"Choose from: {some(list(factors), 30)}."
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


def log_changes(levels: pd.DataFrame) -> pd.DataFrame:
    changes = np.diff(100 * np.log(levels.to_numpy(float)), axis=0)
    return pd.DataFrame(changes, levels.index[1:], levels.columns)


def series_needed(
    positions: Sequence[Position], instruments: Sequence[Instrument], prices: pd.DataFrame
) -> dict[Hashable, Hashable | None]:
    """Every risk factor but the exchange rates, with the first proxy that is named for it."""
    named: dict[Hashable, Hashable | None] = {}
    for position, instrument in zip(positions, instruments, strict=True):
        for factor in instrument.factors:
            if factor.name not in prices:
                raise InputError(f"{position.name} needs the series {factor.name}. Add it.")
            if factor.change != "log":
                raise InputError(
                    f"{position.name} depends on {factor.name}, which changes by differences, and "
                    "a portfolio's history is of log returns. Give its value and a proxy."
                )
            if named.get(factor.name) is None:
                named[factor.name] = position.proxy if factor.name == position.series else None
    return named


def _open_days(prices: pd.DataFrame, named: Mapping[Hashable, Hashable | None]) -> pd.Index:
    """From the oldest series' first price; or earlier, as far as named proxies cover them all."""
    if not named:
        return prices.index
    days = prices[list(named)].dropna(how="all").index
    firsts = dict(zip(prices, prices.index[prices.notna().to_numpy().argmax(axis=0)], strict=True))
    reach = [min(firsts[name], firsts.get(proxy, days[-1])) for name, proxy in named.items()]
    proxies = prices.loc[max(reach) : days[0], prices.columns.isin(named.values())]
    days = days.union(proxies.dropna(how="all").index)
    # A market that is shut on the first few days has no short history.
    longest = calendar.patience(days)
    early = [first for first in reach if calendar.weekdays(days[0], first) <= longest]
    return days[days >= max(early)].rename("date")


def _backfilled(levels: pd.Series, returns: pd.Series) -> pd.Series:
    """Prices before the first, as the proxied returns imply."""
    index = np.exp(np.cumsum(np.append(0.0, returns)) / 100)
    first = int(levels.notna().to_numpy().argmax())
    return levels.fillna(pd.Series(index / index[first] * levels.iloc[first], levels.index))


def gather(
    prices: pd.DataFrame, named: Mapping[Hashable, Hashable | None], rates: Rates, proxies: Proxies
) -> History:
    """`named` is from `series_needed`."""
    require_positive(prices.loc[:, prices.columns.isin([*named, *named.values()])])
    days, warnings = rates.covering(_open_days(prices, named))
    if len(days) < 2:
        raise InputError("The prices cover fewer than two dates. Give a longer history.")
    own = calendar.known_days(prices[list(named)])
    warnings += calendar.gap_warnings(own | calendar.known_days(pd.DataFrame(rates.series)), days)

    levels = prices[list(named)].ffill().reindex(days, method="ffill")
    changes = log_changes(levels)
    longest = calendar.patience(days)
    idle = calendar.weekdays([dates[-1] for dates in own.values()], days[-1]) > longest
    ended = {name: pd.Timestamp(own[name][-1]) for name in levels.columns[idle]}
    for name, last in ended.items():
        changes[name] = changes[name].mask(changes.index > last)
    for notice in hundredfold_jumps(changes / 100):
        raise InputError(notice.text)

    proxied = changes.isna()
    accounts = []
    for name in changes.columns[proxied.any()]:
        changes[name], proxied[name], account = proxies.extended(changes[name], named[name], days)
        levels[name] = _backfilled(levels[name], changes[name])
        accounts.append(account)
    if accounts:
        borrowing = (
            f"Short histories borrow a proxy's returns: {'; '.join(accounts)}. "
            "This uses later data, so the backtest of those days is not out of sample."
        )
        warnings.append(Note(borrowing))
    warnings += [
        Note(
            f"The prices of {name} end on {day_text(last)}, so it is valued at that price. "
            "Give newer prices, or end all the data there."
        )
        for name, last in ended.items()
    ]

    # An asset may be called EUR, beside that currency's rate.
    factors: dict[str, Hashable] = {code: unused_name(code, named) for code in rates.series}
    carried = {factors[code]: calendar.carried(rate, days) for code, rate in rates.series.items()}
    exchange = pd.DataFrame(carried, days, dtype=float)
    levels = pd.concat([levels, exchange], axis=1)
    changes = pd.concat([changes, log_changes(exchange)], axis=1).rename_axis(columns=None)
    return History(levels, changes, proxied, factors, _places(changes.to_numpy().T), warnings)
