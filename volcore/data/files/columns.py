"""What the headings say about each column, and which columns hold the series and the ticker."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import pandas as pd

from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.grids import cell_by_cell, column_keys, sampled
from volcore.data.files.layout import DatedBlock
from volcore.data.files.options import Account, how_to_set
from volcore.data.vocabulary import (
    ADJUSTED,
    BOOKKEEPING,
    CLOSE,
    DATE,
    OTHER,
    PRICE_FIELDS,
    RANGE,
    RETURN,
    TICKER,
    VOLUME,
    field_named,
    split_heading,
    ticker_rank,
)
from volcore.utils.errors import InputError
from volcore.utils.names import some

_DATE_STAMP = r"\d{1,4}[./-]\d\d?[./-]\d"
"""As in a row that says when each series was last updated."""
MAX_FIELDS = 8
_TICKER = r"[A-Z0-9^][A-Z0-9.=/-]{0,11}( [A-Z]\w*){0,2}"
_BLOOMBERG = re.compile(r"(?i:^px_)|\b[A-Z\d]+ (?:Equity|Curncy|Comdty)$")
_STOCK_RETURNS = ("ret", "dlyret", "mthret", "retx", "dlyretx", "mthretx")
CRSP_RETURNS = (*_STOCK_RETURNS, "vwretd", "vwretx", "ewretd", "ewretx", "sprtrn")
"""Simple returns, as fractions."""
CRSP_PRICES = ("prc", "dlyprc", "mthprc")
CRSP_FACTORS = ("cfacpr", "dlycumfacpr", "mthcumfacpr")


@dataclass(frozen=True, eq=False)
class FileColumn:
    position: int
    cells: pd.Series
    heading: str
    asset: str = ""
    """Empty if the heading names only a field, so that the name must come from elsewhere."""
    field: str | None = None

    @property
    def label(self) -> str:
        if self.asset and self.asset not in self.heading:
            return f"{self.asset} {self.heading}"
        return self.heading or f"Column {self.position + 1}"


def _heading_rows(
    block: DatedBlock, positions: list[int]
) -> tuple[pd.Series | None, pd.Series | None]:
    """The row of headings, and the row that names the asset of each, if fields repeat under several
    assets.
    """
    rows = [row for _, row in block.above.iterrows() if (row[positions] != "").any()]
    if not rows:
        return None, None

    def variety(row: pd.Series) -> tuple[int, bool]:
        """The columns that a row tells apart, and whether it starts as headings do."""
        names = {cell for cell in row[positions] if cell and not re.match(_DATE_STAMP, cell)}
        return len(names), row.iloc[0] == "" or field_named(row.iloc[0]) in (DATE, TICKER)

    field_counts = [
        sum(field_named(cell) not in (None, TICKER, DATE) for cell in row[positions])
        for row in rows
    ]
    # With few fields among them, the headings name assets. Of equal rows, the last is taken.
    if 2 * max(field_counts) < len(positions) and not any(map(_repeats_a_price, rows)):
        return max(reversed(rows), key=variety), None
    most_fields = max(reversed(range(len(rows))), key=field_counts.__getitem__)
    headings = rows.pop(most_fields)

    def told_apart(row: pd.Series) -> tuple[int, int, bool]:
        """A row that describes the fields repeats with them, and a row of tickers does not."""
        pairs = set(zip(_spread(row)[positions], headings[positions], strict=True))
        return len(pairs), *variety(row)

    repeated = headings[positions].duplicated().any()
    naming = [
        row
        for row in rows
        if field_named(row.iloc[0]) == TICKER or (repeated and variety(row)[0] > 1)
    ]
    names = max(naming, key=told_apart, default=None)
    return headings, None if names is None else _spread(names)


def _repeats_a_price(row: pd.Series) -> bool:
    return any(field_named(cell) in PRICE_FIELDS for cell in set(row[row.duplicated()]))


def _spread(names: pd.Series) -> pd.Series:
    """A merged cell names the columns after it too."""
    return names.iloc[1:].replace("", None).ffill().fillna("")


def _is_bloombergs(block: DatedBlock) -> bool:
    return any(map(_BLOOMBERG.search, block.above.to_numpy().ravel()))


def title(block: DatedBlock) -> str:
    """A lone short cell above the headings, as terminals write the ticker."""
    rows = [set(row) - {""} for row in block.above.to_numpy()[:-1]]
    lone = [cell for row in rows if len(row) == 1 for cell in row]
    pattern = ".+" if _is_bloombergs(block) else _TICKER
    tickers = [cell for cell in lone if re.fullmatch(pattern, cell) and not field_named(cell)]
    if len(tickers) > 1:
        tickers = [cell for cell in tickers if re.fullmatch(_TICKER, cell)]
    return tickers[0] if len(tickers) == 1 and not looks_like_date(pd.Series(tickers)).any() else ""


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
    last_headed = max(
        int(block.above.columns[0]), *(k for k in keys if (block.above[k] != "").any())
    )
    beyond = (block.body[k] for k in keys if k > last_headed)
    spill = next((cells for cells in beyond if (cells != "").any()), None)
    if spill is not None and numbers.is_number(spill).any() and not _is_counter(spill):
        raise InputError(
            f"Row {(spill != '').idxmax()} has more cells than there are headings, perhaps because "
            "of commas inside numbers. Put such numbers in quotes, or give every column a heading."
        )


def describe(block: DatedBlock, account: Account) -> tuple[list[FileColumn], list[FileColumn]]:
    """The columns of numbers, and those of text."""
    figures, present = _cell_counts(block)
    keys = column_keys(block.body)
    numeric = [k for k in keys if figures[k] > 0 and figures[k] >= 0.3 * present[k]]
    if not numeric:
        raise InputError(f"No column beside the dates holds numbers. {how_to_set('separator')}")
    headings, names = _heading_rows(block, numeric)
    # Beside a ticker's price, a heading that is not known is another of its fields.
    has_price = headings is not None and any(field_named(h) in PRICE_FIELDS for h in headings)
    are_fields = has_price and (names is not None or bool(_is_bloombergs(block) and title(block)))
    columns = {}
    for k in keys:
        heading = "" if headings is None else " ".join(headings[k].split())
        field = field_named(heading) or (OTHER if are_fields else None)
        asset = "" if names is None else names[k]
        if not (field or asset):
            asset, field = split_heading(heading)
        columns[k] = FileColumn(k, block.body[k], heading, asset, field)
    if empty := [c.label for k, c in columns.items() if c.heading and not present[k]]:
        account.warnings.append(f"Left out for having no values: {some(empty, 12)}.")
    if headings is not None:
        _refuse_spilled_cells(block)
    texts = [columns[k] for k in keys if present[k] and k not in numeric]
    return [columns[k] for k in numeric], texts


def ticker_column(
    days: pd.Series, figures: list[FileColumn], texts: list[FileColumn]
) -> FileColumn | None:
    """In a long table, the column that says which asset each row is for."""

    def repeats(column: FileColumn) -> bool:
        return column.cells.nunique() <= len(days) / 2

    def clashes(column: FileColumn) -> int:
        return int(pd.concat([days, column.cells], axis=1, ignore_index=True).duplicated().sum())

    def tells_rows_apart(column: FileColumn) -> bool:
        is_time = column.field == DATE or column.cells.str.contains(r"^\d\d?:\d\d").any()
        return not is_time and repeats(column) and clashes(column) < 0.1 * days.duplicated().sum()

    headed = [c for c in texts + figures if c.field == TICKER and (c in texts or repeats(c))]
    if days.is_unique:  # one asset, or several in turn; a constant column at least names it
        return min(
            filter(repeats, headed),
            key=lambda c: (c.cells.nunique(), c not in texts, ticker_rank(c.heading)),
            default=None,
        )
    candidates = headed or list(filter(tells_rows_apart, texts))
    surest = min(candidates, key=lambda c: (clashes(c), ticker_rank(c.heading)), default=None)
    if surest is None or surest.heading.lower() != "permno":
        return surest
    # CRSP's number outlasts a change of ticker, but the ticker will do where none changes.
    for column in texts:
        pairs = pd.concat([surest.cells, column.cells], axis=1).drop_duplicates()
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
    return next((c for field in PRICE_FIELDS for c in group if c.field == field), None)


def _of_a_single_asset(unnamed: list[FileColumn]) -> FileColumn | None:
    """The one series, if these fields show that the whole table is about one asset."""
    fields = [column.field for column in unnamed]
    best = _best_price(unnamed)
    alike = [column.heading for column in unnamed if best and column.field == best.field]
    if len(alike) > 1 and len(set(alike)) == 1:
        raise InputError(f"Several columns are headed {alike[0]}. Give each the name of its asset.")
    if best and RANGE in fields and (best.field in (ADJUSTED, CLOSE) or fields.count(RANGE) > 1):
        return best
    if fields.count(RANGE) > 2:
        raise InputError(
            "It has opens, highs and lows, but no heading is recognised as the close. "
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


def headed(figures: list[FileColumn], headings: Sequence[str]) -> FileColumn | None:
    """The column with the first of these headings that is there."""
    return next((c for heading in headings for c in figures if c.heading.lower() == heading), None)


def is_crsp(figures: list[FileColumn]) -> bool:
    """PRC and RET are tickers too, so one of them alone is not enough."""
    is_pair = headed(figures, CRSP_PRICES) and headed(figures, _STOCK_RETURNS)
    return bool(is_pair or headed(figures, ("permno", "vwretd", "dlyret", *CRSP_FACTORS)))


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
    figures: list[FileColumn], wanted: Sequence[str] | None, account: Account
) -> list[FileColumn]:
    if wanted is not None:
        chosen = [c for c in figures if c.heading in wanted or c.label in wanted]
        if len({column.asset for column in chosen}) < len(chosen):
            chosen = [replace(column, asset=column.label) for column in chosen]
        return chosen
    usable = [c for c in figures if c.field not in (BOOKKEEPING, TICKER, DATE)]
    if len(figures) > 1:
        usable = [c for c in usable if c.field or not _is_counter(c.cells)]
    # CRSP's price is not adjusted for splits, and its return is.
    own = headed(usable, (*_STOCK_RETURNS, *CRSP_PRICES)) if is_crsp(figures) else None
    chosen = [own] if own else _automatic(usable)
    if not chosen:
        raise InputError(
            f"None of its columns ({some([c.label for c in figures])}) is a price. "
            f"{how_to_set('columns')}"
        )
    if unused := [c.label for c in figures if c.position not in {kept.position for kept in chosen}]:
        account.notes.append(f"Columns not used: {some(unused, 12)}.")
    return chosen


def refuse_unnamed_range(columns: list[FileColumn], values: list[pd.Series]) -> None:
    """Under unknown headings, a high and a low still give themselves away by enclosing the other
    prices.
    """
    if len(values) < 4 or (len(values) > MAX_FIELDS and columns[0].heading):
        return
    table = pd.concat(values[:MAX_FIELDS], axis=1, ignore_index=True).dropna().iloc[:500]
    if len(table) <= 4:
        return
    for top, bottom in permutations(column_keys(table), 2):
        high = table[top]
        low = table[bottom]
        enclosed = table.le(high, axis=0).all() & table.ge(low, axis=0).all()
        is_narrow = low.min() > 0 and (high / low).median() < 1.1 and high.min() < low.max()
        if enclosed.sum() >= 4 and is_narrow:
            inner = [columns[k].label for k in enclosed.index[enclosed] if k not in (top, bottom)]
            raise InputError(
                "It looks like open, high, low and close, but the close is not named. Set the "
                f"columns option to whichever is the close: {' or '.join(inner)}."
            )


def refuse_close_outside_range(close: FileColumn, ranges: list[FileColumn]) -> None:
    """An adjusted close lies outside too, but keeps in step with the other prices."""
    if close.field != CLOSE or len(ranges) < 3:
        return
    closes, *prices = (pd.to_numeric(c.cells.iloc[:300], "coerce") for c in (close, *ranges))
    others = pd.concat(prices, axis=1)
    outside = (closes > 1.01 * others.max(axis=1)) | (closes < 0.99 * others.min(axis=1))
    ratio = closes / others.median(axis=1)
    is_adjusted = ratio.median() < 0.95 and (ratio / ratio.shift() - 1).abs().median() < 0.03
    if outside.mean() > 0.5 and not is_adjusted:
        raise InputError(
            f"{close.label} mostly lies outside the day's high and low, so the headings may be "
            f"over the wrong columns. Correct them, or set the columns option to {close.label}."
        )
