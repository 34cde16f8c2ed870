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

MAX_NUMBER = 1e15


def decimal_mark() -> str:
    with suppress(ValueError, babel.UnknownLocaleError):
        locale = babel.Locale.parse(st.context.locale or "en", sep="-")
        return "," if babel.numbers.get_decimal_symbol(locale) == "," else "."
    return "."


def written(number: float, mark: str, is_amount: bool) -> str:
    """Only an amount has its thousands set apart, since only there may they be typed so."""
    text = format(float(f"{number:.12g}"), ",.15g" if is_amount else ".15g")
    return text.translate(str.maketrans(".,", ",.")) if mark == "," else text


def read(typed: str, mark: str, is_amount: bool) -> float:
    """Empty is NaN. The cell's own marks count first, and then the browser's `mark`."""
    cell = pd.Series([typed.strip()], dtype="str")
    if (bare := numbers.bare(cell)).empty:
        return float("nan")
    if not numbers.is_number(cell).item() or bare.item()[-1].isalpha():
        example = written(1234.5, mark, is_amount)
        raise InputError(f"{typed[:40]!r} is not a number. Type it as in {example}.")
    # A user may follow the browser or the pages' English, so the likelier reading must agree.
    if found := re.fullmatch(r"([-+]?[1-9]\d{0,2})([.,])(\d{3})", bare.item()):
        whole, own_mark, rest = found.groups()
        is_doubtful = own_mark == mark == "," if is_amount else own_mark != mark
        if is_doubtful:
            raise InputError(
                f"{typed} could be in the thousands or have three decimals. Type {whole}{rest} for "
                f"thousands, or {whole}{mark}{rest}0 for decimals."
            )
    own = numbers.decimal_mark(bare, {".": 0, ",": 0}, mark, "the table", by_date=False)
    if abs(number := float(numbers.parse(bare, cell, own, "the table").item())) >= MAX_NUMBER:
        raise InputError(f"{typed[:40]} is too large. A number may have up to 15 digits.")
    return number
