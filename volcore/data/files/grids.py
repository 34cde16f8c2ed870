"""Grids of text cells. Rows go by the file's own row numbers, and columns by their place from 0."""

from collections.abc import Callable

import pandas as pd
import pyarrow as pa
from pyarrow import compute

from volcore.utils.names import some

SAMPLED_ROWS = 300


def matches(cells: pd.Series, pattern: str) -> pd.Series:
    """As `str.fullmatch`, where pandas takes longer to inspect a long pattern than to apply it."""
    found = compute.match_substring_regex(pa.array(cells, pa.large_string()), f"^(?:{pattern})$")
    return pd.Series(found.to_numpy(zero_copy_only=False), cells.index, dtype=bool)


def replaced(cells: pd.Series, *replacements: tuple[str, str]) -> pd.Series:
    """As `str.replace` with each pattern and its replacement in turn, and quicker likewise."""
    texts = pa.array(cells, pa.large_string())
    for pattern, replacement in replacements:
        texts = compute.replace_substring_regex(texts, pattern, replacement)
    return pd.Series(texts, cells.index, dtype="str")


def cell_by_cell(rows: pd.DataFrame, test: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """A test of a column of cells, applied to all columns in one call."""
    found = test(pd.Series(rows.to_numpy().ravel(), dtype="str"))
    return pd.DataFrame(found.to_numpy(bool).reshape(rows.shape), rows.index, rows.columns)


def sampled(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: max(len(rows) // SAMPLED_ROWS, 1)]


def column_keys(grid: pd.DataFrame) -> list[int]:
    return [int(key) for key in grid.columns]


def first_key(found: pd.Series) -> int:
    """Of the first row or column that is marked true."""
    return int(found.index[int(found.argmax())])


def rows_text(rows: pd.Index) -> str:
    """As in "row 3" or "rows 3, 8"."""
    noun = "rows" if len(rows) > 1 else "row"
    return f"{noun} {some(list(rows))}"
