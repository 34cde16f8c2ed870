"""Which column of a table of positions plays which role."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from volcore.base.errors import InputError, require_choice
from volcore.base.names import some
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date
from volcore.data.files.holdings_cells import (
    holds_currencies,
    holds_figures,
    is_figure,
    without_placeholders,
)
from volcore.data.files.holdings_headings import currency_in, meaning
from volcore.data.files.holdings_tables import Table
from volcore.data.holdings import COLUMNS, KINDS, SIZES, known_columns, refuse_misspelt

ROLES = ("asset", *COLUMNS)
SHORT = r"(?i)s|short|sell|sold|verkauf"
LONG = r"(?i)l|b|long|buy|bought|kauf"
_ACCOUNT_TYPES = r"(?i)cash|margin|short|financing"


class Columns(NamedTuple):
    roles: dict[str, str]
    """The heading of each column that goes into the holdings."""
    clues: dict[str, str]
    """The heading of each column that only tells how to read a line, such as its price."""
    tidy: bool
    """Whether it is written for Volcore, so that nothing about a line is inferred."""
    chosen: bool
    """Whether the user gave the roles."""


def _headed(table: Table, field: str) -> list[str]:
    """The columns that may be this field and hold something, the surest first."""
    found = [heading for heading in table.headings if field in meaning(heading).ranks]
    filled = [
        heading for heading in found if (without_placeholders(table.cells[heading]) != "").any()
    ]
    return sorted(filled, key=lambda heading: meaning(heading).ranks[field])


def _numeric(table: Table, field: str) -> list[str]:
    return [heading for heading in _headed(table, field) if holds_figures(table.cells[heading])]


def _worded(table: Table, field: str) -> list[str]:
    return [heading for heading in _headed(table, field) if heading not in _numeric(table, field)]


def _beside(table: Table, heading: str | None, step: int) -> str | None:
    places = dict(enumerate(table.headings))
    return None if heading is None else places.get(table.headings.index(heading) + step)


def own_roles(table: Table) -> dict[str, str]:
    """By the headings that `Portfolio` itself knows."""
    found = {role: str(key) for role, key in known_columns({h: h for h in table.headings}).items()}
    if table.headings[0] == "Column 1" and found.keys() & set(SIZES):
        found.setdefault("asset", "Column 1")
    return found


def _is_complete(table: Table, own: dict[str, str]) -> bool:
    """Whether Volcore's own headings give every row a name, a size and a known kind."""
    sizes = [own[size] for size in SIZES if size in own]
    if "asset" not in own or not sizes:
        return False
    cells = table.cells
    sized = pd.concat([is_figure(cells[size]) for size in sizes], axis=1).any(axis=1)
    kinds_known = "kind" not in own or cells[own["kind"]].str.lower().isin(["", *KINDS]).all()
    return bool(kinds_known and sized.all() and (cells[own["asset"]] != "").all())


def _asset(table: Table, own: dict[str, str]) -> str | None:
    tickers = _headed(table, "ticker")
    if _is_complete(table, own):
        named = [h for h in tickers if "ticker" in h.lower() or "symbol" in h.lower()]
        return named[0] if named and own["asset"].lower() == "name" else own["asset"]
    found = [*tickers, *_headed(table, "identifier"), *_worded(table, "name")]
    return found[0] if found else own.get("asset")


def _units(table: Table, own: dict[str, str]) -> str | None:
    if "units" in own and own["units"].lower() != "amount":
        return own["units"]
    row_numbers = [str(k + 1) for k in range(len(table.cells))]
    found = [*_numeric(table, "units"), *_numeric(table, "par")]
    found = [h for h in found if len(row_numbers) < 3 or list(table.cells[h]) != row_numbers]
    if "units" in own and _is_complete(table, own):
        return own["units"]
    return found[0] if found else own.get("units")


def _value(table: Table, own: dict[str, str]) -> str | None:
    """In the line's own currency, if any is."""
    found = {}
    for heading in _headed(table, "value"):
        after = _beside(table, heading, 1)
        if holds_currencies(table.cells[heading]) and after in table.unheaded:
            found[str(after)] = meaning(heading)  # one heading over a currency and an amount
        elif holds_figures(table.cells[heading]):
            found[heading] = meaning(heading)
    if not found:
        return own["value"] if "value" in own and not meaning(own["value"]).percent else None

    def merit(heading: str) -> tuple[bool, bool, bool]:
        converted = found[heading].base or found[heading].currency is not None
        return found[heading].local, not converted, heading == own.get("value")

    return max(found, key=merit)


def _currency_columns(table: Table) -> list[str]:
    """Those headed currency, and those that hold currencies under no heading of their own."""
    spare = [h for h in table.headings if h in table.unheaded or "value" in meaning(h).ranks]
    return [*_worded(table, "currency"), *(h for h in spare if holds_currencies(table.cells[h]))]


def _currency(table: Table, price: str | None) -> str | None:
    local = [
        *_worded(table, "local currency"),
        *(h for h in _worded(table, "currency") if meaning(h).local),
    ]
    found = [heading for heading in _currency_columns(table) if not meaning(heading).base]
    of_price = [heading for heading in found if heading == _beside(table, price, 1)]
    return next(iter([*local, *of_price, *found]), None)


def _value_currency(table: Table, roles: Mapping[str, str]) -> str | None:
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
        return next(iter(_worded(table, "base currency")), None)
    others = [heading for heading in found if heading != roles.get("currency")]
    return others[0] if len(others) == 1 and others[0] not in table.unheaded else None


def _kind(table: Table) -> str | None:
    """A type that is only ever cash or margin is the account's."""
    for heading in _worded(table, "kind"):
        given = table.cells[heading][lambda cells: ~numbers.is_missing(cells)]
        of_account = given.str.fullmatch(_ACCOUNT_TYPES).all() and (
            "price" in table.fields or (given.str.lower() != "cash").any()
        )
        is_side = given.str.fullmatch(f"{SHORT}|{LONG[4:]}").all()
        if heading.lower() == "kind" or not (of_account or is_side):
            return heading
    return None


def _side(table: Table) -> str | None:
    for heading in _worded(table, "side"):
        cells = table.cells[heading]
        if cells.str.fullmatch(SHORT).any():
            return heading
    return None


def _date(table: Table, own: dict[str, str]) -> str | None:
    if "date" in own and "time" not in meaning(own["date"]).ranks:
        return own["date"]
    for heading in _headed(table, "statement date"):
        if table.cells[heading][looks_like_date].nunique() > 1:
            return heading
    return None


def _guessed(table: Table) -> dict[str, str]:
    """Without headings, only a column of names and one column of numbers are safe to read."""
    first, *rest = table.headings
    sizes = [heading for heading in rest if holds_figures(table.cells[heading])]
    if len(sizes) != 1 or looks_like_date(table.cells[first]).mean() > 0.5:
        return {}
    written = table.cells[sizes[0]]
    total = pd.to_numeric(written.str.replace(",", "."), errors="coerce").sum()
    role = "units"
    if written.str.contains("%").any() or (len(written) > 1 and abs(total - 1) < 0.005):
        role = "weight"
    elif any(map(currency_in, written)):
        role = "value"
    currencies = [heading for heading in rest if holds_currencies(table.cells[heading])]
    return {"asset": first, role: sizes[0]} | ({"currency": currencies[0]} if currencies else {})


def _first(headings: list[str]) -> str | None:
    return headings[0] if headings else None


def recognised_roles(table: Table) -> dict[str, str]:
    if table.unheaded.issuperset(table.headings):
        return _guessed(table)
    own = own_roles(table)
    found = {
        "asset": _asset(table, own),
        "units": _units(table, own),
        "value": _value(table, own),
        "weight": own.get("weight") or _first(_numeric(table, "weight")),
        "currency": _currency(table, _first(_headed(table, "price"))),
        "kind": _kind(table),
        "date": _date(table, own),
        "multiplier": own.get("multiplier") or _first(_numeric(table, "multiplier")),
    }
    for role in ("group", "proxy", "priced_by"):
        found[role] = own.get(role) or _first(_headed(table, role))
    if not any(found[size] for size in SIZES):
        # A share of an account is the last resort: over several accounts, it adds up to more.
        found["weight"] = _first(_numeric(table, "share"))
        found["value"] = _first(_numeric(table, "notional"))
    return {role: heading for role, heading in found.items() if heading is not None}


def _checked(given: Mapping[str, str], table: Table) -> dict[str, str]:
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
    if len({given[role] for role in ("asset", *SIZES) if role in given}) <= len(
        given.keys() & set(SIZES)
    ):
        raise InputError("The asset, units, value and weight each need a column of their own.")
    return dict(given)


def _required(table: Table) -> dict[str, str]:
    roles = recognised_roles(table)
    if "asset" not in roles or not roles.keys() & set(SIZES):
        raise InputError(
            "It has no row of headings for holdings. It needs a column headed asset, and one "
            "headed units, value or weight; or choose the columns from: "
            f"{some(table.headings, 12)}."
        )
    if table.lists_trades:
        raise InputError(
            "It lists trades or payments, and no positions. Export the positions or the "
            "portfolio instead, or choose the columns to add the rows up as they stand."
        )
    unknown = [h for h in table.headings if not meaning(h).ranks and h not in roles.values()]
    refuse_misspelt({heading: heading for heading in [*roles, *unknown]})
    return roles


def columns_of(table: Table, given: Mapping[str, str] | None) -> Columns:
    roles = _required(table) if given is None else _checked(given, table)
    found = {
        "name": _first([h for h in _worded(table, "name") if h != roles["asset"]]),
        "identifier": _first([h for h in _headed(table, "identifier") if h != roles["asset"]]),
        "price": _first(_headed(table, "price")),
        "par": _first(_numeric(table, "par")),
        "notional": _first(_numeric(table, "notional")),
        "share": _first([*_numeric(table, "weight"), *_numeric(table, "share")]),
        "cost": _first(_headed(table, "cost")),
        "side": _side(table),
        "value currency": _value_currency(table, roles),
    }
    own = own_roles(table)
    all_own = all(known_columns({h: h}) or h == own.get("asset") for h in table.headings)
    states_kinds = own.get("kind", "").lower() == "kind"
    return Columns(
        roles=roles,
        clues={clue: heading for clue, heading in found.items() if heading is not None},
        tidy=(all_own or states_kinds) and _is_complete(table, own),
        chosen=given is not None,
    )
