"""A file's series as numbers on dates, before asking what they mean."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from volcore.data.day_range import day_range
from volcore.data.files import columns, numbers, ranges, repeats
from volcore.data.files.dates import parse_dates
from volcore.data.files.grids import sampled
from volcore.data.files.headings import FileColumn, describe
from volcore.data.files.keys import first_key, rows_text
from volcore.data.files.layout import DatedBlock, find_blocks
from volcore.data.files.options import (
    DECIMALS,
    HOLDINGS_NOT_PRICES,
    MOST_DATES,
    MOST_SERIES,
    Account,
    ReadOptions,
    how_to_set,
    refuse_above,
)
from volcore.data.files.vocabulary import (
    OTHER,
    PRICE_FIELDS,
    RANGE,
    RETURN,
    SIZE,
    folded,
    meaning_of,
)
from volcore.data.likeness import name_doubts
from volcore.utils.errors import InputError
from volcore.utils.names import some, unused_name

MOST_CELLS_WITH_RANGES = 1_000_000
"""Reading highs and lows takes three times as long as the closes, so larger files go without."""


@dataclass
class FileSeries:
    """The series of one file by name, and what its headings say about them."""

    series: dict[str, pd.Series] = field(default_factory=dict)
    in_percent: set[str] = field(default_factory=set)
    """The series written with a percent sign."""
    called_returns: set[str] = field(default_factory=set)
    headings: list[str] = field(default_factory=list)
    """Of every column of numbers, used or not."""
    ranges: dict[str, pd.Series] = field(default_factory=dict)
    """The day's range of each series whose highs and lows are there."""


def _title(block: DatedBlock) -> str:
    """A lone short cell above the headings, as terminals write the ticker."""
    titles = [set(row) - {""} for row in block.above.to_numpy()[:-1]]
    if len(titles) != 1 or len(titles[0]) != 1:
        return ""
    title = titles[0].pop()
    is_ticker = re.fullmatch(r"[A-Z0-9^][A-Z0-9.=/-]{0,11}( [A-Z]\w*){0,2}", title)
    return title if is_ticker and not meaning_of(title) else ""


class _DecimalHints(NamedTuple):
    in_file: dict[str, int]
    """The whole file's evidence for each decimal mark."""
    usual: str | None
    """The mark that is usual in such a file, if one is."""


def _decimal_hints(
    block: DatedBlock, figures: list[FileColumn], separator: str | None
) -> _DecimalHints:
    sample = sampled(block.body)[[column.position for column in figures]]
    cells = pd.Series(sample.to_numpy().ravel(), dtype="str")
    continental = separator == "Semicolon" or block.dates.str.match(r"\d\d?\.").any()
    doubtful = continental or (separator != "Comma" and cells.str.contains(",").any())
    return _DecimalHints(numbers.evidence(numbers.bare(cells)), usual=None if doubtful else ".")


def _in_basis_points(column: FileColumn) -> bool:
    return column.field == RETURN and bool(
        re.search(r"(?i)\b(bps?|basis points?)\)?$", column.heading)
    )


def _ask_if_prices(chosen: list[FileColumn], account: Account) -> None:
    """In a long table. Its series take the tickers' names, so nothing later sees these headings."""
    headings = pd.Index([column.heading for column in chosen])
    if any(meaning_of(heading) == SIZE for heading in headings):
        raise InputError(HOLDINGS_NOT_PRICES)
    account.doubts += [doubt.text for doubt in name_doubts(headings)]


def _by_ticker(values: pd.Series, tickers: pd.Series) -> Iterator[tuple[str, pd.Series]]:
    for ticker, own in values.groupby(tickers, sort=False):
        if ticker == "" and own.notna().any():
            raise InputError(
                f"Row {first_key(own.notna())} has a value but no ticker. "
                "Fill it in or remove the row."
            )
        yield str(ticker), own


class _Choice(NamedTuple):
    figures: list[FileColumn]
    """All the columns of numbers."""
    chosen: list[FileColumn]
    """Those to read."""
    tickers: pd.Series | None
    """Each row's ticker, if the table is a long one."""


@dataclass(frozen=True)
class _BlockReader:
    block: DatedBlock
    options: ReadOptions
    account: Account
    every_column: bool

    def add_to(self, table: FileSeries, stem: str) -> None:
        """`stem` is the file's name, which a lone series takes if nothing else names it."""
        block = self.block
        days = parse_dates(block.dates, block.date_format, self.account)
        refuse_above(days.nunique(), MOST_DATES, "dates")
        figures, texts = describe(block, self.account)
        repeated = days.duplicated().any()
        clock = repeats.time_column(block, texts + figures) if repeated else None
        rows = pd.DataFrame({"day": days, "time": float("nan")})
        # A day's last profit is not the day's, so only prices are read from bars.
        if repeated and not self.every_column:
            rows["time"] = repeats.times_of_day(block, clock)
        texts = [column for column in texts if column != clock]
        figures, chosen, tickers = self._columns(days, figures, texts)
        refuse_above(len(table.series) + len(chosen), MOST_SERIES, "series")
        table.headings += [column.label for column in figures]
        hints = _decimal_hints(block, figures, self.account.understood.get("Separator"))
        parsed = [self._values(column, hints, self.account) for column in chosen]
        for column, values in zip(chosen, parsed, strict=True):
            series: Iterable[tuple[str, pd.Series]]
            if len(chosen) > 1:
                series = [(column.asset or column.label, values)]
            elif tickers is not None:
                series = _by_ticker(values, tickers)
            else:
                series = [(column.asset or _title(block) or stem, values)]
            self._add_series(table, column, series, rows, self._day_range(figures, column, hints))
        if chosen:
            self._review(figures, chosen, parsed)

    def _add_series(
        self,
        table: FileSeries,
        column: FileColumn,
        series: Iterable[tuple[str, pd.Series]],
        rows: pd.DataFrame,
        day_ranges: pd.Series | None,
    ) -> None:
        """The series of one column. They and `day_ranges` go by row; `rows` has days and times."""
        cells = self.block.body[column.position]
        has_percent_sign = "%" in column.heading or cells.str.endswith("%").any()
        keep = self.options.repeated_dates
        for name, values in series:
            asset = unused_name(name, table.series)
            own_rows = rows.loc[values.index].assign(value=values)
            table.series[asset] = repeats.one_per_day(own_rows, asset, keep, self.account)
            if day_ranges is not None and not own_rows["day"].duplicated().any():
                dated = day_ranges.reindex(values.index).set_axis(own_rows["day"])
                table.ranges[asset] = dated.dropna().sort_index()
            if has_percent_sign or _in_basis_points(column):
                table.in_percent.add(asset)
            if column.field == RETURN:
                table.called_returns.add(asset)

    def _review(
        self, figures: list[FileColumn], chosen: list[FileColumn], parsed: list[pd.Series]
    ) -> None:
        """Check the choice of columns against their numbers, and record what was read."""
        if self.options.columns is None:
            if not any(column.field for column in chosen):
                ranges.refuse_unnamed_range(chosen, parsed)
            if len(chosen) == 1:
                ranges.doubt_close_outside_range(self.block, figures, chosen[0], self.account)
        headings = dict.fromkeys(column.heading or column.label for column in chosen)
        self.account.understood["Columns"] = some(list(headings), 12)
        blank = self.block.body.index[pd.concat(parsed, axis=1).isna().all(axis=1)]
        if len(blank):
            self.account.notes.append(f"Left out for having no value: {rows_text(blank)}.")

    def _columns(
        self, days: pd.Series, figures: list[FileColumn], texts: list[FileColumn]
    ) -> _Choice:
        block = self.block
        account = self.account
        ticker = columns.ticker_column(block, days, figures, texts)
        figures = [column for column in figures if column != ticker]
        if ignored := [column.label for column in texts if column != ticker]:
            noun = "columns" if len(ignored) > 1 else "column"
            account.doubts.append(f"Left out as text: the {noun} {some(ignored)}.")
        if self.every_column:
            chosen = [replace(column, asset=column.label, field=OTHER) for column in figures]
        else:
            chosen = columns.choose(block, figures, self.options.columns, account)
        if ticker is None:
            return _Choice(figures, chosen, tickers=None)
        refuse_above(block.body[ticker.position].nunique(), MOST_SERIES, "series")
        if self.options.columns is None and not self.every_column:
            _ask_if_prices(chosen, account)
        in_own_columns = (
            all(column.asset and column.field for column in chosen) or not days.duplicated().any()
        )
        if len(chosen) > 1 and not in_own_columns:
            labels = some([column.label for column in chosen])
            raise InputError(f"Each ticker has several figures: {labels}. {how_to_set('columns')}")
        account.understood["Tickers"] = f"From the column {ticker.label}"
        return _Choice(figures, chosen, tickers=block.body[ticker.position])

    def _day_range(
        self, figures: list[FileColumn], close: FileColumn, hints: _DecimalHints
    ) -> pd.Series | None:
        """By row. It is only offered, so a fault in those columns does not stop the reading."""
        if close.field not in PRICE_FIELDS or self.block.body.size > MOST_CELLS_WITH_RANGES:
            return None
        others = [c for c in figures if c.field == RANGE and c.asset == close.asset]
        if len(others) not in (2, 3):  # more would be adjusted and plain ones together
            return None
        unreported = Account()
        try:
            prices = [self._values(column, hints, unreported) for column in others]
        except InputError:
            return None
        return day_range(pd.concat(prices, axis=1))

    def _values(self, column: FileColumn, hints: _DecimalHints, account: Account) -> pd.Series:
        original = self.block.body[column.position]
        if column.field == RETURN:
            original = original.mask(original.str.fullmatch(numbers.RETURN_CODES), "")
        bare = numbers.bare(original)
        mark = self.options.decimal or numbers.decimal_mark(
            bare, hints.in_file, hints.usual, column.label
        )
        if "Separator" in account.understood and bare.str.contains("[.,]").any():
            account.understood["Decimal mark"] = DECIMALS[mark]
        values = numbers.parse(bare, original, mark, column.label)
        if (coded := values.isin(() if self.every_column else numbers.SENTINELS)).any():
            code = values[coded].iloc[0]
            account.doubts.append(
                f"In {column.label}, {code:g} was read as missing ({coded.sum():,} rows)."
            )
        return values.mask(coded) / (100 if _in_basis_points(column) else 1)


def _doubt_lookalikes(names: Iterable[str], account: Account) -> None:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(folded(name).rstrip("."), []).append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            account.doubts.append(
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
    """With `every_column`, the numbers are amounts of any kind, and none is picked out as the
    price.
    """
    table = FileSeries()
    for block in find_blocks(grid, options, account):
        _BlockReader(block, options, account, every_column=every_column).add_to(table, stem)
    for wanted in options.columns or ():
        if not any(label == wanted or label.endswith(f" {wanted}") for label in table.headings):
            raise InputError(
                f"No column of numbers is headed {wanted}. Choose from: {some(table.headings, 12)}."
            )
    if empty := [name for name, values in table.series.items() if values.empty and name]:
        account.doubts.append(f"Left out for having no values: {some(empty, 12)}.")
    table.series = {
        name: values.sort_index() for name, values in table.series.items() if len(values)
    }
    if not table.series:
        raise InputError(f"It has no values. {how_to_set('columns')}")
    _doubt_lookalikes(table.series, account)
    return table
