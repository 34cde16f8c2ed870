"""Market data: a table of prices or returns from any source, and the part of it that is used."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, reduce
from typing import Literal, cast

import numpy as np
import pandas as pd

from volcore.data import yahoo
from volcore.data.calendar import by_day, finest_period, last_of_each_day, on_one_calendar
from volcore.data.corrections import Mark, Split, corrected
from volcore.data.currencies import major
from volcore.data.extremes import ExtremeMove, extreme_moves, is_unexplained
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import Reading, joined
from volcore.data.freshness import absent_days, frozen
from volcore.data.gaps import without_stale
from volcore.data.history import Named, PriceHistory, held_history, shared_history
from volcore.data.inputs import Table
from volcore.data.labels import Moment, parse_moment, to_label, to_moment
from volcore.data.period import DAY, Period
from volcore.data.plausibility import GAP, cut_off, price_notices
from volcore.data.proxies import Proxies
from volcore.data.quality import Finding, inspect
from volcore.data.returns import (
    MIN_SAMPLE,
    Sampling,
    aligned_returns,
    notices_about,
    shared_returns,
)
from volcore.data.samples import SAMPLES, SampleName, load_sample, sample_ranges
from volcore.data.tables import numeric_frame
from volcore.utils.errors import InputError
from volcore.utils.memo import RESULTS, digest
from volcore.utils.names import some
from volcore.utils.notices import DataWarning, DownloadWarning, FileWarning, Notice, warn, warn_as
from volcore.utils.options import check_options, option, option_values

DATA = "Data"
"""The group of its options."""
CORRECTIONS = ("skip", "split", "bad", "real")
"""The options that gather the user's corrections."""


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
    kind: Literal["sample", "files", "yahoo", "curve"] = "files"
    origin: tuple[str, ...] = ()
    """The sample's name or the files' names."""
    tickers: tuple[str, ...] = ()
    """The series that are Yahoo's, alone or beside those of files."""
    read_with: tuple[ReadOptions, ...] = ()
    currencies: Mapping[str, str | None] = field(default_factory=dict)
    """What each series is quoted in, where its source says."""
    known_splits: tuple[Split, ...] = ()
    """Those that the source has adjusted its prices for."""
    extended: bool = False
    """Whether a newer file continues an older one's series."""
    warnings: tuple[str, ...] = ()
    """From joining the files."""
    ranges: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The day's range of the series whose source gives highs and lows."""
    is_live: bool = False
    """Whether its last prices are a fund's latest, which no later price can bear out."""

    assets: tuple[str, ...] | None = option(
        None,
        "Assets",
        "The series that the portfolio holds. By default all.",
        group=DATA,
        key="asset",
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
    )
    split: tuple[Split, ...] = option(
        (),
        "Splits",
        "A split to undo, as in AAPL:2020-08-31:4.",
        group=DATA,
        parse=Split.parse,
        repeated=True,
    )
    bad: tuple[Mark, ...] = option(
        (),
        "Bad prices",
        "A price to treat as missing, as in AAPL:2020-08-31.",
        group=DATA,
        parse=Mark.parse,
        repeated=True,
    )
    real: tuple[Mark, ...] = option(
        (),
        "Real moves",
        "An extreme move that really happened, as in AAPL:2020-08-31.",
        group=DATA,
        parse=Mark.parse,
        repeated=True,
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
    def from_table(cls, prices: Table | Sequence[pd.DataFrame]) -> "MarketData":
        """Prices in memory. Those from `download_prices` bring their facts in `attrs`."""
        if isinstance(prices, list) and prices and isinstance(prices[0], pd.DataFrame | pd.Series):
            return reduce(cls.beside, map(cls.from_table, prices))
        facts = prices.attrs if isinstance(prices, pd.DataFrame | pd.Series) else {}
        table = numeric_frame(cast(Table, prices), "prices").sort_index()
        table.attrs = {}  # which pandas would copy at every step
        if not (currencies := facts.get("currencies")):
            return cls(table, "the table")
        return cls(
            table,
            title="the download",
            kind="yahoo",
            tickers=tuple(currencies),
            currencies=currencies,
            known_splits=tuple(map(Split.parse, facts.get("splits", ()))),
        )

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
            known_splits=tuple(together.splits),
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
            tickers=tuple(download.prices.columns),
            currencies=download.currencies,
            known_splits=download.splits,
            ranges=download.ranges,
        )

    def beside(self, other: "MarketData") -> "MarketData":
        """With those series of another source that this one lacks."""
        if self.holds_returns:
            raise InputError(f"{self.title} holds returns, so no prices can be added. Give prices.")
        new = [name for name in other.series if name not in self.table]
        tables = [by_day(table, "prices") for table in (self.table, other.table[new])]
        return replace(
            self,
            table=pd.concat(tables, axis=1, sort=True).rename_axis("date"),
            title=" and ".join(dict.fromkeys([self.title, other.title])),
            note=f"{self.note} {other.note}",
            kind="yahoo" if self.kind == other.kind == "yahoo" else "files",
            tickers=(*self.tickers, *(name for name in other.tickers if name in new)),
            currencies={**self.currencies, **{name: other.currencies.get(name) for name in new}},
            known_splits=(*self.known_splits, *(s for s in other.known_splits if s.asset in new)),
            ranges=self.ranges.combine_first(other.ranges.filter(new)),
        )

    @cached_property
    def key(self) -> Hashable:
        """All that a figure or a message made from it depends on."""
        source = digest(self.table), self.title, self.holds_returns, self.kind, self.known_splits
        chosen = tuple(option_values(self).values())
        return source, tuple(self.currencies.items()), chosen, self.is_live

    @property
    def series(self) -> list[str]:
        """All that the source has."""
        return list(self.table.columns)

    @property
    def chosen(self) -> list[str]:
        return self.series if self.assets is None else list(dict.fromkeys(self.assets))

    def only(self, assets: Sequence[str]) -> "MarketData":
        return replace(self, assets=tuple(assets))

    @property
    def whole(self) -> "MarketData":
        """Every series on every date, with the user's corrections."""
        return replace(self, assets=None, start=None, end=None)

    @cached_property
    def period(self) -> Period:
        """That of the source's series, whatever the sampling."""
        return finest_period(self.table)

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
    def _corrected(self) -> tuple[pd.DataFrame, list[Split | Mark]]:
        for asset, day, _ in (*self.split, *self.bad, *self.real):
            self._label(day)
            if asset not in self.table:
                raise InputError(
                    f"A correction names {asset}, which is not in the data. Remove it."
                )
        if self.split and self.holds_returns:
            raise InputError("A split needs prices, and these data are returns. Remove it.")
        return corrected(self.table, self.split, self.bad, holds_returns=self.holds_returns)

    @property
    def lapsed(self) -> list[Split | Mark]:
        """The user's corrections that these prices do not need."""
        return self._corrected[1]

    @property
    def splits(self) -> list[Split]:
        """All that the prices are adjusted for, by the user or by their source."""
        by_date = {split[:2]: split for split in (*self.known_splits, *self.split)}
        return sorted(by_date.values(), key=lambda split: split.day)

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
        table = self._corrected[0].loc[start:end, self.chosen].dropna(how="all")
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
        """What holdings are priced from: by day, the levels of every series that has any on the
        chosen dates. The holdings choose among them, so `assets` is passed over.
        """
        every_series = self if self.assets is None else replace(self, assets=None)
        return by_day(every_series.levels, "prices").dropna(axis=1, how="all")

    @cached_property
    def proxies(self) -> Proxies:
        """On every series up to the last date, without the prices that are only repeated."""
        levels = replace(self, assets=None, start=None).levels
        return Proxies(levels if self.holds_returns else without_stale(levels))

    def history(self, named: Named) -> PriceHistory:
        """Of the series that a portfolio holds, on every day when one of them trades."""
        weekly = self.sampling == "weekly"
        return held_history(self.closes, self.proxies, named, weekly, self.trusted(named))

    @cached_property
    def held_back(self) -> list[ExtremeMove]:
        """The last prices that count as missing until the user confirms them."""
        if not self.is_live or self.holds_returns:
            return []
        every = replace(self, assets=None)
        return [move for move in every.extreme_moves if is_unexplained(move, every.picked)]

    @cached_property
    def absent_days(self) -> pd.DatetimeIndex:
        """Recent trading days that the chosen series all lack, and that are not left out."""
        if self.period != DAY or self.sampling != "daily" or self.kind == "curve":
            return pd.DatetimeIndex([])  # a curve's publisher has holidays of its own
        found = absent_days(last_of_each_day(self.picked))
        return found[~found.isin(list(map(to_label, self.skip)))]

    def trusted(self, names: Iterable[Hashable]) -> pd.DataFrame:
        """Those series' quotes by day, without the frozen ones and those that are held back."""
        quotes = last_of_each_day(self.proxies.quotes[list(names)])
        if quotes.empty or self.holds_returns:
            return quotes

        def mask() -> pd.DataFrame:
            doubted = frozen(quotes).reindex(quotes.index, columns=quotes.columns, fill_value=False)
            marks = [(move, True) for move in self.held_back]
            for (asset, day, *_), is_doubted in [*marks, *((mark, False) for mark in self.real)]:
                doubted.loc[doubted.index == pd.Timestamp(day), doubted.columns == asset] = (
                    is_doubted
                )
            return doubted

        return quotes.mask(RESULTS.get(("doubted", self.key, tuple(quotes)), mask))

    @cached_property
    def shared_history(self) -> PriceHistory | None:
        """Of the chosen series on the days that they share, if those need mending."""
        days = self.picked.index
        is_daily = isinstance(days, pd.DatetimeIndex) and days.is_normalized and days.tz is None
        if self.holds_returns or not is_daily or self.picked.count().min() < 2:
            return None
        weekly = self.sampling == "weekly"
        return RESULTS.get(
            ("shared history", self.key),
            lambda: shared_history(self.picked, self.proxies, self.fill, weekly),
        )

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Log returns in percent, on the dates that the chosen series share."""
        if history := self.shared_history:
            warn(*price_notices(self.picked), *cut_off(self.picked))
            if history.notes:
                warn(Notice(" ".join(history.notes), DataWarning, GAP))
            return history.changes
        convert = aligned_returns if self.holds_returns else shared_returns
        returns = convert(on_one_calendar(self.picked), fill=self.fill, sampling=self.sampling)
        if len(returns) >= MIN_SAMPLE:  # now, because a model that is cached does not ask
            warn(*notices_about(returns))
        return returns

    @cached_property
    def extreme_moves(self) -> list[ExtremeMove]:
        """In the chosen data, the latest first, but for those that the user has called real."""
        are_prices = not self.holds_returns
        key = "extreme moves", digest(self.picked), are_prices
        found = RESULTS.get(key, lambda: extreme_moves(self.picked, are_prices=are_prices))
        real = {mark[:2] for mark in self.real}
        return [move for move in found if (move.asset, to_moment(move.day)) not in real]

    @cached_property
    def findings(self) -> list[Finding]:
        """What is wrong with the chosen data, the serious first."""
        table = on_one_calendar(self.picked)
        key = "quality", digest(table), self.holds_returns, self.real
        found = RESULTS.get(key, lambda: inspect(table, self.extreme_moves, not self.holds_returns))
        return [one for one in found if not (self.fill and one.kind == "Calendars")]


def market_from(readings: Sequence[Reading], tickers: Sequence[str]) -> MarketData:
    """Yahoo gives what the files lack."""
    market = None
    if readings:
        market = MarketData.from_files(readings)
        warn_as(FileWarning, *(text for one in readings for text in one.warnings), *market.warnings)
        if not (tickers := [ticker for ticker in tickers if ticker not in market.table]):
            return market
    download = yahoo.download(tickers)
    fetched = MarketData.from_download(download)
    warn_as(DownloadWarning, *download.messages, *download.notes)
    return market.beside(fetched) if market else fetched
