"""Someone else's daily profit and VaR, read from a file to be backtested."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Unpack

import pandas as pd

from volcore.data.files.cells import read_cells
from volcore.data.files.exports import figures_of_export, is_export
from volcore.data.files.log import figures_of_log, is_log, read_log
from volcore.data.files.options import Account, ReadOptions, SeriesOptions
from volcore.data.files.reader import Reading, file_content, naming, side_by_side
from volcore.data.files.table import read_table
from volcore.data.files.terms import (
    USUAL_LEVEL,
    USUAL_SIDE,
    Terms,
    agree,
    model_of,
    stated_terms,
    terms_in,
    without_model,
)
from volcore.data.files.vocabulary import folded
from volcore.data.inputs import FileSource
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.notices import FileWarning, caution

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
        word = without_model(folded(heading))
        return next(
            (name for name, pattern in _HEADINGS.items() if re.search(pattern, word)),
            None,
        )

    return [heading for heading in headings if role_of(heading) == role]


def usual_var(headings: list[str], given: Terms) -> str | None:
    """The one VaR column that fits the terms given, and then the usual ones."""
    found = candidates(headings, "var")
    for terms in (
        given,
        Terms(side=given.side or USUAL_SIDE),
        Terms(level=given.level or USUAL_LEVEL),
    ):
        found = [heading for heading in found if agree(terms_in(heading), terms)] or found
    return found[0] if len(found) == 1 else None


def companions(headings: list[str], role: str, var: str) -> list[str]:
    """The candidates for a role that belong with this VaR: its model's, at its level and side."""
    found = candidates(headings, role)
    if len(found) > 1:
        found = [heading for heading in found if model_of(heading) == model_of(var)]
    return [h for h in found if role != "es" or agree(terms_in(h), terms_in(var))]


def read_figures(name: str, content: bytes, options: ReadOptions) -> Reading:
    """Every column of numbers, as it stands."""
    account = Account()
    with naming(name):
        if is_log(content):
            figures = figures_of_log(read_log(content))
        else:
            grid = read_cells(content, options, account)
            if is_export(grid):
                grid = figures_of_export(grid)
            every = replace(options, columns=None)
            table = read_table(grid, PurePath(name).stem, every, account, every_column=True)
            figures = side_by_side(table.series)
    return Reading(name, figures, holds_returns=False, account=account, options=options)


def _columns_by_role(
    reading: Reading, chosen: Mapping[str, str | None], var: str
) -> dict[str, pd.Series]:
    headings = list(reading.table.columns)
    columns = {}
    for role, word in ROLES.items():
        named = var if role == "var" else chosen.get(role)
        found = companions(headings, role, var) if named is None else [named]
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
    return columns


def _is_written_negative(losses: pd.Series, word: str, file_name: str) -> bool:
    """A few of the other sign are forecasts of a gain. Many are two conventions mixed."""
    negative = losses < 0
    if 0.1 < negative.mean() < 0.9:
        raise InputError(
            f"{file_name}: the {word} has both signs (negative on {day_text(negative.idxmax())}). "
            "Give it one sign."
        )
    return bool(negative.mean() >= 0.9)


def assign_roles(
    reading: Reading, chosen: Mapping[str, str | None], given: Terms
) -> tuple[pd.DataFrame, Terms, list[str]]:
    """Columns realized, var, and es and pit if there are any, with losses positive; what the file
    says of that VaR; and what was done to get them.
    """
    headings = list(reading.table.columns)
    var = usual_var(headings, given) if chosen.get("var") is None else chosen["var"]
    if var is None or var not in headings:
        offered = some(candidates(headings, "var") or headings, 12)
        raise InputError(f"{reading.name}: say which column is the VaR, out of {offered}.")
    table = pd.DataFrame(_columns_by_role(reading, chosen, var)).dropna(subset=list(REQUIRED))
    if table.empty:
        raise InputError(
            f"{reading.name}: no date has both a profit and a VaR. Put them on the same rows."
        )
    notes = []
    if lost := len(reading.table) - len(table):
        notes.append(f"{lost:,} dates without both a profit and a VaR are left out.")
    for role in table.columns.intersection(["var", "es"]):
        if _is_written_negative(table[role], ROLES[role], reading.name):
            table[role] = -table[role]
            notes.append(
                f"The {ROLES[role]} is given as negative numbers, which are read as losses."
            )
    return table, stated_terms(reading.table, var), notes


def read_forecasts(
    source: FileSource,
    *,
    realized: str | None = None,
    var: str | None = None,
    es: str | None = None,
    pit: str | None = None,
    **options: Unpack[SeriesOptions],
) -> pd.DataFrame:
    """Someone else's daily profit and VaR from a file, as the columns that `backtest` takes.

    Parameters
    ----------
    source
        A path or an open file, of any kind that `read_prices` takes. Each row has a date, the
        period's profit, and the VaR that was forecast for that period, in the same unit.
    realized, var, es, pit
        The heading of the profit, the VaR, the ES and the probability integral transform. Name a
        column only if its heading does not say what it is.
    **options
        As for `read_prices`.

    Returns
    -------
    DataFrame
        By date, in the file's unit: `realized`, `var`, and `es` and `pit` if the file has them.
        VaR and ES are positive losses, even if the file writes them as negative numbers.

    Warns
    -----
    FileWarning
        Of rows that are left out, of signs that are turned, and of a level, side or horizon that
        the file states and that is not `backtest`'s default.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Date,P&L,VaR\\n2024-01-30,1200,15000\\n2024-01-31,-18000,14500")
    >>> vc.read_forecasts(file)
                realized      var
    date
    2024-01-30    1200.0  15000.0
    2024-01-31  -18000.0  14500.0
    """
    reading = read_figures(*file_content(source), ReadOptions.of(options))
    chosen = {"realized": realized, "var": var, "es": es, "pit": pit}
    for role, heading in chosen.items():
        if not isinstance(heading, str | None):
            raise InputError(
                f"{role} takes a column's heading. For series in memory, use backtest."
            )
    table, stated, notes = assign_roles(reading, chosen, Terms())
    usual = Terms(level=USUAL_LEVEL, side=USUAL_SIDE, horizon=1)
    for name, own, default in zip(Terms._fields, stated, usual, strict=True):
        if own not in (None, default):
            notes.append(f"Its {name} is {own}, so give backtest {name}={own!r}.")
    caution(FileWarning, *reading.doubts, *(f"{reading.name}: {note}" for note in notes))
    return table
