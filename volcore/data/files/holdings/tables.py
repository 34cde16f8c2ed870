"""The table of positions in a file, among its preamble and its other tables."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from volcore.data.currencies import KNOWN_CODES
from volcore.data.files import numbers
from volcore.data.files.cells import read_cells, visible_sheets
from volcore.data.files.grids import cell_by_cell
from volcore.data.files.holdings.headings import fields_named, is_scale_remark, meaning
from volcore.data.files.holdings.kinds import kind_of_class
from volcore.data.files.options import Account, ReadOptions
from volcore.data.holdings import SIZES, known_columns
from volcore.utils.errors import InputError
from volcore.utils.names import some, unused_name

HEADING_ROWS = 30
"""The rows in which headings may have a number among them."""
NAMES = {"ticker", "identifier", "name", "underlying", "bought currency"}
AMOUNTS = {"units", "par", "value", "notional", "weight", "share", "bought"}
_POSITIONS = r"(?i)position|holding|(?:forex|cash|currency) balance"
_NOT_POSITIONS = (
    r"(?i)\b(?:top (?:\d+|ten)|trades|transactions|activity|orders|watch ?list|dividends|closed|"
    r"realized|realised)\b"
)
_DEALINGS = r"(?i)\b(?:buy|sell|bought|sold|dividend|deposit|withdrawal|kauf|verkauf)\b"


@dataclass(frozen=True, eq=False)
class PositionTable:
    cells: pd.DataFrame
    """Text under unique headings, labelled by the file's row numbers."""
    titles: pd.Series
    """For each row, the title that stands over its headings."""
    unheaded: frozenset[str]
    """The headings that were made up for columns without one."""
    preamble: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The file's rows above the first position."""

    def surroundings(self, positions: pd.Index) -> pd.DataFrame:
        """The rows above the table, and its own below the last of these."""
        footer = self.cells[self.cells.index > positions.max()].T.reset_index(drop=True).T
        return pd.concat([self.preamble, footer]).fillna("")

    @cached_property
    def scale_remark(self) -> str:
        """What says for the whole table that it is in thousands or millions, if anything does."""
        rows = [*self.preamble.to_numpy(), *self.cells[~numbers.has_number(self.cells)].to_numpy()]
        texts = (": ".join(filter(None, row)) for row in rows if sum(map(bool, row)) < 3)
        return next((text for text in texts if is_scale_remark(text)), "")

    @property
    def headings(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def fields(self) -> set[str]:
        return fields_named(self.headings)

    @property
    def lists_trades(self) -> bool:
        if "trade" in self.fields:
            return True
        actions = [heading for heading in self.headings if "action" in meaning(heading).ranks]
        deals = any(self.cells[heading].str.contains(_DEALINGS).any() for heading in actions)
        return deals and bool(self.fields & {"time", "date", "statement date"})


def _table(headings: list[str], body: pd.DataFrame, title: str = "") -> PositionTable:
    names: list[str] = []
    for place, heading in enumerate(headings, 1):
        names.append(unused_name(" ".join(heading.split()) or f"Column {place}", names))
    cells = body.set_axis(names, axis=1)
    unheaded = [name for name, heading in zip(names, headings, strict=True) if not heading]
    empty = [name for name in unheaded if (cells[name] == "").all()]
    titles = pd.Series(title, body.index)
    return PositionTable(cells.drop(columns=empty), titles, frozenset(unheaded))


def _has_own_headings(cells: list[str]) -> bool:
    columns = known_columns(dict(enumerate(cells)))
    return ("asset" in columns or cells[0] == "") and any(size in columns for size in SIZES)


def _heads_positions(cells: list[str]) -> bool:
    amounts = set(_places(cells, AMOUNTS))
    names = set(_places(cells, NAMES))
    return bool(amounts and names and len(amounts | names) > 1) or _has_own_headings(cells)


def _closing_cash(rows: pd.DataFrame) -> pd.DataFrame:
    """From a report of cash flows: each currency's last balance, or else that of them all."""
    closing = rows[rows[2].str.lower() == "ending cash"].reindex(columns=[2, 3, 4], fill_value="")
    closing[3] = closing[3].where(closing[3].isin(KNOWN_CODES), "")
    return closing[closing[3] != ""] if (closing[3] != "").any() else closing


def _tagged_tables(grid: pd.DataFrame, account: Account) -> list[PositionTable]:
    """Statements whose every row begins with its table's name, and Header, Data or Total."""
    if grid.shape[1] < 3 or grid[1].str.lower().isin(["header", "data"]).mean() <= 0.5:
        return []
    tags = grid[1].str.lower()
    grid = grid[~tags.isin(["total", "subtotal", "notes"])]
    tables = []
    others = []
    has_balances = grid[0].str.contains("(?i)(?:forex|cash|currency) balance").any()
    for _, rows in grid.groupby((tags == "header").cumsum()):
        title = str(rows.iloc[0, 0])
        if re.search(_POSITIONS, title) and not re.search("(?i)summary|change", title):
            tables.append(_table(list(rows.iloc[0, 2:]), rows.iloc[1:, 2:], title))
        elif not has_balances and len(cash := _closing_cash(rows)):
            tables.append(_table(["Symbol", "Currency", "Quantity"], cash, "Cash"))
        else:
            others.append(title)
    if tables and others:
        account.warnings.append(f"These tables are not read: {', '.join(dict.fromkeys(others))}.")
    return tables


def like_others(cells: pd.DataFrame, others: pd.Series) -> pd.Series:
    """The rows with a cell that one of the `others` has in the same column, such as USD."""
    shared = cells.apply(lambda column: column.isin(column[others]))
    return (shared & ~cell_by_cell(cells, numbers.is_missing)).any(axis=1)


def _places(headings: Iterable[str], fields: set[str]) -> list[int]:
    return [place for place, cell in enumerate(headings) if meaning(cell).ranks.keys() & fields]


def _lacks_only_its_size(grid: pd.DataFrame, row: int, last_heading: int) -> bool:
    """A position with a blank size has no figure, and may have words such as asset and Shares."""
    sizes = _places(map(str, grid.loc[last_heading]), AMOUNTS)
    table = grid.loc[last_heading + 1 :]
    sized = numbers.has_number(table[sizes])
    follows_a_row = row - 1 in grid.index and (grid.loc[row - 1] != "").sum() > 1
    if like_others(table, sized)[row] and (follows_a_row or sized.loc[:row].any()):
        return True
    is_blank = cell_by_cell(table.loc[[row], sizes], numbers.is_missing).all(axis=None)
    return bool(sizes and is_blank and (follows_a_row or sized.loc[row + 1 :].iloc[:1].all()))


def _heading_rows(grid: pd.DataFrame, has_figure: pd.Series) -> list[int]:
    """From the first that heads positions, the rows that begin a table of any kind."""
    rows: list[int] = []
    counts = (~cell_by_cell(grid, numbers.is_missing)).sum(axis=1)
    before_figures = has_figure.shift(-1, fill_value=False)
    near_top = pd.Series(range(len(grid)), grid.index) < HEADING_ROWS
    several = (counts > 1) | (grid[0] == "")
    for row in grid.index[(~has_figure | near_top) & several]:
        cells = list(map(str, grid.loc[row]))
        if has_figure[row]:
            found = not rows and _has_own_headings(cells) and before_figures[row]
        elif rows and row == rows[-1] + 1 and not cells[0]:
            found = False  # the second line of the headings
        elif _heads_positions(cells):
            found = True
        else:
            known = sum(bool(meaning(cell).ranks) for cell in cells)
            stands_apart = row - 1 not in grid.index or counts[row - 1] == 1
            worded = known > 1 or (stands_apart and counts[row] > 2 and max(map(len, cells)) < 40)
            found = bool(rows) and worded and before_figures[row] and (stands_apart or known > 2)
        if found and rows and not any(grid.loc[row].equals(grid.loc[k]) for k in rows):
            found = not _lacks_only_its_size(grid, row, rows[-1])
        if found:
            rows.append(row)
    return rows


def _title_row(grid: pd.DataFrame, heading_row: int) -> int | None:
    above = grid.loc[: heading_row - 1].tail(1)
    return int(above.index[0]) if (above != "").sum(axis=None) == 1 else None


def _headed_tables(grid: pd.DataFrame) -> list[PositionTable]:
    has_figure = numbers.has_number(grid)
    starts = _heading_rows(grid, has_figure)
    title_rows = [_title_row(grid, start) for start in starts]
    tables = []
    for k, start in enumerate(starts):
        body = grid.loc[start + 1 :]
        if k + 1 < len(starts):
            body = body[body.index < (title_rows[k + 1] or starts[k + 1])]
        headings = list(map(str, grid.loc[start]))
        if start + 1 in body.index and not has_figure[start + 1]:
            second = list(body.iloc[0])
            is_named = any(second[place] for place in [0, *_places(headings, NAMES)[:1]])
            is_position = is_named or like_others(body, has_figure[body.index]).iloc[0]
            if sum(map(bool, second)) > 1 and not is_position:
                headings = [" ".join(parts).strip() for parts in zip(headings, second, strict=True)]
                body = body.iloc[1:]
        title_row = title_rows[k]
        title = "".join(map(str, grid.loc[title_row])) if title_row else ""
        tables.append(_table(headings, body, title))
    return tables


def _has_terms(table: PositionTable) -> bool:
    """A summary may go by maturity or give an exposure, but not both."""
    terms = table.fields & {"maturity", "expiry", "right", "notional", "against", "settlement"}
    return len(terms) + (kind_of_class(table.titles.iloc[0]) in ("swap", "forward")) > 1


def _belongs(table: PositionTable, main: PositionTable) -> bool:
    """Whether a further table lists more positions, and neither trades nor sums."""
    title = table.titles.iloc[0]
    if table.lists_trades or (re.search(_NOT_POSITIONS, title) and title != main.titles.iloc[0]):
        return False
    if table.headings == main.headings:
        return True
    if re.search(r"(?i)\b(?:cash|forex|currency)\b", title) and table.fields & AMOUNTS:
        return bool(table.fields & (NAMES | {"currency"}))
    if table.fields & NAMES and table.fields & {"units", "par", "bought"}:
        return True
    if table.fields & NAMES and "notional" in table.fields and _has_terms(table):
        return True
    # A summary has amounts too, but by class, or for lines that are listed already.
    is_coded = table.fields & {"ticker", "identifier"} or kind_of_class(title)
    names = table.cells.iloc[:, _places(table.headings, NAMES)].to_numpy().ravel()
    is_new = set(filter(None, names)).isdisjoint(main.cells.to_numpy().ravel())
    return bool(
        is_coded and is_new and table.fields & NAMES and table.fields & main.fields & AMOUNTS
    )


def _aligned(table: PositionTable, main: PositionTable) -> pd.DataFrame:
    """Its cells, under the main table's heading wherever that means the same."""

    def sense(heading: str) -> tuple[object, ...]:
        ranks, *qualifiers = meaning(heading)
        return frozenset(ranks), *qualifiers

    free = {sense(heading): heading for heading in main.headings if heading not in table.cells}
    own = [name for name in table.headings if meaning(name).ranks and name not in main.cells]
    return table.cells.rename(columns={name: free.pop(sense(name), name) for name in own})


def _is_aside(table: PositionTable) -> bool:
    return table.lists_trades or bool(table.titles.str.contains(_NOT_POSITIONS).any())


def _joined(tables: list[PositionTable], account: Account) -> PositionTable:
    filled = [table for table in tables if len(table.cells)] or tables[:1]

    def merit(table: PositionTable) -> tuple[bool, bool, int]:
        lists = bool(table.fields & NAMES and table.fields & AMOUNTS)
        return lists, not _is_aside(table), len(table.fields & (NAMES | AMOUNTS | {"price"}))

    main = max(filled, key=merit)
    kept = [main, *(table for table in filled if table is not main and _belongs(table, main))]
    for table in (table for table in filled if table not in kept):
        which = f"The table from row {table.cells.index[0]} ({some(table.headings, 4)})"
        if _has_terms(table) and not _is_aside(table):
            raise InputError(
                f"{which} seems to list positions, but its name and size columns are not "
                "recognised. Give it the headings of the main table, or remove it."
            )
        account.warnings.append(f"{which} is left out, as it does not seem to list positions.")
    cells = pd.concat([_aligned(table, main) for table in kept])
    return PositionTable(
        cells=cells.fillna("").astype("str").sort_index(),
        titles=pd.concat([table.titles for table in kept]).sort_index(),
        unheaded=frozenset().union(*(table.unheaded for table in kept)),
    )


def _by_shape(grid: pd.DataFrame) -> PositionTable | None:
    """Where no heading is known: from the first row with a number that is as wide as most."""
    counts = (grid != "").sum(axis=1)
    has_figure = numbers.has_number(grid)
    data = counts[has_figure & (counts > 1)]
    if data.empty:
        return None
    wordy = counts[~has_figure & (counts > 1) & (counts.index < data.index[-1])]
    wide = wordy[wordy > data.median() / 2]
    if wide.empty or (data.index < wide.index[0]).mean() > 0.5:
        first = data.index[0]
        while first - 1 in grid.index and not re.search(r":|\d{4}", grid.loc[first - 1].iloc[0]):
            first -= 1  # a name whose size is blank
        return _table([""] * grid.shape[1], grid.loc[first:])
    row = wide.idxmax()
    return _table(list(grid.loc[row]), grid.loc[row + 1 :])


def _other_sheets(
    content: bytes, options: ReadOptions, account: Account
) -> Iterator[tuple[str, pd.DataFrame]]:
    if options.sheet or "Sheet" not in account.understood or "Unpacked" in account.understood:
        return
    for title in visible_sheets(content):
        if title != account.understood["Sheet"]:
            yield title, read_cells(content, replace(options, sheet=title), Account())


def _grids(content: bytes, options: ReadOptions) -> Iterator[tuple[str, pd.DataFrame, Account]]:
    """Each way to read the file: text by each separator, and a workbook by each visible sheet."""
    for separator in [options.separator] if options.separator else [",", ";", "\t", "|", " "]:
        account = Account()
        grid = read_cells(content, replace(options, separator=separator), account)
        is_text = "Separator" in account.understood
        yield separator if is_text else "", grid, account
        if not is_text:
            break
    for title, grid in _other_sheets(content, options, account):
        yield "", grid, Account(understood={"Sheet": title})


def _refuse_further_sheets(
    main: PositionTable, sheets: Iterable[tuple[str, pd.DataFrame]], account: Account
) -> None:
    """Another sheet may be another account, to be added, or another date, to be left."""
    for title, grid in sheets:
        tables = _headed_tables(grid) or filter(None, [_by_shape(grid)])
        for table in (table for table in tables if len(table.cells)):
            if _belongs(replace(table, titles=pd.Series([title])), main):
                raise InputError(
                    f"The sheets {account.understood['Sheet']} and {title} both list positions. "
                    "Put all that are held on one sheet, or set the sheet option."
                )


def table_in(content: bytes, options: ReadOptions) -> tuple[PositionTable, Account]:
    """The positions of all the file's sections, or else whatever looks most like a table."""
    guesses: dict[tuple[int, bool], tuple[PositionTable, Account]] = {}
    for separator, grid, account in _grids(content, options):
        # Split at its spaces, any sentence may seem to hold headings.
        if separator == " " and guesses and not all(meaning(c).ranks for c in grid.iloc[0] if c):
            break
        if tables := _tagged_tables(grid, account):
            return _joined(tables, account), account
        if tables := _headed_tables(grid):
            table = _joined(tables, account)
            if table.cells.empty:
                return table, account
            _refuse_further_sheets(table, _other_sheets(content, options, account), account)
            return replace(table, preamble=grid.loc[: table.cells.index[0] - 1]), account
        if guess := _by_shape(grid):
            # By the rows with several cells. In a tie a comma loses, as it may be a decimal mark.
            rows = int(((guess.cells != "").sum(axis=1) > 1).sum())
            guesses.setdefault((rows, separator != ","), (guess, account))
    return guesses[max(guesses)] if guesses else (_table([""] * grid.shape[1], grid), account)
