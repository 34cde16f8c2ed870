"""The terms of bonds, options and forwards: from their columns, and else from their names."""

import re

import pandas as pd

from volcore.data.currencies import currency_code
from volcore.data.files import numbers
from volcore.data.files.dates import due_dates, looks_like_date, orders_shown
from volcore.data.files.grids import cell_by_cell
from volcore.data.files.holdings.columns import SHORT
from volcore.data.files.holdings.kinds import listed
from volcore.data.files.holdings.symbols import DATE, FUTURES_MONTHS, TICKER, spelt
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.files.options import Account, how_to_set
from volcore.data.holdings import DATED_TERMS, KINDS, NUMERIC_TERMS
from volcore.utils.errors import InputError

_NOT_PLAIN = (
    r"(?i)\b(?:frns?|float\w*|flt\w*|var|vrn|v\d+\.\d+|variab\w+|step\w*|sofr|sonia|euribor|libor|"
    r"(?<!non.)(?<!not )call(?:able)?(?! make.whole)|putt?able|perp\w*|conv|convertibles?|cv|"
    r"wandel\w+|coco|at1|[acr]?mbs|abs|cmo|clo|mortgages?|pool|pass.through|tba|gnma\d?|umbs|"
    r"tii|tips|i/l|il|cpi|infl\w*|linkers?|index.linked|ukti|dbri|oat[e€]?i|btp[e€]?i)\b"
)
"""Marks a bond whose coupon and maturity do not give its cash flows."""
_FREQUENCIES = {
    r"semi|half|halb|s/?a?$": 2,
    r"quart|viertel|q$": 4,
    "mon|m$": 12,
    "ann|year|jähr|a$": 1,
}
_EXERCISES = {"a": "american", "e": "european"}
_INDICES = {"SPXW": "SPX", "SPXPM": "SPX", "NDXP": "NDX", "RUTW": "RUT", "VIXW": "VIX"}
"""By the roots under which their weekly options trade."""
_OWN_SIZES = r"O?DAX|O?SMI|OESX|SX5E|ESTX50|CAC|UKX|NKY|N225|HSI|\d+|/.*|"
"""The underlyings whose options are not on 100 units, or not known to be."""
_QUOTED_FIRST = {"EUR": 0, "GBP": 1, "AUD": 2, "NZD": 3, "USD": 4}
"""The market quotes a pair as the price of whichever currency comes first here."""
_MAX_AS_FRACTION = {"coupon": 0.1, "volatility": 3.0}
_NAMES = {
    "bond": {"coupon": "{:g}%", "maturity": "{:%Y-%m-%d}"},
    "option": {"underlying": "{}", "expiry": "{:%Y-%m-%d}", "strike": "{:g}", "right": "{}"},
    "forward": {
        "currency": "Forward {}",
        "against": "{}",
        "maturity": "{:%Y-%m-%d}",
        "strike": "{:.8g}",
    },
}
"""For a line without a name of its own: how each of its terms is written."""
_AS_OF = r"\b(?:as (?:of|at|on)|per|vom|stichtag|(?:report|valuation|statement|position) date)\b"


def as_stated(lines: pd.DataFrame, text: pd.DataFrame, date_format: str | None) -> pd.DataFrame:
    """Of a tidy table, where a term that cannot be read stops the reading."""
    text = text.loc[lines.index]
    shown = orders_shown(text[["date", *DATED_TERMS]])
    days = {term: due_dates(text[term], date_format, shown) for term in DATED_TERMS}
    lines = lines.assign(**days)
    for term in [*NUMERIC_TERMS, *DATED_TERMS]:
        takes = lines["kind"].isin([name for name, kind in KINDS.items() if term in kind.terms])
        if term in ("maturity", "expiry"):  # one column may serve for both
            takes = lines["kind"].isin(["bond", "option", "forward"])
        for row in lines.index[takes & lines[term].isna() & ~numbers.is_missing(text[term])]:
            remedy = f"Write it as 2024-12-31. {how_to_set('date_format')}"
            raise InputError(
                f"{lines['label'][row]}, on row {row}: its {term}, {text[term][row][:40]!r}, is "
                "not a "
                + (f"clear date. {remedy}" if term in days else "number. Correct that cell.")
            )
    return lines


def _bonds(lines: pd.DataFrame, named: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    is_marked = ~lines["embedded"].str.fullmatch(r"(?i)|n|no|nein|none|false|0")
    is_marked |= cells.loc[lines.index].agg(" | ".join, axis=1).str.contains(_NOT_PLAIN)
    in_name = named["coupon"].astype(float)
    # The rate that is listed for a bill is its discount.
    coupon = lines["coupon"].mask(in_name == 0).fillna(in_name).mask(is_marked)
    frequency = lines["frequency"]
    for words, count in _FREQUENCIES.items():
        frequency = frequency.mask(lines["paid"].str.match(words, case=False), count)
    return lines.assign(
        coupon=coupon,
        frequency=frequency.where(frequency.isin([1, 2, 4, 12])),
        # A duration would override the cash flows.
        duration=lines["duration"].mask(coupon.notna() & lines["maturity"].notna()),
        multiplier=float("nan"),
    )


def _options(lines: pd.DataFrame, named: pd.DataFrame, futures: pd.Series) -> pd.DataFrame:
    underlying = lines["underlying"].where(lines["underlying"] != "", named["underlying"])
    underlying = underlying.fillna(lines["label"].where(lines["label"].str.fullmatch(TICKER)))
    underlying = underlying.replace(_INDICES).fillna("").astype("str")
    on_future = lines["category"].str.contains(r"(?i)\bfop\b|futures? opt|on futur")
    on_future |= underlying.str.fullmatch(rf"\w{{1,3}}[{FUTURES_MONTHS}]\d\d?")
    is_shown = underlying.isin(["", *futures]) | underlying.str.startswith("/")
    underlying = underlying.mask(on_future & ~is_shown, "/" + underlying)
    rights = (
        lines["right"] + " " + named["right"].fillna("").astype("str") + " " + lines["category"]
    )
    right = rights.str.lower().str.extract(r"\b(c|p)(?:alls?|uts?)?\b")[0]
    is_standard = ~lines["category"].str.contains(r"(?i)warrant|schein|\b(?:otc|fx|currency)\b")
    return lines.assign(
        underlying=underlying,
        right=right.map({"c": "call", "p": "put"}),
        strike=lines["strike"].where(lines["strike"] > 0, named["strike"].astype(float)),
        multiplier=lines["multiplier"].fillna(named["multiplier"].astype(float)),
        exercise=lines["exercise"].str[:1].str.lower().map(_EXERCISES),
        volatility=lines["volatility"].where(lines["volatility"] > 0),
        listed=is_standard & ~underlying.isin(futures) & ~underlying.str.fullmatch(_OWN_SIZES),
    )


def _forwards(lines: pd.DataFrame, named: pd.DataFrame, home: object) -> pd.DataFrame:
    """One whose currencies or amount are not clear becomes a swap, which the user must settle."""
    against = lines["against"].map(currency_code).fillna(named["against"])
    currency = lines["bought currency"].map(currency_code).fillna(named["currency"])
    currency = currency.fillna(lines["currency"])
    units = lines["bought"].abs().fillna(lines["units"]).fillna(lines["notional"])
    units = units.mask(named["side"].astype("str").str.fullmatch(SHORT), -units.abs())
    first, second = (codes.map(_QUOTED_FIRST).fillna(5) for codes in (currency, against))
    rate = lines["strike"].fillna(named["strike"].astype(float)).where(first < second)
    strike = (lines["sold"] / lines["bought"]).abs().fillna(rate)
    is_foreign = lines["category"].str.contains(r"(?i)fx|curr|exchange|devisen") & (
        currency != home
    )
    is_clear = (against.notna() | is_foreign) & currency.notna() & (currency != against)
    # A quantity is in a pair's first currency, but a notional or a sale may be in the line's own.
    may_be_either = named["side"].notna() | (lines["units"].isna() & lines["bought"].isna())
    is_clear &= units.notna() & ~(may_be_either & (lines["currency"] == against))
    forwards = lines.assign(
        currency=currency, against=against, units=units, strike=strike.where(strike > 0)
    )
    return pd.concat([forwards[is_clear], lines[~is_clear].assign(kind="swap")])


def _quoted(
    lines: pd.DataFrame,
    text: pd.DataFrame,
    table: PositionTable,
    date_format: str | None,
    shown: set[str],
) -> pd.Series:
    """The date of the prices: a line's own, or else the only one that the file states."""
    preamble = "\n".join(map(" ".join, table.preamble.to_numpy()))
    stated = re.findall(rf"(?i){_AS_OF}.{{0,20}}?({DATE})", preamble)
    if lines["cost"].isna().all():  # else it may be the date of a purchase
        stated += list(text["date"][text["date"] != ""].unique())
    days = due_dates(pd.Series(stated, dtype="str"), date_format, shown).unique()
    own = due_dates(text["quoted"], date_format, shown).fillna(pd.to_datetime(lines["date"]))
    return own.fillna(days[0]) if len(days) == 1 else own


def _in_percent(lines: pd.DataFrame, text: pd.DataFrame, account: Account) -> pd.DataFrame:
    for term, most in _MAX_AS_FRACTION.items():
        if 0 < lines[term].max() < most and not text[term].str.contains("%").any():
            account.warnings.append(
                f"Each {term} is below {most:g}, so the column is read as fractions, not percent."
            )
            lines = lines.assign(**{term: (100 * lines[term]).round(10)})
    return lines


def as_inferred(
    lines: pd.DataFrame,
    text: pd.DataFrame,
    table: PositionTable,
    date_format: str | None,
    account: Account,
) -> pd.DataFrame:
    """Of an export, where a term that cannot be read stays empty."""
    has_terms = lines["kind"].isin(["bond", "option", "forward"])
    if not has_terms.any():
        return lines
    parts = [lines[~has_terms]]
    text = text.loc[lines.index[has_terms]]
    held = _in_percent(lines[has_terms], text, account)
    held = held.assign(paid=text["frequency"], category=text["kind"] + " " + text["title"])
    # A symbol keeps its own order of day and month, so it says nothing about a column's.
    shown = orders_shown(table.cells.where(cell_by_cell(table.cells, looks_like_date), ""))
    shown |= orders_shown(table.preamble)
    held["quoted"] = _quoted(held, text, table, date_format, shown)
    in_any = shown | orders_shown(table.cells)
    for kind, own in held.groupby("kind"):
        named = spelt(str(kind), own["label"], own["name"], own["ticker"])
        written = own["maturity"].mask(own["maturity"] == "", own["expiry"])
        if kind == "forward":
            written = written.mask(written == "", own["settlement"])
        in_name = named["date"].fillna("").astype("str")
        days = due_dates(in_name, date_format, in_any, american=named["american"].notna())
        days = due_dates(written, date_format, shown).fillna(days)
        if (unclear := days.isna() & (written + in_name != "")).any():
            account.warnings.append(
                f"The maturity or expiry of these is unclear: {listed(own, unclear)}. Day and "
                f"month may be ambiguous. {how_to_set('date_format')}"
            )
        own = own.assign(maturity=days, expiry=days)
        if kind == "bond":
            parts.append(_bonds(own, named, table.cells))
        elif kind == "option":
            parts.append(_options(own, named, lines["label"][lines["kind"] == "future"]))
        else:
            parts.append(_forwards(own, named, parts[0]["currency"].mode().get(0)))
    return pd.concat(parts).loc[lines.index]


def described(lines: pd.DataFrame) -> pd.Series:
    """A name from the terms, as in OAK 2025-09-19 85 call. Empty for a line that has none."""
    names = []
    for line in lines.to_dict("records"):
        shapes = _NAMES.get(line["kind"], {})
        names.append(" ".join(shapes[k].format(line[k]) for k in shapes if pd.notna(line[k])))
    return pd.Series(names, lines.index, dtype="str").str.strip()
