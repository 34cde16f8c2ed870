"""A table of positions, checked and in one form, whether it came from a file or from memory."""

import difflib
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from datetime import date
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from volcore.data.currencies import currency_code
from volcore.data.inputs import Holdings
from volcore.data.tables import as_pandas
from volcore.data.vocabulary import scale_in
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some

Key = TypeVar("Key", bound=Hashable)


class Prices(Enum):
    """What a kind of position takes from the price series."""

    NEEDED = auto()
    """Its units are valued at its own series."""
    OPTIONAL = auto()
    """It moves with its own series or a proxy if it has one, and else by its terms."""
    UNDERLYING = auto()
    """It is priced from another's series. Its own past is not its risk, and nor is a proxy's."""
    NONE = auto()
    """Its units are money."""


class Kind(NamedTuple):
    prices: Prices
    funded: bool = True
    """False if it costs nothing to enter, so that a `value` that is given is its notional."""
    instrument: str = ""
    """The class that prices it from its terms. That lies in a higher layer, so it is named."""
    terms: tuple[str, ...] = ()


KINDS = {
    "asset": Kind(Prices.NEEDED, terms=("quoted",)),
    "cash": Kind(Prices.NONE),
    "future": Kind(Prices.NEEDED, funded=False, terms=("quoted",)),
    "bond": Kind(
        Prices.OPTIONAL,
        instrument="volcore.portfolio.instruments.bond:Bond",
        terms=("coupon", "maturity", "frequency", "duration", "price", "quoted"),
    ),
    "option": Kind(
        Prices.UNDERLYING,
        instrument="volcore.portfolio.instruments.option:Option",
        terms=(
            *("underlying", "right", "strike", "expiry", "exercise", "dividend"),
            *("price", "volatility", "quoted"),
        ),
    ),
    "forward": Kind(
        Prices.NONE,
        funded=False,
        instrument="volcore.portfolio.instruments.forward:Forward",
        terms=("against", "strike", "maturity", "quoted"),
    ),
    "swap": Kind(Prices.OPTIONAL, funded=False),
}
OPTION_SIZE = 100
"""The multiplier of a listed option on a share or an index."""
LEAVE_OUT = "leave out"
RATES_ONLY = "rates only"
"""The treatments by which a user settles a position that cannot be priced."""

SIZES = ["units", "value", "weight"]
NUMBERS = [*SIZES, "multiplier"]
TERMS = list(dict.fromkeys(t for kind in KINDS.values() if kind.instrument for t in kind.terms))
DATED_TERMS = ["maturity", "expiry", "quoted"]
NUMERIC_TERMS = ["coupon", "frequency", "duration", "strike", "dividend", "price", "volatility"]
WORDS = {
    "right": {"call": "call", "put": "put", "c": "call", "p": "put"},
    "exercise": {"american": "american", "european": "european"},
    "treatment": {LEAVE_OUT: LEAVE_OUT, RATES_ONLY: RATES_ONLY},
}
"""The columns that take one of a few words, by the ways of writing each."""
QUOTES = ["price", "volatility", "duration", "quoted"]
"""The terms that may differ from one statement to the next. `quoted` is the others' date."""
TRAITS = ["kind", "currency", "multiplier", "group", "priced_by", "proxy", "treatment"]
"""What is the same for all the lots and dates of a line, besides the rest of its terms."""
COLUMNS = ["kind", *NUMBERS, "currency", "group", "priced_by", "proxy", "date", *TERMS, "treatment"]
MAX_WEIGHT = 10.0
"""In absolute sum. More is percent, and not leverage."""
_SPELLINGS = {
    "asset": ("asset", "ticker", "symbol", "instrument", "security"),
    "kind": ("kind",),
    "units": ("units", "quantity", "qty", "shares", "contracts"),
    "value": ("value", "marketvalue"),
    "weight": ("weight", "weights"),
    "currency": ("currency", "ccy"),
    "multiplier": ("multiplier", "contractsize"),
    "group": ("group", "sector"),
    "priced_by": ("pricedby",),
    "proxy": ("proxy",),
    "date": ("date", "asof"),
    **{term: (term,) for term in [*TERMS, "treatment"]},
    "maturity": ("maturity", "maturitydate"),
    "expiry": ("expiry", "expiration", "expirydate", "expirationdate"),
    "strike": ("strike", "strikeprice"),
}
_COLUMNS = {word: column for column, words in _SPELLINGS.items() for word in words}
_FALLBACKS = {"name": "asset", "type": "kind", "amount": "units"}
"""Vague headings, which count only where the table has no better one."""
_OF_PURCHASES = r"(?i)purchase|bought|paid|acqui|(?:buy|entry|trade).?price|date.*\(.*trade"
_IF_PURCHASES = "If the dates are purchase or price dates, leave out the date column."


def _word(heading: Hashable) -> str:
    return re.sub(r"[^a-z]", "", re.sub(r"\(.*\)", "", str(heading).lower()))


def known_columns(headings: Mapping[Key, Hashable]) -> dict[str, Key]:
    """From each column's heading by its key, the key of each column that holdings have."""
    words = {key: _word(heading) for key, heading in headings.items()}
    found: dict[str, Key] = {}
    # A column's own name comes first, then its other spellings, then the vague ones.
    for meanings in (_SPELLINGS, _COLUMNS, _FALLBACKS):
        for key, word in words.items():
            if word in meanings:
                found.setdefault(_COLUMNS.get(word) or _FALLBACKS[word], key)
    return found


def terms_used(kinds: Iterable[object]) -> list[str]:
    """The columns that instruments of these kinds take."""
    own = [KINDS[str(kind)] for kind in set(kinds) if kind in KINDS]
    used = {term for kind in own if kind.instrument for term in kind.terms}
    return [term for term in TERMS if term in used]


def by_value(holdings: pd.DataFrame) -> pd.Series:
    """The shares and futures whose value stands for units, at the price on the date `quoted`."""
    has_prices = holdings["kind"].isin(["asset", "future"])
    return has_prices & holdings["value"].notna() & holdings["units"].isna()


def refuse_misspelt(headings: Mapping[Key, Hashable], terms: Collection[str] = ()) -> None:
    """A currency or a multiplier that is passed over would give a wrong figure in silence."""
    found = known_columns(headings)
    wanted = (column for column in _SPELLINGS if column in terms or column not in TERMS)
    missing = [column for column in wanted if column not in found]
    for key, heading in headings.items():
        meant = difflib.get_close_matches(_word(heading), missing, n=1, cutoff=0.85)
        if meant and key not in found.values():
            raise InputError(
                f"The heading {heading} is not known. If you mean {meant[0]}, rename it."
            )


def records(holdings: pd.DataFrame) -> list[dict[str, Any]]:
    """A mapping of plain values for each line, without its empty cells."""
    rows = holdings.rename_axis("asset").reset_index().to_dict("records")
    return [
        {
            str(key): f"{cell:%Y-%m-%d}" if isinstance(cell, pd.Timestamp) else cell
            for key, cell in row.items()
            if pd.notna(cell)
        }
        for row in rows
    ]


def _as_frame(given: Holdings) -> pd.DataFrame:
    holdings = as_pandas(given)
    if isinstance(holdings, Mapping):
        holdings = pd.Series(list(holdings.values()), list(holdings), dtype=object)
    if isinstance(holdings, pd.Series):
        holdings = holdings.to_frame(holdings.name if holdings.name in SIZES else "units")
    if not isinstance(holdings, pd.DataFrame):
        raise InputError(
            "The holdings must be a table with a row per position, or units by asset as in "
            f"{{'AAPL': 100}}, not {type(holdings).__name__}. For a file, use read_holdings."
        )
    if (
        isinstance(holdings.index, pd.MultiIndex)
        or _word(holdings.index.name) in _SPELLINGS["date"]
    ):
        holdings = holdings.reset_index()
    headings = dict(enumerate(holdings.columns))
    columns = known_columns(headings)
    kinds = holdings.iloc[:, columns["kind"]].astype(str).str.lower() if "kind" in columns else ()
    refuse_misspelt(headings, terms_used(kinds))
    if "date" in columns and _word(headings[columns["date"]]) == "date":
        for heading in (h for h in holdings.columns if re.search(_OF_PURCHASES, str(h))):
            raise InputError(
                f"The column {heading} suggests that the dates are not statement dates. "
                f"{_IF_PURCHASES} If each date lists the whole book, rename the date column As of."
            )
    frame = holdings.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    for size in columns.keys() & {"units", "value"}:
        if (scale := scale_in(str(headings[columns[size]]))) > 1:
            frame[size] = (scale * pd.to_numeric(frame[size], errors="coerce")).fillna(frame[size])
    if "asset" in frame and pd.api.types.is_integer_dtype(frame.index):
        frame = frame.set_index("asset")
    if not set(SIZES) & set(frame.columns):
        raise InputError("The holdings have no sizes. Give a column of units, value or weight.")
    frame = frame.reindex(columns=[column for column in _SPELLINGS if column != "asset"])
    frame = frame.astype(object).rename_axis("asset")
    return frame.map(lambda cell: (cell.strip() or None) if isinstance(cell, str) else cell)


def _refuse(lines: pd.Series, wrong: pd.Series, problem: str) -> None:
    """`problem` may hold {} for the first wrong line's own cell."""
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"{lines.index[first]}: {problem.format(repr(lines.iloc[first]))}")


def _convert(frame: pd.DataFrame, column: str, read: Callable[[Any], Any], problem: str) -> None:
    """`read` gives None for a cell that it cannot use."""
    written = frame[column]
    frame[column] = written.map(read, na_action="ignore").astype(object)
    _refuse(written, written.notna() & frame[column].isna(), problem)


def _checked_cells(frame: pd.DataFrame) -> pd.DataFrame:
    kinds = frame["kind"].astype(object).fillna("asset").astype(str).str.lower()
    frame["kind"] = kinds
    _refuse(kinds, ~kinds.isin(KINDS), f"{{}} is not a kind. Choose one of: {', '.join(KINDS)}.")
    # A maturity and an expiry are one thing, and a table may have a single column for both.
    ends = frame["maturity"].where(frame["maturity"].notna(), frame["expiry"])
    frame["expiry"] = frame["expiry"].where(frame["expiry"].notna(), ends)
    frame["maturity"] = ends
    for term in TERMS:  # a share's price, for one, is no term
        takers = [name for name, kind in KINDS.items() if term in kind.terms]
        frame[term] = frame[term].where(kinds.isin(takers))
    frame["quoted"] = frame["quoted"].where(by_value(frame) | ~kinds.isin(["asset", "future"]))

    for column in [*NUMBERS, *NUMERIC_TERMS]:
        cells = frame[column]
        frame[column] = pd.to_numeric(cells, errors="coerce").astype(float)
        wrong = cells.notna() & ~np.isfinite(frame[column])
        _refuse(cells, wrong, f"its {column} must be a number, not {{}}. Correct that cell.")
    unsized = frame[SIZES].isna().all(axis=1)
    _refuse(unsized, unsized, "it has no units, value or weight. Give one, or remove the line.")
    multiplier = frame["multiplier"]
    _refuse(
        multiplier,
        multiplier <= 0,
        "its multiplier must be positive. For a short position, make the units negative.",
    )

    for column in ("currency", "against"):
        problem = "{} is not a currency. Give a code such as USD, or GBp for pence."
        _convert(frame, column, currency_code, problem)
    for column, words in WORDS.items():
        problem = f"its {column} must be {' or '.join(dict.fromkeys(words.values()))}, not {{}}."
        frame[column] = frame[column].astype("string").str.lower().astype(object)
        _convert(frame, column, words.get, problem)
    if (dates := frame["date"]).notna().any():
        _refuse(dates, dates.isna(), "it has no date, but other rows do. Give it one.")
    for column in ("date", *DATED_TERMS):
        _convert(frame, column, _day, "{} is not a date. Write it as 2024-12-31.")
        frame[column] = pd.to_datetime(frame[column])
    return frame


def _day(cell: str | date | float) -> pd.Timestamp | None:
    """Text must be unambiguous, and a number is no date."""
    if isinstance(cell, int | float):
        return None
    day = pd.to_datetime(cell, format="ISO8601", errors="coerce")
    return None if pd.isna(day) else day.tz_localize(None).normalize()


def _cash_named_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """Several lines called Cash are several currencies, and not lots of one."""
    currencies = frame.groupby(level=0)["currency"].transform("nunique")
    shared = (frame["kind"] == "cash") & (currencies > 1) & frame["currency"].notna()
    lines = zip(frame.index, frame["currency"], shared, strict=True)
    names = [f"{name} {currency}" if rename else name for name, currency, rename in lines]
    return frame.set_axis(pd.Index(names, name="asset"))


def _lots_summed(frame: pd.DataFrame) -> pd.DataFrame:
    lines = frame.groupby(level=0, sort=False)
    fixed = [*TRAITS, *(term for term in TERMS if term not in QUOTES)]
    for trait in (one for one in fixed if frame[one].notna().any()):
        differs = lines[trait].nunique() > 1
        _refuse(differs, differs, f"its rows differ in {trait}. Make them agree, or rename one.")
    lots = frame.groupby([frame.index, "date"], sort=False, dropna=False)
    whole = lots[SIZES].count().eq(lots.size(), axis=0)
    unlike = ~whole.any(axis=1).droplevel("date")
    _refuse(
        unlike,
        unlike,
        "its lots are sized in different ways. Use units, value or weight for all of them.",
    )
    sizes = pd.concat([lots[SIZES].sum().where(whole), lots[QUOTES].first()], axis=1)
    sizes = sizes.reset_index("date")
    traits = lines[fixed].first().reindex(sizes.index)
    return sizes.assign(**{trait: traits[trait].to_numpy() for trait in fixed})


def as_statements(lines: pd.DataFrame, *, declared: bool) -> pd.DataFrame:
    """Checked lines, if each of their dates lists the whole book. Dates of purchase do not.

    A statement carries positions over from the one before. Where few are, the weights must fill
    the book, or a heading such as As of must have `declared` it. Those sold are then listed with 0,
    so that the table proves itself under any heading.
    """
    statement, days = pd.factorize(lines["date"], sort=True)
    if len(days) < 2:
        return lines
    position, names = pd.factorize(lines.index)
    sizes = np.full((len(days), len(names)), np.nan)
    sizes[statement, position] = lines[SIZES].bfill(axis=1).iloc[:, 0]
    listed = ~np.isnan(sizes)
    held = (listed & (sizes != 0))[:-1]
    sold = held & ~listed[1:]
    counts = listed.sum(axis=1)
    most_stay = 2 * sold.sum(axis=1) < np.maximum(held.sum(axis=1), 1)
    are_replaced = (held & listed[1:]).any(axis=1) & (counts[1:] >= held.sum(axis=1))
    some_are_unchanged = (held & (sizes[1:] == sizes[:-1])).any(axis=1)
    in_cash = (lines["kind"] == "cash").groupby(statement).all().to_numpy()
    go_through_cash = (in_cash[1:] & (counts[:-1] > 1)) | (in_cash[:-1] & (counts[1:] > 1))
    follows = most_stay | are_replaced | some_are_unchanged | go_through_cash
    fill_the_book = np.allclose(lines.groupby("date")["weight"].sum(), 1, atol=0.02)
    if follows.all() or fill_the_book or (follows.mean() >= 0.75 and np.median(counts) > 1):
        return lines
    # Even under As of, lines that each appear once may be dated by their last prices.
    is_scattered = lines.index.is_unique and (counts.min() == 1 or (days[-1] - days[0]).days < 7)
    if is_scattered or not declared:
        first = int(follows.argmin())
        raise InputError(
            f"{some(list(names[sold[first]]))} would count as sold by {day_text(days[first + 1])}, "
            f"since each date must list the whole book. {_IF_PURCHASES} If they are statement "
            "dates, list what was sold with a size of 0 on the next date."
        )
    is_last_held = np.vstack([sold, np.zeros(len(names), bool)])[statement, position]
    gone = lines.loc[is_last_held].copy()
    gone[SIZES] = 0 * gone[SIZES].abs()
    gone["date"] = days[statement[is_last_held] + 1]
    return pd.concat([lines, gone])


def checked_lines(holdings: Holdings) -> pd.DataFrame:
    """As `checked_holdings`, before asking what the dates mean."""
    frame = _as_frame(holdings)
    is_blank = frame.isna().all(axis=1) & np.asarray(frame.index.isna())
    frame = frame[~is_blank]
    if frame.empty:
        raise InputError("The holdings are empty. Give at least one position.")
    if frame.index.hasnans:
        raise InputError("A row of the holdings has no asset. Name it, or remove it.")
    frame = _lots_summed(_cash_named_apart(_checked_cells(frame)))
    return frame[COLUMNS].rename_axis("asset")


def checked_holdings(holdings: Holdings) -> pd.DataFrame:
    """A row per position and date, indexed by asset, with every column; missing where not given."""
    table = as_pandas(holdings)
    lines = checked_lines(table)
    # Two rows in memory are the shortest way to write a switch from one position to another.
    if not isinstance(table, pd.DataFrame) or len(table) == 2:
        return lines
    return as_statements(lines, declared="asof" in map(_word, [*table.index.names, *table.columns]))
