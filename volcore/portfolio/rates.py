"""The exchange rates that a book needs, and where each comes from."""

from collections.abc import Hashable, Mapping
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from volcore.data.currencies import ecb_rates, yahoo_rates
from volcore.data.inputs import Table
from volcore.data.returns import require_positive
from volcore.portfolio.calendar import USUAL_DELAY, dated_frame, patience, weekdays
from volcore.utils.errors import InputError, day_text, require_choice
from volcore.utils.notices import Remark

RateSource = Literal["ecb", "yahoo"]
SOURCES = get_args(RateSource)
USUAL_DIFFERENCE = 0.05
"""Between two sources of one rate. More is another pair of currencies."""


class Rates(NamedTuple):
    series: dict[str, pd.Series]
    """The price of one unit in the base currency, by code."""
    warnings: list[str]


def _compared_with_ecb(code: str, rate: pd.Series, base: str) -> list[str]:
    official = ecb_rates([code], base).get(code)
    if official is None or (shared := rate.index.intersection(official.index)).empty:
        return []
    given = np.log(rate[shared])
    usual = np.log(official[shared])
    as_given = (given - usual).abs().median()
    inverted = (given + usual).abs().median()
    day = shared[-1]
    facts = (
        f"The rate of {code} is {rate[day]:.5g} on {day_text(day)}, and by the ECB one {code} cost "
        f"{official[day]:.5g} {base}."
    )
    if inverted < min(0.02, as_given / 3):
        raise InputError(f"{facts} It is the wrong way round: give 1 divided by it.")
    if as_given > USUAL_DIFFERENCE:
        return [f"{facts} Check that it is the price of one {code} in {base}."]
    return []


def _from_table(table: Table, codes: list[str], base: str) -> Rates:
    frame = dated_frame(table, "rates").rename(columns=lambda name: str(name).strip().upper())
    frame = frame.loc[:, frame.columns.isin(codes)].dropna(axis=1, how="all")
    require_positive(frame)
    series = {str(code): rate.dropna() for code, rate in frame.items()}
    doubts = [text for code in series for text in _compared_with_ecb(code, series[code], base)]
    return Rates(series, doubts)


def find_rates(
    needed: Mapping[str, Hashable], base: str, source: Table | RateSource | None
) -> Rates:
    """`needed` has a line in each foreign currency. The ECB gives what a table lacks."""
    codes = list(needed)
    if isinstance(source, str):
        require_choice("source of rates", source, SOURCES)
    if not codes:
        return Rates({}, [])
    if isinstance(source, str) and source == "yahoo":
        lag = "Exchange rates are Yahoo's, whose daily close can lag shares by a day."
        effect = "That understates their correlation."
        return Rates(yahoo_rates(codes, base), [Remark(f"{lag} {effect}")])
    given = Rates({}, [])
    if source is not None and not isinstance(source, str):
        given = _from_table(source, codes, base)
    official = ecb_rates([code for code in codes if code not in given.series], base)
    series = given.series | official
    for code, line in needed.items():
        if code not in series:
            raise InputError(
                f"{line} is in {code}, and there is no rate from {code} to {base}, also not in the "
                f"ECB's history. Give rates with a column {code}: the price of one in {base}."
            )
    if not official:
        return given
    last = min(rate.index[-1] for rate in official.values())
    note = (
        f"Rates of {', '.join(official)} are from the European Central Bank's reference rates, set "
        f"at about 14:15 Frankfurt time. The installed history ends on {day_text(last)}."
    )
    return Rates(series, [*given.warnings, Remark(note)])


def covered_days(
    days: pd.Index, rates: Rates, needed: Mapping[str, Hashable]
) -> tuple[pd.Index, list[str]]:
    """The days from which every rate is known, and what must be said about the rates' two ends."""
    said = []
    longest = patience(days)
    for code, rate in rates.series.items():
        first, last = rate.index[[0, -1]]
        ends = f"end on {day_text(last)}, and the prices run to {day_text(days[-1])}"
        if weekdays(last, days[-1]) > longest:
            raise InputError(
                f"{needed[code]} is in {code}, whose rates {ends}. "
                "Give newer rates from a file or Yahoo, or end the prices on that date."
            )
        if last < days[-1]:
            kept = f"The rates of {code} {ends}. The last rate is kept until then."
            said.append(Remark(kept) if weekdays(last, days[-1]) <= USUAL_DELAY else kept)
        if first >= days[-1]:
            raise InputError(
                f"{needed[code]} is in {code}, whose rates start only on {day_text(first)}. "
                "Give rates for the dates of the prices."
            )
        if weekdays(days[0], first) > longest:
            late = f"The rates of {code} start on {day_text(first)}, so no earlier day is used."
            said.append(Remark(late))
        days = days[days >= first]
    return days, said
