"""The exchange rates that a portfolio needs, and where each comes from."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from volcore.data.calendar import DEFAULT_DELAY, by_day, patience, weekdays
from volcore.data.currencies import ecb_rates
from volcore.data.inputs import Table
from volcore.data.market import MarketData
from volcore.data.returns import require_positive
from volcore.data.tables import numeric_frame
from volcore.data.yahoo import yahoo_rates
from volcore.portfolio.positions import Position
from volcore.utils.errors import InputError, day_text, require_choice
from volcore.utils.notices import Note

RateSource = Literal["ecb", "yahoo"]
SOURCES = get_args(RateSource)
MAX_DIFFERENCE = 0.05
"""Between two sources of one rate. More is another pair of currencies."""
SAME_RATE = 0.02
"""Two series that differ by less are one rate."""


class Rates(NamedTuple):
    series: dict[str, pd.Series]
    """The price of one unit in the base currency, by code, also before and after the prices."""
    holders: Mapping[str, Hashable]
    """A position in each currency, for messages."""
    warnings: list[str]
    source: pd.DataFrame | RateSource | None = None
    """As `Portfolio` would take it to give the same rates."""

    def covering(self, days: pd.Index) -> tuple[pd.Index, list[str]]:
        """The days from which every rate is known, and all that must be said about the rates."""
        said = list(self.warnings)
        longest = patience(days)
        for code, rate in self.series.items():
            first, last = rate.index[[0, -1]]
            ends = f"end on {day_text(last)}, and the prices run to {day_text(days[-1])}"
            if weekdays(last, days[-1]) > longest:
                raise InputError(
                    f"{self.holders[code]} is in {code}, whose rates {ends}. "
                    "Give newer rates from a file or Yahoo, or end the prices on that date."
                )
            if last < days[-1]:
                kept = f"The rates of {code} {ends}. The last rate is kept until then."
                said.append(Note(kept) if weekdays(last, days[-1]) <= DEFAULT_DELAY else kept)
            if first >= days[-1]:
                raise InputError(
                    f"{self.holders[code]} is in {code}, whose rates start only on "
                    f"{day_text(first)}. Give rates for the dates of the prices."
                )
            if weekdays(days[0], first) > longest:
                late = f"The rates of {code} start on {day_text(first)}, so no earlier day is used."
                said.append(Note(late))
            days = days[days >= first]
        return days, said


def _off_ecb(rate: pd.Series, code: str, base: str) -> float:
    """The typical relative distance from the ECB's rate; NaN if that has none on these dates."""
    official = ecb_rates([code], base).get(code, rate.iloc[:0])
    ratios = (rate[rate > 0] / official).dropna()
    return float(np.median(np.abs(np.log(ratios)))) if len(ratios) else np.nan


def _compared_with_ecb(code: str, rate: pd.Series, base: str) -> list[str]:
    as_given = _off_ecb(rate, code, base)
    inverted = _off_ecb(1 / rate, code, base) < min(SAME_RATE, as_given / 3)
    if not (inverted or as_given > MAX_DIFFERENCE):
        return []
    official = ecb_rates([code], base)[code]
    day = rate.index.intersection(official.index)[-1]
    facts = (
        f"The rate of {code} is {rate[day]:.5g} on {day_text(day)}, and by the ECB one {code} cost "
        f"{official[day]:.5g} {base}."
    )
    if inverted:
        raise InputError(f"{facts} It is the wrong way round: give 1 divided by it.")
    return [f"{facts} Check that it is the price of one {code} in {base}."]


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


def find_rates(
    positions: Sequence[Position], base: str, source: Table | RateSource | None, market: MarketData
) -> Rates:
    """With no source they come from where the prices do. The ECB gives what a table lacks."""
    holders: dict[str, Hashable] = {}
    for position in positions:
        if position.currency != base:
            holders.setdefault(position.currency, position.name)
    codes = list(holders)
    if source is None:
        source = "yahoo" if market.kind == "yahoo" else _own_columns(market, codes, base)
    if isinstance(source, str):
        require_choice("source of rates", source, SOURCES)
    if not codes:
        return Rates({}, holders, [])
    if isinstance(source, str) and source == "yahoo":
        lag = "Exchange rates are Yahoo's, whose daily close can lag shares by a day."
        effect = "That understates their correlation."
        return Rates(yahoo_rates(codes, base), holders, [Note(f"{lag} {effect}")], "yahoo")

    given = {}
    table = None
    if source is not None and not isinstance(source, str):
        table = by_day(numeric_frame(source, "rates"), "rates")
        table = table.rename(columns=lambda name: str(name).strip().upper())
        table = table.loc[:, table.columns.isin(codes)].dropna(axis=1, how="all")
        require_positive(table)
        given = {str(code): rate.dropna() for code, rate in table.items()}
    said = [text for code, rate in given.items() for text in _compared_with_ecb(code, rate, base)]
    official = ecb_rates([code for code in codes if code not in given], base)
    for code, name in holders.items():
        if code not in given and code not in official:
            raise InputError(
                f"{name} is in {code}, and there is no rate from {code} to {base}, also not in the "
                f"ECB's history. Give rates with a column {code}: the price of one in {base}."
            )
    if official:
        last = min(rate.index[-1] for rate in official.values())
        note = (
            f"Rates of {', '.join(official)} are from the European Central Bank's reference rates, "
            f"set at about 14:15 Frankfurt time. The installed history ends on {day_text(last)}."
        )
        said.append(Note(note))
    return Rates(given | official, holders, said, table if given else "ecb")
