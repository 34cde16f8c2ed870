"""Numbers in a table's cells, as text in the browser's own convention.

Streamlit's number cells drop a typed 1,600, and read a German 1.200 as 1.2.
"""

import re
from contextlib import suppress

import babel
import babel.numbers
import pandas as pd
import streamlit as st

from volcore.data.files import numbers
from volcore.utils.errors import InputError

AMOUNTS = ("units", "value", "multiplier", "most")
"""The columns in which three digits after a mark are more likely thousands than decimals."""


def decimal_mark() -> str:
    with suppress(ValueError, babel.UnknownLocaleError):
        locale = babel.Locale.parse(st.context.locale or "en", sep="-")
        return "," if babel.numbers.get_decimal_symbol(locale) == "," else "."
    return "."


def written(number: float, mark: str) -> str:
    text = f"{float(f'{number:.12g}'):,.15g}"
    return text.translate(str.maketrans(".,", ",.")) if mark == "," else text


def read(typed: str, mark: str, column: str) -> float:
    """Empty is NaN. The cell's own marks count first, and then the browser's `mark`."""
    cell = pd.Series([typed.strip()], dtype="str")
    if (bare := numbers.bare(cell)).empty:
        return float("nan")
    if not numbers.is_number(cell).item() or bare.item()[-1].isalpha():
        raise InputError(f"{typed[:40]!r} is not a number. Type it as in {written(1234.5, mark)}.")
    # The pages write 1,600 and this browser 1.600, so a user may be following either.
    is_open = mark == "," and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", bare.item())
    if is_open and ("." in typed) != (column in AMOUNTS):
        whole, rest = re.split("[.,]", bare.item())
        raise InputError(
            f"{typed} could be in the thousands or have three decimals. Type {whole}{rest} for "
            f"thousands, or {whole},{rest}0 for decimals."
        )
    own = numbers.decimal_mark(bare, {".": 0, ",": 0}, mark, column, by_date=False)
    return float(numbers.parse(bare, cell, own, column).item())
