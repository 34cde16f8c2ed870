"""Where in a grid the dates, the headings and the data are, once it is repaired so that a column
has one meaning from its heading down.
"""

from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

import pandas as pd

from volcore.data.files import numbers
from volcore.data.files.dates import COUNTS, looks_like_date
from volcore.data.files.grids import (
    SAMPLED_ROWS,
    cell_by_cell,
    column_keys,
    first_key,
    replaced,
    rows_text,
    sampled,
)
from volcore.data.files.options import (
    HOLDINGS_NOT_PRICES,
    UNDATED,
    Account,
    ReadOptions,
    how_to_set,
)
from volcore.data.holdings import known_columns
from volcore.data.vocabulary import ADJUSTED, CLOSE, DATE, TICKER, field_named, folded
from volcore.utils.errors import InputError
from volcore.utils.names import some

TOP_ROWS = 60
_DATE_PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "annee", "ano", "年"),
    "quarter": ("quarter", "qtr"),
    "month": ("month", "mon", "mo", "mm", "monat", "mois", "mes", "月"),
    "day": ("day", "dd", "dy", "tag", "jour", "dia", "日"),
}
_UNHEADED_PARTS = {"year": r"(?:19|20)\d\d", "month": r"0?[1-9]|1[0-2]", "day": r"[0-2]?\d|3[01]"}
MAX_HEADING_ROWS = 12
ROW_NUMBERS = -1
"""The key of the column that stands in for dates."""


def _first_data_row(grid: pd.DataFrame) -> int | None:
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
    has_text = cell_by_cell(filled.iloc[2:], numbers.is_text)
    return len(filled) < min(20, height / 4) or bool(has_text.any(axis=None))


def _without_side_tables(grid: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Notes and sums that stand beside the data, beyond an empty column."""
    counts = (grid != "").sum()
    groups = [
        list(run) for used, run in groupby(column_keys(grid), lambda k: counts[k] > 0) if used
    ]
    for group in groups:
        if len(groups) > 1 and _is_side_table(grid[group], counts.max()):
            words = [cell for cell in grid[group].to_numpy().ravel() if cell]
            account.warnings.append(f"Left out as a table beside the data: {some(words, 4)}.")
            grid = grid.drop(columns=group)
    kept = grid != ""
    last_column = first_key(kept.any()[::-1])
    return grid.loc[kept.any(axis=1), :last_column]


def _starts_with_row_labels(
    headings: list[str], body: pd.DataFrame, date_format: str | None
) -> bool:
    """With a heading too few, whether the first column lacks its own, or else the last."""
    dated = cell_by_cell(body, partial(looks_like_date, date_format=date_format)).mean() > 0.5
    worded = (cell_by_cell(body, numbers.is_text).mean() > 0.5) & ~dated
    fields = [field_named(heading) for heading in headings]
    for field, fits in ((DATE, list(dated)), (TICKER, list(worded))):
        for place in (k for k, named in enumerate(fields) if named == field):
            if fits[place] != fits[place + 1]:
                return bool(fits[place + 1])
    if fields[0] == DATE:
        return bool(dated.iloc[1])
    if dated.iloc[0]:
        return True
    first = body.iloc[:, 0]
    are_whole = first.str.isdigit().all()
    if dated.iloc[-1]:
        return bool(are_whole and first.is_unique and first.isin(["0", "1"]).any())
    return bool(are_whole or worded.iloc[0])


def _with_aligned_headings(grid: pd.DataFrame, date_format: str | None) -> pd.DataFrame:
    """R and pandas print no heading over the row labels, so the others stand too far left.

    pandas puts the labels' name on a line of its own.
    """
    if grid.shape[1] < 2 or not (grid.iloc[:TOP_ROWS, -1] == "").any():
        return grid
    start = _first_data_row(grid)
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
    if not _starts_with_row_labels(others, sampled(body), date_format):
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


def _with_joined_date(grid: pd.DataFrame) -> tuple[pd.DataFrame, int] | None:
    """If year, month and day have a column each, the grid with one for the date, and its key."""
    if (start := _first_data_row(grid)) is None:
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


class DatedBlock(NamedTuple):
    """A column of dates, and the columns that belong to it."""

    above: pd.DataFrame
    """The rows before the data, with the date column first."""
    dates: pd.Series
    body: pd.DataFrame
    date_format: str | None


def _date_columns(grid: pd.DataFrame, options: ReadOptions) -> tuple[list[int], str | None]:
    """Any date columns, and their format if it is a count of days or seconds or was given."""
    top = grid.iloc[:TOP_ROWS]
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
            likely = headed or found
            full = (k for k in likely if dates[k] >= 0.5 * dates.max() and sample[k].nunique() > 2)
            first = next(full, likely[0])
            others = headed
            if heading := _date_heading(top[first]):
                # pandas writes a repeated heading as Date.1, Date.2 and so on
                others = [k for k in found if heading in set(replaced(top[k], (r"\.\d+$", "")))]
            elif not headed and date_format is None:
                others = [k for k in found if _is_unheaded(top[k])]
            return [first, *(k for k in others if k > first)], date_format
    return [], None


def _is_unheaded(cells: pd.Series) -> bool:
    return list(cells[~looks_like_date(cells).cummax()].iloc[-1:]) == [""]


def _date_heading(cells: pd.Series) -> str | None:
    return next((cell for cell in cells if field_named(cell) == DATE), None)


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
    with_numbers = numbers.has_number(strays.iloc[:, 1:])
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
        account.warnings.append(f"Left out for having numbers but no date: {rows_text(rows)}.")
    if len(rows := strays.index[~with_numbers]):
        account.notes.append(f"Left out as text or repeated headings: {rows_text(rows)}.")


def _block(part: pd.DataFrame, date_format: str | None, account: Account) -> DatedBlock:
    dated = looks_like_date(part.iloc[:, 0], date_format)
    opening = part[dated].iloc[:SAMPLED_ROWS, 1:]
    filled = numbers.has_number(opening)
    # A title can hold a date too, so the data start after the last text row that precedes a dated
    # number.
    first_figure = filled.idxmax() if filled.any() else dated.idxmax()
    undated = dated.loc[:first_figure].loc[lambda found: ~found].index
    start = undated[-1] if len(undated) else 0
    above = part.loc[:start].iloc[-MAX_HEADING_ROWS:]
    rest = part.loc[start + 1 :]
    dated = dated.loc[start + 1 :]
    strays = rest[~dated]
    _account_for_strays(strays[(strays != "").any(axis=1)], above, rest.index[dated][-1], account)
    return DatedBlock(above, rest.iloc[:, 0][dated], rest.iloc[:, 1:][dated], date_format)


def _refuse_holdings(grid: pd.DataFrame) -> None:
    """Their maturities or trade dates would pass for the dates of prices."""
    for _, cells in grid.iloc[: 3 * MAX_HEADING_ROWS].iterrows():
        columns = known_columns(cells.to_dict())
        if "asset" in columns and columns.keys() & {"units", "weight"}:
            if {DATE, CLOSE, ADJUSTED}.isdisjoint(map(field_named, cells)):
                raise InputError(HOLDINGS_NOT_PRICES)
            return


def _is_undated(body: pd.DataFrame, above: pd.DataFrame) -> bool:
    """Text, or a date's heading over falling numbers, may be dates in a form that is not known."""
    is_text = cell_by_cell(sampled(body), numbers.is_text)
    times = (pd.to_numeric(body[k], errors="coerce") for k in body if _date_heading(above[k]))
    in_order = all(time.dropna().is_monotonic_increasing for time in times)
    return in_order and bool((is_text.mean() < 0.5).all())


def _numbered(grid: pd.DataFrame, options: ReadOptions, account: Account) -> DatedBlock:
    if (start := _first_data_row(grid)) is None:
        if len(grid) == 1:
            raise InputError("It has headings but no rows below them. Export the data again.")
        raise InputError(f"It has no rows of numbers. {how_to_set('separator')}")
    above = grid[grid.index < start]
    body = grid.loc[start:]
    if options.date_format != UNDATED:
        if options.date_format or options.date_column or not _is_undated(body, above):
            raise InputError(
                "No column of dates was found. Write them as 2024-01-31, or set the separator or "
                "date format option. If the file has no dates, set the date format to none."
            )
        account.warnings.append(
            "It has no dates, so its rows are numbered, and taken as oldest first."
        )
    account.understood["Dates"] = "None"
    is_data = numbers.has_number(body)
    is_data |= cell_by_cell(body, numbers.is_missing).all(axis=1)
    labels = is_data.cumsum().astype("str").where(is_data, "").reindex(grid.index, fill_value="")
    return _block(pd.concat([labels.rename(ROW_NUMBERS), grid], axis=1), UNDATED, account)


def find_blocks(grid: pd.DataFrame, options: ReadOptions, account: Account) -> list[DatedBlock]:
    """One block, or several where each series brings its own dates, as terminals export them."""
    grid = _without_side_tables(grid, account)
    grid = _with_aligned_headings(grid, options.date_format)
    _refuse_holdings(grid)
    if options.date_format == UNDATED:
        return [_numbered(grid, options, account)]
    firsts, date_format = _date_columns(grid, options)
    if not firsts and (joined := _with_joined_date(grid)):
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
