"""Grids of cells, and repairs that give a column one meaning from its heading down."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

import pandas as pd

from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.keys import column_keys, first_key
from volcore.data.files.options import Account
from volcore.data.files.vocabulary import DATE, folded, meaning_of
from volcore.utils.names import some

SAMPLED_ROWS = 300
TOP_ROWS = 60
_DATE_PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "annee", "ano", "年"),
    "quarter": ("quarter", "qtr"),
    "month": ("month", "mon", "mo", "mm", "monat", "mois", "mes", "月"),
    "day": ("day", "dd", "dy", "tag", "jour", "dia", "日"),
}
_UNHEADED_PARTS = {"year": r"(?:19|20)\d\d", "month": r"0?[1-9]|1[0-2]", "day": r"[0-2]?\d|3[01]"}


def sampled(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: max(len(rows) // SAMPLED_ROWS, 1)]


def cell_by_cell(rows: pd.DataFrame, test: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """A test of a column of cells, applied to all columns in one call."""
    cells = pd.Series(rows.to_numpy().ravel(), dtype="str")
    return pd.DataFrame(
        cells.pipe(test).to_numpy(bool).reshape(rows.shape), rows.index, rows.columns
    )


def first_data_row(grid: pd.DataFrame) -> int | None:
    """The first with a date and a number, or in a grid without those, with mostly numbers."""
    top = grid.iloc[:TOP_ROWS]
    dated = cell_by_cell(top, looks_like_date)
    figures = cell_by_cell(top, numbers.is_number) & ~dated
    found = dated.any(axis=1) & figures.any(axis=1)
    if found.sum() < len(top) / 4:
        filled = (~cell_by_cell(top, numbers.is_missing)).sum(axis=1)
        found = figures.any(axis=1) & (3 * figures.sum(axis=1) >= filled)
    return first_key(found) if found.any() else None


def _is_side_table(part: pd.DataFrame, height: int) -> bool:
    """Much shorter than the data, and neither a series with its own dates nor a short history."""
    filled = part[(part != "").any(axis=1)]
    if len(filled) > height / 2 or looks_like_date(filled.iloc[:, 0]).mean() > 0.5:
        return False
    body = filled.iloc[2:]
    has_text = ~(cell_by_cell(body, numbers.is_number) | cell_by_cell(body, numbers.is_missing))
    return len(filled) < min(20, height / 4) or bool(has_text.any(axis=None))


def without_side_tables(grid: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Notes and sums that stand beside the data, beyond an empty column."""
    counts = (grid != "").sum()
    groups = [
        list(run) for used, run in groupby(column_keys(grid), lambda k: counts[k] > 0) if used
    ]
    for group in groups:
        if len(groups) > 1 and _is_side_table(grid[group], counts.max()):
            words = [cell for cell in grid[group].to_numpy().ravel() if cell]
            account.doubts.append(f"Left out as a table beside the data: {some(words, 4)}.")
            grid = grid.drop(columns=group)
    kept = grid != ""
    last_column = first_key(kept.any()[::-1])
    return grid.loc[kept.any(axis=1), :last_column]


def with_aligned_headings(grid: pd.DataFrame, date_format: str | None) -> pd.DataFrame:
    """R and pandas print no heading over the row labels, so the others stand too far left.

    pandas puts the labels' name on a line of its own.
    """
    if grid.shape[1] < 2 or not (grid.iloc[:TOP_ROWS, -1] == "").any():
        return grid
    start = first_data_row(grid)
    above = grid[grid.index < (start or 0)]
    body = grid.loc[start:]
    name = ""
    if len(above) > 1 and (above.iloc[-1, 1:] == "").all():
        name = str(above.iloc[-1, 0])
        above = above.iloc[:-1]
    if above.empty:
        return grid
    *others, last = above.iloc[-1]
    if last or not all(others) or (body.iloc[:, -1] != "").mean() <= 0.5:
        return grid
    is_date = partial(looks_like_date, date_format=date_format)
    if meaning_of(others[0]) == DATE and not is_date(sampled(body).iloc[:, 1]).mean() > 0.5:
        return grid
    above.iloc[-1] = [name, *others]
    return pd.concat([above, body])


def _columns_of_date_parts(above: pd.DataFrame, body: pd.DataFrame) -> dict[str, int]:
    if above.empty:
        first = dict(zip(_UNHEADED_PARTS, column_keys(body), strict=False))
        fits = [body[k].str.fullmatch(_UNHEADED_PARTS[part]).all() for part, k in first.items()]
        return first if len(fits) == 3 and all(fits) else {}
    headings = above.iloc[-1].map(folded)
    return {
        part: first_key(headings.isin(words))
        for part, words in _DATE_PARTS.items()
        if headings.isin(words).any()
    }


def with_joined_date(grid: pd.DataFrame) -> tuple[pd.DataFrame, int] | None:
    """If year, month and day have a column each, the grid with one for the date, and its key."""
    if (start := first_data_row(grid)) is None:
        return None
    body = grid.loc[start:]
    columns = _columns_of_date_parts(grid[grid.index < start], body)
    if "year" not in columns or ("day" in columns and "month" not in columns):
        return None
    parts = {part: body[k] for part, k in columns.items()}
    if "month" in parts:
        dates = parts["year"] + "-" + parts["month"] + "-" + parts.get("day", "1")
    elif "quarter" in parts:
        dates = parts["year"] + "Q" + parts["quarter"].str[-1:]
    else:
        dates = parts["year"] + "-1-1"
    if not looks_like_date(dates).any():
        return None
    if "day" not in parts and dates.duplicated().any():  # the rows are finer than these columns
        return None
    dates = dates.where(parts["year"].str.isdigit(), parts["year"])
    joined = grid.drop(columns=[k for part, k in columns.items() if part != "year"])
    joined[columns["year"]] = dates.reindex(grid.index, fill_value="")
    return joined, columns["year"]
