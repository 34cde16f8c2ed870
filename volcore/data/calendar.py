"""Prices on days when their market is closed, and when that becomes a gap."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volcore.data.inputs import DateLike
from volcore.data.labels import to_calendar
from volcore.data.tables import numeric_frame
from volcore.utils.arrays import Ints
from volcore.utils.errors import InputError

CARRIED_WEEKDAYS = 10
"""A closed market keeps its last price so long, as when a fund strikes its value."""
DEFAULT_DELAY = 3
"""The weekdays by which a price may lag, over holidays, before it counts as stale."""


def by_day(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    """Numbers by calendar day, oldest first."""
    if (calendar := to_calendar(frame.index)) is None:
        raise InputError(f"A portfolio's {what} need dates. Put those in the index.")
    days = calendar.normalize().as_unit("us")
    return numeric_frame(frame.set_axis(days), what).sort_index()


def weekdays(earlier: DateLike | ArrayLike, later: DateLike | ArrayLike) -> Ints:
    first, last = (np.asarray(day, "datetime64[D]") for day in (earlier, later))
    return np.asarray(np.busday_count(first, last))


def patience(days: pd.Index) -> int:
    """The weekdays for which a price is carried; more if the data are monthly or slower."""
    steps = weekdays(days[:-1], days[1:])
    return max(CARRIED_WEEKDAYS, int(1.5 * np.median(steps)) if len(steps) else 0)


def carried(values: pd.Series, days: pd.Index) -> pd.Series:
    """The latest value on each day; missing before the first."""
    return values.reindex(days, method="ffill")


def known_days(table: pd.DataFrame) -> dict[Hashable, np.ndarray]:
    """By column, the days that have a value. As arrays, since a book may have hundreds."""
    days = table.index.to_numpy("datetime64[D]")
    known = table.notna().to_numpy().T
    return {name: days[own] for name, own in zip(table.columns, known, strict=True)}


def gap_warnings(known: Mapping[Hashable, np.ndarray], days: pd.Index) -> list[str]:
    """Of series, by their `known_days`."""
    longest = patience(days)
    first, last = days[[0, -1]].to_numpy("datetime64[D]")
    gaps = []
    for name, dates in known.items():
        within = (dates[1:] > first) & (dates[:-1] < last) & (np.diff(dates).astype(int) > longest)
        starts, ends = dates[:-1][within], dates[1:][within]
        closed = weekdays(starts, ends) - 1
        if count := int((closed > longest).sum()):
            others = f", the longest of {count}" if count > 1 else ""
            gaps.append(f"{name} ({starts[closed.argmax()]} to {ends[closed.argmax()]}{others})")
    if not gaps:
        return []
    return [
        f"There are gaps of over {longest} weekdays in {', '.join(gaps)}. The last price is "
        "kept meanwhile, so one day has the whole move. Fill the gap, or start after it."
    ]
