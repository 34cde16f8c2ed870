"""The currencies that Volcore knows: their codes, signs and minor units."""

import re
from typing import NamedTuple

from babel import Locale


class MinorUnit(NamedTuple):
    """A fraction of a currency in which some exchanges quote prices."""

    major: str
    name: str
    ticker_endings: tuple[str, ...] = ()
    """Of the exchanges that Yahoo quotes in this unit."""
    per_major: int = 100


MINOR_UNITS = {
    "GBp": MinorUnit("GBP", "pence", (".L",)),
    "GBX": MinorUnit("GBP", "pence"),
    "ZAc": MinorUnit("ZAR", "cents", (".JO",)),
    "ZAC": MinorUnit("ZAR", "cents"),
    "ILA": MinorUnit("ILS", "agorot", (".TA",)),
    "USX": MinorUnit("USD", "cents"),
    "USd": MinorUnit("USD", "cents"),
    "KWF": MinorUnit("KWD", "fils", (".KW",), per_major=1000),
}
"""By code. A currency's first row is the spelling that messages suggest."""

_IN_MENUS = (
    "EUR USD GBP JPY CHF AUD BRL CAD CNY CZK DKK HKD HUF IDR ILS INR ISK KRW MXN MYR NOK NZD PHP "
    "PLN RON SEK SGD THB TRY TWD ZAR"
)
_ONLY_IN_FILES = "AED ARS BGN CLP CNH COP EGP KWD PEN QAR RUB SAR"
CURRENCIES = tuple(_IN_MENUS.split())
"""The base currencies that menus offer."""
KNOWN_CODES = frozenset([*CURRENCIES, *_ONLY_IN_FILES.split(), *MINOR_UNITS])
"""What is taken for a currency in a file. Not all of ISO 4217: ALL, TOP and CUP are words too."""
_ENGLISH = Locale("en")
NAMES = {_ENGLISH.currencies[code]: code for code in CURRENCIES}
"""As in "Swiss Franc"."""
_SIGNS = {code: _ENGLISH.currency_symbols.get(code, code) for code in CURRENCIES}
SIGNS = {sign: code for code, sign in _SIGNS.items() if sign != code}
SIGNS |= {"US$": "USD", "AU$": "AUD", "C$": "CAD", "S$": "SGD"}  # as they are written at home
CODE = rf"(?<![A-Za-z])(?:{'|'.join(sorted(KNOWN_CODES))})(?![A-Za-z])"
SIGN = "|".join(map(re.escape, SIGNS))


def currency_code(text: object) -> str | None:
    """The code in its usual spelling, or None if it is not one. GBp and GBP differ."""
    code = str(text).strip()
    if not re.fullmatch(r"[A-Za-z]{3}", code):
        return None
    return code if code in MINOR_UNITS else code.upper()


def currency_in(text: str) -> str | None:
    """The first currency that a text names by its code or its sign."""
    found = re.search(f"{CODE}|{SIGN}", text)
    return SIGNS.get(found[0], found[0]) if found else None


def major(code: str) -> str:
    """GBP for GBp, and any other currency for itself."""
    return MINOR_UNITS[code].major if code in MINOR_UNITS else code


def per_major(code: str | None) -> int:
    """100 for GBp, and 1 for what is not a minor unit."""
    return MINOR_UNITS[code].per_major if code in MINOR_UNITS else 1


def minor(currency: str | None) -> str | None:
    """GBp for GBP; None for a currency that no exchange quotes in a minor unit."""
    return next((code for code, unit in MINOR_UNITS.items() if unit.major == currency), None)
