"""The columns that are read, whether recognised or chosen, and the doubts about them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from volcore.data.files.holdings.headings import fields_of, meaning
from volcore.data.files.holdings.roles import (
    AMOUNT,
    first,
    headed,
    is_complete,
    numeric,
    own_roles,
    recognised_roles,
    side_column,
    value_currency_column,
    worded,
)
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.holdings import COLUMNS, SIZES, known_columns, refuse_misspelt
from volcore.utils.errors import InputError, require_choice
from volcore.utils.names import some

ROLES = ("asset", *COLUMNS)


class Columns(NamedTuple):
    roles: dict[str, str]
    """The heading of each column that goes into the holdings."""
    clues: dict[str, str]
    """The heading of each column that only tells how to read a line, such as its price."""
    tidy: bool
    """Whether it is written for Volcore, so that nothing about a line is inferred."""
    chosen: bool
    """Whether the user gave the roles."""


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
            "It lists trades or payments, and no positions. Export the positions or the "
            "portfolio instead, or choose the columns to add the rows up as they stand."
        )
    unknown = [h for h in table.headings if not meaning(h).ranks and h not in roles.values()]
    refuse_misspelt({heading: heading for heading in [*roles, *unknown]})
    return roles


def doubts_about(table: PositionTable, columns: Columns) -> list[str]:
    roles = columns.roles
    if columns.chosen:
        trades = "It seems to list trades or payments, which are added up as lots."
        return [trades] if table.lists_trades else []
    if table.unheaded.issuperset(table.headings):
        guesses = ", ".join(f"{heading} as {role}" for role, heading in roles.items())
        return [f"It has no headings, so these are guesses: {guesses}."]
    doubts = []
    used = {*roles.values(), columns.clues.get("side"), *table.unheaded}
    unused = [h for h in table.headings if h not in used and (table.cells[h] != "").any()]
    if AMOUNT.match(roles.get("units", "")) and "value" not in roles:
        doubts.append(
            f"The column {roles['units']} is read as units. If it is money, choose it as the value."
        )
    ticker = first(headed(table, "ticker"))
    if ticker in unused and roles["asset"] in headed(table, "name"):
        doubts.append(
            f"The lines are named by {roles['asset']}. If the prices go by {ticker}, choose that "
            "as the asset."
        )
    if shorts := [h for h in unused if re.search(r"(?i)\bshort (?:q|pos|shares|units|val)", h)]:
        doubts.append(
            f"The column {shorts[0]} is not read. Check that short positions are there, and "
            "negative."
        )
    if unused:
        doubts.append(f"These columns are not used: {some(unused)}.")
    return doubts


def _is_tidy(table: PositionTable, roles: dict[str, str]) -> bool:
    """It states its kinds, or has none of an export's columns, such as a price."""
    own = own_roles(table)
    if any(roles[role] != own.get(role) for role in ("asset", "kind") if role in roles):
        return False
    further = fields_of([h for h in table.headings if not known_columns({h: h})])
    states_kinds = own.get("kind", "").lower() == "kind"
    return (states_kinds or further <= {"identifier"}) and is_complete(table, own)


def columns_of(table: PositionTable, given: Mapping[str, str] | None) -> Columns:
    roles = _required(table) if given is None else _checked(given, table)
    found = {
        "name": first([h for h in worded(table, "name") if h != roles["asset"]]),
        "identifier": first([h for h in headed(table, "identifier") if h != roles["asset"]]),
        "price": first(headed(table, "price")),
        "par": first(numeric(table, "par")),
        "notional": first(numeric(table, "notional")),
        "share": first([*numeric(table, "weight"), *numeric(table, "share")]),
        "cost": first(headed(table, "cost")),
        "side": side_column(table),
        "value currency": value_currency_column(table, roles),
    }
    return Columns(
        roles=roles,
        clues={clue: heading for clue, heading in found.items() if heading is not None},
        tidy=_is_tidy(table, roles),
        chosen=given is not None,
    )
