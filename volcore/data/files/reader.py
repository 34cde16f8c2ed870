"""Prices or returns from users' files."""

import dataclasses
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from volcore.data.corrections import Split
from volcore.data.extremes import nearest_split
from volcore.data.files.cells import read_cells
from volcore.data.files.contents import as_log_returns, what_it_holds
from volcore.data.files.options import (
    HOLDS,
    MAX_BYTES,
    MAX_DATES,
    MAX_SERIES,
    Account,
    ReadOptions,
    SeriesOptions,
    refuse_above,
)
from volcore.data.files.table import BARS, read_table
from volcore.data.inputs import FileSource
from volcore.data.labels import to_moment
from volcore.data.plausibility import price_notices
from volcore.data.returns import (
    SAMPLINGS,
    PriceField,
    Sampling,
    aligned_returns,
    chosen_field,
    log_returns,
    range_table,
)
from volcore.utils.errors import InputError, as_list, day_text, require_choice
from volcore.utils.names import counted, some, unused_name
from volcore.utils.notices import Doubt, FileWarning, Note, warn, warn_as

AGREEMENT = 0.001
"""Two sources' closes of one series differ by less than this share, but for rounding."""
SAME_SERIES = 0.05
"""Closes that are usually so near are of one series, though struck at other hours."""
REVISABLE = 5
"""So many shared figures may all have been corrected."""
NOTABLE_RESCALING = 0.15
"""More than dividends explain."""


@dataclass(frozen=True, eq=False)
class Reading:
    name: str
    table: pd.DataFrame
    """Prices, or returns in percent."""
    holds_returns: bool
    account: Account
    options: ReadOptions
    ranges: Mapping[str, pd.Series] = dataclasses.field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [f"{self.name}: {notice}" for notice in self.account.warnings]

    @property
    def summary(self) -> str:
        choices = (f"{what.lower()}: {how}" for what, how in self.account.understood.items())
        return f"{self.name}: {'; '.join(choices)}."


@contextmanager
def naming(file_name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error


def file_content(source: FileSource) -> tuple[str, bytes]:
    """The name and the bytes of a path or an open file; of a large one, enough to refuse it."""
    if hasattr(source, "read"):
        content = source.read(MAX_BYTES + 1)
        name = PurePath(str(getattr(source, "name", "data"))).name
        return name, content.encode() if isinstance(content, str) else content
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or an open file, not {type(source).__name__}.")
    try:
        with Path(source).expanduser().open("rb") as file:
            return Path(source).name, file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {source} ({error.strerror}). Check the path.") from error


def side_by_side(series: dict[str, pd.Series]) -> pd.DataFrame:
    refuse_above(len(series), MAX_SERIES, "series")
    dates = pd.concat([values.index.to_series() for values in series.values()])
    refuse_above(len(dates.unique()), MAX_DATES, "dates")
    table = pd.concat(series, axis=1, sort=True)
    return table.rename_axis("date" if isinstance(table.index, pd.DatetimeIndex) else "row")


def read_content(name: str, content: bytes, options: ReadOptions) -> Reading:
    account = Account()
    with naming(name):
        grid = read_cells(content, options, account)
        table = read_table(grid, PurePath(name).stem, options, account)
        holds = options.holds or what_it_holds(table, account)
        if holds != "prices" and BARS in account.warnings:
            raise InputError(
                "It holds intraday returns, and daily ones are needed. Give the prices, or add up "
                "each day's log returns."
            )
        frame = side_by_side(table.series) * (100 if holds == "fractions" else 1)
        if holds != "prices":
            frame = as_log_returns(frame, options.compounding, account)
    span = f"{frame.shape[1]:,} on {counted(len(frame), str(frame.index.name))}"
    if isinstance(frame.index, pd.DatetimeIndex):
        span += f", {day_text(frame.index[0])} to {day_text(frame.index[-1])}"
    account.understood = {"Holds": HOLDS[holds], "Series": span, **account.understood}
    account.notes = list(dict.fromkeys(account.notes))
    account.warnings = list(dict.fromkeys(account.warnings))
    return Reading(name, frame, holds != "prices", account, options, table.ranges)


class JoinedFiles(NamedTuple):
    table: pd.DataFrame
    extended: list[str]
    """The series that more than one file gave."""
    splits: list[Split]
    """Those that a newer file has restated its prices for."""
    warnings: list[str]
    ranges: pd.DataFrame


def _namesake(name: str, reading: Reading) -> str:
    """A file of one series lends it its name, and browsers number a second download."""
    return re.sub(r" \(\d+\)$", "", name) if name == PurePath(reading.name).stem else name


def _extension(
    one: pd.Series, other: pd.Series, are_returns: bool
) -> tuple[pd.Series, Split | None] | None:
    """The two as one, with the newer on the dates that they share; None if they are two series.

    Adjusted prices are restated after each dividend or split. Where the first shared dates show
    that by one ratio, the older prices are divided by it, which comes second.
    """
    one = one.dropna()
    other = other.dropna()
    if one.empty or other.empty:
        return None
    older, newer = sorted([one, other], key=lambda series: series.index[-1])
    shared = older.index.intersection(newer.index)
    if are_returns:
        differ = (newer[shared] - older[shared]).abs() > 100 * AGREEMENT
        is_another = differ.sum() > max(REVISABLE, len(shared) / 2)
        return None if is_another else (newer.combine_first(older), None)
    ratios = older[shared] / newer[shared]
    logs = np.log(ratios[(ratios > 0) & np.isfinite(ratios)])
    differ = logs.diff().abs() > AGREEMENT
    if differ.sum() > max(REVISABLE, len(logs) / 2) and logs.abs().median() > SAME_SERIES:
        return None
    first = logs.iloc[:REVISABLE]
    usual = first.median()
    agreeing = (first - usual).abs() <= max(AGREEMENT / 2, abs(usual) / 100)
    is_restated = agreeing.sum() >= max(2, len(first) / 2) and usual != 0
    if not is_restated:
        return newer.combine_first(older), None
    # The older file knows nothing of it, so it came after that file's last date.
    day = newer.index[min(newer.index.searchsorted(older.index[-1], "right"), len(newer) - 1)]
    split = Split(str(one.name), to_moment(day), float(np.exp(usual)))
    return newer.combine_first(older / split.ratio), split


def _require_one_kind(readings: Sequence[Reading]) -> None:
    if not readings:
        raise InputError("No file is given. Give at least one.")
    kinds = {reading.holds_returns: reading.name for reading in readings}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True]} holds returns and {kinds[False]} holds prices. "
            "Use files of one kind together."
        )
    labels = {reading.table.index.name: reading.name for reading in readings}
    if len(labels) > 1:
        raise InputError(
            f"{labels['date']} has dates and {labels['row']} has none, so their rows cannot be "
            "matched. Add dates, or use one of them."
        )


def joined(readings: Sequence[Reading], extend: bool) -> JoinedFiles:
    """Several files' series by date. A name that is taken gets a number, unless `extend` finds
    that it is the same series.
    """
    _require_one_kind(readings)
    series: dict[str, pd.Series] = {}
    ranges: dict[str, pd.Series] = {}
    first_named: dict[str, str] = {}
    extended = []
    splits = []
    apart = []
    for reading in readings:
        for name in reading.table.columns:
            values = reading.table[name]
            own = first_named.get(_namesake(name, reading)) if extend else None
            if own and (longer := _extension(series[own], values, reading.holds_returns)):
                values, split = longer
                extended.append(own)
                if split and abs(np.log(split.ratio)) > NOTABLE_RESCALING:
                    splits.append(Split(own, split.day, nearest_split(split.ratio)))
            else:
                if extend and name in series:
                    apart.append(name)
                own = unused_name(name, series)
                first_named.setdefault(_namesake(name, reading), own)
            series[own] = values
            if (newer := reading.ranges.get(name)) is not None:
                ranges[own] = newer.combine_first(ranges[own]) if own in ranges else newer
    warnings: list[str] = []
    if rescaled := [f"{split.asset} ({split.name})" for split in splits]:
        warnings.append(
            Note(
                "A newer file is adjusted for a split, so the older prices are rescaled to match: "
                f"{some(rescaled)}."
            )
        )
    if apart:
        warnings.append(
            Doubt(
                f"The files disagree on {some(apart)}, so each version is a series of its own. "
                "Remove the file that is wrong, or rename one of the series."
            )
        )
    with naming("The files together"):
        return JoinedFiles(side_by_side(series), extended, splits, warnings, range_table(ranges))


def _read(
    source: FileSource | Sequence[FileSource], options: SeriesOptions, *, extend: bool
) -> tuple[JoinedFiles, Reading]:
    if isinstance(source, str | bytes) or not isinstance(source, Sequence):
        source = [source]
    readings = [
        read_content(*file_content(one), ReadOptions.from_keywords(options)) for one in source
    ]
    for reading in readings:
        warn_as(FileWarning, *reading.warnings)
    together = joined(readings, extend=extend)
    warn_as(FileWarning, *together.warnings)
    return together, readings[0]


def read_prices(
    source: FileSource | Sequence[FileSource],
    *,
    extend: bool = True,
    field: PriceField = "close",
    **options: Unpack[SeriesOptions],
) -> pd.DataFrame:
    """Closing prices from files as vendors and spreadsheets write them.

    The reader works out the layout, the encoding, the decimal mark and the order of the dates.
    It stops with a message on what is ambiguous, and the options below then settle it.

    Parameters
    ----------
    source
        A path or an open file, or a list of them, which are joined by date: CSV or other text,
        Excel, Parquet, Stata, or a zip of one. It may have a column per asset, a row per date and
        ticker, or one asset's open, high, low and close. An adjusted close is preferred.
    extend
        Let a newer file continue and correct an older one's series of the same name. Otherwise
        they stay apart, and the second name gets a number.
    field
        "close", or "range" for 100 × ln(high / low), for use as a regressor.
    **options
        Any of the other parameters, each of which overrides one of the reader's decisions.

    Other Parameters
    ----------------
    holds
        "prices", or returns as "percent" or "fractions".
    date_format
        "ymd", "dmy", "mdy", "roc" (Taiwan's years), "excel", "unix", a `strptime` pattern, or
        "none" to number the rows.
    decimal
        "." or ",".
    separator
        The one character between cells.
    encoding
        The name of a Python codec.
    sheet, date_column, columns
        The sheet, the column of dates and the columns to read, by their names in the file.
    repeated_dates
        "first" or "last": the row to keep where a date has several values.

    Returns
    -------
    DataFrame
        A column per asset, oldest first, with NaN where a market was closed. Pass it to
        `log_returns` or `Portfolio`.

    Raises
    ------
    InputError
        If a file cannot be read, can be read in two ways, or holds returns.

    Warns
    -----
    FileWarning
        Of data that are left out, and of uncertain choices.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Datum;DAX;SAP\\n31.01.2024;16.903,76;160,80\\n30.01.2024;16.972,34;-")
    >>> vc.read_prices(file)
                     DAX    SAP
    date
    2024-01-30  16972.34    NaN
    2024-01-31  16903.76  160.8
    """
    together, first = _read(source, options, extend=extend)
    if first.holds_returns:
        raise InputError(
            f"{first.name} holds returns, not prices. Use read_returns, or give holds='prices' if "
            "they really are prices."
        )
    warn(*price_notices(together.table))
    return chosen_field(field, together.table, together.ranges)


def read_returns(
    source: FileSource | Sequence[FileSource],
    *,
    assets: str | Sequence[str] | None = None,
    fill: bool = False,
    sampling: Sampling = "daily",
    extend: bool = True,
    **options: Unpack[SeriesOptions],
) -> pd.DataFrame:
    """Log returns in percent from files, whether they hold prices or returns.

    Returns are recognised by swinging around zero, and fractions by their size.

    Parameters
    ----------
    source, extend
        As for `read_prices`.
    assets
        The series to keep; by default, all. Only the dates that these share are used, and a
        return spans the dates that are lost.
    fill, sampling
        As for `log_returns`: whether to carry closed markets forward, and "daily" or "weekly".
    **options
        Those of `read_prices`, and `compounding`. A file's returns are taken as "log" returns;
        give "simple" to have simple ones converted.

    Returns
    -------
    DataFrame
        A column per asset, oldest first, with nothing missing: what `roll` and `fit` take.

    Warns
    -----
    FileWarning
        Of data that are left out, and of fractions that are multiplied by 100.

    Examples
    --------
    >>> import io
    >>> prices = io.StringIO("Date,Fund\\n2024-01-29,100\\n2024-01-30,110\\n2024-01-31,99")
    >>> vc.read_returns(prices)["Fund"].round(2).tolist()
    [9.53, -10.54]
    >>> simple = io.StringIO("Date,Fund\\n2024-01-30,10%\\n2024-01-31,-10%")
    >>> vc.read_returns(simple, compounding="simple")["Fund"].round(2).tolist()
    [9.53, -10.54]
    """
    require_choice("sampling", sampling, SAMPLINGS)
    together, first = _read(source, options, extend=extend)
    table = together.table
    if assets is not None:
        names = as_list(assets)
        if unknown := [name for name in names if name not in table]:
            raise InputError(
                f"There is no asset named {unknown[0]}. "
                f"Choose from: {some(list(table.columns), 30)}."
            )
        table = table[names].dropna(how="all")
    if first.holds_returns:
        return aligned_returns(table, fill=fill, sampling=sampling)
    return log_returns(table, fill=fill, sampling=sampling)
