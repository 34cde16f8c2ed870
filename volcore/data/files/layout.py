"""Where in a grid the dates, the headings and the data are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from volcore.base.errors import InputError
from volcore.data.files import numbers
from volcore.data.files.dates import COUNTS, looks_like_date
from volcore.data.files.options import Account, ReadOptions, how_to_set, some
from volcore.data.files.vocabulary import DATE, meaning_of

SAMPLED_ROWS, MOST_HEADING_ROWS = 300, 12


@dataclass(frozen=True)
class Block:
    """A column of dates, and the columns that belong to it."""

    above: pd.DataFrame
    """The rows before the data, with the date column first."""
    dates: pd.Series
    body: pd.DataFrame
    date_format: str | None


def sampled(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: max(len(rows) // SAMPLED_ROWS, 1)]


def cell_by_cell(rows: pd.DataFrame, test: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """A test of a column of cells, applied to all columns in one call."""
    cells = pd.Series(rows.to_numpy().ravel(), dtype="str")
    return pd.DataFrame(
        cells.pipe(test).to_numpy(bool).reshape(rows.shape), rows.index, rows.columns
    )


def _date_columns(grid: pd.DataFrame, options: ReadOptions) -> tuple[list[int], str | None]:
    """The date columns, and their format if it is a count of days or seconds or was given."""
    top, sample = grid.iloc[: 5 * MOST_HEADING_ROWS], sampled(grid)
    if options.date_column is not None:
        sample = sample.loc[:, (top == options.date_column).any()]
        if sample.empty:
            raise InputError(
                f"No column is headed {options.date_column}. Check the date column option."
            )
    for date_format in [options.date_format] if options.date_format else [None, *COUNTS]:
        dated = cell_by_cell(sample, partial(looks_like_date, date_format=date_format))
        dates, figures = dated.sum(), (cell_by_cell(sample, numbers.is_number) | dated).sum()
        found = [k for k in sample if dates[k] >= max(0.8 * figures[k], 0.05 * dates.max(), 1)]
        headed = [k for k in found if _date_heading(top[k])]
        # prices can look like these
        if date_format in COUNTS and not (options.date_format or options.date_column):
            found = headed or [k for k in found[:1] if _steps_like_days(grid[k], date_format)]
        if found:
            full = (
                k
                for k in headed or found
                if dates[k] >= 0.5 * dates.max() and sample[k].nunique() > 2
            )
            first = next(full, (headed or found)[0])
            heading = _date_heading(top[first])
            again = (
                k for k in found if heading in set(top[k].str.replace(r"\.\d+$", "", regex=True))
            )
            return [first, *(k for k in (again if heading else headed) if k > first)], date_format
    raise InputError(
        "No column of dates was found. "
        "Add one, such as 2024-01-31, or set the date format or separator option."
    )


def _date_heading(cells: pd.Series) -> str | None:
    return next((cell for cell in cells if meaning_of(cell) == DATE), None)


def _steps_like_days(cells: pd.Series, date_format: str | None) -> bool:
    steps = pd.to_numeric(cells, errors="coerce").dropna().diff().dropna()
    if date_format == "unix":
        return bool(len(steps) and (steps != 0).all() and (steps % 3600 == 0).all())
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
    labels, inside = strays.iloc[:, 0], strays.index < last_row
    like_a_date = labels.str.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*|.{0,3}\d.*\d{2}.{0,3}")
    broken = with_numbers & like_a_date & (inside | labels.str.contains(r"\d[-/.]\d"))
    if broken.any():
        row = broken.idxmax()
        raise InputError(
            f"Row {row} has {labels[row][:40]!r} where a date should be. "
            "Correct it or remove the row."
        )
    headings = {tuple(row) for row in above.to_numpy()[:, 1:]}
    for row, cells in strays[inside & ~with_numbers].iloc[:1000, 1:].iterrows():
        if (~numbers.is_missing(cells)).sum() > 1 and tuple(cells) not in headings:
            raise InputError(
                f"A second table with other headings starts on row {row}. "
                "Save each table as its own file."
            )
    for rows, where, text in (
        (strays.index[with_numbers], account.doubts, "Left out for having numbers but no date"),
        (strays.index[~with_numbers], account.notes, "Left out as text or repeated headings"),
    ):
        if len(rows):
            where.append(f"{text}: row{'s' * (len(rows) > 1)} {some(rows)}.")


def _lacks_first_heading(above: pd.DataFrame, rest: pd.DataFrame) -> bool:
    """R writes no heading over its row names, so the others stand one column too far left."""
    if len(above) != 1:
        return False
    *others, last = above.iloc[0]
    return (
        all(others)
        and not last
        and meaning_of(others[0]) != DATE
        and bool((rest.iloc[:, -1] != "").mean() > 0.5)
    )


def _block(part: pd.DataFrame, date_format: str | None, account: Account) -> Block:
    dated = looks_like_date(part.iloc[:, 0], date_format)
    opening = part[dated].iloc[:SAMPLED_ROWS, 1:]
    filled = cell_by_cell(opening, numbers.is_number).any(axis=1)
    # A title can hold a date too, so the data start after the last text row that precedes a dated
    # number.
    first_figure = filled.idxmax() if filled.any() else dated.idxmax()
    undated = dated.loc[:first_figure].loc[lambda found: ~found].index
    start = undated[-1] if len(undated) else 0
    above, rest, dated = (
        part.loc[:start].iloc[-MOST_HEADING_ROWS:],
        part.loc[start + 1 :],
        dated.loc[start + 1 :],
    )
    if _lacks_first_heading(above, rest):
        above = above.shift(axis=1, fill_value="")
    strays = rest[~dated]
    _account_for_strays(strays[(strays != "").any(axis=1)], above, rest.index[dated][-1], account)
    return Block(above, rest.iloc[:, 0][dated], rest[dated].iloc[:, 1:], date_format)


def find_blocks(grid: pd.DataFrame, options: ReadOptions, account: Account) -> list[Block]:
    """One block, or several where each series brings its own dates, as terminals export them."""
    firsts, date_format = _date_columns(grid, options)
    edges = [0, *firsts[1:], grid.shape[1]]
    parts = [
        grid[[first, *(k for k in range(a, b) if k != first)]]
        for first, a, b in zip(firsts, edges, edges[1:], strict=False)
    ]
    if all(part.shape[1] < 2 for part in parts):
        raise InputError(f"It has dates but no other column. {how_to_set('separator')}")
    return [_block(part, date_format, account) for part in parts if part.shape[1] > 1]
