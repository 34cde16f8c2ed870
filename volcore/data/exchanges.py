"""Exchanges' holidays and closing times. A series has the calendar that fits its past."""

from functools import lru_cache
from pkgutil import resolve_name

import numpy as np
import pandas as pd

from volcore.utils.arrays import Flags

EXCHANGES = (
    "XNYS XLON XTKS XTSE XASX XHKG XSWX XSTO XCSE XOSL XMIL XETR XPAR "
    "XJSE XTAI XSHG XBOM XSES BVMF XMEX XTAE XSAU XKRX"
)
"""The first that fits is taken, so one whose holidays include another's comes before it."""
FITTED_YEARS = 3
MAX_MISFITS = 0.003
"""The share of a series' moves that may fall on its exchange's holidays."""


@lru_cache(256)
def _closing_times(exchange: str, first_year: int, last_year: int) -> pd.Series:
    """In UTC, by session, as far as its holidays are recorded."""
    module = f"exchange_calendars.exchange_calendar_{exchange.lower()}"
    kind = resolve_name(f"{module}:{exchange}ExchangeCalendar")
    first, last = pd.Timestamp(first_year, 1, 1), pd.Timestamp(last_year, 12, 31)
    first, last = max(first, kind.bound_min() or first), min(last, kind.bound_max() or last)
    closes: pd.Series = kind(first, last).closes if first < last else pd.Series()
    return closes


def _sessions(exchange: str, days: pd.Index) -> pd.Series:
    """Whole decades are worked out, so that series share the work."""
    decades = range(days[0].year // 10 * 10, days[-1].year + 1, 10)
    return pd.concat([_closing_times(exchange, year, year + 9) for year in decades])


def fitting_exchange(prices: pd.Series) -> str | None:
    """The first on whose holidays the prices have lately stood still."""
    moves = pd.DatetimeIndex(prices.index[1:][np.diff(prices) != 0])
    if moves.empty:
        return None
    moves = moves[moves > moves[-1] - pd.DateOffset(years=FITTED_YEARS)]
    feasts = np.isin([101, 1225], 100 * moves.month + moves.day)
    weekend = np.isin([5, 6], moves.day_of_week)
    if feasts.all() and weekend.sum() != 1:  # it never rests, so no calendar need be loaded
        return None
    for exchange in EXCHANGES.split():
        sessions = _sessions(exchange, moves).index
        recorded = moves[moves <= sessions[-1]] if len(sessions) else moves
        if len(recorded) and (~recorded.isin(sessions)).mean() <= MAX_MISFITS:
            return exchange
    return None


def was_open(prices: pd.Series, days: pd.Index) -> Flags:
    """Whether the market of those prices traded on each day. One that fits none always does."""
    if (exchange := fitting_exchange(prices)) is None:
        return np.ones(len(days), bool)
    return np.asarray(days.isin(_sessions(exchange, days).index))


def closing_time(prices: pd.Series, day: pd.Timestamp) -> pd.Timestamp | None:
    exchange = fitting_exchange(prices)
    return _sessions(exchange, pd.Index([day])).get(day) if exchange else None
