"""From the bytes of a text file to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from statistics import mode

import pandas as pd
from charset_normalizer import from_bytes

from volcore.data.files.dates import looks_like_date
from volcore.data.files.numbers import is_number
from volcore.data.files.options import SEPARATORS, Account, ReadOptions, how_to_set
from volcore.data.vocabulary import DATE, field_named
from volcore.utils.errors import InputError

CODE_PAGES = {
    "cp1252": "Western European",
    "cp950": "Big5",
    "gb18030": "GBK",
    "cp932": "Shift-JIS",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp949": "Korean",
    "cp1254": "Turkish",
}
_UTF8 = ["utf_8", "ascii"]
_ENCODINGS = [*_UTF8, *CODE_PAGES, "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
"""The likeliest first."""
MAX_CHAOS = 3.0
"""The library's measure of garble. Its own limit of 0.2 would rule out figures with signs."""
_INVISIBLE = "\ufeff\0\x1a"
SNIFFED_LINES = 400
_INNER_SPACE = re.compile(r"(?<=\d) (?=\d\d:\d\d)|(?<=Adj) (?=Close)")
"""A space inside a time stamp or "Adj Close" does not end the cell."""
_PLAIN_CELL = re.compile(r"[-+\d.,/%eE]+|NA|NaN")


def _encoding(content: bytes, account: Account) -> str:
    fits = from_bytes(content, cp_isolation=_ENCODINGS, threshold=MAX_CHAOS)
    chaos = {name: fit.chaos for fit in fits for name in fit.could_be_from_charset}
    if not chaos:
        raise InputError("It is not text in any usual encoding. Save it as CSV in UTF-8.")
    # A table has too few words for `fits.best()`, which takes € in UTF-8 for Cyrillic.
    name = min(chaos, key=lambda e: (e not in _UTF8, chaos[e], _ENCODINGS.index(e)))
    if name in CODE_PAGES:
        account.warnings.append(
            f"The encoding is a guess ({CODE_PAGES[name]}). "
            "If names look garbled, set the encoding option."
        )
    return "utf-8" if name in _UTF8 else name.replace("_", "-")


def _text(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).strip(_INVISIBLE)
    except UnicodeError as error:
        raise InputError(
            f"It is not text in the {encoding} encoding. "
            "Save it as CSV in UTF-8, or set the encoding option."
        ) from error
    except LookupError as error:
        raise InputError(
            f"There is no text encoding named {encoding!r}. Try utf-8 or {', '.join(CODE_PAGES)}."
        ) from error


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (_INNER_SPACE.sub("\xa0", line.strip()).replace("\t", " ") for line in lines)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return _with_spaces_as_tabs(rows) if separator == "\t" else rows


def _with_spaces_as_tabs(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """In files aligned by eye, some rows have spaces for a tab, or two tabs."""
    top = list(islice(rows, SNIFFED_LINES))
    width = mode(map(len, top)) if top else 0
    for row in chain(top, rows):
        is_uneven = len(row) != width or any("  " in cell for cell in row)
        words = " ".join(row).split() if is_uneven else []
        fits = len(words) == width > 1
        if fits and (field_named(words[0]) == DATE or all(map(_PLAIN_CELL.fullmatch, words))):
            yield words
        else:
            yield row


def _score(sample: str, separator: str, date_format: str | None) -> tuple[int, float]:
    """The rows that split into a date and a number, and the share of cells that are either."""
    try:
        rows = [row[:40] for row in _split(sample, separator) if len(row) > 1]
    except csv.Error:
        rows = []
    if not rows:
        return 0, 0.0
    cells = pd.Series([cell.strip() for row in rows for cell in row], dtype="str")
    owner = [k for k, row in enumerate(rows) for _ in row]
    dated = looks_like_date(cells, date_format)
    numeric = is_number(cells) & ~dated
    both = dated.groupby(owner).any() & numeric.groupby(owner).any()
    share = float((dated | numeric).sum() / max((cells != "").sum(), 1))
    if separator == " " and "\t" in sample:  # only tabs keep an empty cell in its place
        share -= 0.15
    return int(both.sum()), share


def _sniffed_separator(text: str, date_format: str | None) -> str:
    top = islice(io.StringIO(text, newline=None), SNIFFED_LINES)
    lines = [line[:600].rstrip("\n") for line in top]
    sample = "\n".join(lines)
    rows, shares = {}, {}
    for mark in ";\t|, ":
        rows[mark], shares[mark] = _score(sample, mark, date_format)
    most = max(rows.values())
    marks = [mark for mark in rows if rows[mark] >= 0.9 * most]
    if most < len(lines) / 4:  # no dates to go by
        if _is_one_column(lines):
            return ";"
        marks = [mark for mark in marks if all(mark in line for line in lines if line)] or marks
    return max(marks, key=shares.__getitem__)


def _is_one_column(lines: list[str]) -> bool:
    """Of numbers, whose decimal or thousands commas must not be taken for separators."""
    heading, *rest = [line.strip() for line in lines if line.strip()] or [""]
    number = re.compile(r"[-+]?\d+(?:,\d+|(?:,\d{3})*\.?\d*)%?")
    if "," in heading and not number.fullmatch(heading):
        return False
    return bool(rest) and all(map(number.fullmatch, rest))


def text_rows(content: bytes, options: ReadOptions, account: Account) -> Iterator[list[str]]:
    encoding = options.encoding or _encoding(content, account)
    account.understood["Encoding"] = CODE_PAGES.get(encoding, encoding.upper())
    text = _text(content, encoding)
    if "\0" in text:
        raise InputError("It is not text, or is damaged. Save it again as CSV in UTF-8.")
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        text = text[declared.end() :]
        separator = separator or declared[1]
    separator = separator or _sniffed_separator(text, options.date_format)
    account.understood["Separator"] = SEPARATORS.get(separator, separator)
    try:
        for row in _split(text, separator):
            yield [cell.replace("\xa0", " ") for cell in row] if separator == " " else row
    except csv.Error as error:
        raise InputError(
            f"It cannot be split into cells; a quote may be unclosed. {how_to_set('separator')}"
        ) from error
