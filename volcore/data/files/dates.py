"""Dates and times in whatever order and language. An order that the file does not prove is never
guessed.
"""

import re
from collections.abc import Callable
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from babel import Locale

from volcore.data.files.grids import first_key, matches, replaced
from volcore.data.files.options import (
    DATE_FORMATS,
    MAX_DATES,
    UNDATED,
    Account,
    how_to_set,
    refuse_above,
)
from volcore.data.vocabulary import folded
from volcore.utils.errors import InputError
from volcore.utils.names import counted

_HALF_DAY = r"(?:[ap]\.?m\b\.?|[上下]午|午[前後]|오[전후])"
_AFTERNOON = r"(?i)(?:\d|\d[ -])p\.?m|下午|午後|오후"
_CLOCK = r"\d\d?[:h]\d\d(?::\d\d(?:[.,:]\d+)?)?"
_TIME = rf"(?:{_HALF_DAY} ?)?(?:{_CLOCK}|\d\d[.-]\d\d[.-]\d\d|\d\d?[ -]?[ap]m)(?: ?{_HALF_DAY})?"
_ZONE = (
    r"\s*(?:[a-z]+(?:/[a-z_]+)+|[a-z]{1,4})?\s*(?:[+-]\d\d?:?\d{0,2})?"
    r"(?:\s*[(\[].*[)\]]| [a-z]{3,4})?"
)
_AFTER_THE_DATE = rf"(?i)([\d日일]\.?)(?:[T_]|,?\s+(?:at |- )?)({_TIME}){_ZONE}( \d{{4}})?$"
_BEFORE_THE_DATE = rf"(?i)^({_CLOCK}(?: ?{_HALF_DAY})?),?\s+"
_AS_SAS_WRITES = r"(?i)^(\d\d[a-z]{3}\d{2,4}):"
_TOO_SHORT_FOR_A_TIME = r"[-\d./]{0,10}"
_DIGITS_ONLY = r"^((?:19|20)\d{6})[T _]?([0-2]\d)([0-5]\d)(?:(\d\d)Z?)?$"
_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "pl", "sv", "nb", "ru")
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*[(（][^)）]{1,4}[)）]$|^民國|^'"
_WORD = r"[^\s\d.,/;|:=-]{3,12}"
_YYYYMM = r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])"
_ENGLISH_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LONGER_PERIODS = (
    r"(?P<year>[12]\d{3})(?:[-/年]|[-:]?[Mm])(?P<month>0?[1-9]|1[0-2])月?",
    r"(?P<month>0?[1-9]|1[0-2])[-/](?P<year>[12]\d{3})",
    rf"(?P<name>(?i:{_ENGLISH_MONTH}))[A-Za-z]{{0,6}}[-/ ]?(?P<year>[12]\d{{3}})",
    rf"(?P<year>[12]\d{{3}})[-/ ](?P<name>(?i:{_ENGLISH_MONTH}))[A-Za-z]{{0,6}}",
    r"(?P<year>[12]\d{3})[-/: ]?[Qq](?P<quarter>[1-4])",
    r"[Qq](?P<quarter>[1-4])[-/ ]?(?P<year>[12]\d{3})",
)
"""A month or a quarter is dated by its first day."""
_SHAPES = (
    r"\d{1,4}\s?[-/.年년]\s?\d{1,2}\s?[-/.月월]\s?\d{1,4}[日일.]?",
    r"\d{4} \d{1,2} \d{1,2}|\d{1,2} \d{1,2} \d{4}",
    r"(?:1[89]|2[01])\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:\.0+)?",
    _YYYYMM,
    *(re.sub(r"\(\?P<\w+>", "(?:", shape) for shape in _LONGER_PERIODS),
    rf"\d{{1,4}}(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_WORD}[-/., ]*(?:de )?\d{{1,4}}",
    rf"{_WORD}[-/. ]+\d{{1,2}}(?:st|nd|rd|th)?[-/., ]+\d{{2,4}}",
)
_MAYBE_MIDNIGHT = (
    r"[T ](?:(?:1[2-9]|2\d):[03]0[0:.]* ?(?:Z|UTC|\+00:?00)|23:00[0:.]* ?[+-]\d\d:?\d\d)$"
)
"""A round evening time in UTC, or an hour before midnight in a zone that ignores summer time."""
NO_NAME = -1
ROC_YEAR_ZERO = 1911
"""Taiwan counts its years from 1912."""
COUNTS = {"excel": r"[1-7]\d{4}(?:[.,]\d+)?(?:e\+0)?", "unix": r"\d{9,10}(?:000)?|\d{12,13}|\d{16}"}


def _date_then_time(cells: pd.Series) -> pd.Series:
    """With a space between the date and the time, and colons in the time."""
    return replaced(
        cells,
        (_AS_SAS_WRITES, r"\1 "),
        (_DIGITS_ONLY, r"\1 \2:\3:00"),
        (rf"{_BEFORE_THE_DATE}(.+)", r"\2 \1"),
    )


def _once_per_text(convert: Callable[[pd.Series], pd.Series], cells: pd.Series) -> pd.Series:
    """A long table repeats each date for every ticker."""
    codes, distinct = cells.factorize()
    return convert(pd.Series(distinct)).take(codes).set_axis(cells.index)


def _without_time(cells: pd.Series) -> pd.Series:
    def dates(texts: pd.Series) -> pd.Series:
        return replaced(_date_then_time(texts), (_AFTER_THE_DATE, r"\1\3"), (_WEEKDAY, ""))

    return cells if matches(cells, _TOO_SHORT_FOR_A_TIME).all() else _once_per_text(dates, cells)


def _seconds(times: pd.Series) -> pd.Series:
    """Since midnight, from cells that hold a time alone; NaN where they hold none."""
    pattern = r"(\d\d??)[:h.-]?(\d\d)?(?:[:.-]?(\d\d(?:\.\d+)?))?(?:\D|$)"
    hour, minute, second = (part.astype(float) for _, part in times.str.extract(pattern).items())
    twelve_hour_clock = times.str.contains(f"(?i){_HALF_DAY}")
    hour = hour.mask(twelve_hour_clock, hour % 12 + np.where(times.str.contains(_AFTERNOON), 12, 0))
    return 3600 * hour + 60 * minute.fillna(0) + second.fillna(0)


def order_of_times(cells: pd.Series) -> pd.Series:
    """A number that grows with the time of day, from cells such as 16:00 or 160000."""
    return cells.astype(float) if cells.str.isdigit().all() else _once_per_text(_seconds, cells)


def looks_like_date(cells: pd.Series, date_format: str | None = None) -> pd.Series:
    if date_format == UNDATED:
        return cells.str.isdigit()
    if date_format in COUNTS:
        return cells.str.fullmatch(COUNTS[date_format])
    if date_format and "%" in date_format:
        return _by_pattern(cells, date_format).notna()
    shapes = (*_SHAPES, r"\d{6,8}") if date_format else _SHAPES
    return matches(_without_time(cells), "|".join(shapes))


def _by_pattern(cells: pd.Series, pattern: str) -> pd.Series:
    try:
        return pd.to_datetime(cells, format=pattern, errors="coerce").dt.tz_localize(None)
    except (ValueError, re.error) as error:
        raise InputError(
            f"The date format {pattern!r} cannot be used ({error}). Try dmy, mdy or ymd."
        ) from error


def _are_months(distinct: pd.Series) -> bool:
    """As YYYYMM. Days written as YYMMDD that happen to fit that form would be years apart."""
    if not distinct.str.fullmatch(_YYYYMM).all():
        return False
    return not distinct.astype(int).sort_values().diff().median() > 6


@cache
def _months() -> dict[str, int]:
    """Each month's number by the first letters of its names. Only juin and juillet need four."""
    months = {"mrz": 3, "maer": 3, "маи": 5}  # as Excel writes März and май, or a typist does
    for language in _LANGUAGES:
        for number, name in Locale(language).months["format"]["abbreviated"].items():
            letters = folded(name)
            months[letters[: 4 if letters.startswith("jui") else 3]] = number
    return months


def _month_named_in(text: str) -> str:
    """Its number, or 0 if there is none."""
    words = re.findall(r"[^\W\d]{3,}", folded(text))
    prefixes = (word[:length] for word in words for length in (4, 3))
    return next((str(_months()[prefix]) for prefix in prefixes if prefix in _months()), "0")


def _pieces(text: str, date_format: str | None) -> tuple[str, str, str, int]:
    """A date's three numbers in the order written, and the place of any that was a month's name."""
    numbers = re.findall(r"\d+", text)
    for shape in _LONGER_PERIODS if len(numbers) < 3 else ():
        if found := re.fullmatch(shape, text):
            parts = found.groupdict()
            if "quarter" in parts:
                return parts["year"], str(3 * int(parts["quarter"]) - 2), "1", NO_NAME
            month = parts.get("month") or _month_named_in(parts["name"])
            return parts["year"], month, "1", NO_NAME
    if len(digits := numbers[0]) >= 6:
        if date_format in ("dmy", "mdy"):
            return digits[:2], digits[2:4], digits[4:], NO_NAME
        return digits[:-4], digits[-4:-2], digits[-2:], NO_NAME
    if len(numbers) > 2:
        return numbers[0], numbers[1], numbers[2], NO_NAME
    if text[0].isdigit():
        return numbers[0], _month_named_in(text), numbers[1], 1
    return _month_named_in(text), numbers[0], numbers[1], 0


def _in_order(pieces: pd.DataFrame, order: str) -> pd.Series:
    """The dates if `pieces` are read in that order; missing where they then give none."""
    places = "ymd" if order == "roc" else order
    year_text, month, day = (pieces.iloc[:, places.index(part)] for part in "ymd")
    year = year_text.astype(int)
    digits = year_text.str.len()
    if order == "roc":
        year = (year + ROC_YEAR_ZERO).where(digits.between(2, 3))
    else:
        recent = year + np.where(year <= date.today().year % 100 + 1, 2000, 1900)
        year = recent.where(digits == 2, year.where((digits == 4) & year.between(1700, 2200)))
    named = pieces["named"].isin([NO_NAME, places.index("m")])
    written = year.where(named).astype("Int64").astype("str") + "-" + month + "-" + day
    return pd.to_datetime(written, format="%Y-%m-%d", errors="coerce")


def _plausible(readings: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Two-digit years can be read at either end, but only one reading gives a market's calendar."""

    def oddness(days: pd.Series) -> tuple[bool, bool]:
        sparse = days.sort_values().diff().median() > pd.Timedelta(days=35)
        on_weekends = (days.dt.day_of_week > 4).mean() > 0.15
        return bool(sparse), bool(on_weekends)

    least = min(map(oddness, readings.values()))
    kept = {order: days for order, days in readings.items() if oddness(days) == least}
    if kept.keys() & {"dmy", "mdy"}:  # but that is no ground for choosing between day and month
        kept |= {order: readings[order] for order in ("dmy", "mdy") if order in readings}
    if "ymd" in kept:
        kept.pop("roc", None)
    return kept


def _written_out(cells: pd.Series, date_format: str | None) -> tuple[pd.Series, str]:
    written = _without_time(cells)
    distinct = written.drop_duplicates()
    refuse_above(len(distinct), MAX_DATES, "dates")
    texts = distinct
    if date_format in (None, "ymd") and _are_months(distinct):
        texts = distinct.str[:4] + "-" + distinct.str[4:]
    pieces = pd.DataFrame([_pieces(text, date_format) for text in texts], distinct.index)
    pieces.columns = ["first", "second", "third", "named"]
    orders = [date_format] if date_format else ["ymd", "dmy", "mdy", "roc"]
    readings = {order: _in_order(pieces, order) for order in orders}
    # a date with a month's name or a leading year has one reading, whatever the others have
    if not date_format:
        year_first = pieces["first"].str.len() == 4
        month_named = (pieces["named"] != NO_NAME) & (pieces["third"].str.len() == 4)
        by_name = readings["dmy"].fillna(readings["mdy"]).where(month_named)
        certain = readings["ymd"].where(year_first).fillna(by_name)
        if certain.notna().any() and not any(days.notna().all() for days in readings.values()):
            readings = {order: certain.fillna(days) for order, days in readings.items()}
    valid = {order: days for order, days in readings.items() if days.notna().all()}
    if not valid:
        order = max(readings, key=lambda name: readings[name].count())
        row = first_key(readings[order].isna())
        raise InputError(
            f"Row {row} has {cells[row]!r}, which is not a date when read as "
            f"{DATE_FORMATS[order].lower()}. Correct it, or write all dates the same way."
        )
    (order, days), *rivals = _plausible(valid).items()
    for rival, other in rivals:
        if not other.equals(days):
            row = first_key(other != days)
            raise InputError(
                f"The dates could be {DATE_FORMATS[order].lower()} or "
                f"{DATE_FORMATS[rival].lower()}: {cells[row]!r} on "
                f"row {row} is {days[row]:%d %B %Y} or {other[row]:%d %B %Y}. "
                + how_to_set("date_format")
            )
    return written.map(pd.Series(days.to_numpy(), distinct.to_numpy())), order


def _moved_past_midnight(days: pd.Series, late: pd.Series, account: Account) -> pd.Series:
    """Midnights written in a zone further west run from Sunday to Thursday; for London in UTC, only
    in summer.
    """
    weekdays = days[late].dt.day_of_week
    if (weekdays == 6).mean() > 0.1 and not weekdays.isin([4, 5]).any():
        account.warnings.append(
            f"The time looks like midnight in another time zone on {counted(late.sum(), 'row')}, "
            "so the date was moved forward a day."
        )
        return days.mask(late, days + pd.Timedelta(days=1))
    return days


def order_within_day(cells: pd.Series, date_format: str | None) -> pd.Series:
    """A number that grows with the time of day; NaN where none is written."""
    if date_format == "unix":
        return cells.astype(float)
    if date_format == "excel":
        return cells.str.replace(",", ".").astype(float)
    if date_format and "%" in date_format:
        return _by_pattern(cells, date_format).rank(method="dense")

    def seconds(texts: pd.Series) -> pd.Series:
        return _seconds(_date_then_time(texts).str.extract(_AFTER_THE_DATE)[1].fillna(""))

    return _once_per_text(seconds, cells)


def parse_dates(cells: pd.Series, date_format: str | None, account: Account) -> pd.Series:
    """The day as written: a time zone is dropped, never converted, which would move some markets
    back a day.
    """
    if date_format == UNDATED:
        return cells.astype("int64")
    late = cells.str.contains(_MAYBE_MIDNIGHT)
    if date_format and "%" in date_format:
        days = _by_pattern(cells, date_format).dt.normalize()
    elif date_format == "excel":
        count = cells.str.extract(r"^(\d+)")[0].astype("int64")
        days = pd.to_datetime(count, unit="D", origin="1899-12-30")
    elif date_format == "unix":
        count = cells.astype("int64")
        per_second = np.select([count < 1e11, count < 1e14], [1, 10**3], 10**6)
        moments = pd.to_datetime(count // per_second, unit="s")
        days = moments.dt.normalize()
        late = (moments.dt.hour >= 12) & (moments.dt.minute % 30 == 0)
    else:
        days, date_format = _written_out(cells, date_format)
    account.understood["Dates"] = DATE_FORMATS.get(date_format, date_format)
    return _moved_past_midnight(days, late, account).astype("datetime64[us]")


def orders_shown(cells: pd.DataFrame | pd.Series) -> set[str]:
    """Which of dmy and mdy a day above 12 proves, anywhere in these cells."""
    text = " ".join(cells.to_numpy().ravel())
    day = r"(?:1[3-9]|2\d|3[01])"
    starts = {"dmy": rf"{day}[/-][01]?\d", "mdy": rf"[01]?\d[/-]{day}"}
    return {order for order in starts if re.search(rf"(?<![\d/-]){starts[order]}[/-]\d\d", text)}


def due_dates(
    cells: pd.Series, date_format: str | None, shown: set[str], american: pd.Series | bool = False
) -> pd.Series:
    """Maturities and the like, each on its own; missing where a cell gives no certain day.

    Day and month are told apart by the other cells, else by `date_format`, else by the orders that
    the rest of the file has `shown`. Cells that are `american` have the month first, and
    stay missing if that is contradicted.
    """
    days = pd.Series(pd.NaT, cells.index, dtype="datetime64[us]")
    if date_format and "%" in date_format:
        days = days.fillna(_by_pattern(cells, date_format))
    counts = cells[looks_like_date(cells, "excel")]
    days = days.fillna(parse_dates(counts, "excel", Account()))
    written = replaced(_without_time(cells), ("'", " "), (r"(\pL{3})(\d)", r"\1 \2"))
    is_period = written.str.fullmatch(rf"{_YYYYMM}|\D*\d{{1,4}}\D*|\d+\W[MQ]?\d+|Q\d\W?\d+")
    written = written[looks_like_date(written) & ~is_period]
    if written.empty:
        return days
    pieces = pd.DataFrame([_pieces(text, None) for text in written], written.index)
    pieces.columns = ["first", "second", "third", "named"]
    year_first = pieces["first"].str.len() == 4
    pieces["third"] = pieces["third"].mask(
        ~year_first, pieces["third"].str.replace(r"^(\d\d)$", r"20\1", regex=True)
    )
    dmy, mdy = _in_order(pieces, "dmy"), _in_order(pieces, "mdy")
    own = orders_shown(written)
    if date_format in ("dmy", "mdy"):
        shown, american = {date_format}, False
    shown = own if len(own) == 1 else shown
    is_mdy = pd.Series(american, cells.index)[written.index] | ("mdy" in shown)
    is_dmy = pd.Series("dmy" in shown, written.index)
    if date_format != "mdy":  # only the day is written first with dots
        is_dotted = written.str.contains(".", regex=False)
        is_dmy, is_mdy = is_dmy | is_dotted, is_mdy & ~is_dotted
    is_certain = dmy.isna() | mdy.isna() | (dmy == mdy) | (is_dmy != is_mdy)
    found = dmy.mask(is_mdy, mdy).fillna(dmy).fillna(mdy).where(is_certain)
    return days.fillna(_in_order(pieces, "ymd").where(year_first, found))
