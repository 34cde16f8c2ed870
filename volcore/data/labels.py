"""The labels of a table's rows: dates in any form, or plain numbers."""

from datetime import date, datetime
from typing import Literal

import numpy as np
import pandas as pd

from volcore.utils.errors import InputError

Moment = date | int
"""A row as a user picks it: by its date, or in data without dates by its number."""
_COMPACT = {"%Y%m%d": (1700_01_01, 2200_12_31), "%Y%m": (1700_01, 2200_12)}
_UNIX_UNITS: dict[Literal["s", "ms", "us", "ns"], int] = {
    "s": 10**8,
    "ms": 10**11,
    "us": 10**14,
    "ns": 10**17,
}
"""The least count in each unit that is taken for a time: early 1973."""
_OFFSET = r"(\d:\d\d(?:\.\d+)?)\s?(?:Z|[+-]\d\d:?\d\d)$"
_UNNAMED = (None, "", "index", "Unnamed: 0")


def compact_dates(numbers: pd.Index) -> pd.DatetimeIndex | None:
    """The dates, if every number is one written as 20240131 or 202401."""
    if numbers.dtype.kind not in "iuf" or numbers.empty:
        return None
    for pattern, (least, most) in _COMPACT.items():
        if numbers.hasnans or not least <= numbers.min() <= numbers.max() <= most:
            continue
        dates = pd.to_datetime(numbers.astype("int64").astype(str), format=pattern, errors="coerce")
        if not dates.hasnans and (numbers == numbers.astype("int64")).all():
            return dates
    return None


def unix_dates(numbers: pd.Index) -> pd.DatetimeIndex | None:
    for unit, least in _UNIX_UNITS.items():
        if least <= numbers.min() and numbers.max() < 50 * least:
            return pd.to_datetime(numbers, unit=unit)
    return None


def _from_text(labels: pd.Index) -> pd.DatetimeIndex:
    if labels.str.fullmatch(r"\d{6}").all():
        return pd.to_datetime(labels, format="%Y%m")
    try:
        return pd.to_datetime(labels, format="ISO8601")
    except ValueError:  # offsets that change with summer time: the clock's own time is kept
        return pd.to_datetime(labels.str.replace(_OFFSET, r"\1", regex=True), format="ISO8601")


def as_dates(index: pd.Index) -> pd.Index:
    """Dates of any kind as a DatetimeIndex, so that they order by time and not as text.

    Numbers stay as they are, so that results carry the labels that came in.
    """
    if isinstance(index, pd.DatetimeIndex | pd.MultiIndex):
        return index
    if isinstance(index, pd.CategoricalIndex) or isinstance(index.dtype, pd.ArrowDtype):
        index = pd.Index(index.tolist(), name=index.name)
    if isinstance(index, pd.PeriodIndex):
        ends = index.to_timestamp(how="end").normalize()
        return index.to_timestamp() if ends.has_duplicates else ends
    kind = pd.api.types.infer_dtype(index, skipna=True)
    if kind in ("date", "datetime", "datetime64"):
        try:
            return pd.DatetimeIndex(index)
        except (TypeError, ValueError):  # several time zones
            return index.map(lambda time: pd.Timestamp(time).tz_localize(None))
    if kind in ("integer", "floating", "mixed-integer-float"):
        return index.infer_objects()
    if kind in ("empty", "timedelta64", "timedelta"):
        return index
    try:
        return _from_text(index.astype(str))
    except ValueError as error:
        raise InputError(
            f"The index holds text such as {index[0]!r}, whose order in time is unknown. "
            "Convert it with pandas.to_datetime, or read the file with read_prices."
        ) from error


def to_calendar(index: pd.Index) -> pd.DatetimeIndex | None:
    """The rows' times by the local clock, or None if the labels are no dates."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None) if index.tz else index
    return compact_dates(index)


def are_row_numbers(index: pd.Index) -> bool:
    """Such labels tell where a row once stood, and nothing about time."""
    return (
        index.dtype.kind in "iu"
        and index.name in _UNNAMED
        and compact_dates(index) is None
        and unix_dates(index) is None
    )


def first_labels(table: pd.DataFrame) -> pd.Series:
    """By column, the label of its first value."""
    return pd.Series([values.first_valid_index() for _, values in table.items()], table.columns)


def last_labels(table: pd.DataFrame) -> pd.Series:
    """By column, the label of its last value."""
    return pd.Series([values.last_valid_index() for _, values in table.items()], table.columns)


def steps_in_days(calendar: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(np.diff(calendar.to_numpy()) / np.timedelta64(1, "D"))


def to_moment(label: pd.Timestamp | int) -> Moment:
    return label.date() if isinstance(label, pd.Timestamp) else int(label)


def to_label(moment: Moment) -> pd.Timestamp | int:
    return pd.Timestamp(moment) if isinstance(moment, date) else moment


def parse_moment(text: str) -> Moment:
    try:
        if text.isdecimal():
            is_row_number = len(text) < len("YYYYMMDD")
            return int(text) if is_row_number else date.fromisoformat(text)
        return datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError as error:
        raise InputError(
            f"{text!r} is not a date. Write it as 2024-01-31, or give a row number if the data "
            "have no dates."
        ) from error
