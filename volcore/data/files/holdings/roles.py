"""Which column of a table of positions plays which role, by its heading and its cells."""

import re
from collections.abc import Mapping

import pandas as pd

from volcore.data.currencies import currency_in
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.holdings.cells import (
    holds_currencies,
    holds_figures,
    is_figure,
    without_placeholders,
)
from volcore.data.files.holdings.headings import meaning
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.holdings import KINDS, SIZES, known_columns

SHORT = r"(?i)s|ss|short|sell|sold|sell short|short sell|verkauf"
_SIDES = r"(?i)long|short|buy|sell|bought|sold|kauf|verkauf"
_ACCOUNT_TYPES = r"(?i)cash|margin|short|financing"
AMOUNT = re.compile(r"(?i)amount")
"""A heading that some use for units, and others for money."""


def first(headings: list[str]) -> str | None:
    return headings[0] if headings else None


def headed(table: PositionTable, field: str) -> list[str]:
    """The columns that may be this field and hold something, the surest first."""
    found = [heading for heading in table.headings if field in meaning(heading).ranks]
    filled = [
        heading for heading in found if (without_placeholders(table.cells[heading]) != "").any()
    ]
    return sorted(filled, key=lambda heading: meaning(heading).ranks[field])


def numeric(table: PositionTable, field: str) -> list[str]:
    return [heading for heading in headed(table, field) if holds_figures(table.cells[heading])]


def worded(table: PositionTable, field: str) -> list[str]:
    return [heading for heading in headed(table, field) if heading not in numeric(table, field)]


def _beside(table: PositionTable, heading: str | None, step: int) -> str | None:
    places = dict(enumerate(table.headings))
    return None if heading is None else places.get(table.headings.index(heading) + step)


def own_roles(table: PositionTable) -> dict[str, str]:
    """By the headings that `Portfolio` itself knows."""
    found = {role: str(key) for role, key in known_columns({h: h for h in table.headings}).items()}
    if table.headings[0] == "Column 1" and found.keys() & set(SIZES):
        found.setdefault("asset", "Column 1")
    return found


def is_complete(table: PositionTable, own: dict[str, str]) -> bool:
    """Whether Volcore's own headings give every row a name, a size and a known kind."""
    sizes = [own[size] for size in SIZES if size in own]
    if "asset" not in own or not sizes:
        return False
    cells = table.cells[~table.cells[own["asset"]].str.fullmatch(r"(?i)(?:grand |sub)?totals?:?")]
    sized = pd.concat([is_figure(cells[size]) for size in sizes], axis=1).any(axis=1)
    kinds_known = "kind" not in own or cells[own["kind"]].str.lower().isin(["", *KINDS]).all()
    return bool(kinds_known and sized.all() and (cells[own["asset"]] != "").all())


def _asset(table: PositionTable, own: dict[str, str], units: str | None) -> str | None:
    """A ticker is the likeliest name of a line's prices, unless Volcore's own headings serve."""
    tickers = headed(table, "ticker")
    if is_complete(table, own) and (units == own.get("units") or not tickers):
        return own["asset"]
    candidates = [*tickers, *headed(table, "identifier"), *worded(table, "name")]
    return first(candidates) or own.get("asset")


def _is_money(table: PositionTable, heading: str) -> bool:
    """By a currency in its heading, or in most of its cells."""
    signed = table.cells[heading].map(currency_in).notna().mean() > 0.5
    return bool(meaning(heading).currency or signed)


def _units(table: PositionTable, own: dict[str, str]) -> str | None:
    is_vague = AMOUNT.match(own.get("units", ""))
    if "units" in own and (not is_vague or is_complete(table, own)):
        return own["units"]
    ranks = [str(k + 1) for k in range(len(table.cells))]
    for heading in [*numeric(table, "units"), *numeric(table, "par")]:
        is_rank = len(ranks) > 2 and list(table.cells[heading]) == ranks
        if not is_rank and not (AMOUNT.match(heading) and _is_money(table, heading)):
            return heading
    return None


def _value(table: PositionTable, own: dict[str, str], units: str | None) -> str | None:
    """In the line's own currency, if any is."""
    found = {}
    for heading in headed(table, "value"):
        after = _beside(table, heading, 1)
        if holds_currencies(table.cells[heading]) and after in table.unheaded:
            found[str(after)] = meaning(heading)  # one heading over a currency and an amount
        elif holds_figures(table.cells[heading]):
            found[heading] = meaning(heading)
    if not found:
        if "value" in own and not meaning(own["value"]).percent:
            return own["value"]
        amounts = [h for h in numeric(table, "units") if AMOUNT.match(h) and h != units]
        return first([heading for heading in amounts if _is_money(table, heading)])

    def merit(heading: str) -> tuple[bool, bool, bool]:
        converted = found[heading].base or found[heading].currency is not None
        return found[heading].local, not converted, heading == own.get("value")

    return max(found, key=merit)


def _currency_columns(table: PositionTable) -> list[str]:
    """Those headed currency, and those that hold currencies under no heading of their own."""
    spare = [h for h in table.headings[1:] if h in table.unheaded or "value" in meaning(h).ranks]
    return [*worded(table, "currency"), *(h for h in spare if holds_currencies(table.cells[h]))]


def _currency(table: PositionTable, price: str | None) -> str | None:
    local = [
        *worded(table, "local currency"),
        *(h for h in worded(table, "currency") if meaning(h).local),
    ]
    found = [heading for heading in _currency_columns(table) if not meaning(heading).base]
    of_price = [heading for heading in found if heading == _beside(table, price, 1)]
    return first([*local, *of_price, *found])


def value_currency_column(table: PositionTable, roles: Mapping[str, str]) -> str | None:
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
        return first(worded(table, "base currency"))
    others = [heading for heading in found if heading != roles.get("currency")]
    return others[0] if len(others) == 1 and others[0] not in table.unheaded else None


def _kind(table: PositionTable) -> str | None:
    """A type that is nearly always cash or margin is the account's."""
    for heading in worded(table, "kind"):
        given = table.cells[heading][lambda cells: ~numbers.is_missing(cells)]
        of_account = given.str.fullmatch(_ACCOUNT_TYPES).mean() > 0.8 and (
            "price" in table.fields or (given.str.lower() != "cash").any()
        )
        is_side = given.str.fullmatch(_SIDES).all()
        if heading.lower() != "type" or not (of_account or is_side):
            return heading
    return None


def side_column(table: PositionTable) -> str | None:
    for heading in worded(table, "side"):
        shorts = table.cells[heading][lambda cells: cells.str.fullmatch(SHORT)]
        if "kind" in meaning(heading).ranks:
            shorts = shorts[shorts.str.len() > 2]  # as a type, S is a stock
        if len(shorts):
            return heading
    return None


def _date(table: PositionTable, own: dict[str, str]) -> str | None:
    if "date" in own and "time" not in meaning(own["date"]).ranks:
        return own["date"]
    for heading in headed(table, "statement date"):
        if table.cells[heading][looks_like_date].nunique() > 1:
            return heading
    return None


def _guessed(table: PositionTable) -> dict[str, str]:
    """Without headings, only a column of names and one column of numbers are safe to read."""
    names, *rest = table.headings
    sizes = [heading for heading in rest if holds_figures(table.cells[heading])]
    if len(sizes) != 1 or looks_like_date(table.cells[names]).mean() > 0.5:
        return {}
    written = table.cells[sizes[0]]
    total = pd.to_numeric(written.str.replace(",", "."), errors="coerce").sum()
    role = "units"
    if written.str.contains("%").any() or (len(written) > 1 and abs(total - 1) < 0.005):
        role = "weight"
    elif any(map(currency_in, written)):
        role = "value"
    currencies = [heading for heading in rest if holds_currencies(table.cells[heading])]
    roles = {"asset": names, role: sizes[0]}
    if currencies:
        roles["currency"] = currencies[0]
    return roles


def recognised_roles(table: PositionTable) -> dict[str, str]:
    if table.unheaded.issuperset(table.headings):
        return _guessed(table)
    own = own_roles(table)
    units = _units(table, own)
    found = {
        "asset": _asset(table, own, units),
        "units": units,
        "value": _value(table, own, units),
        "weight": own.get("weight") or first(numeric(table, "weight")),
        "currency": _currency(table, first(headed(table, "price"))),
        "kind": _kind(table),
        "date": _date(table, own),
        "multiplier": own.get("multiplier") or first(numeric(table, "multiplier")),
    }
    for role in ("group", "proxy", "priced_by"):
        found[role] = own.get(role) or first(headed(table, role))
    if not any(found[size] for size in SIZES):
        # A share of an account is the last resort: over several accounts, it adds up to more.
        found["weight"] = first(numeric(table, "share"))
        found["value"] = first(numeric(table, "notional"))
    return {role: heading for role, heading in found.items() if heading is not None}
