"""Which columns hold the series, and which the ticker."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from volcore.data.files.headings import FileColumn
from volcore.data.files.layout import DatedBlock
from volcore.data.files.options import Account, how_to_set
from volcore.data.files.vocabulary import (
    ADJUSTED,
    BOOKKEEPING,
    CLOSE,
    DATE,
    PRICE_FIELDS,
    RANGE,
    RETURN,
    TICKER,
    VOLUME,
    ticker_rank,
)
from volcore.utils.errors import InputError
from volcore.utils.names import some


def ticker_column(
    block: DatedBlock, days: pd.Series, figures: list[FileColumn], texts: list[FileColumn]
) -> FileColumn | None:
    """In a long table, the column that says which asset each row is for."""

    def name_count(column: FileColumn) -> int:
        return int(block.body[column.position].nunique())

    def repeats(column: FileColumn) -> bool:
        return name_count(column) <= len(days) / 2

    def clashes(column: FileColumn) -> int:
        return int(
            pd.DataFrame({"day": days, "name": block.body[column.position]}).duplicated().sum()
        )

    def tells_rows_apart(column: FileColumn) -> bool:
        is_time = (
            column.field == DATE or block.body[column.position].str.contains(r"^\d\d?:\d\d").any()
        )
        return not is_time and repeats(column) and clashes(column) < 0.1 * days.duplicated().sum()

    headed = [c for c in texts + figures if c.field == TICKER and (c in texts or repeats(c))]
    # one asset, or several in turn; a constant column at least names it
    if not days.duplicated().any():
        naming = filter(repeats, headed)
        return min(
            naming,
            key=lambda c: (name_count(c), c not in texts, ticker_rank(c.heading)),
            default=None,
        )
    candidates = headed or list(filter(tells_rows_apart, texts))
    surest = min(candidates, key=lambda c: (clashes(c), ticker_rank(c.heading)), default=None)
    return None if surest is None else _named_for_people(block, surest, texts)


def _named_for_people(block: DatedBlock, surest: FileColumn, texts: list[FileColumn]) -> FileColumn:
    """CRSP's number outlasts a change of ticker, but the ticker will do where none changes."""
    if surest.heading.lower() != "permno":
        return surest
    for column in texts:
        pairs = block.body[[surest.position, column.position]].drop_duplicates()
        one_to_one = (pairs.nunique() == len(pairs)).all() and (pairs != "").all(axis=None)
        if column.heading.lower() == "ticker" and one_to_one:
            return column
    return surest


def _is_counter(cells: pd.Series) -> bool:
    """Row numbers, as pandas and R write them."""
    cells = cells.iloc[:1000]
    if len(cells) < 2 or not cells.str.isdigit().all():
        return False
    values = pd.to_numeric(cells, errors="coerce")
    return bool(values.min() <= 2 and (values.diff().abs().iloc[1:] == 1).mean() >= 0.8)


def _best_price(group: list[FileColumn]) -> FileColumn | None:
    return next(
        (column for field in PRICE_FIELDS for column in group if column.field == field), None
    )


def _of_a_single_asset(unnamed: list[FileColumn]) -> FileColumn | None:
    """The one series, if these fields show that the whole table is about one asset."""
    fields = [column.field for column in unnamed]
    best = _best_price(unnamed)
    if (
        best
        and fields.count(best.field) > 1
        and len({c.heading for c in unnamed if c.field == best.field}) == 1
    ):
        raise InputError(
            f"Several columns are headed {best.heading}. Give each the name of its asset."
        )
    if best and best.heading.lower() in ("prc", "dlyprc") and RETURN in fields:
        # CRSP's price is not adjusted for splits, and its return is
        return unnamed[fields.index(RETURN)]
    if best and RANGE in fields and (best.field in (ADJUSTED, CLOSE) or fields.count(RANGE) > 1):
        return best
    if fields.count(RANGE) > 2:
        raise InputError(
            "It has opens, highs and lows, but no heading that is known to mean the close. "
            f"{how_to_set('columns')}"
        )
    return None


def _each_by_itself(group: list[FileColumn]) -> Iterator[FileColumn]:
    """Headings that only look like fields are assets' names; "Low Vol" is a fund, and no volume."""
    for column in group:
        if column.field == RETURN:
            yield column
        elif column.field != VOLUME or column.heading.lower().endswith(" vol"):
            yield replace(column, asset=column.label if column.heading else "", field=None)


def _automatic(figures: list[FileColumn]) -> list[FileColumn]:
    chosen = list(_each_by_itself([column for column in figures if not column.field]))
    by_asset: dict[str, list[FileColumn]] = {}
    for column in figures:
        if column.field:
            by_asset.setdefault(column.asset, []).append(column)
    unnamed = by_asset.pop("", [])
    # Among so many assets, OPEN and LOW are tickers.
    are_tickers = len(figures) > 30 and 4 * len(unnamed) < len(figures)
    if not are_tickers and (single := _of_a_single_asset(unnamed)):
        return [single]
    price = None if are_tickers else _best_price(unnamed)
    # NAV is a ticker too
    is_price = price and (price.field in (ADJUSTED, CLOSE) or len(unnamed) == len(figures))
    if price and is_price:
        chosen.append(price)
    else:
        chosen += _each_by_itself(unnamed)
    for group in by_asset.values():
        price = _best_price(group)
        if price and (len(group) > 1 or price.field in (ADJUSTED, CLOSE)):
            chosen.append(price)
        else:
            chosen += _each_by_itself(group)
    return sorted(chosen, key=lambda column: column.position)


def choose(
    block: DatedBlock, figures: list[FileColumn], wanted: Sequence[str] | None, account: Account
) -> list[FileColumn]:
    if wanted is not None:
        chosen = [
            column for column in figures if column.heading in wanted or column.label in wanted
        ]
        if len({column.asset for column in chosen}) < len(chosen):
            chosen = [replace(column, asset=column.label) for column in chosen]
        return chosen
    counters = [
        c
        for c in figures
        if len(figures) > 1 and c.field is None and _is_counter(block.body[c.position])
    ]
    usable = [
        c for c in figures if c not in counters and c.field not in (BOOKKEEPING, TICKER, DATE)
    ]
    chosen = _automatic(usable)
    if not chosen:
        raise InputError(
            f"None of its columns ({some([c.label for c in figures])}) is a price. "
            f"{how_to_set('columns')}"
        )
    if unused := [c.label for c in figures if c.position not in {kept.position for kept in chosen}]:
        account.notes.append(f"Columns not used: {some(unused, 12)}.")
    return chosen
