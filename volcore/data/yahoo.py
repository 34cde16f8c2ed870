"""Adjusted daily closes from Yahoo Finance."""

import dataclasses
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from cachetools import TTLCache, cached

from volcore.data import yahoo_client
from volcore.data.corrections import Split
from volcore.data.currencies import MINOR_UNITS, per_major
from volcore.data.plausibility import HUNDREDFOLD, price_notices
from volcore.data.returns import PriceField, chosen_field, range_table
from volcore.data.yahoo_client import EMPTY, LIMITED, UNREACHABLE, Closes
from volcore.utils.errors import InputError, as_list, day_text
from volcore.utils.memo import bytes_in
from volcore.utils.names import counted
from volcore.utils.notices import DownloadWarning, warn, warn_as
from volcore.utils.work import each_portion, report

MAX_TICKERS = 250
CACHE_BYTES = 32 * 2**20
CACHE_SECONDS = 3600
STRAY_ROWS = 10
"""A hundredfold price that lasts no longer is a slip."""
PRESETS = {
    "g7-taiwan": ("G7 and Taiwan", "^DJI ^FTSE ^N225 ^GDAXI ^FCHI ^GSPTSE FTSEMIB.MI ^TWII"),
    "us-oil": ("US indices and oil", "^DJI ^GSPC ^IXIC CL=F BZ=F"),
    "sp500-futures": ("S&P 500 and its futures", "^GSPC ES=F"),
    "asian-currencies-usd": (
        "Five Asian currencies",
        "CNYUSD=X HKDUSD=X TWDUSD=X KRWUSD=X SGDUSD=X",
    ),
}
NOTE = (
    "Adjusted daily closes from Yahoo Finance, each at its own exchange's closing time and in its "
    "own currency. Yahoo's terms allow personal use and no redistribution."
)
# yfinance puts a ticker into its URL unescaped, so only what a ticker can hold gets that far.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,23}")
MALFORMED = "This is not a ticker. Use letters, digits and ^ . = - as in ^GSPC or BRK-B."
CLOSES: TTLCache[str, Closes] = TTLCache(CACHE_BYTES, CACHE_SECONDS, getsizeof=bytes_in)
_closes = cached(CLOSES, key=str, lock=threading.Lock())(yahoo_client.closes)


@dataclass(frozen=True, eq=False)
class Download:
    prices: pd.DataFrame
    problems: dict[str, str]
    """Why each missing ticker is missing."""
    currencies: dict[str, str | None]
    notes: tuple[str, ...] = ()
    """What was mended in the prices."""
    ranges: pd.DataFrame = dataclasses.field(default_factory=pd.DataFrame)
    splits: tuple[Split, ...] = ()

    @property
    def messages(self) -> list[str]:
        by_cause: dict[str, list[str]] = {}
        for ticker, cause in self.problems.items():
            by_cause.setdefault(cause, []).append(ticker)
        return [f"{', '.join(tickers)}: {cause}" for cause, tickers in by_cause.items()]


def parse_tickers(text: str) -> list[str]:
    """Tickers and names of presets, with spaces or commas between them."""
    tickers: list[str] = []
    for word in re.findall(r"[^\s,;]+", text):
        _, listed = PRESETS.get(word, ("", word.upper()))
        tickers += listed.split()
    return list(dict.fromkeys(tickers))


def _mended(ticker: str, closes: Closes, notes: list[str]) -> pd.Series:
    """Yahoo has stray hundredfold prices, and stretches in pounds where the rest are in pence."""
    prices = closes.prices
    if not (prices > 0).any():
        raise InputError(EMPTY)
    factor = max(per_major(closes.currency), 100)
    moves = prices.where(prices > 0).ffill().apply(np.log).diff()
    is_jump = (moves.abs() - np.log(factor / 100)).between(*np.log(HUNDREDFOLD))
    level = np.sign(moves).where(is_jump, 0).cumsum()
    rows = level.groupby(is_jump.cumsum()).transform("size")
    lasting = level.where(rows > STRAY_ROWS).ffill().bfill().fillna(level.median())
    if closes.currency in MINOR_UNITS:
        # No price is quoted in a smaller unit, so the highest level that lasts is the right one.
        lasting[:] = lasting.max()
    mended = prices * float(factor) ** (lasting - level)
    if len(changed := prices.index[mended != prices]):
        notes.append(
            f"Volcore rescaled {counted(len(changed), 'price')} of {ticker}, first on "
            f"{day_text(changed[0])}, for being about {factor:,} times larger or smaller than the "
            "rest."
        )
    return mended


def download(tickers: Sequence[str]) -> Download:
    """What can be had; one ticker's failure does not stop the others, but a rate limit does."""
    if not 0 < len(tickers) <= MAX_TICKERS:
        raise InputError(f"Give from 1 to {MAX_TICKERS} tickers, or choose a preset.")
    found: dict[str, pd.Series] = {}
    ranges: dict[str, pd.Series] = {}
    problems: dict[str, str] = {}
    currencies: dict[str, str | None] = {}
    notes: list[str] = []
    splits: list[Split] = []

    def fetch(ticker: str) -> None:
        report()
        causes = list(problems.values())
        try:
            if not _TICKER.fullmatch(ticker):
                raise InputError(MALFORMED)
            if LIMITED in causes and ticker not in CLOSES:  # asking on would prolong the limit
                raise InputError(LIMITED)
            if not found and causes.count(UNREACHABLE) >= 2:  # each further try would time out too
                raise InputError(UNREACHABLE)
            closes = _closes(ticker)
            found[ticker] = _mended(ticker, closes, notes)
            ranges[ticker] = closes.ranges
            currencies[ticker] = closes.currency
            splits.extend(Split(ticker, day, ratio) for day, ratio in closes.splits.items())
        except InputError as error:
            problems[ticker] = str(error)

    each_portion(tickers, fetch, lambda ticker: f"Downloading {ticker}")
    prices = pd.concat(found, axis=1, sort=True).rename_axis("date") if found else pd.DataFrame()
    return Download(prices, problems, currencies, tuple(notes), range_table(ranges), tuple(splits))


def download_prices(tickers: str | Sequence[str], *, field: PriceField = "close") -> pd.DataFrame:
    """Daily closes from Yahoo Finance, adjusted for splits and dividends.

    Each ticker's whole history is fetched, and kept in memory for an hour. Yahoo's terms allow
    personal use and no redistribution.

    Parameters
    ----------
    tickers
        Up to 250 of Yahoo's symbols, in a list or in one string with spaces or commas. A preset
        stands for several: "g7-taiwan", "us-oil", "sp500-futures" or "asian-currencies-usd".
    field
        "close", or "range" for 100 × ln(high / low), for use as a regressor.

    Returns
    -------
    DataFrame
        A column per ticker, in its own currency and by its exchange's dates, with NaN where a
        market was closed. Today is included only once its session has ended. Pass it to
        `log_returns` or `Portfolio`, which finds each close's currency and splits in `attrs`.

    Raises
    ------
    InputError
        If no ticker can be had. The message gives each one's cause.

    Warns
    -----
    DownloadWarning
        Of a ticker that failed while others did not, and of prices that were mended.

    Examples
    --------
    >>> prices = vc.download_prices(["AAPL", "msft"])
    >>> list(vc.log_returns(prices).columns)
    ['AAPL', 'MSFT']
    """
    found = download(parse_tickers(" ".join(map(str, as_list(tickers)))))
    if found.prices.empty:
        raise InputError(" ".join(found.messages))
    warn_as(DownloadWarning, *found.messages, *found.notes)
    warn(*price_notices(found.prices))
    closes = found.prices.copy()
    closes.attrs = {"currencies": dict(found.currencies), "splits": list(map(str, found.splits))}
    return chosen_field(field, closes, found.ranges)
