"""Which price series, or which Yahoo ticker, each position of the holdings is."""

import difflib
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from volcore.data.currencies import MINOR_UNITS, currency_code, major
from volcore.data.holdings import KINDS, Prices, checked_holdings
from volcore.data.inputs import Holdings
from volcore.data.market import MarketData
from volcore.utils.errors import InputError

Row = dict[Hashable, Any]


class UnpricedError(InputError):
    """Positions lack the prices that a figure needs, as when holdings come before their prices."""

    def __init__(self, text: str, reasons: Mapping[Hashable, str] | None = None) -> None:
        super().__init__(text)
        self.reasons = dict(reasons or {})
        """For each position that is yet to be settled."""


class StockIndex(NamedTuple):
    ticker: str
    currency: str
    names: str
    """Its usual spellings, in letters and digits alone, with spaces between them."""


INDICES = (
    StockIndex("^GSPC", "USD", "GSPC SP500 SPX"),
    StockIndex("^IXIC", "USD", "IXIC NASDAQ NASDAQCOMPOSITE CCMP"),
    StockIndex("^NDX", "USD", "NDX NASDAQ100"),
    StockIndex("^DJI", "USD", "DJI DOWJONES INDU"),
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
ALSO_FUNDS = ("DAX",)
"""Names of indices that are tickers too."""
_VENDORS_ENDING = re.compile(r"( (US|UN|UW|UQ) EQUITY| INDEX| US|\.US)$")
_SHARE_CLASS = re.compile(r"([A-Z]{1,5})[ ./]([ABC])")
_EXCHANGE = re.compile(r"\.[A-Z]{2}$|\.[LT]$")


class Matched(NamedTuple):
    holdings: pd.DataFrame
    """Every row, with the series and currencies that were found. `priced_by` stays empty where the
    series has the position's own name.
    """
    unpriced: dict[Hashable, str]
    """Why each position that needs prices has none."""
    underlyings: dict[Hashable, Hashable]
    """The series of each option that has one."""

    def used(self, market: MarketData) -> MarketData:
        """Narrowed to the series that are held or named as proxies, unless there are none.

        It keeps every correction, since any series may be found as a proxy.
        """
        rows = _first_rows(self.holdings).items()
        wanted = {
            _own_series(name, row)
            for name, row in rows
            if name not in self.unpriced
            and KINDS[row["kind"]].prices in (Prices.NEEDED, Prices.OPTIONAL)
        }
        wanted.update(self.holdings["proxy"], self.underlyings.values())
        assets = tuple(series for series in market.series if series in wanted)
        return replace(market, assets=assets) if assets else market


def _bare(name: Hashable) -> str:
    return _VENDORS_ENDING.sub("", str(name).strip().upper())


def _letters(name: Hashable) -> str:
    return re.sub(r"[\W_]", "", _bare(name))


def known_index(name: Hashable) -> StockIndex | None:
    is_share = re.search(r"(?i)[ .]US$| EQUITY$", str(name))  # DAX US Equity is a fund
    return None if is_share else _INDEX_NAMED.get(_letters(name))


def is_index(name: Hashable) -> bool:
    return bool(known_index(name) or re.search(r"(?i)^\^| INDEX$", str(name)))


def is_future(name: Hashable) -> bool:
    """As Yahoo, brokers and Bloomberg write one."""
    return bool(re.search(r"(?i)=F$|^/| COMDTY$", str(name)))


def spelling(name: Hashable) -> str:
    """The same for BRK.B and BRK-B, and for DAX and ^GDAXI."""
    index = known_index(name)
    return index.ticker if index else _letters(name)


def _yahoo_ticker(name: Hashable, currency: str | None = None) -> str:
    """DAX in dollars is a fund, and not the index."""
    index = known_index(name)
    if index and (pd.isna(currency) or currency == index.currency or _bare(name) not in ALSO_FUNDS):
        return index.ticker
    share_class = _SHARE_CLASS.fullmatch(_bare(name))
    return "-".join(share_class.groups()) if share_class else _bare(name)


def _own_series(name: Hashable, row: Row) -> Hashable:
    return name if pd.isna(row["priced_by"]) else row["priced_by"]


def _first_rows(table: pd.DataFrame) -> dict[Hashable, Row]:
    """A position's rows differ only in their dates and sizes."""
    return table[~table.index.duplicated()].to_dict("index")


def yahoo_tickers(holdings: Holdings) -> list[str]:
    """For the positions that need prices, for underlyings, and for the proxies."""
    table = checked_holdings(holdings)
    rows = _first_rows(table).items()
    own = [
        _yahoo_ticker(_own_series(name, row), row["currency"])
        for name, row in rows
        if KINDS[row["kind"]].prices is Prices.NEEDED
    ]
    options = table[table["underlying"].notna() & ~table["underlying"].isin(table.index)]
    others = [*options["priced_by"].fillna(options["underlying"]), *table["proxy"].dropna()]
    return list(dict.fromkeys([*own, *map(_yahoo_ticker, others)]))


class _Finder:
    """Finds series by their exact names, or else by spelling, with or without an exchange."""

    def __init__(self, series: Iterable[Hashable]) -> None:
        self.exact = set(series)
        self.spelt: dict[str, list[Hashable]] = {}
        for name in self.exact:
            for key in {spelling(name), _letters(_EXCHANGE.sub("", str(name)))}:
                self.spelt.setdefault(key, []).append(name)

    def find(self, name: Hashable) -> list[Any]:
        return [name] if name in self.exact else sorted(self.spelt.get(spelling(name), []), key=str)


def is_spelling_of(name: Hashable, series: Hashable) -> bool:
    return bool(_Finder([series]).find(name))


def _why_not(name: Hashable, found: list[str], written: str | None, market: MarketData) -> str:
    """Empty if the one series `found` can price a position whose currency is `written`."""
    if not found:
        spellings = {_bare(series): series for series in market.series}
        close = difflib.get_close_matches(_bare(name), spellings, n=1, cutoff=0.75)
        return f"did you mean {spellings[close[0]]}?" if close else "no series has its name"
    if len(found) > 1:
        return f"it could be {' or '.join(map(str, found))}"
    quoted = market.currencies.get(found[0])
    if quoted and pd.notna(written) and major(quoted) != major(written):
        return f"it is held in {written}, and {found[0]} is quoted in {quoted}"
    return "" if found[0] in market.closes else "its series is empty on these dates"


def _underlying(row: Row, rows: Mapping[Hashable, Row], finder: _Finder) -> Hashable:
    """An option's series: that of the line that it names, or of that name, or its `priced_by`."""
    named = row["underlying"]
    if (line := rows.get(named)) and KINDS[line["kind"]].prices is Prices.NEEDED:
        if pd.isna(row["currency"]) or major(str(line["currency"])) == major(row["currency"]):
            row["currency"] = line["currency"]
        if line["kind"] == "future" and pd.isna(row["multiplier"]):
            row["multiplier"] = line["multiplier"]
        return _own_series(named, line)
    is_found = len(finder.find(named)) == 1
    series: Hashable = named if is_found or pd.isna(row["priced_by"]) else row["priced_by"]
    return series


def match(holdings: Holdings, market: MarketData, currency: str | None = None) -> Matched:
    """A name is matched only if one series alone fits it, in the position's currency.

    A position that names no currency is in that of its prices, where their source says. Else a
    known index is in its own. It is left without one only where no currency is named at all, and
    no amounts in two currencies would be added.
    """
    table = checked_holdings(holdings)
    rows = _first_rows(table)
    finder = _Finder(market.series)
    unpriced = {}
    underlyings: dict[Hashable, Hashable] = {}
    indices: dict[Hashable, str] = {}
    # An option comes after the line that it may be on.
    for name, row in sorted(rows.items(), key=lambda pair: pd.notna(pair[1]["underlying"])):
        prices = KINDS[row["kind"]].prices
        on_another = pd.notna(row["underlying"])
        has_series = prices is Prices.NEEDED or on_another
        own: Hashable = _underlying(row, rows, finder) if on_another else _own_series(name, row)
        if pd.notna(row["proxy"]) and len(proxies := finder.find(row["proxy"])) == 1:
            row["proxy"] = proxies[0]
        if has_series:
            found = finder.find(own)
            if reason := _why_not(own, found, row["currency"], market):
                unpriced[name] = reason
                continue
            is_unclear = own in ALSO_FUNDS and found[0] != own and found[0] in market.tickers
            if is_unclear and pd.isna(row["currency"]) and pd.notna(row["units"]):
                unpriced[name] = "it could be the index or a fund, so give its currency"
                continue
            if on_another:
                own = underlyings[name] = found[0]
            elif found[0] != own:
                own = row["priced_by"] = found[0]
        quoted = market.currencies.get(str(own))
        if prices is Prices.NONE:  # cash that is called JPY is yen
            quoted = str(name) if name == currency_code(name) else None
        # A broker says GBP, and the prices are in pence.
        if pd.isna(row["currency"]) or (has_series and quoted in MINOR_UNITS):
            row["currency"] = quoted
        if has_series and not row["currency"] and (index := known_index(own)):
            indices[name] = index.currency
    is_named = currency or any(pd.notna(row["currency"]) for row in rows.values())
    of_amounts = {code for name, code in indices.items() if pd.isna(rows[name]["weight"])}
    if is_named or len(of_amounts) > 1:
        for name, code in indices.items():
            rows[name]["currency"] = code
    for trait in ("priced_by", "proxy", "currency"):
        table[trait] = pd.array([rows[name][trait] for name in table.index], dtype=object)
    table["multiplier"] = [float(rows[name]["multiplier"]) for name in table.index]
    return Matched(table, unpriced, underlyings)
