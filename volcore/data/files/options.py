"""The limits of the reader, the choices that a user can override, and the record of what it
understood.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypedDict

from volcore.utils.errors import InputError, as_list, require_choice
from volcore.utils.options import option

MAX_BYTES = 50 * 2**20
MAX_SERIES = 500
MAX_DATES = 50_000
MAX_COLUMNS = 8 * MAX_SERIES + 10
MAX_CELLS = MAX_BYTES // 4
UNPACKED = " once unpacked"
UNDATED = "none"
HOLDINGS_NOT_PRICES = (
    "It is a list of holdings, not a history of prices. Give it on the Portfolio page, as "
    "--holdings or to read_holdings, together with a file of prices."
)
HOLDS = {"prices": "Prices", "percent": "Returns in percent", "fractions": "Returns as fractions"}
COMPOUNDINGS = {"log": "Log returns", "simple": "Simple returns"}
DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces"}
DATE_FORMATS = {
    "ymd": "Year, month, day",
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "roc": "Taiwan's year, month, day",
    "excel": "Excel day numbers",
    "unix": "Unix time",
    UNDATED: "None: number the rows",
}
REPEATED_DATES = {"first": "Keep the first row", "last": "Keep the last row"}


class FormatOptions(TypedDict, total=False):
    """The keywords that every reader takes; `read_prices` describes them."""

    date_format: str | None
    decimal: Literal[".", ","] | None
    separator: str | None
    encoding: str | None
    sheet: str | None


class SeriesOptions(FormatOptions, total=False):
    """Those of the readers of series by date."""

    holds: Literal["prices", "percent", "fractions"] | None
    date_column: str | None
    columns: str | Sequence[str] | None
    compounding: Literal["log", "simple"] | None
    repeated_dates: Literal["first", "last"] | None


READING = "Reading files (each option is detected unless you give it)"


def _option(label: str, help: str, **terms: Any) -> Any:
    return option(None, label, help, group=READING, **terms)


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the reader."""

    holds: str | None = _option(
        "The numbers are",
        "Prices are turned into returns. Returns are used as they are.",
        choices=HOLDS,
    )
    compounding: str | None = _option(
        "Compounding",
        "For a file of returns. A simple return is the price change divided by the earlier price, "
        "as is usual in spreadsheets. Automatic assumes log returns.",
        choices=COMPOUNDINGS,
    )
    date_format: str | None = _option(
        "Date order",
        "Needed when no date has a day above 12. Choose None for a file without dates.",
        choices=DATE_FORMATS,
    )
    decimal: str | None = _option(
        "Decimal mark", "Decides whether 1.234 is about one or over a thousand.", choices=DECIMALS
    )
    repeated_dates: str | None = _option(
        "Repeated dates",
        "For a date with several values. First and last are in the file's order.",
        choices=REPEATED_DATES,
    )
    separator: str | None = _option(
        "Separator",
        "The character, or tab, that stands between the cells of a text file.",
        choices=SEPARATORS,
        parse=lambda text: "\t" if text in ("tab", "\\t") else text,
    )
    encoding: str | None = _option("Encoding", "Change it if names look garbled.")
    columns: tuple[str, ...] | None = _option("Columns to use", "Headings as the file writes them.")
    date_column: str | None = _option("Date column", "Its heading, if the file has several.")
    sheet: str | None = _option("Sheet", "Its name, in an Excel workbook.")

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """From a caller's keywords, which may be meant for pandas."""
        for name in given:
            require_choice("option", name, [own.name for own in fields(cls)])
        return cls(**given)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "columns" and not isinstance(value, str | None):
                raise InputError(f"The {name.replace('_', ' ')} option takes text, not {value!r}.")
        if self.repeated_dates is not None:
            require_choice("rule for repeated dates", self.repeated_dates, REPEATED_DATES)
        if self.holds is not None:
            require_choice("kind of content", self.holds, HOLDS)
        if self.compounding is not None:
            require_choice("compounding", self.compounding, COMPOUNDINGS)
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, DECIMALS)
        if self.date_format is not None and "%" not in self.date_format:
            require_choice("date format", self.date_format, DATE_FORMATS)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(
                f"The separator must be one character such as ';', not {self.separator!r}."
            )
        if self.columns is not None:
            object.__setattr__(self, "columns", tuple(map(str, as_list(self.columns))))


@dataclass
class Account:
    """What the reader decided, and what it left out."""

    understood: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Notes that may concern data the user wanted, and so are raised as warnings."""


def how_to_set(option: str) -> str:
    """One phrase that serves the page, the command line and the library."""
    choices = {
        "holds": " to prices, percent or fractions",
        "date_format": " to dmy, mdy or ymd",
        "decimal": " to a point or a comma",
        "repeated_dates": " to first or last",
    }
    return f"Set the {option.replace('_', ' ')} option{choices.get(option, '')}."


def refuse_above(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"It has more than {most:,} {what}, which is the limit. Keep only those that you need."
        )


def refuse_large(size: int, when: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It is over the limit of {MAX_BYTES >> 20} MB{when}. "
            "Keep only the series and dates you need."
        )
