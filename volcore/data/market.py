"""Market data: a table of prices or returns from any source, and the part of it that is used."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, cast

import numpy as np
import pandas as pd

from volcore.data import yahoo
from volcore.data.calendar import by_day
from volcore.data.currencies import major
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import Reading, joined
from volcore.data.inputs import Table
from volcore.data.labels import Moment, parse_moment, to_label
from volcore.data.period import Period
from volcore.data.quality import Finding, Split, inspect
from volcore.data.returns import (
    MIN_SAMPLE,
    Sampling,
    aligned_returns,
    log_returns,
    notices_about,
    to_weeks,
)
from volcore.data.samples import SAMPLES, SampleName, load_sample, sample_ranges
from volcore.data.tables import numeric_frame
from volcore.utils.errors import InputError
from volcore.utils.memo import RESULTS, digest
from volcore.utils.names import some
from volcore.utils.notices import warn
from volcore.utils.options import check_options, option, option_values

DATA = "Data"
"""The group of its options."""


def compounded(returns: pd.DataFrame) -> pd.DataFrame:
    """The growth of 1 under log returns in percent."""
    return (returns.cumsum() / 100).apply(np.exp)


def _without_returns(table: pd.DataFrame, skipped: np.ndarray) -> pd.DataFrame:
    """As with prices, the next return then spans the missing date."""
    kept = table.index[~skipped]
    next_kept = kept.searchsorted(table.index)
    has_next = next_kept < len(kept)
    return table[has_next].groupby(kept[next_kept[has_next]]).sum(min_count=1)


@dataclass(frozen=True, eq=False)
class MarketData:
    """`table` is as its source gave it. The options pick from it and correct it."""

    table: pd.DataFrame
    title: str = "the prices"
    note: str = ""
    holds_returns: bool = False
    kind: Literal["sample", "files", "yahoo"] = "files"
    origin: tuple[str, ...] = ()
    """The sample's name, the files' names or the tickers."""
    read_with: tuple[ReadOptions, ...] = ()
    currencies: Mapping[str, str | None] = field(default_factory=dict)
    """What each series is quoted in, where its source says."""
    extended: bool = False
    """Whether a newer file continues an older one's series."""
    warnings: tuple[str, ...] = ()
    """From joining the files."""
    ranges: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The day's range of the series whose source gives highs and lows."""

    assets: tuple[str, ...] | None = option(
        None,
        "Assets",
        "The series that the portfolio holds. By default all.",
        group=DATA,
        key="asset",
        in_links=False,
    )
    start: Moment | None = option(
        None,
        "From",
        "The first window starts on this date, such as 2024-01-31, or row.",
        group=DATA,
        parse=parse_moment,
    )
    end: Moment | None = option(
        None,
        "To",
        "The forecast is for the period after this date or row.",
        group=DATA,
        parse=parse_moment,
    )
    sampling: Sampling = option(
        "daily",
        "Sampling",
        "Weekly returns suit markets that close hours apart.",
        group=DATA,
        choices={"daily": "Daily", "weekly": "Weekly"},
    )
    fill: bool = option(False, "Fill closed days", "Carry prices over closed days.", group=DATA)
    skip: tuple[Moment, ...] = option(
        (),
        "Dates left out",
        "A date to leave out.",
        group=DATA,
        parse=parse_moment,
        repeated=True,
        in_links=False,
    )
    split: tuple[Split, ...] = option(
        (),
        "Splits",
        "A split to undo, as in AAPL:2020-08-31:4.",
        group=DATA,
        parse=Split.parse,
        repeated=True,
        in_links=False,
    )

    def __post_init__(self) -> None:
        check_options(self)

    @classmethod
    def sample(cls, name: str) -> "MarketData":
        table = load_sample(cast(SampleName, name))  # which checks it
        return cls(
            table,
            title=SAMPLES[name].label,
            note=SAMPLES[name].note,
            kind="sample",
            origin=(name,),
            currencies=dict.fromkeys(table.columns, "USD"),
            ranges=sample_ranges(name),
        )

    @classmethod
    def from_table(cls, prices: Table) -> "MarketData":
        """Prices in memory. Those from `download_prices` bring their currencies in `attrs`."""
        currencies = (
            prices.attrs.get("currencies") if isinstance(prices, pd.DataFrame | pd.Series) else None
        )
        table = numeric_frame(prices, "prices").sort_index()
        table.attrs = {}  # which pandas would copy at every step
        if currencies:
            return cls(table, "the download", kind="yahoo", currencies=currencies)
        return cls(table, "the table")

    @classmethod
    def from_files(cls, readings: Sequence[Reading]) -> "MarketData":
        together = joined(readings, extend=True)
        names = tuple(reading.name for reading in readings)
        return cls(
            together.table,
            title=some(names, 3),
            note=" ".join(reading.summary for reading in readings),
            holds_returns=readings[0].holds_returns,
            origin=names,
            read_with=tuple(reading.options for reading in readings),
            extended=bool(together.extended),
            warnings=tuple(together.warnings),
            ranges=together.ranges,
        )

    @classmethod
    def from_download(cls, download: yahoo.Download) -> "MarketData":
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

    @cached_property
    def key(self) -> Hashable:
        """All that a figure or a message made from it depends on."""
        source = digest(self.table), self.title, self.holds_returns, self.kind
        return source, tuple(self.currencies.items()), tuple(option_values(self).values())

    @property
    def series(self) -> list[str]:
        """All that the source has."""
        return list(self.table.columns)

    @property
    def chosen(self) -> list[str]:
        return self.series if self.assets is None else list(dict.fromkeys(self.assets))

    def only(self, assets: Sequence[str]) -> "MarketData":
        split = tuple(one for one in self.split if one.asset in assets)
        return replace(self, assets=tuple(assets), split=split)

    @property
    def whole(self) -> "MarketData":
        """Every series on every date, with the user's corrections."""
        return replace(self, assets=None, start=None, end=None)

    @property
    def period(self) -> Period:
        """That of the source's rows, whatever the sampling."""
        return Period.from_index(self.table.index)

    @property
    def common_currency(self) -> str:
        """Empty unless the source quotes all the chosen series in one."""
        codes = {major(self.currencies.get(asset) or "") for asset in self.chosen}
        return codes.pop() if len(codes) == 1 else ""

    def can_have(self, moment: Moment) -> bool:
        return isinstance(moment, date) == isinstance(self.table.index, pd.DatetimeIndex)

    def _label(self, moment: Moment) -> pd.Timestamp | int:
        if self.can_have(moment):
            return to_label(moment)
        if isinstance(moment, date):
            raise InputError(f"These data have no dates, so give a row's number, not {moment}.")
        raise InputError(f"These data have dates, so give one such as 2024-01-31, not {moment}.")

    @cached_property
    def picked(self) -> pd.DataFrame:
        """The chosen assets and dates, with the user's corrections."""
        if not self.chosen:
            raise InputError("No asset is chosen. Choose at least one.")
        if unknown := [name for name in self.chosen if name not in self.table.columns]:
            raise InputError(
                f"There is no asset named {unknown[0]}. Choose from: {some(self.series, 30)}."
            )
        start = None if self.start is None else self._label(self.start)
        end = None if self.end is None else self._label(self.end)
        if start and end and start >= end:  # type: ignore[operator]  # labels are of one kind
            raise InputError(
                f"The first date, {self.start}, is not before the last, {self.end}. Swap them."
            )
        table = self.table.loc[start:end, self.chosen].dropna(how="all")
        for asset, day, ratio in self.split:
            if asset not in self.table or self.holds_returns:
                raise InputError(
                    f"A split needs the prices of {asset}, which are not among the chosen data."
                )
            if asset in table:  # otherwise it may still be a regressor
                table.loc[table.index < self._label(day), asset] /= ratio
        skipped = table.index.isin(list(map(self._label, self.skip)))
        if self.holds_returns and skipped.any():
            table = _without_returns(table, skipped)
        else:
            table = table[~skipped]
        if table.empty:
            raise InputError("The chosen assets have no values on these dates. Choose other dates.")
        return table

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The chosen prices; for a file of returns, the index that they add up to."""
        return compounded(self.picked) if self.holds_returns else self.picked

    @cached_property
    def closes(self) -> pd.DataFrame:
        """What holdings are priced from: the levels of every series that has any on the chosen
        dates, by day or by week. The holdings choose among them, so `assets` is passed over.
        """
        every_series = self if self.assets is None else replace(self, assets=None)
        table = by_day(every_series.levels, "prices").dropna(axis=1, how="all")
        if self.sampling == "daily":
            return table
        weeks = to_weeks(table.index)
        return table.groupby(weeks).last().set_axis(table.index[~weeks.duplicated(keep="last")])

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Log returns in percent, on the dates that the chosen series share."""
        convert = aligned_returns if self.holds_returns else log_returns
        returns = convert(self.picked, fill=self.fill, sampling=self.sampling)
        if len(returns) >= MIN_SAMPLE:  # now, because a model that is cached does not ask
            warn(*notices_about(returns))
        return returns

    @cached_property
    def findings(self) -> list[Finding]:
        """What is wrong with the chosen data, the serious first."""
        are_prices = not self.holds_returns
        key = "quality", digest(self.picked), are_prices
        found = RESULTS.get(key, lambda: inspect(self.picked, are_prices))
        return [one for one in found if not (self.fill and one.kind == "Calendars")]
