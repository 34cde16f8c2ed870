"""A plain table of positions, from a file."""

from dataclasses import replace
from typing import Any

import pandas as pd

from volcore.base.errors import InputError
from volcore.base.names import some
from volcore.base.notices import FileWarning, caution
from volcore.data.files import numbers
from volcore.data.files.cells import read_cells
from volcore.data.files.dates import looks_like_date, parse_dates
from volcore.data.files.options import Account, ReadOptions, how_to_set
from volcore.data.files.reader import file_content, naming
from volcore.data.holdings import (
    MOST_WEIGHT,
    NUMBERS,
    SIZES,
    checked_holdings,
    known_columns,
    refuse_misspelt,
)

HEADING_ROWS = 30
"""The rows in which headings are looked for."""
TOTALS = r"(?i)(?:grand |sub)?totals?:?"


def _headings_row(grid: pd.DataFrame) -> int | None:
    for row, cells in grid.head(HEADING_ROWS).iterrows():
        columns = known_columns(cells.to_dict())
        named = "asset" in columns or cells.iloc[0] == ""
        if named and any(size in columns for size in SIZES):
            return int(row)
    return None


def _cells(content: bytes, options: ReadOptions, account: Account) -> pd.DataFrame:
    """The rows below the headings, under the names that holdings use."""
    for separator in [options.separator] if options.separator else [",", ";", "\t", "|", " "]:
        grid = read_cells(content, replace(options, separator=separator), account)
        if (row := _headings_row(grid)) is not None:
            break
    else:
        raise InputError(
            "It has no row of headings for holdings. It needs a column headed asset, and one "
            "headed units, value or weight."
        )
    headings = grid.loc[row].to_dict()
    refuse_misspelt(headings)
    columns = {"asset": grid.columns[0]} | known_columns(headings)
    body = grid.loc[row + 1 :]
    rest = body.drop(columns=list(columns.values()))
    rest = rest.loc[:, (rest != "").any()]
    if unheaded := [key for key in rest if not headings[key]]:
        row = (rest[unheaded[0]] != "").idxmax()
        if unheaded[0] > body[list(columns.values())].columns.max():
            raise InputError(
                f"Row {row} has a cell under no heading, as when 1,000 is split at its comma. "
                "Write numbers without thousands marks, or give that column a heading."
            )
    if unused := [headings[key] for key in rest if headings[key]]:
        account.doubts.append(f"These columns are not used: {some(unused)}.")
    return body[list(columns.values())].set_axis(list(columns), axis=1)


def _decimal_mark(cells: pd.DataFrame, account: Account) -> str:
    written = numbers.bare(pd.concat([cells[column] for column in cells], ignore_index=True))
    votes = numbers.evidence(written)
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    unclear = written[written.str.fullmatch(r"[+-]?\d+[.,]\d{3}")]
    if len(unclear) and account.understood.get("Separator") != "Comma":
        raise InputError(
            f"{unclear.iloc[0]} could have three decimals or be in the thousands. "
            + how_to_set("decimal")
        )
    return "."


def _numbers(cells: pd.DataFrame, mark: str, column: str) -> pd.Series:
    written = cells[column]
    wrong = ~numbers.is_missing(written) & ~numbers.is_number(written)
    if wrong.any():
        row = wrong.idxmax()
        raise InputError(
            f"{cells['asset'][row]}, on row {row}: its {column} must be a number, not "
            f"{written[row][:40]!r}. Correct that cell."
        )
    return numbers.parse(numbers.bare(written), written, mark, f"the column {column}")


def _as_fractions(table: pd.DataFrame, written: pd.Series, account: Account) -> pd.Series:
    weights = table["weight"]
    marked = written.str.contains("%", regex=False)
    if marked.any():
        return weights.mask(marked, weights / 100)
    by_date = weights.abs().groupby(table.get("date", pd.Series(0, table.index))).sum()
    if by_date.min() <= MOST_WEIGHT:
        return weights
    account.doubts.append(
        f"The weights add up to {by_date.iloc[-1]:g}, so they are read as percent."
    )
    return weights / 100


def _dates(cells: pd.DataFrame, date_format: str | None, account: Account) -> pd.Series:
    written = cells["date"][cells["date"] != ""]
    if not (readable := looks_like_date(written, date_format)).all():
        row = readable.idxmin()
        raise InputError(
            f"{cells['asset'][row]}, on row {row}: {written[row][:40]!r} is not a date. "
            "Write it as 2024-12-31."
        )
    return parse_dates(written, date_format, account) if len(written) else written


def holdings_in(name: str, content: bytes, options: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    """The holdings, and what must be said about how they were read."""
    account = Account()
    with naming(name):
        cells = _cells(content, options, account)
        totals = cells["asset"].str.fullmatch(TOTALS)
        account.doubts += [f"Row {row} is a total, and no position." for row in cells.index[totals]]
        cells = cells[~totals & (cells != "").any(axis=1)]
        if cells.empty:
            raise InputError("It has headings but no positions. Add a row for each.")
        table = cells.astype(object).where(cells != "")
        numeric = [column for column in NUMBERS if column in cells]
        mark = options.decimal or _decimal_mark(cells[numeric], account)
        for column in numeric:
            table[column] = _numbers(cells, mark, column)
        if "date" in cells:
            table["date"] = _dates(cells, options.date_format, account)
        if "weight" in cells:
            table["weight"] = _as_fractions(table, cells["weight"], account)
        holdings = checked_holdings(table.set_index("asset"))
    closed = (holdings[SIZES].fillna(0) == 0).all(axis=1).groupby(level=0).transform("all")
    given = holdings[~closed.to_numpy()].dropna(axis=1, how="all")
    return given, [f"{name}: {doubt}" for doubt in dict.fromkeys(account.doubts)]


def read_holdings(source: Any, **options: Any) -> pd.DataFrame:
    """Positions from a plain table in a CSV, Excel or Parquet file, for `Portfolio`.

    Parameters
    ----------
    source
        A path or an open file. It has a column headed asset; units, value or weight; and any of
        kind, currency, multiplier, group, proxy and date.
    options
        `decimal`, `separator`, `encoding`, `sheet` and `date_format`, as for `read_prices`.

    Returns
    -------
    DataFrame
        A row per position and date, indexed by asset. Lots are summed, empty lines are dropped, and
        weights are fractions. A column that is not used raises a warning.

    Examples
    --------
    >>> import io
    >>> import volcore as vc
    >>> vc.read_holdings(io.StringIO("asset,units\\nAAPL,100\\nAAPL,20"))["units"].to_dict()
    {'AAPL': 120.0}
    """
    holdings, doubts = holdings_in(*file_content(source), ReadOptions.of(options))
    caution(FileWarning, *doubts)
    return holdings
