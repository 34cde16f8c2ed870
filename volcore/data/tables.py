"""The gate for data in memory: any table becomes floats, a column per asset and a row per time."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.inputs import Table
from volcore.data.labels import as_dates, compact_dates, to_calendar, unix_dates
from volcore.data.period import MAX_BAR, typical_step
from volcore.data.vocabulary import DATE, field_named
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import counted, some

LONG_TABLE = (
    "If the table has a row per date and ticker, keep only the date, the ticker and one column of "
    "figures."
)


def as_pandas(data: object) -> Any:
    """A polars or Arrow table as pandas' own; anything else as it is."""
    if isinstance(data, pd.DataFrame | pd.Series | np.ndarray | list | tuple | Mapping):
        return data
    import narwhals  # seldom needed

    table: Any = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    return table.to_pandas() if isinstance(table, narwhals.DataFrame | narwhals.Series) else data


def _as_frame(data: Table, what: str) -> pd.DataFrame:
    if isinstance(data, str | PathLike):
        raise InputError(f"The {what} must be a table, not a name. Open a file with read_prices.")
    table = as_pandas(data)
    if isinstance(table, pd.Series):
        return table.to_frame("the series" if table.name is None else table.name)
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {what} must be a table with a column per asset, or one series, not this "
            f"{type(table).__name__}."
        ) from error
    frame.columns = frame.columns.to_flat_index()
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {twice}. Rename or drop one.")
    return frame


def _numbers_as_times(numbers: pd.Index) -> pd.Index | None:
    dates = compact_dates(numbers)
    if field_named(str(numbers.name)) != DATE:
        return dates if dates is not None and numbers.dtype.kind in "iu" else None
    if dates is None:
        dates = unix_dates(numbers)
    if dates is not None:
        return dates
    ordered = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    return numbers if ordered and numbers.is_unique else None


def _times_in(column: pd.Series) -> pd.Index | None:
    """The column as labels for the rows, if it tells their time."""
    labels = pd.Index(column)
    if column.dtype.kind in "iuf":
        return _numbers_as_times(labels)
    with suppress(TypeError, ValueError):
        if pd.api.types.infer_dtype(column) in ("string", "integer", "decimal", "floating"):
            return _numbers_as_times(pd.Index(pd.to_numeric(column)))
    try:
        dates = as_dates(labels)
    except InputError as error:
        if field_named(str(column.name)) != DATE:
            return None
        raise InputError(
            f"The column {column.name} holds dates such as {column.iloc[0]!r}, whose order is "
            "unknown. Convert it with pandas.to_datetime, or read the file with read_prices."
        ) from error
    return dates if isinstance(dates, pd.DatetimeIndex) else None


def _time_columns(frame: pd.DataFrame) -> Iterator[tuple[Hashable, pd.Index]]:
    for name, kind in frame.dtypes.items():
        if kind.kind == "f" and field_named(str(name)) != DATE:
            continue
        if (times := _times_in(frame[name])) is not None:
            yield name, times.rename(name)


def _indexed_by_time(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    found = dict(_time_columns(frame))
    if not found and isinstance(frame.index, pd.DatetimeIndex):
        return frame
    if len(found) > 1:
        raise InputError(
            f"The {what} have several columns of dates: {some(list(found))}. "
            "Keep one, or put it in the index and drop the others."
        )
    if found and not isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.set_axis(next(iter(found.values())))
    return frame.drop(columns=list(found)).set_axis(as_dates(frame.index))


def _is_text(column: pd.Series) -> bool:
    try:
        column.astype(float)
    except (TypeError, ValueError):
        return True
    return False


def _refuse_repeats(labels: pd.Index, advice: str) -> None:
    if labels.has_duplicates:
        repeated = labels[labels.duplicated()].unique()
        more = f", like {counted(len(repeated) - 1, 'other date')}" if len(repeated) > 1 else ""
        raise InputError(f"{day_text(repeated[0])} appears twice or more{more}. {advice}")


def _a_column_per_ticker(frame: pd.DataFrame, names: list[Hashable], what: str) -> pd.DataFrame:
    """`names` are the columns that hold no figures."""
    tickers = frame[names[0]]
    repeats = tickers.nunique() <= len(frame) / 2
    if len(names) > 1 or frame.shape[1] != 2 or not repeats or to_calendar(frame.index) is None:
        cells = tickers[pd.to_numeric(tickers, errors="coerce").isna()].dropna()
        example = f" such as {cells.iloc[0]!r}" if len(cells) else ""
        raise InputError(
            f"The {what} must be numbers, but the column {names[0]} holds text or names{example}. "
            f"Correct or drop it. {LONG_TABLE}"
        )
    if tickers.hasnans:
        raise InputError(f"Some {what} have no {names[0]}. Fill it in, or drop those rows.")
    figures = frame.drop(columns=names).iloc[:, 0]
    series = dict(iter(figures.groupby(tickers.to_numpy(), sort=False)))
    for name, values in series.items():
        _refuse_repeats(values.index, f"Keep one row per date for {name}.")
    return pd.concat(series, axis=1, sort=True)


def _refuse_staggered_closes(frame: pd.DataFrame) -> None:
    """Daily series from two time zones interleave when joined, and then never move together."""
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or frame.shape[1] < 2 or index.is_normalized:
        return
    frame = frame.sort_index()
    calendar = to_calendar(frame.index)
    assert calendar is not None
    moves = frame.notna() & frame.ne(frame.ffill().shift()) & frame.ne(0)
    daily = [
        name
        for name in moves
        if moves[name].sum() > 10 and typical_step(calendar[moves[name]]) > MAX_BAR
    ]
    for name in daily[1:]:
        together = (moves[daily[0]] & moves[name]).sum()
        first, second = (frame.index[moves[one]] for one in (daily[0], name))
        overlap = first[0] < second[-1] and second[0] < first[-1]
        if overlap and together < 0.02 * min(len(first), len(second)):
            raise InputError(
                f"{daily[0]} and {name} are stamped at a different time of day, as when two time "
                "zones are joined, so they never share a row. Before joining, reduce each index to "
                "its dates: index.tz_localize(None).normalize()."
            )


def numeric_frame(data: Table, what: str) -> pd.DataFrame:
    """From pandas, polars, Arrow or NumPy, wide or long, with dates in the index or a column.

    The rows of a wide table keep their order. `what` names the figures in messages.
    """
    frame = _as_frame(data, what)
    levels: list[Hashable] = []
    if isinstance(frame.index, pd.MultiIndex):
        levels = [name or f"index level {k}" for k, name in enumerate(frame.index.names)]
        frame = _as_frame(frame.rename_axis(levels).reset_index(allow_duplicates=True), what)
    frame = _indexed_by_time(frame, what)
    if frame.shape[1] == 0:
        raise InputError("No asset is chosen. Choose at least one.")
    if frame.index.hasnans:
        raise InputError(f"Some {what} have no date. Drop those rows.")
    names = [
        name
        for name, kind in frame.dtypes.items()
        if name in levels
        or kind.kind in "mMc"
        or (kind.kind not in "fiub" and _is_text(frame[name]))
    ]
    if names:
        frame = _a_column_per_ticker(frame, names, what)
    _refuse_repeats(frame.index, f"Keep one row per date. {LONG_TABLE}")
    frame = frame.astype(float)
    _refuse_staggered_closes(frame)
    return frame
