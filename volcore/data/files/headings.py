"""What the headings say about each column: its asset, its field, or both."""

import re
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from volcore.data.files import numbers
from volcore.data.files.grids import cell_by_cell, sampled
from volcore.data.files.keys import column_keys
from volcore.data.files.layout import DatedBlock
from volcore.data.files.options import Account, how_to_set
from volcore.data.files.vocabulary import DATE, TICKER, meaning_of, split_heading
from volcore.utils.errors import InputError
from volcore.utils.names import some

_DATE_STAMP = r"\d{1,4}[./-]\d\d?[./-]\d"
"""As in a row that says when each series was last updated."""


@dataclass(frozen=True)
class FileColumn:
    position: int
    heading: str
    asset: str = ""
    """Empty if the heading names only a field, so that the name must come from elsewhere."""
    field: str | None = None

    @property
    def label(self) -> str:
        if self.asset and self.asset not in self.heading:
            return f"{self.asset} {self.heading}"
        return self.heading or f"Column {self.position + 1}"


class _Variety(NamedTuple):
    """How well a row would serve as headings. The greater, the better."""

    names: int
    """The columns that it tells apart."""
    starts_like_headings: bool


def _variety(row: pd.Series, positions: list[int]) -> _Variety:
    names = {cell for cell in row[positions] if cell and not re.match(_DATE_STAMP, cell)}
    corner = row.iloc[0]
    usual_corner = meaning_of(corner) in (DATE, TICKER) or corner == ""
    return _Variety(names=len(names), starts_like_headings=usual_corner)


def _heading_rows(
    block: DatedBlock, positions: list[int]
) -> tuple[pd.Series | None, pd.Series | None]:
    """The row of headings, and the row that names the asset of each, if fields repeat under several
    assets.
    """
    rows = [row for _, row in block.above.iterrows() if (row[positions] != "").any()]
    if not rows:
        return None, None
    variety = partial(_variety, positions=positions)
    field_counts = [
        sum(meaning_of(cell) not in (None, TICKER, DATE) for cell in row[positions]) for row in rows
    ]
    # With few fields among them, the headings name assets. Of equal rows, the last is taken.
    if 2 * max(field_counts) < len(positions):
        return max(reversed(rows), key=variety), None
    most_fields = max(reversed(range(len(rows))), key=field_counts.__getitem__)
    headings = rows.pop(most_fields)
    repeated = headings[positions].duplicated().any()
    naming = [
        row
        for row in rows
        if meaning_of(row.iloc[0]) == TICKER or (repeated and variety(row).names > 1)
    ]
    return headings, max(naming, key=variety, default=None)


def _cell_counts(block: DatedBlock) -> tuple[pd.Series, pd.Series]:
    """In a sample of each column, the numbers and the cells that are not missing."""
    sample = sampled(block.body)
    figures = cell_by_cell(sample, numbers.is_number).sum()
    present = (~cell_by_cell(sample, numbers.is_missing)).sum()
    for k in present.index[present < 5]:  # a short history can slip through the sample
        cells = block.body[k][~numbers.is_missing(block.body[k])].iloc[:50]
        figures[k] = numbers.is_number(cells).sum()
        present[k] = len(cells)
    return figures, present


def _refuse_spilled_cells(block: DatedBlock) -> None:
    keys = column_keys(block.body)
    last_headed = max(block.date_key, *(k for k in keys if (block.above[k] != "").any()))
    beyond = (block.body[k] for k in keys if k > last_headed)
    spill = next((cells for cells in beyond if (cells != "").any()), None)
    if spill is not None and numbers.is_number(spill).any():
        raise InputError(
            f"Row {(spill != '').idxmax()} has more cells than there are headings, perhaps through "
            "commas inside numbers. Put such numbers in quotes, or give every column a heading."
        )


def describe(block: DatedBlock, account: Account) -> tuple[list[FileColumn], list[FileColumn]]:
    """The columns of numbers, and those of text."""
    figures, present = _cell_counts(block)
    keys = column_keys(block.body)
    numeric = [k for k in keys if figures[k] > 0 and figures[k] >= 0.3 * present[k]]
    if not numeric:
        raise InputError(f"No column beside the dates holds numbers. {how_to_set('separator')}")
    headings, names = _heading_rows(block, numeric)
    if names is not None:  # a merged cell names the columns after it too
        names = names.iloc[1:].replace("", None).ffill().fillna("")
    columns = {}
    for k in keys:
        heading = "" if headings is None else " ".join(headings[k].split())
        field = meaning_of(heading)
        asset = "" if names is None else names[k]
        if not (field or asset):
            asset, field = split_heading(heading)
        columns[k] = FileColumn(position=k, heading=heading, asset=asset, field=field)
    if empty := [
        column.label for k, column in columns.items() if not present[k] and column.heading
    ]:
        account.doubts.append(f"Left out for having no values: {some(empty, 12)}.")
    if headings is not None:
        _refuse_spilled_cells(block)
    texts = [columns[k] for k in keys if present[k] and k not in numeric]
    return [columns[k] for k in numeric], texts
