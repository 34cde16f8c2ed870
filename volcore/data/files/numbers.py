"""Numbers as people and vendors write them."""

import numpy as np
import pandas as pd

from volcore.data.files.options import how_to_set
from volcore.utils.errors import InputError

MISSING = {
    *("", ".", "..", "...", "-", "--", "---", "–", "—", "−", "?", "\\n"),
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "none", "nil"),
    *("nd", "n/d", "n.d.", "n.v.", "k.a."),
    *("#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!"),
    *("missing", "closed", "holiday", "bank holiday", "no data"),
}
SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
RETURN_CODES = r"[A-E]|-(?:44|55|66|77|88|99)(?:\.0+)?"
"""What CRSP writes for a missing return."""
_CURRENCY = (
    r"(?:US|NT|HK|R|A|C|S)?\$|[€£¥￥₩₹₽₺元円]"
    r"|USD|EUR|GBP|GBp|JPY|CHF|CNY|TWD|HKD|AUD|CAD|SEK|NOK|DKK|PLN|zł|kr\.?"
)
_MACHINE = r"[+-]?\d+\.?\d*e[+-]\d+"
_FORMS = {
    ".": r"[+-]?(?:\d+\.?\d*|\.\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?)(?:[eE][+-]?\d+)?",
    ",": r"[+-]?(?:\d+,?\d*|,\d+|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)(?:[eE][+-]?\d+)?",
}


def machine_text(value: float) -> str:
    """A number from a typed cell, in a form that no decimal convention can misread."""
    if value == int(value) and abs(value) < 1e15:
        return str(int(value))
    return repr(value) if "e" in repr(value) else f"{value!r}e+0"


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING) | cells.str.startswith("#N/A")


def bare(cells: pd.Series) -> pd.Series:
    """The cells that are not missing, without currency signs, percent signs or spaces between
    digits.
    """
    cells = cells[~is_missing(cells)]
    if cells.str.fullmatch(r"[+-]?[0-9.,]+(?:e[+-][0-9]+)?").all():
        return cells
    cells = cells.str.normalize("NFKC").str.replace(rf"{_CURRENCY}|[\s'’%]|^=|\"", "", regex=True)
    cells = cells.str.replace("[−–]", "-", regex=True)
    # Accountants write −5 as (5) or 5-.
    return cells.str.replace(r"^\((.+)\)$|^([\d.,]+)-$", r"-\1\2", regex=True)


def is_number(cells: pd.Series) -> pd.Series:
    found = bare(cells).str.fullmatch(f"(?:{_FORMS['.']}|{_FORMS[',']})[KMB]?")
    return found.reindex(cells.index, fill_value=False).astype(bool)


def _converted(cells: pd.Series, mark: str) -> pd.Series:
    if mark == ",":
        swapped = cells.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
        cells = cells.where(cells.str.fullmatch(_MACHINE), swapped)
    return cells.str.replace(",", "", regex=False).astype("float64[pyarrow]").astype(float)


def evidence(cells: pd.Series) -> dict[str, int]:
    """For each decimal mark, how many of the bare cells can be read only with it."""
    cells = cells[~cells.str.fullmatch(_MACHINE)].str.rstrip("KMB")
    point, comma = (cells.str.fullmatch(_FORMS[mark]) for mark in ".,")
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def decimal_mark(cells: pd.Series, in_file: dict[str, int], usual: str | None, name: str) -> str:
    """By the column's own cells, then the rest of the file's, then continuity, then what is `usual`
    in such a file.
    """
    own = evidence(cells)
    if own["."] != own[","]:
        return max(own, key=own.__getitem__)
    proven = [mark for mark, count in in_file.items() if count]
    if len(proven) == 1:
        return proven[0]
    marked = cells[cells.str.fullmatch(r"[+-]?\d+[.,]\d{3}")]
    if marked.empty or not cells.str.fullmatch(_FORMS["."]).all():
        return "."
    jumps = {mark: np.log(_converted(cells, mark).abs() + 1e-9).diff().abs().max() for mark in ".,"}
    if abs(jumps["."] - jumps[","]) > 3:  # 998 next to 1.002
        return min(jumps, key=jumps.__getitem__)
    if usual is None:
        raise InputError(
            f"In {name}, {marked.iloc[0]} on row {marked.index[0]} could have three decimals or be "
            "in the thousands. " + how_to_set("decimal")
        )
    return usual


def parse(cells: pd.Series, original: pd.Series, mark: str, name: str) -> pd.Series:
    """Floats from bare cells; anything unreadable stops the reading."""
    readable = cells.str.fullmatch(f"{_FORMS[mark]}|{_MACHINE}")
    values = _converted(cells[readable], mark).reindex(cells.index)
    if not np.isfinite(values).all():
        row = np.isfinite(values).idxmin()
        raise InputError(
            f"In {name}, row {row} holds {original[row][:40]!r}, which is not a number like the "
            "others. Correct that cell or empty it."
        )
    return values.reindex(original.index)
