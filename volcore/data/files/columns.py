"""Which columns hold the series, and what each series is called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from volcore.base.errors import InputError
from volcore.data.files import numbers
from volcore.data.files.layout import Block, cell_by_cell, sampled
from volcore.data.files.options import Account, how_to_set, some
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
    meaning_of,
    split_heading,
    ticker_rank,
)


@dataclass(frozen=True)
class Column:
    position: int
    heading: str
    asset: str = ""
    """Empty if the heading names only a field, so that the name must come from elsewhere."""
    field: str | None = None

    @property
    def label(self) -> str:
        named = self.asset and self.asset not in self.heading
        return f"{self.asset} {self.heading}" if named else self.heading or f"Column {self.position + 1}"


def _heading_rows(block: Block, positions: list[int]) -> tuple[pd.Series | None, pd.Series | None]:
    """The row of headings, and the row that names the asset of each, if fields repeat under several assets."""
    rows = [row for _, row in block.above.iterrows() if (row[positions] != "").any()]
    if not rows:
        return None, None
    is_field = [sum(meaning_of(cell) not in (None, TICKER, DATE) for cell in row[positions]) for row in rows]

    def variety(row: pd.Series) -> tuple[int, bool]:
        names = {
            cell for cell in row[positions] if not re.match(r"\d{1,4}[./-]\d\d?[./-]\d|$", cell)
        }  # not "last updated"
        return len(names), meaning_of(row.iloc[0]) in (DATE, TICKER) or row.iloc[0] == ""

    if 2 * max(is_field) < len(positions) or not max(is_field):
        return max(reversed(rows), key=variety), None
    headings = rows.pop(max(reversed(range(len(rows))), key=is_field.__getitem__))
    repeated = headings[positions].duplicated().any()
    naming = [row for row in rows if meaning_of(row.iloc[0]) == TICKER or (repeated and variety(row)[0] > 1)]
    return headings, max(naming, key=variety, default=None)


def describe(block: Block, account: Account) -> tuple[list[Column], list[Column]]:
    """The columns of numbers, and those of text."""
    sample = sampled(block.body)
    counts, present = cell_by_cell(sample, numbers.is_number).sum(), (~cell_by_cell(sample, numbers.is_missing)).sum()
    for k in present.index[present < 5]:  # a short history can slip through the sample
        cells = block.body[k][~numbers.is_missing(block.body[k])].iloc[:50]
        counts[k], present[k] = numbers.is_number(cells).sum(), len(cells)
    numeric = [k for k in sample if counts[k] > 0 and counts[k] >= 0.3 * present[k]]
    if not numeric:
        raise InputError(f"No column beside the dates holds numbers. {how_to_set('separator')}")
    headings, names = _heading_rows(block, numeric)
    if names is not None:  # a merged cell names the columns after it too
        names = names.iloc[1:].replace("", None).ffill().fillna("")
    columns = {}
    for k in sample:
        heading = "" if headings is None else " ".join(headings[k].split())
        field, asset = meaning_of(heading), "" if names is None else names[k]
        columns[k] = Column(k, heading, asset, field) if field or asset else Column(k, heading, *split_heading(heading))
    if empty := [column.label for k, column in columns.items() if not present[k] and column.heading]:
        account.doubts.append(f"Left out for having no values: {some(empty, 12)}.")
    if headings is not None:
        last_headed = max(k for k in sample if (block.above[k] != "").any())
        if beyond := [k for k in sample if k > max(last_headed, block.dates.name) and (block.body[k] != "").any()]:
            spill = block.body[beyond[0]]
            if numbers.is_number(spill).any():
                raise InputError(
                    f"Row {(spill != '').idxmax()} has more cells than there are headings, perhaps through commas "
                    "inside numbers. Put such numbers in quotes, or give every column a heading."
                )
    return [columns[k] for k in numeric], [columns[k] for k in sample if present[k] and k not in numeric]


def ticker_column(block: Block, days: pd.Series, figures: list[Column], texts: list[Column]) -> Column | None:
    """In a long table, the column that says which asset each row is for."""
    headed = [
        c
        for c in texts + figures
        if c.field == TICKER and (c in texts or block.body[c.position].nunique() <= len(days) / 2)
    ]
    if not days.duplicated().any():  # one asset, or several in turn; a constant column at least names it
        naming = [c for c in headed if block.body[c.position].nunique() <= len(days) / 2]
        return min(
            naming,
            key=lambda c: (block.body[c.position].nunique(), c not in texts, ticker_rank(c.heading)),
            default=None,
        )

    def clashes(column: Column) -> int:
        return int(pd.DataFrame({"day": days, "name": block.body[column.position]}).duplicated().sum())

    telling = [
        c
        for c in texts
        if c not in headed
        and clashes(c) < 0.1 * days.duplicated().sum()
        and block.body[c.position].nunique() <= len(days) / 2
    ]
    telling = [c for c in telling if c.field != DATE and not block.body[c.position].str.contains(r"^\d\d?:\d\d").any()]
    return min(headed or telling, key=lambda column: (clashes(column), ticker_rank(column.heading)), default=None)


def _is_counter(cells: pd.Series) -> bool:
    steps = pd.to_numeric(cells.iloc[:1000], errors="coerce").diff().abs()
    return bool(
        len(cells) > 1
        and cells.iloc[:1000].str.isdigit().all()
        and int(cells.iloc[:1000].astype(float).min()) <= 2
        and (steps == 1).mean() >= 0.8 * (1 - 1 / len(steps))
    )


def _best_price(group: list[Column]) -> Column | None:
    return min(
        (c for c in group if c.field in PRICE_FIELDS), key=lambda c: PRICE_FIELDS.index(c.field or ""), default=None
    )


def _automatic(figures: list[Column]) -> list[Column]:
    groups: dict[str, list[Column]] = {}
    for column in figures:
        groups.setdefault(column.asset if column.field else f"\0{column.position}", []).append(column)
    unnamed = groups.get("", [])
    if len(figures) > 30 and 4 * len(unnamed) < len(figures):  # among so many assets, OPEN and LOW are tickers
        unnamed = []
    fields = [column.field for column in unnamed]
    best = _best_price(unnamed)
    if best and fields.count(best.field) > 1 and len({c.heading for c in unnamed if c.field == best.field}) == 1:
        raise InputError(f"Several columns are headed {best.heading}. Give each the name of its asset.")
    if best and best.heading.lower() in ("prc", "dlyprc") and RETURN in fields:
        return [unnamed[fields.index(RETURN)]]  # CRSP's price is not adjusted for splits, and its return is
    if best and RANGE in fields and (best.field in (ADJUSTED, CLOSE) or fields.count(RANGE) > 1):
        return [best]  # one asset's open-high-low-close table, in which other headings are other figures
    if fields.count(RANGE) > 2:
        raise InputError(
            f"It has opens, highs and lows, but no heading that is known to mean the close. {how_to_set('columns')}"
        )
    chosen = []
    for name, group in groups.items():
        price = _best_price(group)
        if name == "" and not (unnamed and price and (price.field in (ADJUSTED, CLOSE) or len(groups) == 1)):
            price = None  # LOW and NAV are tickers too
        if price and (len(group) > 1 or not name or price.field in (ADJUSTED, CLOSE)):
            chosen.append(price)
            continue
        for column in group:
            if column.field == RETURN or (column.field == VOLUME and not column.heading.lower().endswith(" vol")):
                chosen += [column] * (column.field == RETURN)
            else:
                chosen.append(replace(column, asset=column.label if column.heading else "", field=None))
    return sorted(chosen, key=lambda column: column.position)


def choose(block: Block, figures: list[Column], wanted: Sequence[str] | None, account: Account) -> list[Column]:
    if wanted is not None:
        chosen = [column for column in figures if column.heading in wanted or column.label in wanted]
        if len({column.asset for column in chosen}) < len(chosen):
            chosen = [replace(column, asset=column.label) for column in chosen]
        return chosen
    counters = [c for c in figures if len(figures) > 1 and c.field is None and _is_counter(block.body[c.position])]
    usable = [c for c in figures if c not in counters and c.field not in (BOOKKEEPING, TICKER, DATE)]
    chosen = _automatic(usable)
    if not chosen:
        raise InputError(
            f"None of its columns ({some([c.label for c in figures])}) is a price. {how_to_set('columns')}"
        )
    if unused := [c.label for c in figures if c.position not in {kept.position for kept in chosen}]:
        account.notes.append(f"Columns not used: {some(unused, 12)}.")
    return chosen
