"""From the bytes of a text file to rows of cells."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from statistics import mode
from typing import NamedTuple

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
_ENCODINGS = [*CODE_PAGES, "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
"""What a file may be in, if not in UTF-8. The likeliest first."""
SNIFFED_LINES = 400
_PLAIN_CELL = re.compile(r"[-+\d.,/%eE]+|NA|NaN")


def _decoded(content: bytes, encoding: str) -> str | None:
    """None if it is no text in that encoding."""
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError:
        return None
    except LookupError as error:
        raise InputError(
            f"There is no text encoding named {encoding!r}. Try utf-8 or {', '.join(CODE_PAGES)}."
        ) from error
    return None if "\0" in text else text


def _guessed_encoding(content: bytes, account: Account) -> str:
    # Figures and signs count as garble in any encoding, so none is ruled out for that. And a table
    # has so few words that several often read equally well.
    found = from_bytes(content, cp_isolation=_ENCODINGS, threshold=math.inf)
    fits = [(fit.chaos, _ENCODINGS.index(e)) for fit in found for e in fit.could_be_from_charset]
    if not fits:
        raise InputError("It is not text in any usual encoding. Save it as CSV in UTF-8.")
    encoding = _ENCODINGS[min(fits)[1]]
    if encoding in CODE_PAGES:
        account.doubts.append(
            f"The encoding is a guess ({CODE_PAGES[encoding]}). "
            "If names look garbled, set the encoding option."
        )
    return encoding.replace("_", "-")


def _text(content: bytes, given: str | None, account: Account) -> str:
    encoding = given or "utf-8"
    text = _decoded(content, encoding)
    if text is None and not given:
        encoding = _guessed_encoding(content, account)
        text = _decoded(content, encoding)
    if text is None:
        raise InputError(
            f"It is not text in the {given or 'utf-8'} encoding. "
            "Save it as CSV in UTF-8, or set the encoding option."
        )
    account.understood["Encoding"] = CODE_PAGES.get(encoding, encoding.upper())
    return text


def _with_inner_spaces_kept(line: str) -> str:
    """A space inside a time stamp or "Adj Close" does not end the cell."""
    kept = re.sub(r"(?<=\d) (?=\d\d:\d\d)|(?<=Adj) (?=Close)", "\xa0", line.strip())
    return kept.replace("\t", " ")


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = map(_with_inner_spaces_kept, lines)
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


class _SeparatorScore(NamedTuple):
    rows: int = 0
    """Those that split into a date and a number."""
    share: float = 0.0
    """Of all cells, those that are either."""


def _score(sample: str, separator: str, date_format: str | None) -> _SeparatorScore:
    try:
        rows = [row[:40] for row in _split(sample, separator) if len(row) > 1]
    except csv.Error:
        return _SeparatorScore()
    if not rows:
        return _SeparatorScore()
    cells = pd.Series([cell.strip() for row in rows for cell in row], dtype="str")
    owner = [k for k, row in enumerate(rows) for _ in row]
    dated = looks_like_date(cells, date_format)
    numeric = is_number(cells) & ~dated
    both = dated.groupby(owner).any() & numeric.groupby(owner).any()
    share = float((dated | numeric).sum() / max((cells != "").sum(), 1))
    if separator == " " and "\t" in sample:  # only tabs keep an empty cell in its place
        share -= 0.15
    return _SeparatorScore(rows=int(both.sum()), share=share)


def _sniffed_separator(text: str, date_format: str | None) -> str:
    top = islice(io.StringIO(text, newline=None), SNIFFED_LINES)
    lines = [line[:600].rstrip("\n") for line in top]
    sample = "\n".join(lines)
    scores = {mark: _score(sample, mark, date_format) for mark in (";", "\t", "|", ",", " ")}
    most = max(score.rows for score in scores.values())
    marks = [mark for mark, score in scores.items() if score.rows >= 0.9 * most]
    if most < len(lines) / 4:  # no dates to go by
        if _is_one_column(lines):
            return ";"
        marks = [mark for mark in marks if all(mark in line for line in lines if line)] or marks
    return max(marks, key=lambda mark: scores[mark].share)


def _is_one_column(lines: list[str]) -> bool:
    """Of numbers, whose decimal or thousands commas must not be taken for separators."""
    heading, *rest = [line.strip() for line in lines if line.strip()] or [""]
    number = re.compile(r"[-+]?\d+(?:,\d+|(?:,\d{3})*\.?\d*)%?")
    if "," in heading and not number.fullmatch(heading):
        return False
    return bool(rest) and all(map(number.fullmatch, rest))


def text_rows(content: bytes, options: ReadOptions, account: Account) -> Iterator[list[str]]:
    text = _text(content, options.encoding, account)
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
