"""From prices to returns, and the checks that returns must pass before a model sees them."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.base.errors import InputError, day_text, require_choice

SHORTEST_SAMPLE = 30
SAMPLINGS = ("daily", "weekly")


def as_dates(index: pd.Index) -> pd.Index:
    """Dates of any kind as a DatetimeIndex, so that they order by time and not as text.

    Other labels stay.
    """
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if index.inferred_type in ("date", "datetime"):
        return pd.DatetimeIndex(index)
    if index.inferred_type != "string":
        return index
    try:
        return pd.to_datetime(index, format="ISO8601")
    except ValueError as error:
        raise InputError(
            f"The index holds text such as {index[0]!r}, whose order in time is unknown. "
            "Convert it with pandas.to_datetime, or read the file with read_prices."
        ) from error


def numeric_frame(data: Any, what: str) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        data = data.to_frame("the series" if data.name is None else data.name)
    try:
        frame = pd.DataFrame(data)
        if any(kind.kind in "mM" for kind in frame.dtypes):
            raise TypeError("a column of dates")
        frame = frame.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {what} must be numbers, with any dates in the index and not in a column."
        ) from error
    if frame.shape[1] == 0:
        raise InputError("No asset is chosen. Choose at least one.")
    frame.index, frame.columns = as_dates(frame.index), frame.columns.to_flat_index()
    if frame.columns.has_duplicates:
        raise InputError(
            f"Two columns are named {frame.columns[frame.columns.duplicated()][0]}. "
            "Rename or drop one."
        )
    if frame.index.has_duplicates:
        raise InputError(
            f"{day_text(frame.index[frame.index.duplicated()][0])} appears twice. "
            "Keep one row per day."
        )
    if frame.index.hasnans:
        raise InputError(f"Some {what} have no date. Drop those rows.")
    return frame


def _first(found: pd.DataFrame) -> tuple[Any, Any]:
    day = found.any(axis=1).idxmax()
    return day, found.columns[found.loc[day].to_numpy().argmax()]


def require_positive(frame: pd.DataFrame) -> None:
    unusable = (frame <= 0) | np.isinf(frame)
    if unusable.any(axis=None):
        day, asset = _first(unusable)
        raise InputError(
            f"{asset} has a price of {frame.loc[day, asset]:g} on {day_text(day)}, and a log "
            f"return needs a positive one. Leave out that date or {asset}; if these numbers are "
            "already returns, use them as such."
        )


def log_returns(prices: Any, *, fill: bool = False, sampling: str = "daily") -> Any:
    """Percent log returns between the dates on which every asset has a price; a Series gives a
    Series.

    `fill` carries a closed market's last price forward instead, which invents zero returns.
    `sampling="weekly"` keeps the last such date of each week.
    """
    require_choice("sampling", sampling, SAMPLINGS)
    frame = numeric_frame(prices, "prices").sort_index()
    require_positive(frame)
    common = (frame.ffill(limit_area="inside") if fill else frame).dropna()
    if len(common) < 2:
        raise InputError(
            f"The assets share fewer than two dates; {frame.count().idxmin()} has the fewest "
            "prices. Leave it out, or choose other dates."
        )
    if sampling == "weekly":
        common = common.groupby(week_of(common.index)).tail(1)
    returns = (100 * common.apply(np.log).diff()).iloc[1:]
    return returns.iloc[:, 0].rename(prices.name) if isinstance(prices, pd.Series) else returns


def aligned_returns(
    returns: pd.DataFrame, *, fill: bool = False, sampling: str = "daily"
) -> pd.DataFrame:
    """Returns from one common date to the next: what a market gained while another was closed is
    added up.
    """
    if fill:
        returns = returns.mask(returns.isna() & returns.ffill(limit_area="inside").notna(), 0.0)
    ends = returns.dropna().index
    if ends.empty:
        raise InputError(
            f"The series share no date; {returns.count().idxmin()} has the fewest. Leave it out."
        )
    shared = returns.loc[ends[0] : ends[-1]]
    if sampling == "weekly":
        ends = ends[~week_of(ends).duplicated(keep="last")]
    return shared.groupby(ends[ends.searchsorted(shared.index)]).sum()


def week_of(index: pd.Index) -> pd.Index:
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("Weekly sampling needs dates. Give dated prices, or keep daily sampling.")
    return index.tz_localize(None).to_period("W")


def checked_returns(returns: Any) -> pd.DataFrame:
    """The returns as a frame of floats, or the reason why no model can use them."""
    frame = numeric_frame(returns, "returns")
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.is_monotonic_increasing:
        raise InputError("The returns are not in date order. Sort them, oldest first.")
    if not np.isfinite(frame.to_numpy()).all():
        day, asset = _first(~frame.apply(np.isfinite))
        raise InputError(
            f"{asset} has no usable return on {day_text(day)}. Drop that row, as log_returns does."
        )
    if len(frame) < SHORTEST_SAMPLE:
        raise InputError(
            f"There are only {len(frame)} returns; a model needs {SHORTEST_SAMPLE}. "
            "Choose more dates."
        )
    require_movement(frame)
    _require_distinct(frame)
    return frame


def checked_series(returns: Any) -> pd.Series:
    frame = checked_returns(returns)
    if frame.shape[1] > 1:
        raise InputError(
            f"This takes one series, not {frame.shape[1]}. "
            "Pick a column, or weight them into a portfolio."
        )
    return frame.iloc[:, 0]


def require_movement(frame: pd.DataFrame) -> None:
    values = frame.to_numpy()
    still = np.ptp(values, axis=0) <= 1e-9 * np.abs(values).max(axis=0)
    if still.any():
        raise InputError(
            f"The return of {frame.columns[still.argmax()]} never changes from "
            f"{day_text(frame.index[0])} to {day_text(frame.index[-1])}, so it has no risk to "
            "model. Leave it out, or choose other dates."
        )


def _require_distinct(frame: pd.DataFrame) -> None:
    if frame.shape[1] > 1:
        twins = np.argwhere(np.triu(np.abs(np.corrcoef(frame.to_numpy().T)), 1) > 1 - 1e-10)
        if len(twins):
            one, other = frame.columns[twins[0]]
            raise InputError(
                f"{one} and {other} move identically, so they are one asset twice. Leave one out."
            )


def days_after(index: pd.Index, count: int) -> pd.Index:
    """Labels for the periods after the data: weekdays, unless the data have weekends or a slower
    step.
    """
    if not isinstance(index, pd.DatetimeIndex):
        last = index[-1] if pd.api.types.is_integer_dtype(index) else len(index) - 1
        return pd.RangeIndex(last + 1, last + 1 + count)
    recent = index[-60:].tz_localize(None)
    step = (
        int(np.median(np.diff(recent.to_numpy("datetime64[D]")).astype(int)))
        if len(recent) > 1
        else 1
    )
    every_day = (recent.day_of_week > 4).mean() > 0.25
    offset = pd.offsets.BDay() if step < 5 and not every_day else pd.offsets.Day(max(step, 1))
    days = pd.date_range(recent[-1] + offset, periods=count, freq=offset, name=index.name)
    return days.tz_localize(index.tz, ambiguous=False, nonexistent="shift_forward")
