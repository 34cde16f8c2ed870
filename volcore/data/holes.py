"""What the dates of a table lack or repeat, and how that changes its returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volcore.data.labels import calendar_of, steps_in_days
from volcore.data.period import DAY, RECENT_ROWS, period_of, usual_step
from volcore.utils.arrays import Flags
from volcore.utils.errors import day_text
from volcore.utils.names import some
from volcore.utils.notices import DataWarning, Doubt

GAP = "gap"
SHORT_HISTORY = "short history"
LONG_GAP_DAYS = 14
"""Longer than any exchange's holiday."""
LONG_GAP_ROWS = 10
OUT_OF_ORDER = Doubt(
    "The rows have no dates, and their numbers are out of order, as after sorting or reversing. "
    "They are taken as they stand, oldest first. To be sure of the order, put dates in the index.",
    DataWarning,
    "order",
)


def long_steps(kept: pd.Index, every_row: pd.Index) -> Flags:
    """For each step between the `kept` rows, whether more than a holiday is missing from it."""
    if (calendar := calendar_of(kept)) is None:
        return np.diff(every_row.get_indexer(kept)) > LONG_GAP_ROWS
    return steps_in_days(calendar) > max(LONG_GAP_DAYS, 1.8 * usual_step(calendar))


def gaps(table: pd.DataFrame, consequence: str) -> Iterator[Doubt]:
    """In the rows on which every asset has a value."""
    shared = table.index[np.asarray(pd.notna(table.to_numpy()).all(axis=1))]
    starts = np.flatnonzero(long_steps(shared, table.index))
    if not len(starts):
        return
    rows = table.index.get_indexer(shared)
    calendar = calendar_of(shared)
    lengths = np.diff(rows) if calendar is None else steps_in_days(calendar)
    longest = starts[lengths[starts].argmax()]
    missing = table.iloc[rows[longest] + 1 : rows[longest + 1]].isna().sum()
    whose = some(list(missing.index[missing == missing.max()])) if missing.any() else "the data"
    others = f", the longest of {len(starts):,}" if len(starts) > 1 else ""
    yield Doubt(
        f"There is a gap in {whose} from {day_text(shared[longest])} to "
        f"{day_text(shared[longest + 1])}{others}. {consequence} Supply what is missing, or start "
        "after it.",
        DataWarning,
        GAP,
    )


def cut_off(table: pd.DataFrame) -> Iterator[Doubt]:
    """Assets that end early, and so date the forecast, or start so late as to halve the data."""
    present = table.notna().to_numpy()
    rows = np.flatnonzero(present.any(axis=1))
    firsts = present.argmax(axis=0)
    lasts = len(table) - 1 - present[::-1].argmax(axis=0)
    index = table.index
    lost = int((rows > lasts.min()).sum())
    calendar = calendar_of(index)
    days = 0 if calendar is None else (calendar[rows[-1]] - calendar[lasts.min()]).days
    if lost > 5 or days > LONG_GAP_DAYS:
        names = some(list(table.columns[lasts == lasts.min()]))
        yield Doubt(
            f"The data end on {day_text(index[lasts.min()])} for {names}, which cuts off the "
            f"others' last {lost:,} dates, up to {day_text(index[rows[-1]])}. Forecasts are for "
            f"the earlier time. Leave out {names}, or bring the data up to date.",
            DataWarning,
            SHORT_HISTORY,
        )
    elif (lost := int((rows < firsts.max()).sum())) > max(len(rows) / 2, 20):
        names = some(list(table.columns[firsts == firsts.max()]))
        yield Doubt(
            f"The data start on {day_text(index[firsts.max()])} for {names}, which cuts off the "
            f"others' first {lost:,} dates. Start there, or leave out {names}.",
            DataWarning,
            SHORT_HISTORY,
        )


def uneven_spacing(index: pd.Index) -> Iterator[Doubt]:
    if (calendar := calendar_of(index)) is None or len(index) < 2:
        return
    period = period_of(calendar)
    days = np.sort(calendar.to_numpy("datetime64[D]"))
    is_repeat = days[1:] == days[:-1]
    if period == DAY and is_repeat.any():
        repeated = pd.DatetimeIndex(days[1:][is_repeat]).unique()
        yield Doubt(
            f"The data are daily, but have a second row on {some(list(map(day_text, repeated)), 3)}"
            ", which counts as a day of its own. Keep one row per date.",
            DataWarning,
            "repeated dates",
        )
    early = usual_step(calendar[:RECENT_ROWS])
    late = usual_step(calendar[-RECENT_ROWS:])
    if max(early / late, late / early) > 3:
        yield Doubt(
            f"The rows are {early:.3g} days apart at first and {late:.3g} at the end, but models "
            "take every row as one period. Keep the dates that have one spacing.",
            DataWarning,
            "spacing",
        )
