"""One ticker's closes through yfinance, with each kind of failure named."""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from volcore.data.returns import day_range
from volcore.utils.errors import InputError

UNREACHABLE = (
    "Yahoo Finance cannot be reached. Check the network connection and try again, or upload a file."
)
LIMITED = "Yahoo Finance is limiting requests. Wait a few minutes and try again."
EMPTY = "Yahoo Finance sent an empty or unreadable reply. Try again later."
DOWN = "Yahoo Finance answered with an error of its own. Try again later."
UNKNOWN = (
    "Yahoo Finance does not know this ticker, or has no prices for it. Check its spelling there."
)
UNKNOWN_ISIN = "Yahoo Finance does not know this ISIN. Look up its ticker there, and give that."
_CHART = "https://query2.finance.yahoo.com/v8/finance/chart/"
_NEVER_CLOSED = ("CURRENCY", "CRYPTOCURRENCY")
_SETTLING = pd.Timedelta(minutes=30)
"""A bar may still change for so long after the close."""
_LOCK = threading.Lock()
_saved_settings: list[bool] = []


class Closes(NamedTuple):
    prices: pd.Series
    currency: str | None
    ranges: pd.Series
    splits: dict[date, float]
    """The prices are adjusted for these."""


@contextmanager
def _raising(settings: Any) -> Iterator[None]:
    """Has yfinance raise its errors. The setting is global, so the last download restores it."""
    with _LOCK:
        _saved_settings.append(settings.hide_exceptions)
        settings.hide_exceptions = False
    try:
        yield
    finally:
        with _LOCK:
            settings.hide_exceptions = _saved_settings.pop()


def _status_message(status: int) -> str:
    return DOWN if status >= 500 or status in (401, 403) else UNKNOWN


def _history(ticker: str) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    import yfinance as yf
    from yfinance.data import YfData

    try:
        source = yf.Ticker(ticker)
        return source.history(start="1970-01-02"), source.history_metadata
    except yf.exceptions.YFTickerMissingError as error:
        # yfinance says the same of a server's error, so the reply's status has to tell.
        reply = YfData().get(_CHART + ticker, params={"range": "1d", "interval": "1d"}, timeout=10)
        raise InputError(_status_message(reply.status_code)) from error


def _is_final(day: pd.Timestamp, about: Mapping[str, Any]) -> bool:
    now = pd.Timestamp.now(day.tz)
    if day.date() < now.date():
        return True
    session = (about.get("currentTradingPeriod") or {}).get("regular") or {}
    end = session.get("end")
    if not isinstance(end, pd.Timestamp) or about.get("instrumentType") in _NEVER_CLOSED:
        return False
    return bool(end + _SETTLING <= now and end.tz_convert(day.tz).date() == day.date())


def _by_date(values: pd.Series) -> pd.Series:
    # Converting the zone, instead of dropping it, would move Tokyo back a day.
    values = values.set_axis(pd.DatetimeIndex(values.index).tz_localize(None).normalize())
    return values[~values.index.duplicated(keep="last")]


def closes(ticker: str) -> Closes:
    import yfinance as yf  # slow to import, and seldom needed
    from yfinance.data import YfData

    YfData.cache_get.cache_clear()  # it would serve a failed reply for as long as the process lives
    try:
        with _raising(yf.config.debug):
            history, about = _history(ticker)
    except InputError:
        raise
    except yf.exceptions.YFRateLimitError as error:
        raise InputError(LIMITED) from error
    except (json.JSONDecodeError, yf.exceptions.YFException, LookupError, TypeError) as error:
        raise InputError(EMPTY) from error
    except OSError as error:  # which includes a reply with an HTTP error
        status = getattr(getattr(error, "response", None), "status_code", 0) or 0
        raise InputError(_status_message(status) if status >= 400 else UNREACHABLE) from error
    except ValueError as error:
        raise InputError(UNKNOWN_ISIN if yf.utils.is_isin(ticker) else EMPTY) from error
    prices = history.get("Close", pd.Series()).dropna()
    while len(prices) and not _is_final(prices.index[-1], about):
        prices = prices.iloc[:-1]
    if prices.empty:
        raise InputError(EMPTY)
    ranges = day_range(history.reindex(prices.index, columns=["High", "Low"]))
    events = zip(history.index, history.get("Stock Splits", ()), strict=False)
    splits = {day.date(): ratio for day, ratio in events if ratio > 0}
    return Closes(_by_date(prices), about.get("currency"), _by_date(ranges), splits)
