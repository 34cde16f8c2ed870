"""Which rows of a table are positions, and which are titles, notes, totals or repeated lots."""

import re
from textwrap import shorten

import numpy as np
import pandas as pd

from volcore.data.currencies import KNOWN_CODES
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.grids import cell_by_cell, first_key
from volcore.data.files.holdings.columns import Columns, holds_currencies
from volcore.data.files.holdings.headings import fields_named, meaning
from volcore.data.files.holdings.kinds import (
    are_options,
    is_cash_phrase,
    kind_of_class,
    lacks_units,
    near,
)
from volcore.data.files.holdings.symbols import SPREAD
from volcore.data.files.holdings.tables import PositionTable, like_others
from volcore.data.files.options import Account
from volcore.data.holdings import SIZES
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError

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
_TICKER = r"\^?[A-Z\d]{1,5}(?:[-.=][A-Z]{1,3})?"
_PROSE = r":\s|:$|©|\b[a-z]+\.$|\b[a-z]+ \d+[-/.]\d+[-/.]\d|(?:\b[a-z]+ ){5}"
"""What a remark has, and the long name of a fund has not."""
_OWED = r"(?i)loan|debit|payable|receivable|liabilit|other assets|unsettled|accrued (?!int)"
"""Money that is held or owed. A bond's accrued interest is in its own value."""
_NOT_HELD = r"(?i)(?:buying|purchasing) power|futures BP$|^BP adj|^available (?:dollars|funds)"
_ROUNDING = 2e-4
"""How far a total may be from the sum of its rounded parts."""
_TOTAL_SLACK = 5e-3
"""How far accruals may take a total from its lines."""
_COUNT = r"(?i)^(?:number|no\.?) of |\bcount:?$"


def _is_note(cells: pd.Series) -> bool:
    """A sentence or a dated remark, which commas may have spread over the columns."""
    text = " ".join(cell for cell in cells if cell)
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
        account.warnings.append(f"These rows {why}, and are left out: {', '.join(listed)}.")


def _first_filled(cells: pd.DataFrame) -> pd.Series:
    return cells.where(cells != "").bfill(axis=1).iloc[:, 0].fillna("")


def _is_watched(table: PositionTable, columns: Columns) -> pd.Series:
    """A list of quotes with columns for a purchase also has the tickers that were never bought."""
    costs = [heading for heading in table.headings if "cost" in meaning(heading).ranks]
    is_watch_list = table.fields >= {"cost", "price", "time"} and "value" not in columns.roles
    return (table.cells[costs] == "").all(axis=1) & is_watch_list


def sized_rows(table: PositionTable, columns: Columns, account: Account) -> pd.Series:
    """The title over each row that gives a size. A position without one is refused."""
    if table.cells.empty:
        return table.titles
    cells = table.cells[~_repeated_lots(table.cells)]
    known = columns.roles | columns.clues
    sizes = cells[[known[size] for size in (*SIZES, "par", "notional", "bought") if size in known]]
    sized = numbers.has_number(sizes)
    blank = cell_by_cell(sizes, numbers.is_missing).all(axis=1)
    below = ~sized[::-1].cummax()[::-1]  # after the last row with a size
    apart = (below & (cells.index.to_series().diff() > 1)).cummax()
    filled = (~cell_by_cell(cells, numbers.is_missing)).sum(axis=1)
    sparse = filled <= max(filled[sized].median() / 2, 1)
    words = _first_filled(cells)
    names = _first_filled(cells[[known[k] for k in ("asset", "name", "identifier") if k in known]])

    alone = ~sized & ((cells != "").sum(axis=1) == 1)
    class_titles = alone & words.where(alone, "").map(kind_of_class).notna()
    sums = words.str.fullmatch(_SUMS)
    notes = ~sized & cells.index.isin([k for k in cells.index[~sized] if _is_note(cells.loc[k])])
    is_ticker = names.str.fullmatch(_TICKER) & ~(alone & names.isin(KNOWN_CODES))
    like_a_position = is_ticker | (like_others(cells, sized) & ~sparse)
    further = [heading for heading in table.headings if heading not in columns.roles.values()]
    if known["asset"].lower() == "asset" or not fields_named(further):  # all its rows are meant
        is_sectioned = class_titles.iloc[0] and class_titles.sum() > 1
        labels = sums | (class_titles & is_sectioned)
        like_a_position |= blank & ~alone
        is_prose = cell_by_cell(cells, lambda texts: texts.str.contains(_PROSE)).any(axis=1)
        remarks = notes & below & (apart | is_prose)
    else:
        labels = sums | class_titles
        priced = numbers.is_number(cells[known["price"]]) if "price" in known else False
        like_a_position |= blank & (priced | ~sparse)
        # A section's title has others like it, or follows a gap or a total.
        is_line = sized & ~words.str.contains(_WORDED)
        follows_a_line = cells.index.isin(cells.index[is_line] + 1)
        like_a_position |= alone & follows_a_line & ~(notes & below) & (not alone.iloc[0])
        like_a_position &= ~_is_watched(table, columns)[cells.index]
        remarks = blank | (below & (notes | sparse))
    dropped = ~sized & (labels | (names == "") | (remarks & ~like_a_position))
    if (unsized := blank & ~dropped).any():
        row = first_key(unsized)
        raise InputError(
            f"{names[row]}: it has no units, value or weight on row {row}. Give one, or remove "
            "the line."
        )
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
    suspect = bare | (unpriced & (worded | ((texts == "") & valued)))
    return _sums_of_others(lines, suspect, known=found)


def without_footer(lines: pd.DataFrame, totals: pd.Series, account: Account) -> pd.DataFrame:
    """Figures below the last priced line, such as buying power, are no positions."""
    priced = lines["price"].notna() | (lines["units"].notna() & lines["value"].notna())
    is_allowance = ~priced & ~totals & lines["label"].str.contains(_NOT_HELD)
    _report_left_out(lines["label"][is_allowance], "are not holdings", account)
    lines, totals, priced = lines[~is_allowance], totals[~is_allowance], priced[~is_allowance]
    if not priced.any():
        return lines
    below = lines.index > priced[::-1].idxmax()
    after_a_blank = ((lines.index.to_series().diff() > 1) & below).cummax()
    apart = after_a_blank & (totals & below).cummax()
    classed = lines["label"].map(is_cash_phrase) | lines["title"].map(kind_of_class).notna()
    classed |= lines["kind"] != ""
    footer = below & ~totals & ~classed & (apart | lines["label"].str.endswith(":"))
    owed = footer & lines["label"].str.contains(_OWED)
    _report_left_out(lines["label"][footer & ~owed], "are below the last position", account)
    return lines.assign(kind=lines["kind"].mask(owed, "cash"))[~footer | owed]


def without_spreads(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A combination of options repeats the legs that are listed under it."""
    options = are_options(lines) | (lines["kind"].map(kind_of_class) == "option")
    spreads = (lines["label"] + " " + lines["name"]).str.contains(SPREAD)
    legs = options & ~spreads
    spreads &= legs.shift(-1, fill_value=False) & legs.shift(-2, fill_value=False)
    sums = [lines["value"].rolling(count).sum().shift(-count) for count in (2, 3, 4)]
    repeats = spreads & np.any([near(total, lines["value"], 0.01) for total in sums], axis=0)
    if (unclear := spreads & ~repeats & options).any():
        raise InputError(
            f"{lines['label'][first_key(unclear)]} is a combination, and the options under it may "
            "be its legs. List the legs alone."
        )
    _report_left_out(lines["label"][repeats], "repeat the legs under them", account)
    return lines[~repeats]


def lots_under_their_sum(lines: pd.DataFrame) -> pd.Series:
    """Rows named by a date or not at all, whose units add up to those of the line above."""
    names = lines["label"]
    loose = (names == "") | (looks_like_date(names) & names.str.contains(r"\d[-/.].*[-/.]\d"))
    owner = (~loose).cumsum()
    of_lots = lines["units"].where(loose).groupby(owner).transform("sum")
    of_line = lines["units"].where(~loose).groupby(owner).transform("sum")
    loose &= (names != "") | lines[["price", "cost", "value"]].notna().any(axis=1)
    return loose & lines["units"].notna() & np.isclose(of_lots, of_line)


def check_against_totals(lines: pd.DataFrame, sums: pd.DataFrame, elsewhere: list[float]) -> None:
    """A total that the lines do not reach shows that some were lost, or counted twice.

    It may leave the cash out, or take in the amounts that stand `elsewhere` in the file.
    """
    size = "value" if lines["value"].notna().any() else "weight"
    amounts = lines[size]
    if size == "value":
        amounts = amounts.fillna(lines["units"] * lines["price"])
    stated = sums[size][~sums["first"].str.contains(_COUNT) & ~sums["label"].str.contains(_COUNT)]
    stated = stated.dropna()
    in_many_currencies = size == "value" and lines["currency"].nunique() > 1
    if stated.empty or amounts.hasnans or in_many_currencies:
        return
    read = amounts.sum()
    uninvested = amounts[lines["label"].map(is_cash_phrase)].sum()
    wholes = read + np.array([0, -uninvested, *elsewhere, sum(elsewhere)])
    claims = np.array([*stated, stated.sum()])
    if np.isclose(claims[:, None], wholes, rtol=_TOTAL_SLACK).any():
        return
    # A subtotal is that of a run of lines that ends at it, or starts there.
    running = np.append(0, amounts.cumsum())
    runs = np.abs(running - running[amounts.index.searchsorted(stated.index), None])
    reached = np.isclose(stated.abs().to_numpy()[:, None], runs, rtol=_TOTAL_SLACK).any(axis=1)
    if not reached.all():
        row = stated[~reached].abs().idxmax()
        raise InputError(
            f"Row {row} gives a total of {stated[row]:,.2f}, but the positions add up to "
            f"{read:,.2f}. Add the missing positions, or remove that row."
        )
