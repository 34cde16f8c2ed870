"""The numbers, currencies and names in the cells of a table of positions."""

import numpy as np
import pandas as pd

from volcore.data.currencies import CODE, KNOWN_CODES, SIGNS
from volcore.data.files import numbers
from volcore.data.files.keys import first_key
from volcore.data.files.options import Account, how_to_set
from volcore.utils.errors import InputError

_UNIT = rf"{CODE}|(?:CA|AU)\$|(?i:\s(?:stk|st|stück|shs|shares|units)\.?$)"
_PLACEHOLDER = r"(?i)[-–—]+|n/a|#n/a.*"
"""Fewer than for a number, because NA and NIL are tickers."""


def _without_units(cells: pd.Series) -> pd.Series:
    if not cells.str.isascii().all():
        cells = cells.str.normalize("NFKC")  # digits of full width
    worded = cells.str.contains("[A-Za-z]{2}") & cells.str.contains(r"\d")
    return cells.mask(worded, cells[worded].str.replace(_UNIT, "", regex=True).str.strip())


def is_figure(cells: pd.Series) -> pd.Series:
    return numbers.is_number(_without_units(cells))


def without_placeholders(cells: pd.Series) -> pd.Series:
    return cells.mask(cells.str.fullmatch(_PLACEHOLDER), "")


def holds_figures(cells: pd.Series) -> bool:
    """Mostly, or at the top, since a footer may be longer than the table."""
    found = is_figure(cells[~numbers.is_missing(cells)])
    return len(found) > 0 and bool(found.iloc[0] or found.mean() >= 0.5)


def holds_currencies(cells: pd.Series) -> bool:
    given = cells[~numbers.is_missing(cells)]
    return len(given) > 0 and given.isin([*KNOWN_CODES, *SIGNS]).mean() > 0.6


def decimal_mark(sizes: list[pd.Series], others: list[pd.Series], account: Account) -> str:
    """By the sizes; where they leave it open, by the prices and the other figures."""

    def bare(columns: list[pd.Series]) -> pd.Series:
        return numbers.bare(_without_units(pd.concat(columns, ignore_index=True)))

    written = bare(sizes)
    for cells in (written, bare([*sizes, *others])):
        votes = numbers.evidence(cells)
        if votes["."] != votes[","]:
            return max(votes, key=votes.__getitem__)
    unclear = written[written.str.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")]
    if len(unclear) and account.understood.get("Separator") != "Comma":
        raise InputError(
            f"{unclear.iloc[0]} could have three decimals or be in the thousands. "
            + how_to_set("decimal")
        )
    return "."


def figures(written: pd.Series, mark: str, role: str, names: pd.Series) -> pd.Series:
    """A column that goes into the holdings, so a cell that is no number stops the reading."""
    wrong = ~numbers.is_missing(written) & ~is_figure(written)
    if wrong.any():
        row = first_key(wrong)
        raise InputError(
            f"{names[row]}, on row {row}: its {role} must be a number, not "
            f"{written[row][:40]!r}. Correct that cell."
        )
    return numbers.parse(numbers.bare(_without_units(written)), written, mark, f"the column {role}")


def figures_where_readable(written: pd.Series, mark: str) -> pd.Series:
    """A column that only serves as evidence."""
    cells = numbers.bare(_without_units(written).str.replace(r"(\d)p$", r"\1", regex=True))
    cells = cells[numbers.is_number(cells) & ~cells.str.contains("[KMB]")]
    try:
        return numbers.parse(cells, written, mark, "")
    except InputError:
        return pd.Series(float("nan"), written.index)


def lacks_units(lines: pd.DataFrame) -> pd.Series:
    """The lines without units, in a table where others have them."""
    return lines["units"].isna() & bool(lines["units"].notna().any())


def near(left: pd.Series, right: pd.Series | float, tolerance: float) -> pd.Series:
    """Within a share of the right side; false where either is missing."""
    return (left - right).abs() <= tolerance * np.abs(right)
