"""The yield curves, credit spreads and volatility indices that need no file from the user.

Each function gives the longest history at hand, which may end before `until`, with its credit in
`attrs["source"]`, or None if there is none. Without `fetch`, only what is installed is used.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from typing import TypeVar

import pandas as pd

from volcore.data.downloads import extended, reply
from volcore.data.files.curves import curve_in, series_in
from volcore.data.files.options import ReadOptions
from volcore.data.matching import known_index
from volcore.data.samples import sample_curve, sample_vix
from volcore.data.yahoo_client import closes
from volcore.utils.errors import MissingPackageError

TREASURY = (
    "https://home.treasury.gov/resource-center/data-chart-center/interest-rates/"
    "daily-treasury-rates.csv/{year}/all"
    "?type=daily_treasury_yield_curve&field_tdr_date_value={year}&page&_format=csv"
)
ECB = (
    "https://data-api.ecb.europa.eu/service/data/YC/B.U2.EUR.4F.G_N_A.SV_C_YM."
    "SR_3M+SR_6M+SR_1Y+SR_2Y+SR_3Y+SR_5Y+SR_7Y+SR_10Y+SR_15Y+SR_20Y+SR_30Y"
    "?format=csvdata&detail=dataonly&startPeriod={start}"
)
FRED = "https://fred.stlouisfed.org/graph/fredgraph.csv?id=BAA10Y&cosd={start}"
VOLATILITY_INDICES = {
    **dict.fromkeys(("^GSPC", "SPY", "IVV", "VOO", "XSP", "^XSP", "ES=F"), "VIX"),
    **dict.fromkeys(("^NDX", "QQQ", "NQ=F"), "VXN"),
}
_History = TypeVar("_History", pd.DataFrame, pd.Series)
_NOTHING = pd.DataFrame(index=pd.DatetimeIndex([], dtype="datetime64[us]", name="date"))


def _start(at_hand: pd.DataFrame) -> str:
    """The last day is asked for again, since an empty reply would count as a failure."""
    return "1986-01-01" if at_hand.empty else f"{at_hand.index[-1]:%Y-%m-%d}"


def _treasury(until: pd.Timestamp, at_hand: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for year in range(at_hand.index[-1].year, max(until.year, date.today().year) + 1):
        yields = curve_in("Treasury", reply(TREASURY.format(year=year)), ReadOptions())
        # The newer bills are left out, so that the risk factors stay those of the bundled curve.
        yield yields.rename(columns=str).filter(at_hand.columns)


def _ecb(at_hand: pd.DataFrame) -> Iterator[pd.DataFrame]:
    content = reply(ECB.format(start=_start(at_hand)))
    yield curve_in("ECB", content, ReadOptions()).rename(columns=str)


def _fred(at_hand: pd.DataFrame) -> Iterator[pd.DataFrame]:
    content = reply(FRED.format(start=_start(at_hand)))
    yield series_in("FRED", content, ReadOptions(columns=("BAA10Y",))).to_frame("BAA10Y")


def _yahoo(index: str, at_hand: pd.DataFrame) -> Iterator[pd.DataFrame]:
    levels = closes(f"^{index}").prices
    yield levels[levels > 0].to_frame(index).rename_axis("date")


def _credited(history: _History, source: str) -> _History:
    history = history.copy()
    history.attrs = {"source": source}
    return history


def curve(currency: str, until: pd.Timestamp, *, fetch: bool = True) -> pd.DataFrame | None:
    """Par yields, as `read_curve` gives them: the Treasury's for USD, and AAA bonds' for EUR."""
    if currency == "USD":
        source = "the US Treasury"
        table = sample_curve().rename(columns=str)
        if fetch:
            table = extended("treasury_curve", table, until, partial(_treasury, until))
    elif currency == "EUR" and fetch:
        source = "the European Central Bank"
        table = extended("ecb_curve", _NOTHING, until, _ecb)
    else:
        return None
    table = table.rename(columns=float).sort_index(axis=1)
    return None if table.empty else _credited(table, source)


def spreads(currency: str, until: pd.Timestamp, *, fetch: bool = True) -> pd.Series | None:
    """For USD, the yield of Moody's Baa corporate bonds over the ten-year Treasury, in percent."""
    if currency != "USD" or not fetch:
        return None
    table = extended("baa10y", _NOTHING, until, _fred)
    return None if table.empty else _credited(table["BAA10Y"], "FRED (Moody's Baa spread)")


def volatility(underlying: str, until: pd.Timestamp, *, fetch: bool = True) -> pd.Series | None:
    """The VIX or the VXN, in percent, for an index or for a fund or future that follows it."""
    known = known_index(underlying)
    ticker = known.ticker if known else re.split(r"[ .]US\b", str(underlying).strip().upper())[0]
    if (index := VOLATILITY_INDICES.get(ticker)) is None:
        return None
    installed = _NOTHING
    if index == "VIX":
        with suppress(MissingPackageError):
            installed = sample_vix().to_frame(index)
    table = installed
    if fetch:
        covering = _NOTHING if installed.loc[:until].empty else installed
        table = extended(index.lower(), covering, until, partial(_yahoo, index))
        table = table.combine_first(installed)
    return None if table.empty else _credited(table[index], f"Cboe's {index}")
