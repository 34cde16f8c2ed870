"""Prices or returns from users' files."""

import dataclasses
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import pandas as pd

from volcore.base.errors import InputError, as_list, day_text, require_choice
from volcore.base.names import some, unused_name
from volcore.base.notices import FileWarning, caution, warn
from volcore.data.day_range import chosen_field, range_table
from volcore.data.files.cells import read_cells
from volcore.data.files.extension import extension
from volcore.data.files.meaning import as_log_returns, what_it_holds
from volcore.data.files.options import (
    HOLDS,
    MOST_BYTES,
    MOST_DATES,
    MOST_SERIES,
    Account,
    ReadOptions,
    refuse_above,
)
from volcore.data.files.repeats import BARS
from volcore.data.files.table import read_table
from volcore.data.likeness import price_doubts
from volcore.data.returns import SAMPLINGS, aligned_returns, log_returns

NOTABLE_RESCALING = 0.05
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
    def doubts(self) -> list[str]:
        return [f"{self.name}: {doubt}" for doubt in self.account.doubts]

    @property
    def summary(self) -> str:
        understood = "; ".join(
            f"{what.lower()}: {how}" for what, how in self.account.understood.items()
        )
        return f"{self.name}: {understood}."


@contextmanager
def naming(file_name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error


def file_content(source: Any) -> tuple[str, bytes]:
    """The name and the bytes of a path or an open file, reading no more than is needed to refuse a
    large one.
    """
    if hasattr(source, "read"):
        content = source.read(MOST_BYTES + 1)
        name = PurePath(str(getattr(source, "name", "data"))).name
        return name, content.encode() if isinstance(content, str) else content
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or an open file, not {type(source).__name__}.")
    try:
        with Path(source).expanduser().open("rb") as file:
            return Path(source).name, file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot open {source} ({error.strerror}). Check the path.") from error


def side_by_side(series: dict[str, pd.Series]) -> pd.DataFrame:
    refuse_above(len(series), MOST_SERIES, "series")
    refuse_above(
        len(pd.unique(pd.concat([values.index.to_series() for values in series.values()]))),
        MOST_DATES,
        "dates",
    )
    table = pd.concat(series, axis=1, sort=True)
    return table.rename_axis("date" if isinstance(table.index, pd.DatetimeIndex) else "row")


def read_content(name: str, content: bytes, options: ReadOptions) -> Reading:
    account = Account()
    with naming(name):
        table = read_table(
            read_cells(content, options, account), PurePath(name).stem, options, account
        )
        holds = options.holds or what_it_holds(table, account)
        if holds != "prices" and BARS in account.doubts:
            raise InputError(
                "It holds several returns within a day, and the last is not the day's. Give the "
                "prices, or add up each day's log returns."
            )
        frame = side_by_side(table.series) * (100 if holds == "fractions" else 1)
        if holds != "prices":
            frame = as_log_returns(frame, options.compounding, account)
    span = f"{frame.shape[1]:,} on {len(frame):,} {frame.index.name}s"
    if isinstance(frame.index, pd.DatetimeIndex):
        span += f", {day_text(frame.index[0])} to {day_text(frame.index[-1])}"
    account.understood = {"Holds": HOLDS[holds], "Series": span, **account.understood}
    account.notes, account.doubts = (
        list(dict.fromkeys(account.notes)),
        list(dict.fromkeys(account.doubts)),
    )
    return Reading(name, frame, holds != "prices", account, options, table.ranges)


class Joined(NamedTuple):
    table: pd.DataFrame
    extended: list[str]
    """The series that more than one file gave."""
    doubts: list[str]
    ranges: pd.DataFrame


def _namesake(name: str, reading: Reading) -> str:
    """A file of one series lends it its name, and browsers number a second download."""
    return re.sub(r" \(\d+\)$", "", name) if name == PurePath(reading.name).stem else name


def _gathered(readings: Sequence[Reading], extend: bool) -> Joined:
    series: dict[str, pd.Series] = {}
    ranges: dict[str, pd.Series] = {}
    first_named: dict[str, str] = {}
    extended, rescaled, apart = [], [], []
    for reading in readings:
        for name, values in reading.table.items():
            known = first_named.get(_namesake(name, reading)) if extend else None
            longer = extension(series[known], values, reading.holds_returns) if known else None
            if known and longer:
                series[known] = longer.series
                extended.append(known)
                if name in reading.ranges:
                    newer = reading.ranges[name]
                    ranges[known] = newer.combine_first(ranges.get(known, newer))
                if abs(longer.rescaled - 1) > NOTABLE_RESCALING:
                    rescaled.append(f"{known} (by {longer.rescaled:.4g})")
            else:
                apart += [name] * (extend and name in series)
                own = unused_name(name, series)
                series[own] = values
                if name in reading.ranges:
                    ranges[own] = reading.ranges[name]
                first_named.setdefault(_namesake(name, reading), own)
    doubts = []
    if rescaled:
        doubts.append(f"Older prices are scaled to meet a newer file's: {some(rescaled)}.")
    if apart:
        doubts.append(
            f"The files disagree on {some(apart)}, so each version is a series of its own. "
            "If one replaces the other, remove the older file."
        )
    return Joined(side_by_side(series), extended, doubts, range_table(ranges))


def joined(readings: Sequence[Reading], extend: bool) -> Joined:
    """Several files' series by date. A name that is taken gets a number, unless `extend` finds
    that it is the same series.
    """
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
    with naming("The files together"):
        return _gathered(readings, extend)


def _read(source: Any, options: dict[str, Any], extend: bool) -> tuple[Joined, Reading]:
    sources = source if isinstance(source, list | tuple) else [source]
    readings = [read_content(*file_content(one), ReadOptions.of(options)) for one in sources]
    for reading in readings:
        caution(FileWarning, *reading.doubts)
    together = joined(readings, extend)
    caution(FileWarning, *together.doubts)
    return together, readings[0]


def read_prices(
    source: Any, *, extend: bool = False, field: str = "close", **options: Any
) -> pd.DataFrame:
    """A column of closes per asset, NaN where a market was closed, from a path, an open file or a
    list of them. With `extend`, a newer file continues an older one's series of the same name.
    With `field="range"`, the columns hold 100 × ln(high / low) instead, for use as a regressor.

    What the reader works out for itself can be overridden by `holds`, `date_format`, `decimal`,
    `separator`, `encoding`, `sheet`, `date_column`, `columns` and `repeated_dates`; see
    docs/data.md. Data that it leaves out raises a `FileWarning`.
    """
    together, first = _read(source, options, extend)
    if first.holds_returns:
        raise InputError(
            f"{first.name} holds returns, not prices. "
            "Use read_returns, or give holds='prices' if it is wrong."
        )
    warn(*price_doubts(together.table))
    return chosen_field(field, together.table, together.ranges)


def read_returns(
    source: Any,
    *,
    assets: Sequence[str] | None = None,
    fill: bool = False,
    sampling: str = "daily",
    extend: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Percent log returns on the dates that `assets` (by default all) share, whether the files hold
    prices or returns.

    A file's returns are taken as log returns; `compounding="simple"` turns simple ones into those.
    `fill` and `sampling` are as for `log_returns`, and other options as for `read_prices`.
    """
    require_choice("sampling", sampling, SAMPLINGS)
    together, first = _read(source, options, extend)
    table = together.table
    assets = None if assets is None else as_list(assets)
    if unknown := [name for name in assets or () if name not in table]:
        raise InputError(
            f"There is no asset named {unknown[0]}. Choose from: {some(table.columns, 30)}."
        )
    chosen = table if assets is None else table[list(assets)].dropna(how="all")
    return (aligned_returns if first.holds_returns else log_returns)(
        chosen, fill=fill, sampling=sampling
    )
