"""Numbers as people and vendors write them, in files of prices, forecasts and holdings."""

import re

import numpy as np
import pandas as pd

from volcore.data.currencies import KNOWN_CODES, SIGN
from volcore.data.files.grids import cell_by_cell, first_key, matches, replaced
from volcore.data.files.options import how_to_set
from volcore.utils.errors import InputError

MISSING = {
    *("", ".", "..", "...", "-", "--", "---", "–", "—", "−", "?", "\\n"),
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "none", "nil"),
    *("nd", "n/d", "n.d.", "n.v.", "k.a."),
    *("#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!"),
    *("missing", "closed", "holiday", "bank holiday", "no data"),
}
_MISSING = rf"(?i:{'|'.join(map(re.escape, sorted(MISSING)))})|#N/A.*"
SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
RETURN_CODES = r"[A-E]|-(?:44|55|66|77|88|99)(?:\.0+)?"
"""What CRSP writes for a missing return."""
_UNITS = "|".join([*sorted(KNOWN_CODES), SIGN, r"[₽₺元円]|zł|kr\.?"])
_COUNTED_IN = r"(?i:\s(?:stk|st|stück|shs|shares|units)\.?$)"
_DECORATION = rf"{_UNITS}|{_COUNTED_IN}|[\s'’%]|^=|\""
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
    return matches(cells, _MISSING)


def _undecorated(cells: pd.Series) -> pd.Series:
    if matches(cells, r"[-+]?[\d.,]*(?:e[+-]\d+)?").all():
        return cells
    if not cells.str.isascii().all():
        cells = cells.str.normalize("NFKC")  # digits of full width, and spaces that do not break
    accountants_minus = r"^\((.+)\)$|^([\d.,]+)-$"  # (5) or 5-
    return replaced(cells, (_DECORATION, ""), ("[−–]", "-"), (accountants_minus, r"-\1\2"))


def bare(cells: pd.Series) -> pd.Series:
    """The cells that are not missing, without currencies, units, percent signs or spaces."""
    return _undecorated(cells[~is_missing(cells)])


def is_number(cells: pd.Series) -> pd.Series:
    return matches(_undecorated(cells), f"(?:{_FORMS['.']}|{_FORMS[',']})[KMB]?")


def is_text(cells: pd.Series) -> pd.Series:
    return ~is_number(cells) & ~is_missing(cells)


def has_number(rows: pd.DataFrame) -> pd.Series:
    return cell_by_cell(rows, is_number).any(axis=1)


def _converted(cells: pd.Series, mark: str) -> pd.Series:
    if mark == ",":
        swapped = cells.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
        cells = cells.where(cells.str.fullmatch(_MACHINE), swapped)
    return cells.str.replace(",", "", regex=False).astype("float64[pyarrow]").astype(float)


def evidence(cells: pd.Series) -> dict[str, int]:
    """For each decimal mark, how many of the bare cells can be read only with it."""
    cells = cells[~matches(cells, _MACHINE)]
    point, comma = (matches(cells, f"{_FORMS[mark]}[KMB]*") for mark in ".,")
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def decimal_mark(
    cells: pd.Series, in_file: dict[str, int], default: str | None, name: str, *, by_date: bool
) -> str:
    """By the bare cells themselves, then the `evidence` in the rest of the file, then continuity if
    they are a series by date, then the `default` for such a file.
    """
    own = evidence(cells)
    if own["."] != own[","]:
        return max(own, key=own.__getitem__)
    fewer, more = sorted(in_file.values())
    # Series may come from several sources, so for them the rest of the file must be unanimous.
    if more > fewer and not (by_date and fewer):
        return max(in_file, key=in_file.__getitem__)
    marked = cells[matches(cells, r"[+-]?\d+[.,]\d{3}")]
    if marked.empty or (by_date and not matches(cells, _FORMS["."]).all()):
        return "."
    if by_date:
        jumps = {m: np.log(_converted(cells, m).abs() + 1e-9).diff().abs().max() for m in ".,"}
        if abs(jumps["."] - jumps[","]) > 3:  # 998 next to 1.002
            return min(jumps, key=jumps.__getitem__)
    if default is None:
        raise InputError(
            f"In {name}, {marked.iloc[0]} on row {marked.index[0]} could have three decimals or a "
            "thousands separator. " + how_to_set("decimal")
        )
    return default


def parse(cells: pd.Series, original: pd.Series, mark: str, name: str) -> pd.Series:
    """Floats from bare cells; anything unreadable stops the reading."""
    readable = matches(cells, f"{_FORMS[mark]}|{_MACHINE}")
    values = _converted(cells[readable], mark).reindex(cells.index)
    if not np.isfinite(values).all():
        row = first_key(~np.isfinite(values))
        raise InputError(
            f"In {name}, row {row} holds {original[row][:40]!r}, which is not a number like the "
            "others. Correct that cell or empty it."
        )
    return values.reindex(original.index)
