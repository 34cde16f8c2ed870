"""Prices by day, week or month, and the weekdays between dates."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volcore.data.inputs import DateLike
from volcore.data.labels import to_calendar
from volcore.data.period import DAY, WEEK, Period, typical_step
from volcore.data.tables import numeric_frame
from volcore.utils.arrays import Ints
from volcore.utils.errors import InputError

ONE_DAY = pd.Timedelta(days=1)
BUSINESS_DAYS = 252
"""In a year."""
CARRIED_WEEKDAYS = 10
"""No market is closed for longer."""
DEFAULT_DELAY = 3
"""The weekdays by which a price may lag, over holidays, before it counts as stale."""


def by_day(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    """Numbers by calendar day, oldest first."""
    if (calendar := to_calendar(frame.index)) is None:
        raise InputError(f"A portfolio's {what} need dates. Put those in the index.")
    days = calendar.normalize().as_unit("us")
    return numeric_frame(frame.set_axis(days), what).sort_index()


def last_of_each_day(table: pd.DataFrame) -> pd.DataFrame:
    """As `by_day`, for a table that may have several rows a day."""
    calendar = to_calendar(table.index)
    assert calendar is not None
    return table.groupby(calendar.normalize().as_unit("us")).last()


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


def typical_steps(table: pd.DataFrame) -> pd.Series:
    """By column, the usual days from one value to the next. The rows need dates."""
    times = to_calendar(table.index)
    assert times is not None
    steps = [typical_step(times[known]) for known in table.notna().to_numpy().T]
    return pd.Series(steps, table.columns, float).where(table.count() > 2)


def finest_period(table: pd.DataFrame) -> Period:
    """That of the series whose values are closest together."""
    if to_calendar(table.index) is None or (steps := typical_steps(table)).isna().all():
        return Period.from_index(table.index)
    return Period.from_index(table[steps.idxmin()].dropna().index)


def by_period(table: pd.DataFrame, period: Period) -> pd.DataFrame:
    """A row per week, month, quarter or year, on its last date and with each series' last value."""
    code = {0: "W", 1: "M", 3: "Q", 12: "Y"}[period.months]
    times = to_calendar(table.index)
    assert times is not None
    periods = times.to_period(code)
    return table.groupby(periods).last().set_axis(table.index[~periods.duplicated(keep="last")])


def on_one_calendar(table: pd.DataFrame) -> pd.DataFrame:
    """Weekly or slower series share their rows, though each is dated on a day of its own."""
    if not table.isna().any(axis=None):
        return table
    period = finest_period(table)
    return by_period(table, period) if period == WEEK or period.months else table


def rows_per_weekday(index: pd.Index) -> float:
    """One for an exchange's daily prices, whatever its holidays, and for rows without dates."""
    if (times := to_calendar(index)) is None:
        return 1.0
    period = Period.from_index(times)
    if period == WEEK:
        return 1 / 5
    pace = (len(times) - 1) / max(int(weekdays(times[0], times[-1])), 1)
    return 1.0 if period == DAY and pace < 1.1 else pace
