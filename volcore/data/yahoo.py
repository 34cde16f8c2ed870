"""Adjusted daily closes from Yahoo Finance."""

import json
import re
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from cachetools import TTLCache, cached

from volcore.base.errors import InputError
from volcore.base.memo import size_of
from volcore.base.work import each_portion, report

MOST_TICKERS = 50
CACHE_BYTES, CACHE_SECONDS = 32 * 2**20, 3600
PRESETS = {
    "g7-taiwan": ("G7 and Taiwan", "^DJI ^FTSE ^N225 ^GDAXI ^FCHI ^GSPTSE FTSEMIB.MI ^TWII"),
    "us-oil": ("US indices and oil", "^DJI ^GSPC ^IXIC CL=F BZ=F"),
    "sp500-futures": ("S&P 500 and its futures", "^GSPC ES=F"),
    "asian-currencies": ("Five Asian currencies", "CNY=X HKD=X TWD=X KRW=X SGD=X"),
}
NOTE = (
    "Adjusted daily closes from Yahoo Finance, each at its own exchange's closing time and in its "
    "own currency. Yahoo's terms allow personal use and no redistribution."
)
# yfinance puts a ticker into its URL unescaped, so only what a ticker can hold gets that far.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,23}")
UNREACHABLE = (
    "Yahoo Finance cannot be reached. Check the network connection and try again, or upload a file."
)
LIMITED = "Yahoo Finance is limiting requests. Wait a few minutes and try again."
EMPTY = "Yahoo Finance sent an empty or unreadable reply. Try again later."
UNKNOWN = (
    "Yahoo Finance does not know this ticker, or has no prices for it. Check its spelling there."
)
MALFORMED = "This is not a ticker. Use letters, digits and ^ . = - as in ^GSPC or BRK-B."
CLOSES: TTLCache[Any, Any] = TTLCache(CACHE_BYTES, CACHE_SECONDS, getsizeof=size_of)


@dataclass(frozen=True, eq=False)
class Download:
    prices: pd.DataFrame
    problems: dict[str, str]
    """Why each missing ticker is missing."""
    currencies: dict[str, str | None]

    @property
    def messages(self) -> list[str]:
        causes = dict.fromkeys(self.problems.values())
        return [
            f"{', '.join(t for t, why in self.problems.items() if why == cause)}: {cause}"
            for cause in causes
        ]


def parse_tickers(text: str) -> list[str]:
    """Tickers and names of presets, with spaces or commas between them."""
    words = [word for word in re.split(r"[\s,;]+", text) if word]
    tickers = [
        t
        for word in words
        for t in (PRESETS[word][1].split() if word in PRESETS else [word.upper()])
    ]
    return list(dict.fromkeys(tickers))


@cached(CLOSES, lock=threading.Lock())
def _closes(ticker: str) -> tuple[pd.Series, str | None]:
    """The closes, and the currency that they are quoted in."""
    import yfinance as yf  # slow to import, and seldom needed
    from yfinance import exceptions
    from yfinance.data import YfData

    yf.config.debug.hide_exceptions = False
    YfData.cache_get.cache_clear()  # it would serve a failed reply for as long as the process lives
    try:
        source = yf.Ticker(ticker)
        history = source.history(start="1970-01-02", actions=False)
        currency = source.history_metadata.get("currency")
    except exceptions.YFRateLimitError as error:
        raise InputError(LIMITED) from error
    except exceptions.YFTickerMissingError as error:
        raise InputError(UNKNOWN) from error
    except (json.JSONDecodeError, exceptions.YFException, LookupError, TypeError) as error:
        raise InputError(EMPTY) from error
    except OSError as error:  # which includes a reply with an HTTP error
        status = getattr(getattr(error, "response", None), "status_code", 0) or 0
        raise InputError(
            UNKNOWN if status == 404 else EMPTY if status >= 400 else UNREACHABLE
        ) from error
    if history.empty:
        raise InputError(EMPTY)
    # Today's bar may be unfinished. Converting the zone, instead of dropping it, would move Tokyo
    # back a day.
    closes = history["Close"][
        history.index.date < pd.Timestamp.now(history.index.tz).date()
    ].dropna()
    if closes.empty:
        raise InputError(EMPTY)
    closes = closes.set_axis(closes.index.tz_localize(None).normalize())
    return closes[~closes.index.duplicated(keep="last")], currency


def download(tickers: Sequence[str]) -> Download:
    """What can be had; one ticker's failure does not stop the others."""
    if not 0 < len(tickers) <= MOST_TICKERS:
        raise InputError(f"Give from 1 to {MOST_TICKERS} tickers, or choose a preset.")
    found: dict[str, pd.Series] = {}
    problems: dict[str, str] = {}
    currencies: dict[str, str | None] = {}

    def fetch(ticker: str) -> None:
        report()
        try:
            if not _TICKER.fullmatch(ticker):
                raise InputError(MALFORMED)
            # each further try would time out too
            if not found and list(problems.values()).count(UNREACHABLE) >= 2:
                raise InputError(UNREACHABLE)
            found[ticker], currencies[ticker] = _closes(ticker)
        except InputError as error:
            problems[ticker] = str(error)

    each_portion(tickers, fetch, lambda ticker: f"Downloading {ticker}")
    return Download(
        pd.concat(found, axis=1, sort=True).rename_axis("date") if found else pd.DataFrame(),
        problems,
        currencies,
    )


def download_prices(tickers: str | Sequence[str]) -> pd.DataFrame:
    """Adjusted daily closes from Yahoo Finance, a column per ticker.

    A ticker that fails raises a warning.
    """
    found = download(parse_tickers(tickers if isinstance(tickers, str) else " ".join(tickers)))
    if found.prices.empty:
        raise InputError(" ".join(found.messages))
    for message in found.messages:
        warnings.warn(message, stacklevel=2)
    return found.prices
