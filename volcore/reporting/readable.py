"""Tables as people read them: headings in words, numbers rounded, and text that stays text."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from volcore.reporting.columns import COLUMNS, P_VALUE, Column
from volcore.reporting.words import p_text
from volcore.utils.errors import day_text

MISSING = "–"


def _cell(value: Any, style: str | Mapping[Any, str]) -> str:
    if pd.isna(value):
        return MISSING
    if not isinstance(style, str):
        return style[value]
    if isinstance(value, str):
        return value
    if isinstance(value, pd.Timestamp):
        return day_text(value)
    if style == P_VALUE:
        return p_text(value)
    # money, in a column that usually holds percent
    if abs(value) >= 1000 and style.startswith((".", "#")):
        style = ",.0f"
    return format(float(value), re.sub(r"^\+?", r"\g<0>z", style))  # z turns −0.00 into 0.00


def _column(key: Hashable) -> Column:
    return COLUMNS.get(str(key), Column(str(key)))


def described(table: pd.DataFrame, style: str | None = None) -> list[Column]:
    """A column for each level of the index, and then the table's own.

    Give a `style` when the headings are users' names, which must not be mistaken for keys of
    `COLUMNS`.
    """
    columns = [_column(name or " ") for name in table.index.names]
    if style is not None:
        return columns + [Column(str(name), style) for name in table]
    unit = f"({table.attrs.get('currency') or 'money'})"
    for name in table:
        column = _column(name)
        columns.append(column._replace(heading=column.heading.replace("(money)", unit)))
    return columns


def readable(table: pd.DataFrame, style: str | None = None) -> pd.DataFrame:
    """The table as text, its index as the first columns."""
    flat = table.reset_index(allow_duplicates=True)
    columns: dict[str, list[str]] = {}
    for position, column in enumerate(described(table, style)):
        heading = column.heading
        while heading in columns:  # a repeated heading needs a key of its own
            heading += " "
        columns[heading] = [_cell(value, column.style) for value in flat.iloc[:, position]]
    return pd.DataFrame(columns)


def _inert(value: Hashable) -> Hashable:
    """A spreadsheet runs a cell that starts like a formula; a leading apostrophe keeps it text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """At full precision, with the byte-order mark that Excel needs to see UTF-8."""
    flat = table.reset_index(allow_duplicates=True)
    for position, kind in enumerate(flat.dtypes):
        if kind.kind == "O":
            flat.isetitem(position, flat.iloc[:, position].map(_inert).array)
    text = flat.rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8-sig")
