"""Where in a grid the dates, the headings and the data are."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import pandas as pd

from volcore.data.files import grids, numbers
from volcore.data.files.dates import COUNTS, looks_like_date
from volcore.data.files.grids import SAMPLED_ROWS, cell_by_cell, sampled
from volcore.data.files.keys import column_keys, first_key, rows_text
from volcore.data.files.options import (
    HOLDINGS_NOT_PRICES,
    UNDATED,
    Account,
    ReadOptions,
    how_to_set,
)
from volcore.data.files.vocabulary import ADJUSTED, CLOSE, DATE, meaning_of
from volcore.data.holdings import known_columns
from volcore.utils.errors import InputError

MOST_HEADING_ROWS = 12
ROW_NUMBERS = -1
"""The key of the column that stands in for dates."""


@dataclass(frozen=True)
class DatedBlock:
    """A column of dates, and the columns that belong to it."""

    above: pd.DataFrame
    """The rows before the data, with the date column first."""
    dates: pd.Series
    body: pd.DataFrame
    date_format: str | None

    @property
    def date_key(self) -> int:
        return int(self.above.columns[0])


def _date_columns(grid: pd.DataFrame, options: ReadOptions) -> tuple[list[int], str | None]:
    """Any date columns, and their format if it is a count of days or seconds or was given."""
    top = grid.iloc[: grids.TOP_ROWS]
    sample = sampled(grid)
    if options.date_column is not None:
        sample = sample.loc[:, (top == options.date_column).any()]
        if sample.empty:
            raise InputError(
                f"No column is headed {options.date_column}. Check the date column option."
            )
    formats: list[str | None] = [options.date_format] if options.date_format else [None, *COUNTS]
    for date_format in formats:
        dated = cell_by_cell(sample, partial(looks_like_date, date_format=date_format))
        dates = dated.sum()
        figures = (cell_by_cell(sample, numbers.is_number) | dated).sum()
        fewest = max(0.05 * dates.max(), 1)
        found = [k for k in column_keys(sample) if dates[k] >= max(0.8 * figures[k], fewest)]
        headed = [k for k in found if _date_heading(top[k])]
        # Prices can look like counts of days or seconds, so those need more evidence.
        if date_format in COUNTS and not (options.date_format or options.date_column):
            found = headed or [k for k in found[:1] if _steps_like_days(grid[k], date_format)]
        if found:
            full = (
                k
                for k in headed or found
                if dates[k] >= 0.5 * dates.max() and sample[k].nunique() > 2
            )
            first = next(full, (headed or found)[0])
            others = headed
            if heading := _date_heading(top[first]):
                others = [k for k in found if heading in _unnumbered(top[k])]
            return [first, *(k for k in others if k > first)], date_format
    return [], None


def _unnumbered(cells: pd.Series) -> set[str]:
    """pandas writes a repeated heading as Date.1, Date.2 and so on."""
    return set(cells.str.replace(r"\.\d+$", "", regex=True))


def _date_heading(cells: pd.Series) -> str | None:
    return next((cell for cell in cells if meaning_of(cell) == DATE), None)


def _steps_like_days(cells: pd.Series, date_format: str | None) -> bool:
    steps = pd.to_numeric(cells, errors="coerce").dropna().diff().dropna()
    if date_format == "unix":
        return bool(len(steps) and (steps != 0).all() and (steps % 60 == 0).all())
    return bool(
        steps.abs().median() <= 7
        and ((steps > 0).all() or (steps < 0).all())
        and steps.abs().max() > 1
    )


def _account_for_strays(
    strays: pd.DataFrame, above: pd.DataFrame, last_row: int, account: Account
) -> None:
    """Rows among or after the data that have no date."""
    if strays.empty:
        return
    with_numbers = cell_by_cell(strays.iloc[:, 1:], numbers.is_number).any(axis=1)
    labels = strays.iloc[:, 0]
    inside = strays.index < last_row
    like_a_date = labels.str.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*|.{0,3}\d.*\d{2}.{0,3}")
    broken = with_numbers & like_a_date & (inside | labels.str.contains(r"\d[-/.]\d"))
    if broken.any():
        row = first_key(broken)
        raise InputError(
            f"Row {row} has {labels[row][:40]!r} where a date should be. "
            "Correct it or remove the row."
        )
    headings = {tuple(row) for row in above.to_numpy()[:, 1:]}
    for number, cells in strays[inside & ~with_numbers].iloc[:1000, 1:].iterrows():
        if (~numbers.is_missing(cells)).sum() > 1 and tuple(cells) not in headings:
            raise InputError(
                f"A second table with other headings starts on row {number}. "
                "Save each table as its own file."
            )
    if len(rows := strays.index[with_numbers]):
        account.doubts.append(f"Left out for having numbers but no date: {rows_text(rows)}.")
    if len(rows := strays.index[~with_numbers]):
        account.notes.append(f"Left out as text or repeated headings: {rows_text(rows)}.")


def _block(part: pd.DataFrame, date_format: str | None, account: Account) -> DatedBlock:
    dated = looks_like_date(part.iloc[:, 0], date_format)
    opening = part[dated].iloc[:SAMPLED_ROWS, 1:]
    filled = cell_by_cell(opening, numbers.is_number).any(axis=1)
    # A title can hold a date too, so the data start after the last text row that precedes a dated
    # number.
    first_figure = filled.idxmax() if filled.any() else dated.idxmax()
    undated = dated.loc[:first_figure].loc[lambda found: ~found].index
    start = undated[-1] if len(undated) else 0
    above = part.loc[:start].iloc[-MOST_HEADING_ROWS:]
    rest = part.loc[start + 1 :]
    dated = dated.loc[start + 1 :]
    strays = rest[~dated]
    _account_for_strays(strays[(strays != "").any(axis=1)], above, rest.index[dated][-1], account)
    return DatedBlock(
        above=above,
        dates=rest.iloc[:, 0][dated],
        body=rest[dated].iloc[:, 1:],
        date_format=date_format,
    )


def _refuse_holdings(grid: pd.DataFrame) -> None:
    """Their maturities or trade dates would pass for the dates of prices."""
    for _, cells in grid.iloc[: 3 * MOST_HEADING_ROWS].iterrows():
        columns = known_columns(cells.to_dict())
        if "asset" in columns and columns.keys() & {"units", "weight"}:
            if {DATE, CLOSE, ADJUSTED}.isdisjoint(map(meaning_of, cells)):
                raise InputError(HOLDINGS_NOT_PRICES)
            return


def _is_undated(body: pd.DataFrame, above: pd.DataFrame) -> bool:
    """Text, or a date's heading over falling numbers, may be dates in a form that is not known."""
    sample = sampled(body)
    is_text = ~(cell_by_cell(sample, numbers.is_number) | cell_by_cell(sample, numbers.is_missing))
    times = (pd.to_numeric(body[k], errors="coerce") for k in body if _date_heading(above[k]))
    in_order = all(time.dropna().is_monotonic_increasing for time in times)
    return in_order and bool((is_text.mean() < 0.5).all())


def _numbered(grid: pd.DataFrame, options: ReadOptions, account: Account) -> DatedBlock:
    if (start := grids.first_data_row(grid)) is None:
        if len(grid) == 1:
            raise InputError("It has headings but no rows below them. Export the data again.")
        raise InputError(f"It has no rows of numbers. {how_to_set('separator')}")
    above = grid[grid.index < start]
    body = grid.loc[start:]
    if options.date_format != UNDATED:
        if options.date_format or options.date_column or not _is_undated(body, above):
            raise InputError(
                "No column of dates was found. Write them as 2024-01-31, or set the separator or "
                "date format option; a date format of none numbers the rows instead."
            )
        account.doubts.append(
            "It has no dates, so its rows are numbered, and taken as oldest first."
        )
    account.understood["Dates"] = "None"
    is_data = cell_by_cell(body, numbers.is_number).any(axis=1)
    is_data |= cell_by_cell(body, numbers.is_missing).all(axis=1)
    labels = is_data.cumsum().astype("str").where(is_data, "").reindex(grid.index, fill_value="")
    return _block(pd.concat([labels.rename(ROW_NUMBERS), grid], axis=1), UNDATED, account)


def find_blocks(grid: pd.DataFrame, options: ReadOptions, account: Account) -> list[DatedBlock]:
    """One block, or several where each series brings its own dates, as terminals export them."""
    grid = grids.without_side_tables(grid, account)
    grid = grids.with_aligned_headings(grid, options.date_format)
    _refuse_holdings(grid)
    if options.date_format == UNDATED:
        return [_numbered(grid, options, account)]
    firsts, date_format = _date_columns(grid, options)
    if not firsts and (joined := grids.with_joined_date(grid)):
        grid, date_key = joined
        firsts = [date_key]
        date_format = "ymd"
    if not firsts:
        return [_numbered(grid, options, account)]
    keys = column_keys(grid)
    edges = [0, *firsts[1:], keys[-1] + 1]
    parts = [
        grid[[first, *(k for k in keys if start <= k < stop and k != first)]]
        for first, (start, stop) in zip(firsts, pairwise(edges), strict=True)
    ]
    if all(part.shape[1] < 2 for part in parts):
        raise InputError(f"It has dates but no other column. {how_to_set('separator')}")
    return [_block(part, date_format, account) for part in parts if part.shape[1] > 1]
