"""Which rows of a table are positions, and which are titles, notes, totals or repeated lots."""

import re
from textwrap import shorten

import numpy as np
import pandas as pd

from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.grids import cell_by_cell
from volcore.data.files.holdings.columns import Columns, holds_currencies
from volcore.data.files.holdings.kinds import is_cash_phrase, kind_of_class, lacks_units
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.files.options import Account
from volcore.data.holdings import SIZES
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError
from volcore.utils.names import some

_TOTAL = r"(?:(?:grand |sub-? ?)?totals?|totaal|totale|(?:gesamt|zwischen)?summe|gesamt|合計|合计)"
_WHOLE = r"(?:account|portfolio|positions?|holdings|(?:market |account |portfolio )?value|depot)"
_SUMS = (
    rf"(?i)(?:{_TOTAL}(?: {_WHOLE})?|{_WHOLE} {_TOTAL}|(?:total )?net assets?(?: value)?|"
    r"(?:number|no\.?) of \w+|(?:record|row) count|depotwert|gesamtwert) ?:?"
)
_WORDED = rf"(?i)\b{_TOTAL}\b"
_NAMED_TOTAL = (
    r"(?i)\b(?:returns?|fund|etf|index|world|international|stock market|bond market|s\.?[ae]|inc)\b"
)
_ROUNDING = 2e-4
"""How far a total may be from the sum of its rounded parts."""


def _is_note(cells: pd.Series) -> bool:
    """A sentence or a dated remark, which commas may have spread over the columns."""
    words = [cell for cell in cells if cell]
    if len(words) > 1 and re.fullmatch(r"[A-Z\d.-]+", words[0]):
        return False  # a ticker
    text = " ".join(words)
    return len(text.split()) > 3 or bool(re.search(r"[:©®]|\d[-/.]\d+[-/.]\d", text))


def _refuse_unheaded(table: PositionTable, rows: pd.Index, columns: Columns) -> None:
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


def _report_left_out(rows: pd.Series, why: str, account: Account) -> None:
    if len(rows):
        listed = [f"{row} ({shorten(words, 40, placeholder='…')})" for row, words in rows.items()]
        account.warnings.append(f"These rows {why}, and are left out: {some(listed)}.")


def sized_rows(table: PositionTable, columns: Columns, account: Account) -> pd.Series:
    """The title over each row that gives a size. The rest is reported, or left to be refused."""
    if table.cells.empty:
        return table.titles
    cells = table.cells[~_repeated_lots(table.cells)]
    known = columns.roles | columns.clues
    sizes = cells[[known[size] for size in (*SIZES, "par") if size in known]]
    sized = numbers.has_number(sizes)
    blank = cell_by_cell(sizes, numbers.is_missing).all(axis=1)
    below = ~sized[::-1].cummax()[::-1]  # after the last row with a size
    filled = (cells != "").sum(axis=1)
    words = cells.where(cells != "").bfill(axis=1).iloc[:, 0].fillna("")  # each row's first

    alone = ~sized & (filled == 1)
    class_titles = words[alone].map(kind_of_class).dropna().index
    labels = words.str.fullmatch(_SUMS) | cells.index.isin(class_titles)
    notes = cells.index.isin([row for row in cells.index[~sized] if _is_note(cells.loc[row])])
    dropped = labels | (notes & (blank | below))
    is_export = len(table.headings) > len(columns.roles)
    if is_export:  # which has much besides positions; a bare list's rows are all meant
        dropped |= blank | (below & (filled <= filled[sized].median() / 2))
    else:
        dropped &= ~words.str.fullmatch("(?!TOTAL)[A-Z]+")  # in a bare list, BOND is a ticker
        dropped |= cells[known["asset"]] == ""  # as is a row of units under the headings
    dropped &= ~sized
    _report_left_out(words[dropped & ~labels], "give no size", account)
    _refuse_unheaded(table, cells.index[~dropped], columns)

    sections = table.titles.ne(table.titles.shift()).cumsum()
    titles = words.where(alone).groupby(sections).ffill().fillna(table.titles)
    return titles[~dropped].astype("str")


def _adds_up(total: float, parts: Floats, fewest: int) -> bool:
    slack = _ROUNDING * abs(total)
    return bool(len(parts) >= fewest and total != 0 and abs(np.nansum(parts) - total) <= slack)


def _sums_of_others(lines: pd.DataFrame, suspect: pd.Series, known: pd.Series) -> pd.Series:
    """The suspects that equal the run of lines before or after them, or all the lines."""
    amounts = lines["value"].fillna(lines["weight"]).fillna(lines["units"]).to_numpy()
    cash = lines["label"].map(is_cash_phrase).to_numpy()
    # A line may equal one neighbour by chance, so that counts only for one named like a group.
    like_a_group = (lines["asset"] == "") | lines["label"].str.contains(r"\(\d+\)$")
    fewest = np.where(like_a_group, 1, 2)
    found = known.to_numpy().copy()
    breaks = np.flatnonzero((suspect | known).to_numpy())
    edges = [-1, *breaks, len(lines)]
    for start, row, end in zip(edges, edges[1:], edges[2:], strict=False):
        for run in (slice(start + 1, row), slice(row + 1, end)):
            if not cash[row] or cash[run].all():
                found[row] |= _adds_up(amounts[row], amounts[run], fewest[row])
    for row in breaks[~cash[breaks]]:
        others = ~found & (np.arange(len(lines)) != row)
        found[row] |= _adds_up(amounts[row], amounts[others], fewest[row])
    return pd.Series(found, lines.index)


def totals(lines: pd.DataFrame, columns: Columns) -> pd.Series:
    """By their words or their arithmetic: Total is also a company, and the name of many funds."""
    texts = lines["label"].mask(lines["label"] == "", lines["first"])
    worded = texts.str.contains(_WORDED) & ~texts.str.contains(_NAMED_TOTAL)
    if columns.tidy:
        return _sums_of_others(lines, suspect=worded, known=texts.str.fullmatch(_SUMS))
    unpriced = lines["price"].isna()
    uncounted = lacks_units(lines)
    unnamed = lines["asset"] == ""
    undescribed = (lines["name"] == "") & (lines["identifier"] == "")
    worded |= lines["first"].str.contains(_WORDED) & unnamed
    found = texts.str.fullmatch(_SUMS) & (unpriced | uncounted | unnamed | undescribed)
    others_priced = not unpriced.all()
    found |= worded & unpriced & (uncounted | unnamed | others_priced)
    valued = lines["value"].notna() | lines["weight"].notna()
    bare = valued & ((unpriced & others_priced) | uncounted | unnamed)
    suspect = bare | (unpriced & (worded | (texts == "")))
    return _sums_of_others(lines, suspect, known=found)


def without_footer(lines: pd.DataFrame, totals: pd.Series, account: Account) -> pd.DataFrame:
    """Figures below the last priced line, such as buying power, are no positions."""
    priced = lines["price"].notna() | (lines["units"].notna() & lines["value"].notna())
    if not priced.any():
        return lines
    below = lines.index > priced[::-1].idxmax()
    after_a_blank = ((lines.index.to_series().diff() > 1) & below).cummax()
    apart = after_a_blank & (totals & below).cummax()
    classed = lines["label"].map(is_cash_phrase) | lines["title"].map(kind_of_class).notna()
    classed |= lines["kind"] != ""
    footer = below & ~totals & ~classed & (apart | lines["label"].str.endswith(":"))
    _report_left_out(lines["label"][footer], "stand below the positions", account)
    return lines[~footer]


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
        account.warnings.append(
            f"The lines are worth {read:,.2f}, but row {stated.idxmax()} gives a total of "
            f"{stated.max():,.2f}. Check that none is missing or counted twice."
        )
