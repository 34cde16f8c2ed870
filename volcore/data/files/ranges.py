"""What opens, highs and lows reveal about the column that is taken for the close."""

from itertools import permutations

import pandas as pd

from volcore.data.files.headings import FileColumn
from volcore.data.files.keys import column_keys
from volcore.data.files.layout import DatedBlock
from volcore.data.files.options import Account, how_to_set
from volcore.data.files.vocabulary import CLOSE, RANGE
from volcore.utils.errors import InputError

MOST_FIELDS = 8


def refuse_unnamed_range(columns: list[FileColumn], values: list[pd.Series]) -> None:
    """Under unknown headings, a high and a low still give themselves away by enclosing the other
    prices.
    """
    if len(values) < 4 or (len(values) > MOST_FIELDS and columns[0].heading):
        return
    table = pd.concat(values[:MOST_FIELDS], axis=1, ignore_index=True).dropna().iloc[:500]
    if len(table) <= 4:
        return
    for top, bottom in permutations(column_keys(table), 2):
        high = table[top]
        low = table[bottom]
        enclosed = table.le(high, axis=0).all() & table.ge(low, axis=0).all()
        is_narrow = low.min() > 0 and (high / low).median() < 1.1 and high.min() < low.max()
        if enclosed.sum() >= 4 and is_narrow:
            inner = [
                columns[k].label
                for k in column_keys(table)
                if enclosed[k] and k not in (top, bottom)
            ]
            raise InputError(
                "It looks like open, high, low and close, but the close is not named. Set the "
                f"columns option to the right one of {' and '.join(inner)}."
            )


def doubt_close_outside_range(
    block: DatedBlock, figures: list[FileColumn], close: FileColumn, account: Account
) -> None:
    ranges = [c.position for c in figures if c.field == RANGE and c.asset == close.asset]
    if close.field != CLOSE or len(ranges) < 3:
        return
    table = block.body[[close.position, *ranges]].iloc[:300].apply(pd.to_numeric, errors="coerce")
    closes = table[close.position]
    others = table[ranges]
    outside = (closes > 1.01 * others.max(axis=1)) | (closes < 0.99 * others.min(axis=1))
    if outside.mean() > 0.5:
        account.doubts.append(
            f"{close.label} mostly lies outside the day's high and low. Unless it is adjusted, the "
            f"headings may stand over the wrong columns. {how_to_set('columns')}"
        )
