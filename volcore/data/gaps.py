"""Which days a set of prices is valued on, and on which of them a price is missing.

A closed market keeps its last price, as when a fund strikes its value. A missing price is another
thing: its market was open, or it is repeated for longer than its own past makes likely.
"""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from volcore.data.calendar import CARRIED_WEEKDAYS, weekdays
from volcore.data.exchanges import closing_time, was_open
from volcore.data.period import DAY, Period
from volcore.utils.arrays import Flags, Floats

MIN_REPEATS = 3
UNLIKELY = 1e-7
"""The chance of a run of repeats, by their share of the days before it, below which it is stale."""
PEGGED = 0.5
"""From this share on, standing still is the rule, however long it lasts."""
LOOKBACK = 250
MIN_EVIDENCE = 20
"""Days, or moves of a price that is struck less often than daily."""
LONG_WEEKEND = 2
"""In weekdays."""
FRIDAY = 4

Rule = Callable[[pd.Series, pd.Index], Flags]
"""From a series' quotes and the days that it has none on, whether each of those needed one."""


def _stale(prices: Floats) -> Flags:
    still = np.append(False, np.diff(prices) == 0)
    moves = np.flatnonzero(~still)
    repeats = np.diff(moves, append=len(prices)) - 1
    usual = np.median(repeats)
    if usual >= MIN_REPEATS and len(moves) >= MIN_EVIDENCE:
        is_regular = np.mean(np.abs(repeats - usual) <= 1 + 0.1 * usual) > 0.8
        if is_regular:  # priced once a week or a month, and filled in between
            return still
    stale = np.zeros(len(prices), bool)
    longest = 0  # repeats come in spells, which their share alone does not show
    for row, count in zip(moves[repeats > 1], repeats[repeats > 1], strict=True):
        run = slice(row + 1, row + 1 + count)
        before = still[: run.start][-LOOKBACK:]
        past = before if row > MIN_EVIDENCE else still[run.stop :][:LOOKBACK]
        share = (past.sum() + 1) / (len(past) + 1)
        is_long = count >= max(MIN_REPEATS, 2 * longest) and share**count < UNLIKELY
        if is_long and share < PEGGED and len(past) > MIN_EVIDENCE:
            stale[run] = True
        else:
            longest = max(longest, count)
    return stale


def without_stale(prices: pd.DataFrame) -> pd.DataFrame:
    """The table with only those prices that were really quoted."""
    values = prices.to_numpy(float, copy=True)
    for column in values.T:
        known = np.flatnonzero(~np.isnan(column))
        if len(known):
            column[known[_stale(column[known])]] = np.nan
    return pd.DataFrame(values, prices.index, prices.columns)


def trading_days(prices: pd.DataFrame) -> pd.Index:
    """Those on which any has a price. Beside an exchange, a coin's days off fall into the next."""
    prices = prices.dropna(how="all")
    days = pd.DatetimeIndex(prices.index)
    if days.empty or days.day_of_week.max() <= FRIDAY:
        return days
    moved = prices.notna() & prices.ne(prices.ffill().shift())
    counts = moved.groupby(days.day_of_week).sum().reindex(range(7), fill_value=0)
    trades = counts > counts.max() / 3
    listed = ~trades.all()
    if not listed.any():
        return days
    week = trades.loc[:, listed].any(axis=1)
    from_sunday = week[6] and not week[FRIDAY]
    days = days[days.day_of_week.isin([6, 0, 1, 2, 3] if from_sunday else range(5))]
    sessions = prices.loc[:, listed].dropna(how="all").index
    return days[days.isin(sessions) | (age(sessions, days) > LONG_WEEKEND)]


def age(quoted: pd.Index, days: pd.Index) -> Floats:
    """On each day, the weekdays since the last of those `quoted`; infinite before the first."""
    rows = quoted.searchsorted(days, side="right") - 1
    return np.where(rows < 0, np.inf, weekdays(quoted[rows], days))


def on_open_days(quotes: pd.Series, absent: pd.Index) -> Flags:
    if Period.from_index(quotes.index[-MIN_EVIDENCE:]) != DAY:
        return always(quotes, absent)
    return was_open(quotes, absent) | (age(quotes.index, absent) > CARRIED_WEEKDAYS)


def missing_prices(quotes: pd.DataFrame, days: pd.Index, rule: Rule) -> pd.DataFrame:
    """By day and series. A holiday that adjoins a missing price is part of the same gap."""
    missing = pd.DataFrame(False, days, quotes.columns)
    for name in quotes.columns[quotes.reindex(days).isna().any()]:
        own = quotes[name].dropna()
        seen = own.index.searchsorted(days, side="right")
        absent = np.append(False, np.diff(seen) == 0) & (seen > 0)
        if absent.any():
            missing[name] = absent & np.isin(seen, seen[absent][rule(own, days[absent])])
    return missing


def yet_to_close(quotes: pd.DataFrame, days: pd.Index) -> list[Hashable]:
    """The series that lack only the last day, unless a market that closes no earlier has it."""
    today = days[-1]
    known = quotes.loc[today].notna()
    waiting = []
    for name in quotes.columns[~known]:
        own = quotes[name].loc[:today].dropna()
        later = days[days > own.index.max()]
        if Period.from_index(own.index[-MIN_EVIDENCE:]) != DAY or later.empty:
            continue
        is_open = on_open_days(own, later)
        if is_open[-1] and is_open.sum() == 1:
            close = closing_time(own, today)
            others = (closing_time(quotes[other].dropna(), today) for other in known.index[known])
            if close is None or not any(time and time >= close for time in others):
                waiting.append(name)
    return waiting


def always(quotes: pd.Series, absent: pd.Index) -> Flags:
    """The rule for weeks and months, in which every market opens."""
    return np.ones(len(absent), bool)
