"""A file's series as numbers on dates, before asking what they mean."""

import re
from dataclasses import dataclass, field, replace
from itertools import permutations

import pandas as pd

from volcore.base.errors import InputError, day_text
from volcore.base.names import unused_name
from volcore.data.files import columns, numbers
from volcore.data.files.cells import read_cells
from volcore.data.files.dates import parse_dates
from volcore.data.files.layout import Block, find_blocks, sampled
from volcore.data.files.options import (
    DECIMALS,
    MOST_DATES,
    MOST_SERIES,
    Account,
    ReadOptions,
    how_to_set,
    refuse_above,
    some,
)
from volcore.data.files.vocabulary import OTHER, RETURN, meaning_of


@dataclass
class Table:
    series: dict[str, pd.Series] = field(default_factory=dict)
    in_percent: set[str] = field(default_factory=set)
    """The series written with a percent sign."""
    called_returns: set[str] = field(default_factory=set)
    headings: list[str] = field(default_factory=list)
    """Of every column of numbers, used or not."""


def _one_per_day(values: pd.Series, days: pd.Series, name: str, account: Account) -> pd.Series:
    rows = pd.DataFrame({"day": days[values.index], "value": values}).dropna()
    distinct = rows.drop_duplicates()
    clash = distinct[distinct["day"].duplicated(keep=False)]
    if len(clash):
        same_day = clash[clash["day"] == clash["day"].iloc[0]]
        raise InputError(
            f"{name} has different values for the duplicate date {day_text(same_day['day'].iloc[0])}, on rows "
            f"{some(same_day.index)}. Keep one row per day, or add a ticker column if they are different assets."
        )
    if len(distinct) < len(rows):
        account.notes.append(f"Left out as exact repeats: rows {some(rows.index.difference(distinct.index))}.")
    return distinct.set_index("day")["value"]


def _refuse_unnamed_range(values: list[pd.Series]) -> None:
    """Under unknown headings, a high and a low still give themselves away by enclosing the other prices."""
    table = (
        pd.concat(values, axis=1, ignore_index=True).dropna().iloc[:500] if 4 <= len(values) <= 8 else pd.DataFrame()
    )
    for high, low in permutations(table.columns if len(table) > 4 else [], 2):
        inside = table.le(table[high], axis=0).all() & table.ge(table[low], axis=0).all()
        if (
            inside.sum() >= 4
            and table[low].min() > 0
            and (table[high] / table[low]).median() < 1.1
            and table[high].min() < table[low].max()
        ):
            raise InputError(
                f"It looks like open, high, low and close, but the close is not named. {how_to_set('columns')}"
            )


def _title(block: Block) -> str:
    """A lone short cell above the headings, as terminals write the ticker."""
    titles = [set(row) - {""} for row in block.above.to_numpy()[:-1]]
    title = titles[0].pop() if len(titles) == 1 and len(titles[0]) == 1 else ""
    return (
        title if re.fullmatch(r"[A-Z0-9^][A-Z0-9.=/-]{0,11}( [A-Z]\w*){0,2}", title) and not meaning_of(title) else ""
    )


def _add_block(
    table: Table, block: Block, stem: str, options: ReadOptions, account: Account, every_column: bool
) -> None:
    days = parse_dates(block.dates, block.date_format, account)
    refuse_above(days.nunique(), MOST_DATES, "dates")
    figures, texts = columns.describe(block, account)
    ticker = columns.ticker_column(block, days, figures, texts)
    figures = [column for column in figures if column != ticker]
    table.headings += [column.label for column in figures]
    if ignored := [column.label for column in texts if column != ticker]:
        account.doubts.append(f"Left out as text: the column{'s' * (len(ignored) > 1)} {some(ignored)}.")
    every = [replace(column, asset=column.label, field=OTHER) for column in figures]
    chosen = every if every_column else columns.choose(block, figures, options.columns, account)
    refuse_above(len(table.series) + len(chosen), MOST_SERIES, "series")
    tickers = None if ticker is None else block.body[ticker.position]
    if tickers is not None:
        refuse_above(tickers.nunique(), MOST_SERIES, "series")
        in_own_columns = all(column.asset and column.field for column in chosen) or not days.duplicated().any()
        if len(chosen) > 1 and not in_own_columns:
            raise InputError(
                f"Each ticker has several figures: {some([c.label for c in chosen])}. {how_to_set('columns')}"
            )
        account.understood["Tickers"] = f"From the column {ticker.label if ticker else ''}"

    cells = pd.Series(sampled(block.body)[[column.position for column in figures]].to_numpy().ravel(), dtype="str")
    in_file, separator = numbers.evidence(numbers.bare(cells)), account.understood.get("Separator")
    continental = separator == "Semicolon" or block.dates.str.match(r"\d\d?\.").any()
    usual = None if continental or (separator != "Comma" and cells.str.contains(",").any()) else "."
    parsed = []
    for column in chosen:
        original, is_return = block.body[column.position], column.field == RETURN
        if is_return:
            original = original.mask(original.str.fullmatch(numbers.RETURN_CODES), "")
        bare = numbers.bare(original)
        mark = options.decimal or numbers.decimal_mark(bare, in_file, usual, column.label)
        if separator and bare.str.contains("[.,]").any():
            account.understood["Decimal mark"] = DECIMALS[mark]
        values = numbers.parse(bare, original, mark, column.label)
        if (coded := values.isin(() if every_column else numbers.SENTINELS)).any():
            account.doubts.append(
                f"In {column.label}, {values[coded].iloc[0]:g} was read as missing ({coded.sum():,} rows)."
            )
        in_points = re.search(r"(?i)\b(bps?|basis points?)\)?$", column.heading) and is_return
        parsed.append(values.mask(coded) / (100 if in_points else 1))
        name = column.asset or (column.label if len(chosen) > 1 else _title(block) or stem)
        by_ticker = tickers is not None and len(chosen) == 1
        for own_name, own in parsed[-1].groupby(tickers, sort=False) if by_ticker else [(name, parsed[-1])]:
            if own_name == "" and own.notna().any():
                raise InputError(
                    f"Row {own.first_valid_index()} has a value but no ticker. Fill it in or remove the row."
                )
            own_name = unused_name(own_name, table.series)
            table.series[own_name] = _one_per_day(own, days, own_name, account)
            table.in_percent |= (
                {own_name} if in_points or "%" in column.heading or original.str.endswith("%").any() else set()
            )
            table.called_returns |= {own_name} if is_return else set()
    if options.columns is None and not any(column.field for column in chosen):
        _refuse_unnamed_range(parsed)
    if parsed and len(blank := block.body.index[pd.concat(parsed, axis=1).isna().all(axis=1)]):
        account.notes.append(f"Left out for having no value: row{'s' * (len(blank) > 1)} {some(blank)}.")
    if chosen:
        account.understood["Columns"] = some(
            list(dict.fromkeys(column.heading or column.label for column in chosen)), 12
        )


def read_table(content: bytes, stem: str, options: ReadOptions, account: Account, every_column: bool = False) -> Table:
    """With `every_column`, the numbers are amounts of any kind, and none is picked out as the price."""
    table = Table()
    for block in find_blocks(read_cells(content, options, account), options, account):
        _add_block(table, block, stem, options, account, every_column)
    if unknown := [
        name for name in options.columns or () if not any(h == name or h.endswith(f" {name}") for h in table.headings)
    ]:
        raise InputError(f"No column of numbers is headed {unknown[0]}. Choose from: {some(table.headings, 12)}.")
    if empty := [name for name, values in table.series.items() if values.empty and name]:
        account.doubts.append(f"Left out for having no values: {some(empty, 12)}.")
    table.series = {name: values.sort_index() for name, values in table.series.items() if len(values)}
    if not table.series:
        raise InputError(f"It has no values. {how_to_set('columns')}")
    return table
