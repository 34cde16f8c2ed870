"""Which rows of a table are positions, and which are titles, notes, totals or repeated lots."""

import re

import numpy as np
import pandas as pd

from volcore.base.errors import InputError
from volcore.base.names import some
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.grids import cell_by_cell
from volcore.data.files.holdings_cells import holds_currencies, is_figure
from volcore.data.files.holdings_columns import Columns
from volcore.data.files.holdings_kinds import is_cash_phrase, kind_of_class
from volcore.data.files.holdings_tables import Table
from volcore.data.files.options import Account
from volcore.data.holdings import SIZES

_TOTAL = r"(?:(?:grand |sub-? ?)?totals?|totaal|totale|(?:gesamt|zwischen)?summe|gesamt|合計|合计)"
_WHOLE = r"(?:account|portfolio|positions?|holdings|(?:market |account |portfolio )?value|depot)"
_SUMS = (
    rf"(?i)(?:{_TOTAL}(?: {_WHOLE})?|{_WHOLE} {_TOTAL}|(?:total )?net assets?(?: value)?|"
    r"(?:number|no\.?) of \w+|(?:record|row) count|depotwert|gesamtwert) ?:?"
)
_ROUNDING = 2e-4
"""How far a total may be from the sum of its rounded parts."""


def _first_words(cells: pd.DataFrame) -> pd.Series:
    return cells.where(cells != "").bfill(axis=1).iloc[:, 0].fillna("")


def _is_note(cells: pd.Series) -> bool:
    """A sentence or a dated remark, which commas may have spread over the columns."""
    words = [cell for cell in cells if cell]
    if len(words) > 1 and re.fullmatch(r"[A-Z\d.-]+", words[0]):
        return False  # a ticker
    text = " ".join(words)
    return len(text.split()) > 3 or bool(re.search(r"[:©®]|\d[-/.]\d+[-/.]\d", text))


def _refuse_unheaded(table: Table, rows: pd.Index, columns: Columns) -> None:
    if columns.chosen or table.unheaded.issuperset(table.headings):
        return
    used = {*columns.roles.values(), *columns.clues.values()}
    for heading in reversed(table.headings):
        if heading in used or heading not in table.unheaded:
            return
        cells = table.cells.loc[rows, heading]
        if (cells != "").any() and not holds_currencies(cells):
            raise InputError(
                f"Row {(cells != '').idxmax()} has a cell under no heading, as when 1,000 is split "
                "at its comma. Write numbers without thousands marks, or give that column a "
                "heading."
            )


def _repeated_lots(cells: pd.DataFrame) -> pd.Series:
    """Where a column tells summaries from lots, the lots are already in their summary."""
    for heading in cells:
        levels = cells[heading].str.lower()
        if (levels == "lot").any() and levels.isin(["summary", "position"]).any():
            return levels == "lot"
    return pd.Series(False, cells.index)


def sized_rows(table: Table, columns: Columns, account: Account) -> pd.Series:
    """The title over each row that gives a size. The rest is reported, or left to be refused."""
    cells = table.cells[~_repeated_lots(table.cells)]
    headings = [columns.roles[size] for size in SIZES if size in columns.roles]
    sizes = cells[[*headings, *(columns.clues[c] for c in ("par",) if c in columns.clues)]]
    sized = cell_by_cell(sizes, is_figure).any(axis=1)
    blank = cell_by_cell(sizes, numbers.is_missing).all(axis=1)
    words = _first_words(cells)
    alone = (cells != "").sum(axis=1) == 1
    is_title = (
        ~sized
        & alone
        & (words[alone].map(kind_of_class).notna().reindex(cells.index, fill_value=False))
    )
    if "asset" in columns.roles and len(table.headings) <= len(columns.roles):
        is_title &= ~words.str.isupper()  # in a bare list, CASH or BOND is a ticker without a size
    notes = pd.Series({row: _is_note(cells.loc[row]) for row in cells.index[~sized]}, dtype=bool)
    notes = notes.reindex(cells.index, fill_value=False)
    below = ~sized[::-1].cummax()[::-1]
    is_export = len(table.headings) > len(columns.roles) and not columns.tidy
    sums = words.str.fullmatch(_SUMS)
    dropped = ~sized & (is_title | sums | (notes & (blank | below)) | (blank & is_export))
    if len(left_out := cells.index[dropped & ~is_title & ~sums]):
        listed = some([f"{row} ({words[row][:30]})" for row in left_out])
        account.doubts.append(f"These rows give no size, and are left out: {listed}.")
    _refuse_unheaded(table, cells.index[~dropped], columns)
    # A line of text alone ends the reach of the title before it.
    sections = table.titles.ne(table.titles.shift()).cumsum()
    titles = words.where(~sized & alone).groupby(sections).ffill().fillna(table.titles)
    return titles.reindex(cells.index[~dropped]).astype("str")


def _adds_up(total: float, parts: np.ndarray) -> bool:
    slack = _ROUNDING * abs(total) + 1e-9
    return bool(len(parts)) and total != 0 and abs(np.nansum(parts) - total) <= slack


def _sums_of_others(lines: pd.DataFrame, suspect: pd.Series, known: pd.Series) -> pd.Series:
    """The suspects that equal the run of lines before or after them, or all the lines."""
    amounts = lines["value"].fillna(lines["weight"]).to_numpy()
    cash = lines["label"].map(is_cash_phrase).to_numpy()
    found = known.to_numpy().copy()
    breaks = np.flatnonzero((suspect | known).to_numpy())
    edges = [-1, *breaks, len(lines)]
    for start, row, end in zip(edges, edges[1:], edges[2:], strict=False):
        for run in (slice(start + 1, row), slice(row + 1, end)):
            # Cash may equal its neighbour by chance.
            if _adds_up(amounts[row], amounts[run]) and (not cash[row] or cash[run].all()):
                found[row] = True
    for row in breaks:
        others = ~found & (np.arange(len(lines)) != row)
        found[row] |= not cash[row] and _adds_up(amounts[row], amounts[others])
    return pd.Series(found, lines.index)


def totals(lines: pd.DataFrame, columns: Columns) -> pd.Series:
    """By their words or their arithmetic: Total is also a company, and the name of many funds."""
    if columns.tidy:
        found = lines["asset"].str.fullmatch(rf"(?i){_TOTAL}:?|{_WHOLE} total|total {_WHOLE}")
        worded = lines["asset"].str.contains(rf"(?i)^{_TOTAL} | {_TOTAL}$")
        return _sums_of_others(lines, worded, found)
    unpriced = lines["price"].isna()
    uncounted = lines["units"].isna() & lines["units"].notna().any()
    unnamed = lines["asset"] == ""
    texts = lines["label"].mask(lines["label"] == "", lines["first"])
    found = texts.str.fullmatch(_SUMS) & (unpriced | uncounted | unnamed)
    worded = texts.str.contains(rf"(?i)\b{_TOTAL}\b")
    worded |= lines["first"].str.contains(rf"(?i)^{_TOTAL}\b") & (unnamed | uncounted)
    found |= worded & unpriced & (uncounted | unnamed) & ~texts.str.contains(r"(?i)\bfund\b")
    bare = (unpriced & lines["price"].notna().any()) | uncounted | unnamed
    return _sums_of_others(lines, bare | (worded & unpriced), found)


def lots_under_their_sum(lines: pd.DataFrame) -> pd.Series:
    """Rows named by a date or not at all, whose units add up to those of the line above."""
    names = lines["label"]
    loose = (names == "") | (looks_like_date(names) & names.str.contains(r"\d[-/.].*[-/.]\d"))
    owner = (~loose).cumsum()
    of_lots = lines["units"].where(loose).groupby(owner).transform("sum")
    of_line = lines["units"].where(~loose).groupby(owner).transform("sum")
    return loose & lines["units"].notna() & np.isclose(of_lots, of_line)


def check_against_totals(lines: pd.DataFrame, sums: pd.DataFrame, account: Account) -> None:
    """A total that the lines do not reach shows that some were lost, or counted twice."""
    stated = sums["value"].dropna()
    if stated.empty or lines["currency"].nunique() > 1:
        return
    read = lines["value"].sum()
    uninvested = lines["value"][lines["label"].map(is_cash_phrase)].sum()
    claims = np.array([*stated, stated.sum()])
    if not np.isclose(claims[:, None], [read, read - uninvested], rtol=5e-3).any():
        account.doubts.append(
            f"The lines are worth {read:,.2f}, but row {stated.idxmax()} gives a total of "
            f"{stated.max():,.2f}. Check that none is missing or counted twice."
        )
