"""The exchange rates that a portfolio needs, and where each comes from."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from volcore.data.calendar import DEFAULT_DELAY, by_day, patience, weekdays
from volcore.data.currencies import major
from volcore.data.ecb import ecb_rates
from volcore.data.gaps import age, missing_prices
from volcore.data.history import PriceHistory, mended
from volcore.data.inputs import Table
from volcore.data.market import MarketData
from volcore.data.proxies import Proxies
from volcore.data.returns import require_positive
from volcore.data.sources import Sources, curve_currencies
from volcore.data.tables import numeric_frame
from volcore.data.yahoo import download
from volcore.portfolio.positions import Position, base_currency
from volcore.utils.arrays import Flags
from volcore.utils.errors import InputError, day_text, require_choice
from volcore.utils.names import some
from volcore.utils.notices import Doubt, Note

RateSource = Literal["ecb", "yahoo"]
SOURCES = get_args(RateSource)
MAX_DIFFERENCE = 0.05
"""Between two sources of one rate. More is another pair of currencies."""
SAME_RATE = 0.02
"""Two series that differ by less are one rate."""


class Rates(NamedTuple):
    table: pd.DataFrame
    """The price of one unit in the base currency, by code, also before and after the prices."""
    others: pd.DataFrame
    """The ECB's other currencies, which may serve as proxies."""
    warnings: list[str]
    source: pd.DataFrame | RateSource | None = None
    """As `Portfolio` would take it to give the same rates."""

    def history(self, days: pd.Index) -> PriceHistory:
        def is_overdue(own: pd.Series, absent: pd.Index) -> Flags:
            return age(own.index, absent) > DEFAULT_DELAY

        quotes = self.table.loc[: days[-1]]
        proxies = Proxies(pd.concat([quotes, self.others.loc[: days[-1]]], axis=1, sort=True))
        return mended(quotes, missing_prices(quotes, days, is_overdue), proxies, None)


def _off_ecb(rate: pd.Series, code: str, base: str) -> float:
    """The typical relative distance from the ECB's rate; NaN if that has none on these dates."""
    official = ecb_rates(base).get(code, rate.iloc[:0])
    ratios = (rate[rate > 0] / official).dropna()
    return float(np.median(np.abs(np.log(ratios)))) if len(ratios) else np.nan


def _compared_with_ecb(code: str, rate: pd.Series, base: str) -> list[str]:
    as_given = _off_ecb(rate, code, base)
    inverted = _off_ecb(1 / rate, code, base) < min(SAME_RATE, as_given / 3)
    if not (inverted or as_given > MAX_DIFFERENCE):
        return []
    official = ecb_rates(base)[code].dropna()
    day = rate.index.intersection(official.index)[-1]
    facts = (
        f"The rate of {code} is {rate[day]:.5g} on {day_text(day)}, and by the ECB one {code} cost "
        f"{official[day]:.5g} {base}."
    )
    if inverted:
        raise InputError(f"{facts} The rate is the wrong way round: give 1 divided by it.")
    return [Doubt(f"{facts} Check that it is the price of one {code} in {base}.")]


def _own_columns(market: MarketData, codes: list[str], base: str) -> pd.DataFrame | None:
    """In the user's own prices, a column called JPY beside holdings in yen is their rate.

    That is unless it is plainly in dollars, as the samples' are, and the base is another currency.
    """
    columns = [code for code in codes if code in market.table]
    if market.kind != "files" or market.holds_returns or not columns:
        return None
    table = by_day(market.table[columns], "rates")
    in_dollars = [
        code
        for code in columns
        if _off_ecb(table[code], code, "USD") < min(SAME_RATE, _off_ecb(table[code], code, base))
    ]
    return None if in_dollars == columns else table.drop(columns=in_dollars)


def _given(
    source: Table | RateSource | None, codes: list[str], base: str
) -> tuple[pd.DataFrame, list[str]]:
    """Those of the rates that come from Yahoo or from a table, and what must be said of them."""
    if source is None or (isinstance(source, str) and source == "ecb"):
        return pd.DataFrame(index=pd.DatetimeIndex([])), []
    if isinstance(source, str):
        found = download([f"{code}{base}=X" for code in codes])
        table = found.prices.rename(columns=lambda ticker: ticker[:3])
        said: list[str] = [Note(text) for text in (*found.messages, *found.notes)]
        return table.set_axis(pd.DatetimeIndex(table.index)), said
    table = by_day(numeric_frame(source, "rates"), "rates")
    table = table.rename(columns=lambda name: str(name).strip().upper())
    table = table.loc[:, table.columns.isin(codes)].dropna(axis=1, how="all")
    require_positive(table)
    compared = (_compared_with_ecb(code, table[code].dropna(), base) for code in table.columns)
    return table, [text for texts in compared for text in texts]


def _require_cover(rate: pd.Series, holder: Hashable, base: str, days: pd.Index) -> None:
    code = rate.name
    if rate.empty:
        raise InputError(
            f"{holder} is in {code}, and there is no rate from {code} to {base}, even in the ECB's "
            f"history. Give rates with a column {code}: the price of one in {base}."
        )
    first, last = rate.index[[0, -1]]
    if weekdays(last, days[-1]) > patience(days):
        raise InputError(
            f"{holder} is in {code}, whose rates end on {day_text(last)}, and the prices run to "
            f"{day_text(days[-1])}. No newer rates could be downloaded from the ECB. Check the "
            "network, give rates from a file or Yahoo, or end the prices on that date."
        )
    if first >= days[-1]:
        raise InputError(
            f"{holder} is in {code}, whose rates start only on {day_text(first)}. "
            "Give rates for the dates of the prices."
        )


def foreign_currencies(positions: Sequence[Position], base: str) -> dict[str, Hashable]:
    """Each with the first position that is in it."""
    holders: dict[str, Hashable] = {}
    for one in positions:
        for code in (one.currency, one.against or base):
            holders.setdefault(code, one.name)
    return {code: name for code, name in holders.items() if code != base}


def without_prices(
    holdings: pd.DataFrame, currency: str | None, rates: Table | RateSource | None, sources: Sources
) -> MarketData:
    """For a portfolio that is given none: the dates of its curve, or else of its exchange rates."""
    base = base_currency(holdings, currency)
    if market := sources.market(curve_currencies(holdings, base)):
        return market
    named = map(major, [*holdings["currency"].dropna(), *holdings["against"].dropna()])
    codes = sorted(set(named) - {base})
    table, _ = _given(rates, codes, base)
    if codes and not table.size:
        table = ecb_rates(base, pd.Timestamp.today()).filter(codes)
    if not table.size:
        raise InputError(
            "There are no prices. Give them, or for bonds give their currency's curve."
        )
    return MarketData(table.add_suffix(base), "the exchange rates", kind="curve")


def find_rates(
    positions: Sequence[Position],
    base: str,
    source: Table | RateSource | None,
    market: MarketData,
    days: pd.Index,
) -> Rates:
    """With no source they come from where the prices do. The ECB gives the currencies that it
    lacks, and the days before and after its own.
    """
    holders = foreign_currencies(positions, base)
    codes = list(holders)
    if source is None:
        source = "yahoo" if market.kind == "yahoo" else _own_columns(market, codes, base)
    if isinstance(source, str):
        require_choice("source of rates", source, SOURCES)
    if not codes:
        return Rates(pd.DataFrame(index=days), pd.DataFrame(index=days), [])
    given, said = _given(source, codes, base)
    own = given.reindex(columns=codes)
    is_short = own.loc[days[-1] :].count().min() == 0
    official = ecb_rates(base, days[-1] if is_short else None)
    table = own.reindex(own.index.union(official.index))
    filling = official.reindex_like(table).where(table.ffill().isna() | table.bfill().isna())
    table = table.fillna(filling).dropna(how="all")
    for code in codes:
        _require_cover(table[code].dropna(), holders[code], base, days)
    if len(from_ecb := filling.loc[days[0] : days[-1]].dropna(axis=1, how="all").columns):
        partly = " where others are lacking" if from_ecb.isin(given.columns).any() else ""
        said.append(
            Note(
                f"Rates of {', '.join(from_ecb)} are the European Central Bank's reference "
                f"rates{partly}, set at about 14:15 Frankfurt time."
            )
        )
    if late := [code for code in codes if table[code].last_valid_index() < days[-1]]:
        said.append(
            Note(f"The last date has no rate of {some(late)}, so the previous rate is used.")
        )
    others = official.drop(columns=codes, errors="ignore")
    if not isinstance(source, str):
        return Rates(table, others, said, given if given.size else "ecb")
    return Rates(table, others, said, source)
