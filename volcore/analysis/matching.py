"""Which price series, or which Yahoo ticker, each line of the holdings is."""

import difflib
import re
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import pandas as pd

from volcore.analysis.holdings import series_of
from volcore.data.currencies import major
from volcore.data.holdings import checked_holdings
from volcore.data.market import Market
from volcore.data.minor_units import MINOR_UNITS
from volcore.portfolio.portfolio import Portfolio, book_of

NO_SERIES = "(no prices)"
"""Stands in for a series, so that a line is not priced by a namesake in another currency."""


class StockIndex(NamedTuple):
    ticker: str
    currency: str
    names: str
    """Its usual spellings, in letters and digits alone, with spaces between them."""


INDICES = (
    StockIndex("^GSPC", "USD", "GSPC SP500 SPX"),
    StockIndex("^IXIC", "USD", "IXIC NASDAQ NASDAQCOMPOSITE CCMP"),
    StockIndex("^NDX", "USD", "NDX NASDAQ100"),
    StockIndex("^DJI", "USD", "DJI DJIA DOWJONES INDU"),
    StockIndex("^GDAXI", "EUR", "GDAXI DAX DAX30 DAX40"),
    StockIndex("^FCHI", "EUR", "FCHI CAC40"),
    StockIndex("^STOXX50E", "EUR", "STOXX50E EUROSTOXX50 SX5E"),
    StockIndex("FTSEMIB.MI", "EUR", "FTSEMIB"),
    StockIndex("^FTSE", "GBP", "FTSE FTSE100 UKX"),
    StockIndex("^N225", "JPY", "N225 NIKKEI NIKKEI225 NKY"),
    StockIndex("^HSI", "HKD", "HSI HANGSENG"),
    StockIndex("^GSPTSE", "CAD", "GSPTSE TSX"),
    StockIndex("^TWII", "TWD", "TWII TAIEX"),
)
_INDEX_NAMED = {name: index for index in INDICES for name in index.names.split()}
_VENDORS_ENDING = re.compile(r"( (US|UN|UW|UQ) EQUITY| INDEX| US|\.US)$")
_SHARE_CLASS = re.compile(r"([A-Z]{1,5})[ ./]([ABC])")
_EXCHANGE = re.compile(r"\.[A-Z]{2}$|\.[LT]$")


class Matched(NamedTuple):
    holdings: pd.DataFrame
    """Every line, with `priced_by` filled in where a series of another name was found."""
    unpriced: dict[Hashable, str]
    """Why each line that needs prices has none."""

    @property
    def priced(self) -> bool:
        """Whether any position has prices or a proxy."""
        table = self.usable[self.usable["kind"] != "cash"]
        return bool((~table.index.isin(self.unpriced) | table["proxy"].notna()).any())

    def lacks_most(self, portfolio: Portfolio) -> bool:
        """By size, or by number for the lines that cannot be valued."""
        positions = portfolio.positions
        sizes = positions["exposure"][positions["kind"] != "cash"].abs()
        left_out = sizes.index.isin(self.unpriced) & sizes.index.isin(book_of(portfolio).left_out)
        dropped = set(self.unpriced) - set(sizes.index)
        return bool(sizes[left_out].sum() > sizes.sum() / 2 or len(dropped) > len(sizes))

    @property
    def usable(self) -> pd.DataFrame:
        """Without the lines that cannot even be valued."""
        table = self.holdings
        unpriced = table.index.isin(self.unpriced)
        in_money = table[["value", "weight"]].notna().any(axis=1).groupby(level=0).transform("all")
        table = table.assign(priced_by=table["priced_by"].astype(object).mask(unpriced, NO_SERIES))
        return table[~unpriced | in_money]


def _bare(name: Hashable) -> str:
    return _VENDORS_ENDING.sub("", str(name).strip().upper())


def _letters(name: Hashable) -> str:
    return re.sub(r"[\W_]", "", _bare(name))


def known_index(name: Hashable) -> StockIndex | None:
    return _INDEX_NAMED.get(_letters(name))


def _spelling(name: Hashable) -> str:
    """The same for BRK.B and BRK-B, and for DAX and ^GDAXI."""
    index = known_index(name)
    return index.ticker if index else _letters(name)


def yahoo_ticker(name: Hashable) -> str:
    if index := known_index(name):
        return index.ticker
    share_class = _SHARE_CLASS.fullmatch(_bare(name))
    return "-".join(share_class.groups()) if share_class else _bare(name)


def yahoo_tickers(holdings: pd.DataFrame) -> list[str]:
    """For the lines that have prices, and their proxies."""
    lines = checked_holdings(holdings)
    priced = lines[lines["kind"].isin(["asset", "future"])]
    return list(dict.fromkeys(map(yahoo_ticker, [*series_of(priced), *lines["proxy"].dropna()])))


class _Finder:
    """Finds series by their exact names, or else by spelling, with or without an exchange."""

    def __init__(self, series: Iterable[str]) -> None:
        self.exact = set(series)
        self.spelt: dict[str, list[str]] = {}
        for name in self.exact:
            for spelling in {_spelling(name), _spelling(_EXCHANGE.sub("", name))}:
                self.spelt.setdefault(spelling, []).append(name)

    def find(self, name: Hashable) -> list[str]:
        if isinstance(name, str) and name in self.exact:
            return [name]
        return sorted(self.spelt.get(_spelling(name), []))


def _why_not(name: Hashable, found: list[str], written: str | None, market: Market) -> str:
    """Empty if the one series `found` can price a line whose currency is `written`."""
    if not found:
        close = difflib.get_close_matches(_bare(name), list(market.table.columns), n=1, cutoff=0.75)
        return f"did you mean {close[0]}?" if close else "no series has its name"
    if len(found) > 1:
        return f"it could be {' or '.join(found)}"
    quoted = market.currencies.get(found[0])
    if quoted and pd.notna(written) and major(quoted) != major(written):
        return f"it is held in {written}, and {found[0]} is quoted in {quoted}"
    return ""


def matched(holdings: pd.DataFrame, market: Market) -> Matched:
    """A name is matched only if one series alone fits it, in the line's currency."""
    table = checked_holdings(holdings).astype(
        dict.fromkeys(["priced_by", "proxy", "currency"], object)
    )
    finder = _Finder(market.table.columns)
    unpriced = {}
    for name, line in table[~table.index.duplicated()].iterrows():
        if pd.notna(line["proxy"]) and len(lenders := finder.find(line["proxy"])) == 1:
            table.loc[name, "proxy"] = lenders[0]
        if line["kind"] not in ("asset", "future"):
            continue
        found = finder.find(name if pd.isna(line["priced_by"]) else line["priced_by"])
        if reason := _why_not(name, found, line["currency"], market):
            unpriced[name] = reason
            continue
        if found[0] != name:
            table.loc[name, "priced_by"] = found[0]
        if (quoted := market.currencies.get(found[0])) in MINOR_UNITS:
            table.loc[name, "currency"] = quoted  # a broker says GBP, and the prices are in pence
        elif not quoted and pd.isna(line["currency"]) and (index := known_index(found[0])):
            table.loc[name, "currency"] = index.currency
    return Matched(table, unpriced)
