"""The prices and rates behind a book's lines, on one calendar and with no day missing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.data.inputs import Table
from volcore.data.labels import first_labels, last_labels
from volcore.data.returns import require_positive
from volcore.portfolio import calendar
from volcore.portfolio.proxies import extended
from volcore.portfolio.rates import RateSource, covered_days, find_rates
from volcore.utils.errors import InputError, day_text
from volcore.utils.notices import Remark


@dataclass(frozen=True, eq=False)
class History:
    """Returns are log returns in percent, for all days but the first."""

    prices: pd.DataFrame
    returns: pd.DataFrame
    borrowed: pd.DataFrame
    """Which of those returns are a proxy's."""
    rates: pd.DataFrame
    whole_rates: dict[str, pd.Series]
    """Also before and after the prices."""
    warnings: list[str]


def log_changes(levels: pd.DataFrame) -> pd.DataFrame:
    return (100 * levels.apply(np.log)).diff().iloc[1:]


def _open_days(prices: pd.DataFrame, proxies: Mapping[Hashable, Hashable | None]) -> pd.Index:
    """From the oldest line's first price; or earlier, as far as named proxies cover every line."""
    if not proxies:
        return prices.index
    days = prices[list(proxies)].dropna(how="all").index
    firsts = first_labels(prices).to_dict()
    reach = [min(firsts[name], firsts.get(proxy, days[-1])) for name, proxy in proxies.items()]
    lenders = prices.loc[max(reach) : days[0], prices.columns.isin(proxies.values())]
    days = days.union(lenders.dropna(how="all").index)
    # A market that is shut on the first few days has no short history.
    longest = calendar.patience(days)
    early = [first for first in reach if calendar.weekdays(days[0], first) <= longest]
    return days[days >= max(early)].rename("date")


def _known_returns(prices: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    """Missing before a series starts, and after it ends unless it may just be closed."""
    levels = prices.where(prices > 0).ffill().reindex(days, method="ffill")
    longest = calendar.patience(days)
    for name, last in last_labels(prices).items():
        if calendar.weekdays(last, days[-1]) > longest:
            levels.loc[days > last, name] = np.nan
    return log_changes(levels)


def _backfilled(levels: pd.Series, returns: pd.Series) -> pd.Series:
    """Prices before the first, as the borrowed returns imply."""
    index = np.exp(np.cumsum(np.append(0.0, returns)) / 100)
    first = int(levels.notna().to_numpy().argmax())
    return levels.fillna(pd.Series(index / index[first] * levels.iloc[first], levels.index))


def _ended_early(prices: Mapping[Hashable, pd.Series], days: pd.Index) -> list[Remark]:
    longest = calendar.patience(days)
    return [
        Remark(
            f"The prices of {name} end on {day_text(values.index[-1])}, so it is valued at that "
            "price. Give newer prices, or end all the data there."
        )
        for name, values in prices.items()
        if calendar.weekdays(values.index[-1], days[-1]) > longest
    ]


def gather(
    prices: pd.DataFrame,
    proxies: Mapping[Hashable, Hashable | None],
    foreign: Mapping[str, Hashable],
    base: str,
    rates: Table | RateSource | None,
) -> History:
    """`proxies` has every series that is held, and `foreign` a line in each foreign currency."""
    names = list(proxies)
    require_positive(prices.loc[:, prices.columns.isin([*names, *proxies.values()])])
    found = find_rates(foreign, base, rates)
    days, ends = covered_days(_open_days(prices, proxies), found, foreign)
    if len(days) < 2:
        raise InputError("The prices cover fewer than two dates. Give a longer history.")
    own = {name: prices[name].dropna() for name in names}
    warnings = [*found.warnings, *ends, *calendar.gap_warnings(own | found.series, days)]

    levels = {name: calendar.carried(values, days) for name, values in own.items()}
    returns = _known_returns(prices[names], days) if names else pd.DataFrame(index=days[1:])
    borrowed = returns.isna()
    if short := list(returns.columns[borrowed.any()]):
        lenders = _known_returns(prices, days)
        accounts = []
        for name in short:
            whole = extended(name, proxies[name], lenders)
            returns[name] = whole.returns
            borrowed[name] = whole.borrowed
            levels[name] = _backfilled(levels[name], returns[name])
            accounts.append(whole.account)
        borrowing = (
            f"Short histories borrow a proxy's returns: {'; '.join(accounts)}. "
            "This uses later data, so the backtest of those days is not out of sample."
        )
        warnings.append(Remark(borrowing))
    warnings += _ended_early(own, days)
    rate_levels = {code: calendar.carried(rate, days) for code, rate in found.series.items()}
    return History(
        prices=pd.DataFrame(levels, days),
        returns=returns,
        borrowed=borrowed,
        rates=pd.DataFrame(rate_levels, days, dtype=float),
        whole_rates=found.series,
        warnings=warnings,
    )
