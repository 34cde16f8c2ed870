"""How much time one row of data covers, and the dates of the rows that would follow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.data.labels import steps_in_days, to_calendar
from volcore.utils.names import counted

RECENT_ROWS = 60
"""What the coming dates are patterned on, in daily or slower data."""
RECENT_BARS = 3000
"""The same within the day."""
MAX_BAR = 0.8
"""In days. A shorter step is a bar within the day."""


@dataclass(frozen=True)
class Period:
    name: str
    adjective: str = ""
    months: int = 0

    @staticmethod
    def from_index(index: pd.Index) -> "Period":
        """By the rows' typical spacing; `UNKNOWN` without dates, or at a spacing with no name."""
        if (calendar := to_calendar(index)) is None:
            return UNKNOWN
        step = typical_step(calendar)
        return next((one for one, (low, high) in _BY_STEP.items() if low <= step <= high), UNKNOWN)

    @property
    def plural(self) -> str:
        return f"{self.name}s"

    def count(self, number: int) -> str:
        return counted(number, self.name)

    def every(self, number: int) -> str:
        return f"every {self.name if number == 1 else self.count(number)}"

    def of(self, noun: str) -> str:
        """As in "weekly returns"."""
        return f"{self.adjective} {noun}".strip()


DAY = Period("day", "daily")
WEEK = Period("week", "weekly")
UNKNOWN = Period("period")
_BY_STEP = {
    Period("minute", "one-minute"): (0.99 / 1440, 1.01 / 1440),
    Period("hour", "hourly"): (0.99 / 24, 1.01 / 24),
    DAY: (MAX_BAR, 1.6),
    WEEK: (6, 8),
    Period("month", "monthly", months=1): (27, 33),
    Period("quarter", "quarterly", months=3): (87, 95),
    Period("year", "yearly", months=12): (360, 371),
}
"""The range of the median step, in days."""


def typical_step(calendar: pd.DatetimeIndex) -> float:
    """In days."""
    steps = np.abs(steps_in_days(calendar))
    steps = steps[steps > 0]
    if not len(steps):
        return 1.0
    # Among a few rows, weekends and holidays could be the majority.
    return float(np.median(steps) if len(steps) > 8 else steps.min())


def _open_weekdays(recent: pd.DatetimeIndex) -> list[bool]:
    """From Monday on. Coins trade on all seven, and some exchanges from Sunday to Thursday."""
    counts = np.bincount(recent.normalize().unique().day_of_week, minlength=7)
    if counts.sum() < 14:
        return [day < 5 or bool(counts[day]) for day in range(7)]
    return [bool(count > counts.max() / 3) for count in counts]


def _open_days(recent: pd.DatetimeIndex, offsets: np.ndarray) -> np.ndarray:
    last = recent.to_numpy("datetime64[D]")[-1]
    return np.asarray(np.busday_offset(last, offsets, "backward", _open_weekdays(recent)))


def _months_after(recent: pd.DatetimeIndex, months: np.ndarray) -> np.ndarray:
    """At the month's start or end, or on its usual day, as the data are."""
    one_day = np.timedelta64(1, "D")
    one_month = np.timedelta64(1, "M")
    coming = recent.to_numpy("datetime64[M]")[-1] + months * one_month
    firsts = coming.astype("datetime64[D]")
    lasts = (coming + one_month).astype("datetime64[D]") - one_day
    usual_day = int(np.median(recent.day))
    on_weekends = bool((recent.day_of_week > 4).any())
    weekdays = [day < 5 or on_weekends for day in range(7)]
    if usual_day <= 3:
        return np.asarray(np.busday_offset(firsts, 0, "forward", weekdays))
    days = lasts if usual_day >= 28 else firsts + (usual_day - 1) * one_day
    return np.asarray(np.busday_offset(days, 0, "backward", weekdays))


def _bars_after(recent: pd.DatetimeIndex, count: int) -> np.ndarray:
    """At the times of day that the data have, so that nights and weekends are passed over."""
    days = recent.normalize()
    seen = (recent - days).value_counts()
    times = np.sort(seen.index[seen > days.nunique() / 2].to_numpy())
    last = recent.to_numpy()[-1]
    if not len(times):
        return np.asarray(last + np.median(np.diff(recent.to_numpy())) * np.arange(1, count + 1))
    grid = (_open_days(recent, np.arange(count // len(times) + 3))[:, None] + times).ravel()
    return np.asarray(grid[grid > last][:count])


def _dates_after(calendar: pd.DatetimeIndex, count: int) -> np.ndarray:
    recent = calendar[-RECENT_ROWS:]
    step = typical_step(recent)
    if step < MAX_BAR:
        return _bars_after(calendar[-RECENT_BARS:], count)
    period = Period.from_index(recent)
    ahead = np.arange(1, count + 1)
    last_day = recent.to_numpy("datetime64[D]")[-1]
    if period.months:
        days = _months_after(recent, period.months * ahead)
    elif period == DAY:
        days = _open_days(recent, ahead)
    else:
        days = last_day + np.timedelta64(round(step), "D") * ahead
    return np.asarray(days + (recent.to_numpy("datetime64[s]")[-1] - last_day))


def _zoned_bars_after(index: pd.DatetimeIndex, calendar: pd.DatetimeIndex, count: int) -> pd.Index:
    """When the clocks change, an hour's bars are left out, or come twice."""
    in_an_hour = int(1 / (24 * typical_step(calendar[-RECENT_ROWS:]))) + 1
    wall = pd.DatetimeIndex(_dates_after(calendar, count + in_an_hour), name=index.name)
    summer, winter = (
        wall.as_unit("us").tz_localize(index.tz, ambiguous=is_summer, nonexistent="NaT").dropna()
        for is_summer in (True, False)
    )
    bars = summer.union(winter)
    return bars[bars > index[-1]][:count]


def labels_after(index: pd.Index, count: int) -> pd.Index:
    """Labels for the periods after the data, in the form of the data's own."""
    if (calendar := to_calendar(index)) is None:
        last = index.max() if pd.api.types.is_integer_dtype(index) else len(index) - 1
        return pd.RangeIndex(last + 1, last + 1 + count, name=index.name)
    is_intraday = typical_step(calendar[-RECENT_ROWS:]) < MAX_BAR
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None and is_intraday:
        return _zoned_bars_after(index, calendar, count)
    dates = pd.DatetimeIndex(_dates_after(calendar, count), name=index.name).as_unit("us")
    if isinstance(index, pd.DatetimeIndex):
        return dates.tz_localize(index.tz, ambiguous=False, nonexistent="shift_forward")
    months = 100 * dates.year.astype("int64") + dates.month
    is_yyyymm = index[-1] < 10**6
    return months if is_yyyymm else 100 * months + dates.day
