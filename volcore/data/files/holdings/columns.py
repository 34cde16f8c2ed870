"""Which column of a table of positions plays which role: as the user chose, or by its heading and
its cells.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from volcore.data.currencies import KNOWN_CODES, SIGNS, currency_in
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.grids import matches
from volcore.data.files.holdings.headings import fields_named, meaning
from volcore.data.files.holdings.symbols import spelt
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.holdings import (
    COLUMNS,
    KINDS,
    SIZES,
    TERMS,
    known_columns,
    refuse_misspelt,
    terms_used,
)
from volcore.data.vocabulary import heading_key
from volcore.utils.errors import InputError, require_choice
from volcore.utils.names import some

_PLACEHOLDER = r"(?i)[-–—]*|n/a|#n/a.*"
"""Fewer than for a number, because NA and NIL are tickers."""
SHORT = r"(?i)s|ss|short|sell|sold|sell short|short sell|written|verkauf"
_SIDES = r"(?i)long|short|buy|sell|bought|sold|kauf|verkauf"
_ACCOUNT_TYPES = r"(?i)cash|margin|short|financing"
_AMOUNT = re.compile(r"(?i)amount")
"""A heading that some use for units, and others for money."""
_SHORT_COLUMN = re.compile(r"(?i)\bshort(?:\W*$|[ _]?(?:q|pos|shares|units|val|market|mv))")
ROLES = ("asset", *COLUMNS)
TERM_CLUES = ["embedded", "bought", "bought currency", "sold", "settlement"]
"""Columns from which terms follow."""
_OF_SHARES_TOO = {"identifier", *TERMS, *TERM_CLUES, "clean"} - {
    "price",
    "coupon",
    "strike",
    "bought",
}
"""The further columns that do not make a plain table an export."""


def without_placeholders(cells: pd.Series) -> pd.Series:
    return cells.mask(matches(cells, _PLACEHOLDER), "")


def _holds_figures(cells: pd.Series) -> bool:
    """Mostly, or at the top, since a footer may be longer than the table."""
    found = numbers.is_number(cells[~numbers.is_missing(cells)])
    return len(found) > 0 and bool(found.iloc[0] or found.mean() >= 0.5)


def holds_currencies(cells: pd.Series) -> bool:
    given = cells[~numbers.is_missing(cells)]
    return len(given) > 0 and given.isin([*KNOWN_CODES, *SIGNS]).mean() > 0.6


def _first(headings: list[str]) -> str | None:
    return headings[0] if headings else None


def _headed(table: PositionTable, field: str) -> list[str]:
    """The columns that may be this field and hold something, the surest first."""
    found = [heading for heading in table.headings if field in meaning(heading).ranks]
    filled = [heading for heading in found if not matches(table.cells[heading], _PLACEHOLDER).all()]
    return sorted(filled, key=lambda heading: meaning(heading).ranks[field])


def _numeric(table: PositionTable, field: str) -> list[str]:
    return [heading for heading in _headed(table, field) if _holds_figures(table.cells[heading])]


def _worded(table: PositionTable, field: str) -> list[str]:
    return [h for h in _headed(table, field) if not _holds_figures(table.cells[h])]


def _beside(table: PositionTable, heading: str | None, step: int) -> str | None:
    places = dict(enumerate(table.headings))
    return None if heading is None else places.get(table.headings.index(heading) + step)


def _own_roles(table: PositionTable) -> dict[str, str]:
    """By the headings that `Portfolio` itself knows."""
    found = {role: str(key) for role, key in known_columns({h: h for h in table.headings}).items()}
    if table.headings[0] == "Column 1" and found.keys() & set(SIZES):
        found.setdefault("asset", "Column 1")
    return found


def _is_complete(table: PositionTable, own: dict[str, str]) -> bool:
    """Whether Volcore's own headings give every row a name, a size and a known kind."""
    sizes = [own[size] for size in SIZES if size in own]
    if "asset" not in own or not sizes:
        return False
    cells = table.cells[~table.cells[own["asset"]].str.fullmatch(r"(?i)(?:grand |sub)?totals?:?")]
    sized = pd.concat([numbers.is_number(cells[size]) for size in sizes], axis=1).any(axis=1)
    kinds_known = "kind" not in own or cells[own["kind"]].str.lower().isin(["", *KINDS]).all()
    return bool(kinds_known and sized.all() and (cells[own["asset"]] != "").all())


def _asset(table: PositionTable, own: dict[str, str], units: str | None) -> str | None:
    """A ticker is the likeliest name of a line's prices, unless Volcore's own headings serve."""
    tickers = _headed(table, "ticker")
    if _is_complete(table, own) and (units == own.get("units") or not tickers):
        return own["asset"]
    candidates = [*tickers, *_headed(table, "identifier"), *_worded(table, "name")]
    last_resorts = [*_headed(table, "underlying"), *_headed(table, "bought currency")]
    return _first(candidates) or own.get("asset") or _first(last_resorts)


def _is_money(table: PositionTable, heading: str) -> bool:
    """By a currency in its heading, or in most of its cells."""
    signed = table.cells[heading].map(currency_in).notna().mean() > 0.5
    return bool(meaning(heading).currency or signed)


def _units(table: PositionTable, own: dict[str, str]) -> str | None:
    is_vague = _AMOUNT.match(own.get("units", ""))
    # Beside a value, a balance is a nominal or a count. Units may then only say which of the two.
    valued = _numeric(table, "value")
    if len(valued) > 1 and heading_key(valued[-1]) == "balance" and not _numeric(table, "units"):
        return valued[-1]
    if "units" in own and (not is_vague or _is_complete(table, own)):
        return own["units"]
    ranks = [str(k + 1) for k in range(len(table.cells))]
    for heading in [*_numeric(table, "units"), *_numeric(table, "par"), *_numeric(table, "bought")]:
        is_rank = len(ranks) > 2 and list(table.cells[heading]) == ranks
        if not is_rank and not (_AMOUNT.match(heading) and _is_money(table, heading)):
            return heading
    return None


def _value(table: PositionTable, own: dict[str, str], units: str | None) -> str | None:
    """In the line's own currency, if any is."""
    found = {}
    for heading in (heading for heading in _headed(table, "value") if heading != units):
        after = _beside(table, heading, 1)
        if holds_currencies(table.cells[heading]) and after in table.unheaded:
            found[str(after)] = meaning(heading)  # one heading over a currency and an amount
        elif _holds_figures(table.cells[heading]):
            found[heading] = meaning(heading)
    if not found:
        if "value" in own and not meaning(own["value"]).percent:
            return own["value"]
        amounts = [h for h in _numeric(table, "units") if _AMOUNT.match(h) and h != units]
        return _first([heading for heading in amounts if _is_money(table, heading)])

    def merit(heading: str) -> tuple[bool, bool, bool]:
        converted = found[heading].base or found[heading].currency is not None
        return found[heading].local, not converted, heading == own.get("value")

    return max(found, key=merit)


def _currency_columns(table: PositionTable) -> list[str]:
    """Those headed currency, and those that hold currencies under no heading of their own."""
    spare = [h for h in table.headings[1:] if h in table.unheaded or "value" in meaning(h).ranks]
    return [*_worded(table, "currency"), *(h for h in spare if holds_currencies(table.cells[h]))]


def _currency(table: PositionTable, price: str | None) -> str | None:
    local = [
        *_worded(table, "local currency"),
        *(h for h in _worded(table, "currency") if meaning(h).local),
    ]
    found = [heading for heading in _currency_columns(table) if not meaning(heading).base]
    of_price = [heading for heading in found if heading == _beside(table, price, 1)]
    return _first([*local, *of_price, *found])


def _value_currency_column(table: PositionTable, roles: Mapping[str, str]) -> str | None:
    """The column that says what the values are in, if the table has one."""
    value = roles.get("value")
    found = _currency_columns(table)
    if value in table.unheaded and _beside(table, value, -1) in found:
        return _beside(table, value, -1)
    if value is None or meaning(value).local or meaning(value).currency:
        return None
    after = _beside(table, value, 1)
    if after in found and (len(found) > 1 or after in table.unheaded):
        return after
    if meaning(value).base:
        return _first(_worded(table, "base currency"))
    others = [heading for heading in found if heading != roles.get("currency")]
    return others[0] if len(others) == 1 and others[0] not in table.unheaded else None


def _kind(table: PositionTable) -> str | None:
    """A type that is nearly always cash or margin is the account's."""
    for heading in _worded(table, "kind"):
        given = table.cells[heading][lambda cells: ~numbers.is_missing(cells)]
        of_account = given.str.fullmatch(_ACCOUNT_TYPES).mean() > 0.8 and (
            "price" in table.fields or (given.str.lower() != "cash").any()
        )
        is_side = given.str.fullmatch(_SIDES).all()
        if heading.lower() != "type" or not (of_account or is_side):
            return heading
    return None


def _side_column(table: PositionTable) -> str | None:
    for heading in _worded(table, "side"):
        shorts = table.cells[heading][lambda cells: cells.str.fullmatch(SHORT)]
        if "kind" in meaning(heading).ranks:
            shorts = shorts[shorts.str.len() > 2]  # as a type, S is a stock
        if len(shorts):
            return heading
    return None


def _date(table: PositionTable, own: dict[str, str]) -> str | None:
    if "date" in own and "time" not in meaning(own["date"]).ranks:
        return own["date"]
    headed = _headed(table, "statement date")
    return _first([h for h in headed if table.cells[h][looks_like_date].nunique() > 1])


def _guessed(table: PositionTable) -> dict[str, str]:
    """Without headings, only a column of names and one column of numbers are safe to read."""
    names, *rest = table.headings
    sizes = [heading for heading in rest if _holds_figures(table.cells[heading])]
    if len(sizes) != 1 or looks_like_date(table.cells[names]).mean() > 0.5:
        return {}
    written = table.cells[sizes[0]]
    total = pd.to_numeric(written.str.replace(",", "."), errors="coerce").sum()
    role = "units"
    if written.str.contains("%").any() or (len(written) > 1 and abs(total - 1) < 0.005):
        role = "weight"
    elif any(map(currency_in, written)):
        role = "value"
    roles = {"asset": names, role: sizes[0]}
    if currency := _first([heading for heading in rest if holds_currencies(table.cells[heading])]):
        roles["currency"] = currency
    return roles


def recognised_roles(table: PositionTable) -> dict[str, str]:
    if table.unheaded.issuperset(table.headings):
        return _guessed(table)
    own = _own_roles(table)
    units = _units(table, own)
    found = {
        "asset": _asset(table, own, units),
        "units": units,
        "value": _value(table, own, units),
        "weight": own.get("weight") or _first(_numeric(table, "weight")),
        "currency": _currency(table, _first(_headed(table, "price"))),
        "kind": _kind(table),
        "date": _date(table, own),
        "multiplier": own.get("multiplier") or _first(_numeric(table, "multiplier")),
    }
    for role in ("group", "proxy", "priced_by", "treatment"):
        found[role] = own.get(role) or _first(_headed(table, role))
    if not any(found[size] for size in SIZES):
        # A share of an account is the last resort: over several accounts, it adds up to more.
        found["weight"] = _first(_numeric(table, "share"))
        found["value"] = _first(_numeric(table, "notional"))
    return {role: heading for role, heading in found.items() if heading is not None}


class Columns(NamedTuple):
    roles: dict[str, str]
    """The heading of each column that goes into the holdings."""
    clues: dict[str, str]
    """The heading of each column that gives a term, or tells how to read a line."""
    tidy: bool
    """Whether it is written for Volcore, so that nothing about a line is inferred."""
    chosen: bool
    """Whether the user gave the roles."""
    leads_with_date: bool
    """As a statement does. The date of a quote or a purchase follows the asset."""

    @property
    def declares_statements(self) -> bool:
        """By a heading such as As of. A plain Date may be that of a purchase or a price."""
        return not re.match(r"(?i)(?:date|datum)\b|$", self.roles.get("date", ""))


def _checked(given: Mapping[str, str], table: PositionTable) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(
            "Give the columns as a heading for each role, as in {'asset': 'Code', 'units': 'Held'}."
        )
    for role, heading in given.items():
        require_choice("role", role, ROLES)
        if heading not in table.headings:
            raise InputError(
                f"It has no column headed {heading}. Choose from: {some(table.headings, 30)}."
            )
    if "asset" not in given or not given.keys() & set(SIZES):
        raise InputError("Choose a column for the asset, and one for units, value or weight.")
    essential = [given[role] for role in ("asset", *SIZES) if role in given]
    if len(set(essential)) < len(essential):
        raise InputError("The asset, units, value and weight each need a column of their own.")
    return dict(given)


def _refuse_unread_shorts(table: PositionTable, unknown: list[str], size: str) -> None:
    signed = numbers.bare(table.cells[size]).str.startswith("-")
    for heading in filter(_SHORT_COLUMN.search, unknown):
        marked = table.cells[heading].str.contains(r"(?i)[1-9]|^(?:y|yes|true|x)$")
        if not signed.reindex(marked.index[marked], fill_value=False).all():
            raise InputError(
                f"Its short positions are under {heading}. Write them as negative numbers under "
                f"{size}, and remove that column."
            )


def _required(table: PositionTable) -> dict[str, str]:
    roles = recognised_roles(table)
    if "asset" not in roles or not roles.keys() & set(SIZES):
        raise InputError(
            "It has no row of headings for holdings. It needs a column headed asset, and one "
            "headed units, value or weight; or choose the columns from: "
            f"{some(table.headings, 12)}."
        )
    if table.lists_trades:
        raise InputError(
            "It lists trades or payments, not positions. Export the positions or the portfolio "
            "instead, or choose the columns to add the rows up as they stand."
        )
    if _AMOUNT.match(roles.get("units", "")) and "value" not in roles:
        raise InputError(
            f"The column {roles['units']} could be units or money. Rename it units or value, or "
            "choose the columns."
        )
    unknown = [h for h in table.headings if not meaning(h).ranks and h not in roles.values()]
    _refuse_unread_shorts(table, unknown, next(roles[size] for size in SIZES if size in roles))
    kinds = table.cells["kind"].str.lower() if "kind" in table.cells else ()
    known = [*roles, *table.fields.intersection(TERMS)]
    refuse_misspelt({heading: heading for heading in [*known, *unknown]}, terms_used(kinds))
    return roles


def notices_about(table: PositionTable, columns: Columns, kinds: pd.Series) -> list[str]:
    roles = columns.roles
    if columns.chosen:
        trades = "It seems to list trades or payments, which are added up as lots."
        return [trades] if table.lists_trades else []
    if table.unheaded.issuperset(table.headings):
        guesses = ", ".join(f"{heading} as {role}" for role, heading in roles.items())
        return [f"It has no headings, so these are guesses: {guesses}."]
    warnings = []
    used = {*roles.values(), columns.clues.get("side"), *table.unheaded}
    if terms := terms_used(kinds):
        used |= {columns.clues.get(clue) for clue in [*terms, *TERM_CLUES, "maturity", "expiry"]}
    unused = [h for h in table.headings if h not in used and (table.cells[h] != "").any()]
    ticker = _first(_headed(table, "ticker"))
    if ticker in unused and roles["asset"] in _headed(table, "name"):
        warnings.append(
            f"The positions are named from the column {roles['asset']}. If your prices are named "
            f"as in the column {ticker}, choose that column as the asset."
        )
    if unused:
        warnings.append(f"These columns are not used: {some(unused)}.")
    return warnings


def _is_tidy(table: PositionTable, roles: dict[str, str]) -> bool:
    """It states its kinds, or has none of an export's columns, such as a price."""
    own = _own_roles(table)
    if any(roles[role] != own.get(role) for role in ("asset", "kind") if role in roles):
        return False
    names = table.cells[roles["asset"]]
    if own.keys().isdisjoint(["strike", "treatment"]) and spelt("option", names)["is_sure"].any():
        return False
    further = fields_named([h for h in table.headings if known_columns({h: h}).keys() <= {*TERMS}])
    further |= roles.keys() & TERMS
    states_kinds = own.get("kind", "").lower() == "kind"
    return (states_kinds or further <= _OF_SHARES_TOO) and _is_complete(table, own)


def assign_columns(table: PositionTable, given: Mapping[str, str] | None) -> Columns:
    if "nested" in table.fields:
        raise InputError(
            "It lists each position under a row for its underlying, so that some would count "
            "twice. Export a flat list instead, with one row and a full symbol for each position."
        )
    roles = _required(table) if given is None else _checked(given, table)
    tidy = _is_tidy(table, roles)
    found = {
        **{field: _first(_headed(table, field)) for field in [*TERMS, *TERM_CLUES, "clean"]},
        "name": _first([h for h in _worded(table, "name") if h != roles["asset"]]),
        "ticker": _first(_headed(table, "ticker")),
        "identifier": _first([h for h in _headed(table, "identifier") if h != roles["asset"]]),
        "par": _first(_numeric(table, "par")),
        "notional": _first(_numeric(table, "notional")),
        "share": _first([*_numeric(table, "weight"), *_numeric(table, "share")]),
        "cost": _first(_headed(table, "cost")),
        "time": _first(_headed(table, "time")),
        "side": _side_column(table),
        "value currency": _value_currency_column(table, roles),
    }
    if not tidy:
        found["quoted"] = found["quoted"] or _first(_headed(table, "statement date"))
    stated = (_own_roles(table) if tidy or roles["asset"].lower() == "asset" else {}) | roles
    found |= {term: stated[term] for term in TERMS if term in stated}
    clues = {clue: heading for clue, heading in found.items() if heading is not None}
    leads_with_date = roles.get("date") in table.headings[: table.headings.index(roles["asset"])]
    return Columns(roles, clues, tidy, given is not None, leads_with_date)
