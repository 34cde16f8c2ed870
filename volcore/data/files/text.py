"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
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
from volcore.data.files.vocabulary import DATE, known_words, meaning_of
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
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SNIFFED_LINES = 400
_PLAIN_CELL = re.compile(r"[-+\d.,/%eE]+|NA|NaN")


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None


def _code_page(content: bytes, account: Account) -> str:
    sample = b"\n".join(
        line[:4000] for line in islice((s for s in io.BytesIO(content) if not s.isascii()), 60)
    )
    texts = {page: text for page in CODE_PAGES if (text := _decoded(sample, page))}
    if not texts:
        raise InputError("It is not text in any usual encoding. Save it as CSV in UTF-8.")
    best = max(texts, key=lambda page: known_words(texts[page]))
    if known_words(texts[best]):
        return best
    # Accents stand among ASCII letters; a run of three high bytes means another script.
    best = next(iter(texts))
    if re.search(rb"[\x80-\xff]{3}", sample):
        guess = from_bytes(sample, cp_isolation=list(texts)).best()
        if guess and guess.encoding in texts:
            best = guess.encoding
    account.doubts.append(
        f"The encoding is a guess ({CODE_PAGES[best]}). "
        "If names look garbled, set the encoding option."
    )
    return best


def _detected_encoding(content: bytes, account: Account) -> str:
    start = content[:4000]
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 5:  # in UTF-16, every other byte of ASCII text is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _decoded(content, "utf-8") is not None:
        return "utf-8"
    return _code_page(content, account)


def decode(content: bytes, encoding: str | None, account: Account) -> str:
    encoding = encoding or _detected_encoding(content, account)
    try:
        text = _decoded(content, encoding)
    except LookupError as error:
        raise InputError(
            f"There is no text encoding named {encoding!r}. Try utf-8 or {', '.join(CODE_PAGES)}."
        ) from error
    if text is None or "\0" in text.rstrip("\0"):
        raise InputError(
            f"It is not text in the {encoding} encoding. "
            "Save it as CSV in UTF-8, or set the encoding option."
        )
    account.understood["Encoding"] = CODE_PAGES.get(encoding, encoding.upper())
    return text.lstrip("\ufeff").rstrip("\0\x1a")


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
        if fits and (meaning_of(words[0]) == DATE or all(map(_PLAIN_CELL.fullmatch, words))):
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
    text = decode(content, options.encoding, account)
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
