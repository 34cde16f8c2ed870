"""Someone else's daily profit and VaR, read from a file to be backtested."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd

from volcore.base.errors import InputError, day_text
from volcore.data.files.options import Account, ReadOptions, some
from volcore.data.files.reader import Reading, file_content, naming
from volcore.data.files.table import read_table
from volcore.data.files.vocabulary import folded

ROLES = {"realized": "profit and loss", "var": "VaR", "es": "ES", "pit": "PIT"}
REQUIRED = ("realized", "var")
_HEADINGS = {
    "es": r"(?<![a-z])(es|cvar|tvar|etl)(?![a-z])|shortfall",
    "var": r"(?<![a-z])var(?![a-z])|value.?at.?risk",
    "pit": r"^pit$",
    "realized": (
        r"p.?(&|n|and|/).?l(?![a-z])|^pl$|profit|reali[sz]ed"
        r"|actual|return|ergebnis|gewinn|resultat|损益|損益"
    ),
}


def candidates(headings: list[str], role: str) -> list[str]:
    def role_of(heading: str) -> str | None:
        return next(
            (name for name, pattern in _HEADINGS.items() if re.search(pattern, folded(heading))),
            None,
        )

    return [heading for heading in headings if role_of(heading) == role]


def read_figures(name: str, content: bytes, options: ReadOptions) -> Reading:
    """Every column of numbers, as it stands."""
    account = Account()
    with naming(name):
        table = read_table(
            content, PurePath(name).stem, replace(options, columns=None), account, every_column=True
        )
    return Reading(
        name,
        pd.concat(table.series, axis=1, sort=True).rename_axis("date"),
        False,
        account,
        options,
    )


def assign_roles(
    reading: Reading, chosen: Mapping[str, str | None]
) -> tuple[pd.DataFrame, list[str]]:
    """Columns realized, var, and es and pit if there are any, with losses positive; and what was
    done to get them.
    """
    headings, columns, notes = list(reading.table.columns), {}, []
    for role, word in ROLES.items():
        found = candidates(headings, role) if chosen.get(role) is None else [chosen[role] or ""]
        if len(found) == 1 and found[0] in headings:
            columns[role] = reading.table[found[0]]
        elif role in REQUIRED or chosen.get(role):
            raise InputError(
                f"{reading.name}: say which column is the {word}, out of {some(headings, 12)}."
            )
    if len({column.name for column in columns.values()}) < len(columns):
        raise InputError(
            f"{reading.name}: one column is chosen for two roles. Choose a different one for each."
        )
    table = pd.DataFrame(columns).dropna(subset=list(REQUIRED))
    if table.empty:
        raise InputError(
            f"{reading.name}: no date has both a profit and a VaR. Put them on the same rows."
        )
    if lost := len(reading.table) - len(table):
        notes.append(f"{lost:,} dates without both a profit and a VaR are left out.")
    for role in table.columns.intersection(["var", "es"]):
        negative = (table[role] < 0).mean()
        if 0.1 < negative < 0.9:
            day = day_text((table[role] < 0).idxmax())
            raise InputError(
                f"{reading.name}: the {ROLES[role]} has both signs (negative on {day}). "
                "Give it one sign."
            )
        if negative >= 0.9:
            table[role] = -table[role]
            notes.append(
                f"The {ROLES[role]} is given as negative numbers, which are read as losses."
            )
    return table, notes


def read_forecasts(
    source: Any,
    *,
    realized: str | None = None,
    var: str | None = None,
    es: str | None = None,
    pit: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A file's daily profit and VaR as the columns that `backtest` takes. VaR given as negative
    numbers is recognised.

    Name a column only if its heading does not say what it is. Other options are as for
    `read_prices`.
    """
    reading = read_figures(*file_content(source), ReadOptions(**options))
    table, notes = assign_roles(reading, {"realized": realized, "var": var, "es": es, "pit": pit})
    for note in [*reading.account.doubts, *notes]:
        warnings.warn(f"{reading.name}: {note}", stacklevel=2)
    return table
