"""A file's series as numbers on dates, before asking what they mean."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from volcore.data.files import columns, numbers
from volcore.data.files.columns import FileColumn
from volcore.data.files.dates import order_of_times, order_within_day, parse_dates
from volcore.data.files.grids import first_key, rows_text, sampled
from volcore.data.files.layout import DatedBlock, find_blocks
from volcore.data.files.options import (
    DECIMALS,
    HOLDINGS_NOT_PRICES,
    MAX_DATES,
    MAX_SERIES,
    Account,
    ReadOptions,
    how_to_set,
    refuse_above,
)
from volcore.data.plausibility import name_notices
from volcore.data.returns import day_range
from volcore.data.vocabulary import (
    DATE,
    OTHER,
    PRICE_FIELDS,
    RANGE,
    RETURN,
    SIZE,
    field_named,
    folded,
)
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import counted, some, unused_name

MAX_CELLS_WITH_RANGES = 1_000_000
"""Reading highs and lows takes three times as long as the closes, so larger files go without."""
_BASIS_POINTS = r"(?i)\b(bps?|basis points?)\)?$"
BARS = "It has several times within a day. Each day's last is taken as its close."


@dataclass
class FileSeries:
    """The series of one file by name, and what its headings say about them."""

    series: dict[str, pd.Series] = field(default_factory=dict)
    in_percent: set[str] = field(default_factory=set)
    """The series written with a percent sign."""
    called_returns: set[str] = field(default_factory=set)
    simple_fractions: set[str] = field(default_factory=set)
    """The series that their source is known to give as simple returns, in fractions."""
    headings: list[str] = field(default_factory=list)
    """Of every column of numbers, used or not."""
    ranges: dict[str, pd.Series] = field(default_factory=dict)
    """The day's range of each series whose highs and lows are there."""

    def leave_out(self, names: list[str], why: str, account: Account) -> None:
        if names:
            account.warnings.append(f"Left out {why}: {some(names)}.")
            self.series = {name: own for name, own in self.series.items() if name not in names}


def _in_basis_points(column: FileColumn) -> bool:
    return column.field == RETURN and bool(re.search(_BASIS_POINTS, column.heading))


def _by_ticker(values: pd.Series, tickers: pd.Series) -> dict[str, pd.Series]:
    if (unnamed := values.notna() & (tickers == "")).any():
        raise InputError(
            f"Row {first_key(unnamed)} has a value but no ticker. Fill it in or remove the row."
        )
    return {str(ticker): own for ticker, own in values.groupby(tickers, sort=False)}


def _time_column(candidates: list[FileColumn]) -> FileColumn | None:
    """One that gives the time of day beside the date, as 16:00 or under its heading as 160000."""
    for column in candidates:
        pattern = r"\d\d?:\d\d.{0,12}" + (r"|\d{1,6}" if column.field == DATE else "")
        if column.cells.iloc[:300].str.fullmatch(pattern).all():
            return column
    return None


def _one_per_day(rows: pd.DataFrame, name: str, keep: str | None, account: Account) -> pd.Series:
    """From a day, a time and a value. Rows on one day are bars, exact repeats or a conflict."""
    rows = rows.dropna(subset="value")
    if rows["day"].is_unique:
        return rows.set_index("day")["value"]
    # Rows that share the last time stay, and so does every row of a day with a time missing.
    by_day = rows["time"].groupby(rows["day"])
    timed = by_day.transform("count") == by_day.transform("size")
    if (earlier := timed & (rows["time"] < by_day.transform("max"))).any():
        account.warnings.append(BARS)
    end: Literal["first", "last"] = "last" if keep == "last" else "first"
    distinct = rows[~earlier].drop_duplicates(["day", "value"], keep=end)
    if len(repeats := rows.index[~earlier].difference(distinct.index)):
        account.notes.append(f"Left out as exact repeats: {rows_text(repeats)}.")
    clashes = distinct["day"][distinct["day"].duplicated(keep=False)]
    if len(clashes):
        dates = counted(clashes.nunique(), "date")
        if keep is None:
            first = clashes[clashes == clashes.iloc[0]]
            raise InputError(
                f"{name} has duplicate rows with different values on {dates}, first "
                f"{day_text(first.iloc[0])} on rows {some(list(first.index))}. If they are "
                "different assets, add a ticker column. Otherwise, choose one. "
                + how_to_set("repeated_dates")
            )
        account.notes.append(f"{name} has several values on {dates}, and the {keep} is kept.")
    return distinct.drop_duplicates("day", keep=end).set_index("day")["value"]


class _BlockReader:
    """One column of dates and the columns that belong to it."""

    def __init__(self, block: DatedBlock, options: ReadOptions, account: Account) -> None:
        self.block = block
        self.options = options
        self.account = account
        self.days = parse_dates(block.dates, block.date_format, account)
        refuse_above(self.days.nunique(), MAX_DATES, "dates")
        figures, texts = columns.describe(block, account)
        self.has_repeats = bool(self.days.duplicated().any())
        self.clock = _time_column(texts + figures) if self.has_repeats else None
        texts = [column for column in texts if column != self.clock]
        self.ticker = columns.ticker_column(self.days, figures, texts)
        self.figures = [column for column in figures if column != self.ticker]
        self.is_crsp = columns.is_crsp(figures)
        if ignored := [column.label for column in texts if column != self.ticker]:
            noun = "columns" if len(ignored) > 1 else "column"
            account.warnings.append(f"Left out as text: the {noun} {some(ignored)}.")

    def add_to(self, table: FileSeries, stem: str, *, every_column: bool) -> None:
        """`stem` is the file's name, which a lone series takes if nothing else names it."""
        chosen = self._chosen(every_column)
        refuse_above(len(table.series) + len(chosen), MAX_SERIES, "series")
        table.headings += [column.label for column in self.figures]
        rows = pd.DataFrame({"day": self.days, "time": float("nan")})
        # A day's last profit is not the day's, so only prices are read from bars.
        if self.has_repeats and not every_column:
            if self.clock:
                rows["time"] = order_of_times(self.clock.cells)
            else:
                rows["time"] = order_within_day(self.block.dates, self.block.date_format)
        sentinels = () if every_column else numbers.SENTINELS
        parsed = [self._values(column, sentinels, self.account) for column in chosen]
        for column, values in zip(chosen, parsed, strict=True):
            if len(chosen) > 1:
                series = {column.asset or column.label: values}
            elif self.ticker is not None:
                series = _by_ticker(values, self.ticker.cells)
            else:
                series = {column.asset or columns.title(self.block) or stem: values}
            self._add_series(table, column, series, rows)
        if chosen:
            self._review(chosen, parsed)

    def _chosen(self, every_column: bool) -> list[FileColumn]:
        if every_column:
            chosen = [replace(column, asset=column.label, field=OTHER) for column in self.figures]
        else:
            chosen = columns.choose(self.figures, self.options.columns, self.account)
        if self.ticker is None:
            return chosen
        refuse_above(self.ticker.cells.nunique(), MAX_SERIES, "series")
        if self.options.columns is None and not every_column:
            # The series take the tickers' names, so nothing later sees these headings.
            headings = pd.Index([column.heading for column in chosen])
            if SIZE in map(field_named, headings):
                raise InputError(HOLDINGS_NOT_PRICES)
            self.account.warnings += [notice.text for notice in name_notices(headings)]
        in_own_columns = all(column.asset and column.field for column in chosen)
        if len(chosen) > 1 and self.has_repeats and not in_own_columns:
            labels = some([column.label for column in chosen])
            raise InputError(f"Each ticker has several figures: {labels}. {how_to_set('columns')}")
        self.account.understood["Tickers"] = f"From the column {self.ticker.label}"
        return chosen

    @cached_property
    def _decimal_hints(self) -> tuple[dict[str, int], str | None]:
        """The whole file's evidence for each decimal mark, and the default for such a file."""
        sample = sampled(self.block.body)[[column.position for column in self.figures]]
        cells = pd.Series(sample.to_numpy().ravel(), dtype="str")
        separator = self.account.understood.get("Separator")
        continental = separator == "Semicolon" or self.block.dates.str.match(r"\d\d?\.").any()
        unclear = continental or (separator != "Comma" and cells.str.contains(",").any())
        return numbers.evidence(numbers.bare(cells)), None if unclear else "."

    def _values(self, column: FileColumn, sentinels: Sequence[float], into: Account) -> pd.Series:
        original = column.cells
        if column.field == RETURN or self._is_crsp_return(column):
            original = original.mask(original.str.fullmatch(numbers.RETURN_CODES), "")
        bare = numbers.bare(original)
        mark = self.options.decimal or numbers.decimal_mark(
            bare, *self._decimal_hints, column.label, by_date=True
        )
        if "Separator" in into.understood and bare.str.contains("[.,]").any():
            into.understood["Decimal mark"] = DECIMALS[mark]
        values = numbers.parse(bare, original, mark, column.label)
        if (coded := values.isin(sentinels)).any():
            code = values[coded].iloc[0]
            into.warnings.append(
                f"In {column.label}, {code:g} was read as missing ({counted(coded.sum(), 'row')})."
            )
        if self.is_crsp and column.heading.lower() in columns.CRSP_PRICES:
            values = self._crsp_prices(values, into)
        return values.mask(coded) / (100 if _in_basis_points(column) else 1)

    def _is_crsp_return(self, column: FileColumn) -> bool:
        return self.is_crsp and column.heading.lower() in columns.CRSP_RETURNS

    def _crsp_prices(self, written: pd.Series, into: Account) -> pd.Series:
        """A minus marks the middle of bid and ask, and 0 a day without either."""
        prices = written.abs().where(written != 0)
        if (column := columns.headed(self.figures, columns.CRSP_FACTORS)) is None:
            return prices
        into.notes.append(f"The prices are divided by {column.label}, which takes out splits.")
        factors = self._values(column, (), into)
        return prices / factors.where(factors > 0)

    def _highs_and_lows(self, close: FileColumn) -> list[FileColumn]:
        return [c for c in self.figures if c.field == RANGE and c.asset == close.asset]

    def _day_range(self, close: FileColumn) -> pd.Series | None:
        """By row. It is only offered, so a fault in those columns does not stop the reading."""
        if close.field not in PRICE_FIELDS or self.block.body.size > MAX_CELLS_WITH_RANGES:
            return None
        others = self._highs_and_lows(close)
        if len(others) not in (2, 3):  # more would be adjusted and plain ones together
            return None
        try:
            prices = [self._values(column, numbers.SENTINELS, Account()) for column in others]
        except InputError:
            return None
        return day_range(pd.concat(prices, axis=1))

    def _add_series(
        self,
        table: FileSeries,
        column: FileColumn,
        series: dict[str, pd.Series],
        rows: pd.DataFrame,
    ) -> None:
        """The series of one column, which go by row. `rows` has each row's day and time."""
        has_percent_sign = "%" in column.heading or column.cells.str.endswith("%").any()
        day_ranges = self._day_range(column)
        keep = self.options.repeated_dates
        for name, values in series.items():
            asset = unused_name(name, table.series)
            own_rows = rows.loc[values.index].assign(value=values)
            table.series[asset] = _one_per_day(own_rows, asset, keep, self.account)
            if day_ranges is not None and not own_rows["day"].duplicated().any():
                dated = day_ranges.reindex(values.index).set_axis(own_rows["day"])
                table.ranges[asset] = dated.dropna().sort_index()
            if has_percent_sign or _in_basis_points(column):
                table.in_percent.add(asset)
            if column.field == RETURN:
                table.called_returns.add(asset)
            if self._is_crsp_return(column) and values.min() >= -1:
                table.simple_fractions.add(asset)

    def _review(self, chosen: list[FileColumn], parsed: list[pd.Series]) -> None:
        """Check the choice of columns against their numbers, and record what was read."""
        if self.options.columns is None:
            if not any(column.field for column in chosen):
                columns.refuse_unnamed_range(chosen, parsed)
            if len(chosen) == 1:
                ranges = self._highs_and_lows(chosen[0])
                columns.refuse_close_outside_range(chosen[0], ranges)
        headings = dict.fromkeys(column.heading or column.label for column in chosen)
        self.account.understood["Columns"] = some(list(headings), 12)
        blank = self.block.body.index[pd.concat(parsed, axis=1).isna().all(axis=1)]
        if len(blank):
            self.account.notes.append(f"Left out for having no value: {rows_text(blank)}.")


def _warn_of_lookalikes(names: Iterable[str], account: Account) -> None:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(folded(name).rstrip("."), []).append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            account.warnings.append(
                f"Read as different assets: {some(alike)}. If they are one, spell them alike."
            )


def read_table(
    grid: pd.DataFrame,
    stem: str,
    options: ReadOptions,
    account: Account,
    *,
    every_column: bool = False,
) -> FileSeries:
    """With `every_column`, the numbers are amounts of any kind, and none is taken as the price."""
    table = FileSeries()
    for block in find_blocks(grid, options, account):
        _BlockReader(block, options, account).add_to(table, stem, every_column=every_column)
    for wanted in options.columns or ():
        if not any(label == wanted or label.endswith(f" {wanted}") for label in table.headings):
            raise InputError(
                f"No column of numbers is headed {wanted}. Choose from: {some(table.headings, 12)}."
            )
    if empty := [name for name, values in table.series.items() if values.empty and name]:
        account.warnings.append(f"Left out for having no values: {some(empty, 12)}.")
    table.series = {name: own.sort_index() for name, own in table.series.items() if len(own)}
    if not table.series:
        raise InputError(f"It has no values. {how_to_set('columns')}")
    if table.simple_fractions.issuperset(table.series):
        account.understood["Compounding"] = "simple"
    _warn_of_lookalikes(table.series, account)
    return table
