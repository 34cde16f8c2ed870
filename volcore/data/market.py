"""A table of prices or returns, and the part of it that a user picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, cast

import numpy as np
import pandas as pd

from volcore.data import yahoo
from volcore.data.currencies import major
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import Reading, joined
from volcore.data.labels import Moment, label_of, moment_of, parse_moment
from volcore.data.period import DAY, Period, period_of
from volcore.data.quality import Split
from volcore.data.returns import (
    SAMPLINGS,
    SHORTEST_SAMPLE,
    Sampling,
    aligned_returns,
    doubts_about,
    log_returns,
)
from volcore.data.samples import SAMPLES, SampleName, load_sample, sample_ranges
from volcore.utils.errors import InputError, require_choice
from volcore.utils.names import some
from volcore.utils.notices import warn

CURRENCY_NOTE = (
    "Assets quoted in different currencies are not converted: each return is in its own currency."
)


@dataclass(frozen=True)
class Selection:
    assets: tuple[str, ...]
    start: Moment | None = None
    end: Moment | None = None
    sampling: Sampling = "daily"
    fill: bool = False
    skipped: tuple[Moment, ...] = ()
    splits: tuple[Split, ...] = ()

    def only(self, assets: Sequence[str]) -> "Selection":
        splits = tuple(split for split in self.splits if split.asset in assets)
        return replace(self, assets=tuple(assets), splits=splits)

    @property
    def adjustments(self) -> list[str]:
        """All that the user has had done to the data, in words."""
        said = []
        if self.sampling == "weekly":
            said.append("Weekly returns: windows and horizons count weeks.")
        if self.fill:
            said.append("Closed days are filled with the last price.")
        if self.skipped:
            said.append(f"Left out: {some(self.skipped)}.")
        said += [f"{s.asset} before {s.day} is divided by {s.ratio:.4g}." for s in self.splits]
        return said


def checked_sampling(text: str) -> Sampling:
    require_choice("sampling", text, SAMPLINGS)
    return cast(Sampling, text)


def compounded(returns: pd.DataFrame) -> pd.DataFrame:
    """The growth of 1 under log returns in percent."""
    return (returns.cumsum() / 100).apply(np.exp)


def _without_returns(table: pd.DataFrame, skipped: np.ndarray) -> pd.DataFrame:
    """As with prices, the next return then spans the missing date."""
    kept = table.index[~skipped]
    next_kept = kept.searchsorted(table.index)
    has_next = next_kept < len(kept)
    return table[has_next].groupby(kept[next_kept[has_next]]).sum(min_count=1)


def split_text(split: Split) -> str:
    return f"{split.asset}:{split.day}:{split.ratio:.12g}"


def parse_split(text: str) -> Split:
    try:
        asset, day, ratio = text.rsplit(":", 2)
        if not 0 < float(ratio) < float("inf"):
            raise ValueError(ratio)
        return Split(asset, parse_moment(day), float(ratio))
    except ValueError as error:
        raise InputError(f"A split is written as AAPL:2020-08-31:4, not {text!r}.") from error


@dataclass(frozen=True, eq=False)
class Market:
    table: pd.DataFrame
    title: str
    note: str = ""
    holds_returns: bool = False
    kind: Literal["sample", "files", "yahoo"] = "sample"
    origin: tuple[str, ...] = ()
    """The sample's name, the files' names or the tickers."""
    read_with: tuple[ReadOptions, ...] = ()
    currencies: Mapping[str, str | None] = field(default_factory=dict)
    """What each series is quoted in, where its source says."""
    extended: bool = False
    """Whether a newer file continues an older one's series."""
    doubts: tuple[str, ...] = ()
    """From joining the files."""
    ranges: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The day's range of the series whose source gives highs and lows."""

    @classmethod
    def sample(cls, name: str) -> "Market":
        table = load_sample(cast(SampleName, name))  # which checks it
        sample = SAMPLES[name]
        dollars = dict.fromkeys(table.columns, "USD")
        return cls(
            table,
            title=sample.label,
            note=sample.note,
            origin=(name,),
            currencies=dollars,
            ranges=sample_ranges(name),
        )

    @classmethod
    def of_files(cls, readings: Sequence[Reading]) -> "Market":
        together = joined(readings, extend=True)
        names = tuple(reading.name for reading in readings)
        note = " ".join(reading.summary for reading in readings)
        return cls(
            together.table,
            title=some(names, 3),
            note=note,
            holds_returns=readings[0].holds_returns,
            kind="files",
            origin=names,
            read_with=tuple(reading.options for reading in readings),
            extended=bool(together.extended),
            doubts=tuple(together.doubts),
            ranges=together.ranges,
        )

    @classmethod
    def of_download(cls, download: yahoo.Download) -> "Market":
        if download.prices.empty:
            raise InputError(" ".join(download.messages))
        return cls(
            download.prices,
            title="Yahoo Finance",
            note=yahoo.NOTE,
            kind="yahoo",
            origin=tuple(download.prices.columns),
            currencies=download.currencies,
            ranges=download.ranges,
        )

    @property
    def series(self) -> list[str]:
        return list(self.table.columns)

    @property
    def currency_note(self) -> str:
        """The samples are all in dollars."""
        return "" if self.kind == "sample" else CURRENCY_NOTE

    @property
    def demo_note(self) -> str:
        return SAMPLES[self.origin[0]].demo if self.kind == "sample" else ""

    @property
    def period(self) -> Period:
        return period_of(self.table.index)

    @property
    def opening(self) -> Moment:
        """Where the dashboard starts. A sample's last ten years keep the window slider quick."""
        return self.last_decade if self.kind == "sample" else moment_of(self.table.index[0])

    @property
    def last_decade(self) -> Moment:
        first, last = self.table.index[[0, -1]]
        if self.period != DAY:
            return moment_of(first)
        return max(first.date(), date(last.year - 9, 1, 1))

    def common_currency(self, assets: Sequence[str]) -> str:
        """Empty unless the source quotes them all in one."""
        codes = {major(self.currencies.get(asset) or "") for asset in assets}
        return codes.pop() if len(codes) == 1 else ""

    def can_have(self, moment: Moment) -> bool:
        return isinstance(moment, date) == isinstance(self.table.index, pd.DatetimeIndex)

    def _label(self, moment: Moment) -> pd.Timestamp | int:
        if self.can_have(moment):
            return label_of(moment)
        if isinstance(moment, date):
            raise InputError(f"These data have no dates, so give a row's number, not {moment}.")
        raise InputError(f"These data have dates, so give one such as 2024-01-31, not {moment}.")

    def picked(self, selection: Selection) -> pd.DataFrame:
        """The chosen assets and dates, with the user's corrections."""
        if not selection.assets:
            raise InputError("No asset is chosen. Choose at least one.")
        if unknown := [name for name in selection.assets if name not in self.table.columns]:
            raise InputError(
                f"There is no asset named {unknown[0]}. Choose from: {some(self.series, 30)}."
            )
        start = None if selection.start is None else self._label(selection.start)
        end = None if selection.end is None else self._label(selection.end)
        if start and end and start >= end:  # type: ignore[operator]  # labels are of one kind
            raise InputError(
                f"The first date, {selection.start}, is not before the last, {selection.end}. "
                "Swap them."
            )
        table = self.table.loc[start:end, list(dict.fromkeys(selection.assets))].dropna(how="all")
        for asset, day, ratio in selection.splits:
            if asset not in self.table or self.holds_returns:
                raise InputError(
                    f"A split needs the prices of {asset}, which are not among the chosen data."
                )
            if asset not in table:  # it may still be a regressor
                continue
            table.loc[table.index < self._label(day), asset] /= ratio
        skipped = table.index.isin(list(map(self._label, selection.skipped)))
        if self.holds_returns and skipped.any():
            table = _without_returns(table, skipped)
        else:
            table = table[~skipped]
        if table.empty:
            raise InputError("The chosen assets have no values on these dates. Choose other dates.")
        return table

    def levels(self, selection: Selection) -> pd.DataFrame:
        """The chosen prices; for a file of returns, the index that they add up to."""
        table = self.picked(selection)
        return compounded(table) if self.holds_returns else table

    def returns(self, selection: Selection) -> pd.DataFrame:
        require_choice("sampling", selection.sampling, SAMPLINGS)
        convert = aligned_returns if self.holds_returns else log_returns
        returns = convert(self.picked(selection), fill=selection.fill, sampling=selection.sampling)
        if len(returns) >= SHORTEST_SAMPLE:  # now, because a model that is cached does not ask
            warn(*doubts_about(returns))
        return returns
