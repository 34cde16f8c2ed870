"""A grid's keys: rows go by the file's own row numbers, and columns by their place from 0."""

import pandas as pd

from volcore.utils.names import some


def column_keys(grid: pd.DataFrame) -> list[int]:
    return [int(key) for key in grid.columns]


def first_key(found: pd.Series) -> int:
    """Of the first row or column that is marked true."""
    return int(found.index[int(found.argmax())])


def rows_text(rows: pd.Index) -> str:
    """As in "row 3" or "rows 3, 8"."""
    noun = "rows" if len(rows) > 1 else "row"
    return f"{noun} {some(list(rows))}"
