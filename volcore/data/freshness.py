"""Whether the latest prices are in, and real: a feed may freeze, and a file be left as it was."""

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.calendar import weekdays
from volcore.data.exchanges import fitting_exchange, was_open
from volcore.data.gaps import LOOKBACK, MIN_EVIDENCE, PEGGED
from volcore.data.period import DAY, Period

RECENT = 60
"""The rows in which a freeze of a day or two is looked for. Only longer ones matter before them."""
UNLIKELY = 1e-4
"""The chance, by their own past, below which repeated prices are frozen."""
SUSPICIOUS = 0.01
"""The same for a last row that repeats whole, which no later price can bear out."""
MAX_EARLIER = 1
"""Frozen or absent days in the year before. More are the holidays of an unknown calendar."""
MAX_ASKED = 5
"""The series whose calendars say whether a day was one."""


def _spells(still: pd.DataFrame) -> pd.DataFrame:
    """The length of the run of repeats that each one is part of."""
    return still.apply(lambda own: own.groupby((~own).cumsum()).transform("sum")) * still


def frozen(quotes: pd.DataFrame) -> pd.DataFrame:
    """By recent day and series: a price that is repeated against the odds, on an open market."""
    quotes = quotes.dropna(how="all").iloc[-LOOKBACK - RECENT :]
    split = max(len(quotes) - RECENT, MIN_EVIDENCE)
    still = quotes.eq(quotes.ffill().shift())
    still = still.loc[:, still.iloc[:split].mean() < PEGGED]
    recent = still.iloc[split:]
    is_whole = len(recent) and recent.iloc[-1].sum() == quotes.iloc[-1][still.columns].count() > 0
    twice = recent & recent.shift(fill_value=False)
    if not (is_whole or twice.any(axis=None) or (recent.sum(axis=1) > 1).any()):
        return recent & False  # which spares loading the calendars

    for name in recent.columns[recent.any()]:
        still[name] &= was_open(quotes[name].dropna(), still.index)
    shares = (still.iloc[:split].sum() + 1) / (split + 1)
    spells = _spells(still)
    alone = (spells * np.log(shares) < np.log(UNLIKELY)) & (spells > spells.iloc[:split].max())
    counts = still.sum(axis=1).to_numpy()
    logs = still.to_numpy() @ np.log(shares.to_numpy())
    # That some so many of the series repeat on one day, in any of the ways to choose them.
    ways = -np.log1p(len(shares)) - special.betaln(len(shares) - counts + 1, counts + 1)
    together = (counts > 1) & (logs + ways < np.log(UNLIKELY))
    together &= (np.diff(together[:split].astype(int)) > 0).sum() <= MAX_EARLIER
    together[-1] |= bool(is_whole and logs[-1] < np.log(SUSPICIOUS))
    return (alone | (still & together[:, None])).iloc[split:]


def days_overdue(quotes: pd.Series, due: pd.Timestamp) -> int:
    """The days after the last quote, up to `due`, on which its market was open."""
    days = pd.DatetimeIndex(quotes.index[-MIN_EVIDENCE:])
    if days[-1] >= due:
        return 0
    if Period.from_index(days) != DAY:  # it is never more than a row fresh
        return max(int(weekdays(days[-1], due) - weekdays(days[:-1], days[1:]).max()), 0)
    absent = pd.date_range(days[-1], due, normalize=True)[1:]
    absent = absent[absent.day_of_week.isin(days.day_of_week)]
    return int(was_open(quotes, absent).sum()) if len(absent) else 0


def absent_days(quotes: pd.DataFrame) -> pd.DatetimeIndex:
    """Recent days that every series lacks though a market was open, as when a file is lost."""
    days = pd.DatetimeIndex(quotes.dropna(how="all").index[-LOOKBACK - RECENT :])
    if len(days) <= RECENT or Period.from_index(days) != DAY:
        return days[:0]
    absent = pd.bdate_range(days[0], days[-1]).difference(days)
    is_open = np.zeros(len(absent), bool)
    for name in quotes.columns[:MAX_ASKED] if (absent > days[-RECENT]).any() else ():
        if fitting_exchange(own := quotes[name].dropna()):
            is_open |= was_open(own, absent)
    absent = absent[is_open]
    is_usual = (absent < days[-RECENT]).sum() > MAX_EARLIER
    return days[:0] if is_usual else absent[absent > days[-RECENT]]
