"""Several rows on one date: bars within the day, exact repeats, or a conflict."""

from typing import Literal

import pandas as pd

from volcore.data.files import times
from volcore.data.files.dates import order_within_day
from volcore.data.files.headings import FileColumn
from volcore.data.files.layout import DatedBlock
from volcore.data.files.options import Account, how_to_set
from volcore.data.files.vocabulary import DATE
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some

BARS = "It has several times within a day. Each day's last is taken as its close."


def time_column(block: DatedBlock, columns: list[FileColumn]) -> FileColumn | None:
    """One that gives the time of day beside the date, as 16:00 or under its heading as 160000."""
    for column in columns:
        pattern = r"\d\d?:\d\d.{0,12}" + (r"|\d{1,6}" if column.field == DATE else "")
        if block.body[column.position].iloc[:300].str.fullmatch(pattern).all():
            return column
    return None


def times_of_day(block: DatedBlock, clock: FileColumn | None) -> pd.Series:
    """Numbers that order a day's rows; NaN where no time is written."""
    if clock is None:
        return order_within_day(block.dates, block.date_format)
    cells = block.body[clock.position]
    return cells.astype(float) if cells.str.isdigit().all() else times.seconds_of(cells)


def _last_of_each_day(rows: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Rows that share the last time stay, and so does every row of a day with a time missing."""
    by_day = rows["time"].groupby(rows["day"])
    timed = by_day.transform("count") == by_day.transform("size")
    earlier = timed & (rows["time"] < by_day.transform("max"))
    if earlier.any():
        account.doubts.append(BARS)
    return rows[~earlier]


def _end(keep: str | None) -> Literal["first", "last"]:
    return "last" if keep == "last" else "first"


def _settled(rows: pd.DataFrame, name: str, keep: str | None, account: Account) -> pd.DataFrame:
    clashes = rows[rows["day"].duplicated(keep=False)]
    if clashes.empty:
        return rows
    count = clashes["day"].nunique()
    dates = "1 date" if count == 1 else f"{count:,} dates"
    if keep is not None:
        account.notes.append(f"{name} has several values on {dates}, and the {keep} is kept.")
        return rows.drop_duplicates("day", keep=_end(keep))
    first = clashes[clashes["day"] == clashes["day"].iloc[0]]
    raise InputError(
        f"{name} has duplicate rows with different values on {dates}, first "
        f"{day_text(first['day'].iloc[0])} on rows {some(list(first.index))}. If they are "
        "different assets, add a ticker column. Otherwise, choose one. "
        + how_to_set("repeated_dates")
    )


def one_per_day(rows: pd.DataFrame, name: str, keep: str | None, account: Account) -> pd.Series:
    """`rows` has a day, a time and a value."""
    rows = rows.dropna(subset="value")
    if rows["day"].duplicated().any():
        rows = _last_of_each_day(rows, account)
        distinct = rows.drop_duplicates(["day", "value"], keep=_end(keep))
        if len(repeats := rows.index.difference(distinct.index)):
            account.notes.append(f"Left out as exact repeats: rows {some(list(repeats))}.")
        rows = _settled(distinct, name, keep, account)
    return rows.set_index("day")["value"]
