"""Daily profit and VaR from a file, to be backtested: someone else's, or Volcore's own export."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from volcore.data.files.cells import read_cells
from volcore.data.files.log import is_log, logged_figures, read_log
from volcore.data.files.options import Account, ReadOptions, SeriesOptions
from volcore.data.files.reader import Reading, file_content, naming, side_by_side
from volcore.data.files.table import read_table
from volcore.data.inputs import FileSource
from volcore.data.vocabulary import folded, scale_in
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.notices import FileWarning, warn_as

FORMAT_VERSION = 3
"""Of Volcore's own table of forecasts. Version 1 has no `format_version`; version 2 adds that,
`horizon`, `period` and `unit`; version 3 adds `scored`.
"""
_EXPORTED = {"realized", "mean", "volatility", "pit", "warning"}
"""The headings that mark a table as Volcore's own."""
_NO_FIGURES = ["warning", "scored", "period", "unit", "format_version"]
ROLES = {"realized": "profit and loss", "var": "VaR", "es": "ES", "pit": "PIT"}
REQUIRED = ("realized", "var")
_LOSS = r"loss|verlust|perte|perdida|损失|損失"
_PROFIT = (
    r"p.?(&|n|and|/).?l(?![a-z])|^pl$|profit|gain|return"
    r"|ergebnis|gewinn|guv|resultat|损益|損益"
)
_LEVEL_COLUMN = r"(var.)?(conf(idence)?\.?(.?(level|interval))?|cl|level|alpha|konfidenz\w*)\W*"
_DAYS_COLUMN = r"(((var|time).)?horizon|holding.period|haltedauer)(\W*_?days?\W*)?"
_DAYS = r"(?<![\d.])(\d+)[ -]?(?:d|days?|bd|tage?)(?![a-z])"
MAX_DAYS = 30
"""In a VaR's heading. More is the length of its window."""
MAX_TERMS = 3
"""A column with more values than this is a series, such as an index's level, and states no term."""
_HEADINGS = {
    "es": r"(?<![a-z])(es|cvar|tvar|etl)(?![a-z])|shortfall",
    "var": r"(?<![a-z])var(?![a-z])|value.?at.?risk",
    "pit": r"^pit$",
    "realized": rf"{_PROFIT}|reali[sz]ed|actual|{_LOSS}",
}


class Terms(NamedTuple):
    """What a VaR is a VaR of. None is what nobody has said."""

    level: float | None = None
    side: str | None = None
    horizon: int | None = None


DEFAULT_LEVEL = 0.99
DEFAULT_SIDE = "long"


def _split(heading: str) -> tuple[str, str]:
    """The model and the rest. An export of several has headings such as "EWMA: var_99_long"."""
    model, _, rest = heading.rpartition(": ")
    return model, rest


def _as_level(number: float) -> float:
    """From a level or its tail, in percent or as a fraction: 95, 5, 0.95 or 0.05."""
    share = number / 100 if number >= 1 else number
    return round(max(share, 1 - share), 10)


def terms_in(heading: str) -> Terms:
    """As in var_95_short, VaR95, "VaR 5%" or "VaR 10d 99%". The horizon is in days."""
    _, name = _split(folded(heading))
    name = re.sub(r"\((9\d(?:\.\d+)?)%?,(?: |(?![59]\)))(\d+)\)", r" \1% \2d", name)  # VaR(95,1)
    name = re.sub(r"(?<=var)[ _]?(9\d)(\d)(?![\d.])", r" \1.\2", name)  # VaR975
    days = next((int(n) for n in re.findall(_DAYS, name) if 0 < int(n) <= MAX_DAYS), None)
    name = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(_DAYS, " ", name))
    level = None
    if high := re.search(r"(?<![\d.])(0\.9\d+|0\.0\d+(?! ?%)|[5-9]\d(\.\d+)?)(?![\d.%])", name):
        level = _as_level(float(high[1]))
    if percent := re.search(r"(?<![\d.])(\d\d?(\.\d+)?) ?%", name):
        level = _as_level(float(percent[1]) / 100)
    side = re.search(r"(?:_|% )(long|short)$", name)
    return Terms(level, side[1] if side else None, days)


def _agree(one: Terms, other: Terms) -> bool:
    return all(a is None or b is None or a == b for a, b in zip(one, other, strict=True))


def _constant(table: pd.DataFrame, pattern: str, var: str) -> float | None:
    """The one value of a column that states a term of this VaR, such as its level."""
    for heading in map(str, table):
        model, name = _split(folded(heading))
        if model in ("", _split(folded(var))[0]) and re.fullmatch(pattern, name):
            values = table[heading].dropna().unique()
            if not 0 < len(values) <= MAX_TERMS:
                continue
            if len(values) > 1:
                raise InputError(
                    f"the column {heading} has several values. Use a separate file for each value."
                )
            if values[0] > 0:
                return float(values[0])
    return None


def _weekdays_apart(index: pd.Index) -> float:
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return 1
    dates = index.to_numpy("datetime64[D]")
    return max(float(np.median(np.busday_count(dates[:-1], dates[1:]))), 1)


def _stated_terms(table: pd.DataFrame, roles: Mapping[str, str]) -> Terms:
    """By the headings, and by columns of levels and horizons."""
    var = roles["var"]
    level, side, days = terms_in(var)
    if level is None and 0 < (number := _constant(table, _LEVEL_COLUMN, var) or 0) < 100:
        level = _as_level(number)
    rows = _constant(table, "horizon", var)
    if rows is None and (span := days or _constant(table, _DAYS_COLUMN, var)):
        rows = span / _weekdays_apart(table.index)
    horizon = max(round(rows), 1) if rows else None
    return Terms(level, "short" if _holds_losses(roles["realized"]) else side, horizon)


def _holds_losses(heading: str) -> bool:
    name = folded(heading)
    return bool(re.search(_LOSS, name)) and not re.search(_PROFIT, name)


def settled_terms(stated: Terms, given: Terms) -> tuple[float, str, int, list[str]]:
    """The level, side and horizon: as given, else as the file states; and where those differ."""
    conflicts = [
        f"The file's {name} is {own}, but it is scored with {asked}, as you asked."
        for name, own, asked in zip(Terms._fields, stated, given, strict=True)
        if own is not None and asked is not None and own != asked
    ]
    level = given.level if given.level is not None else stated.level or DEFAULT_LEVEL
    horizon = given.horizon if given.horizon is not None else stated.horizon or 1
    return level, given.side or stated.side or DEFAULT_SIDE, horizon, conflicts


def _exported_figures(grid: pd.DataFrame) -> pd.DataFrame:
    """A grid with the dates and the figures alone. Several models' stand side by side."""
    table = grid.iloc[1:].set_axis(grid.iloc[0].to_list(), axis=1)
    if (pd.to_numeric(table.get("format_version", pd.Series()), "coerce") > FORMAT_VERSION).any():
        raise InputError("A newer Volcore wrote it. Update Volcore to read it.")
    if "scored" in table and (table["scored"] == "1").all():  # filtered, so that none overlap
        table["horizon"] = "1"
    table = table.drop(columns=_NO_FIGURES, errors="ignore").drop_duplicates()
    date = table.columns[0]
    if "model" in table and table["model"].nunique() > 1:
        if table.duplicated([date, "model"]).any():
            raise InputError("A model has two rows for one date. Export the forecasts again.")
        parts = [
            rows.drop(columns="model").set_index(date).add_prefix(f"{model}: ")
            for model, rows in table.groupby("model", sort=False)
        ]
        table = pd.concat(parts, axis=1, sort=False).fillna("").reset_index()
    table = table.drop(columns="model", errors="ignore")
    rows = [list(table.columns), *table.to_numpy().tolist()]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), dtype="str")


def _candidates(headings: list[str], role: str) -> list[str]:
    def role_in(heading: str) -> str | None:
        _, word = _split(folded(heading))
        return next((name for name in _HEADINGS if re.search(_HEADINGS[name], word)), None)

    return [heading for heading in headings if role_in(heading) == role]


def default_var(headings: list[str], given: Terms) -> str | None:
    """The one VaR column that fits the terms given, and then the default ones."""
    found = _candidates(headings, "var")
    for terms in (
        given,
        Terms(side=given.side or DEFAULT_SIDE),
        Terms(level=given.level or DEFAULT_LEVEL),
        Terms(horizon=given.horizon or 1),
    ):
        found = [heading for heading in found if _agree(terms_in(heading), terms)] or found
    return found[0] if len(found) == 1 else None


def companions(headings: list[str], role: str, var: str) -> list[str]:
    """The candidates for a role that belong with this VaR: its model's, at its level and side."""
    found = _candidates(headings, role)
    if len(found) > 1:
        found = [heading for heading in found if _split(heading)[0] == _split(var)[0]]
    if len(found) > 1:  # a column such as "Loss limit" or "Excess loss" stands beside the profit
        found = [heading for heading in found if not _holds_losses(heading)] or found
    return [h for h in found if role != "es" or _agree(terms_in(h), terms_in(var))]


def read_figures(name: str, content: bytes, options: ReadOptions) -> Reading:
    """Every column of numbers, as it stands."""
    account = Account()
    with naming(name):
        if is_log(content):
            figures = logged_figures(read_log(content))
        else:
            grid = read_cells(content, options, account)
            if _EXPORTED.issubset(grid.iloc[0]) and grid.iloc[0].is_unique:
                grid = _exported_figures(grid)
            grid = grid.replace(rf"(?i)^{_DAYS}$", r"\1", regex=True)  # a Horizon column of 10d
            every = replace(options, columns=None)
            table = read_table(grid, PurePath(name).stem, every, account, every_column=True)
            figures = side_by_side(table.series)
    return Reading(name, figures, holds_returns=False, account=account, options=options)


def _headings_by_role(
    headings: list[str], chosen: Mapping[str, str | None], given: Terms
) -> dict[str, str]:
    var = default_var(headings, given) if chosen.get("var") is None else chosen["var"]
    if var is None or var not in headings:
        offered = some(_candidates(headings, "var") or headings, 12)
        raise InputError(f"say which column is the VaR, out of {offered}.")
    roles = {}
    for role, word in ROLES.items():
        named = var if role == "var" else chosen.get(role)
        found = companions(headings, role, var) if named is None else [named]
        if len(found) == 1 and found[0] in headings:
            roles[role] = found[0]
        elif role in REQUIRED or named:
            raise InputError(f"say which column is the {word}, out of {some(headings, 12)}.")
    if len(set(roles.values())) < len(roles):
        raise InputError("one column is chosen for two roles. Choose a different one for each.")
    return roles


def _is_written_negative(losses: pd.Series, word: str) -> bool:
    """A few of the other sign are forecasts of a gain. Many are two conventions mixed."""
    negative = losses < 0
    if 0.1 < negative.mean() < 0.9:
        day = day_text(negative.idxmax())
        raise InputError(f"the {word} has both signs (negative on {day}). Give it one sign.")
    return bool(negative.mean() >= 0.9)


def assign_roles(
    reading: Reading, chosen: Mapping[str, str | None], given: Terms
) -> tuple[pd.DataFrame, Terms, list[str]]:
    """Columns realized, var, and es and pit if there are any, with losses positive; what the file
    says of that VaR; and what was done to get them.
    """
    notes = []
    with naming(reading.name):
        roles = _headings_by_role(list(reading.table.columns), chosen, given)
        table = pd.DataFrame({role: reading.table[heading] for role, heading in roles.items()})
        table = table.dropna(subset=list(REQUIRED))
        scales = {role: scale_in(heading) for role, heading in roles.items() if role != "pit"}
        for role in scales if len(set(scales.values())) > 1 else ():
            if scales[role] > 1:
                table[role] *= scales[role]
                notes.append(f"The column {roles[role]} is multiplied by {scales[role]:,}.")
        if table.empty:
            raise InputError("no date has both a profit and a VaR. Put them on the same rows.")
        if lost := len(reading.table) - len(table):
            notes.append(f"{lost:,} dates without both a profit and a VaR are left out.")
        for role in table.columns.intersection(["var", "es"]):
            if _is_written_negative(table[role], word := ROLES[role]):
                table[role] = -table[role]
                notes.append(f"The {word} is given as negative numbers, which are read as losses.")
        return table, _stated_terms(reading.table, roles), notes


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
        VaR and ES are positive losses, even if the file writes them as negative numbers, and
        `realized` is a profit, even if the file's column is headed as a loss.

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
    reading = read_figures(*file_content(source), ReadOptions.from_keywords(options))
    chosen = {"realized": realized, "var": var, "es": es, "pit": pit}
    for role, heading in chosen.items():
        if not isinstance(heading, str | None):
            raise InputError(
                f"{role} takes a column's heading. For series in memory, use backtest."
            )
    table, stated, notes = assign_roles(reading, chosen, Terms())
    if _holds_losses(_headings_by_role(list(reading.table.columns), chosen, Terms())["realized"]):
        table["realized"] *= -1
        if "pit" in table:
            table["pit"] = 1 - table["pit"]
        stated = stated._replace(side=None)
        notes.append(
            "Its outcomes are headed as losses, so their signs are reversed to give profits."
        )
    defaults = Terms(level=DEFAULT_LEVEL, side=DEFAULT_SIDE, horizon=1)
    for name, own, default in zip(Terms._fields, stated, defaults, strict=True):
        if own not in (None, default):
            notes.append(f"Its {name} is {own}, so give backtest {name}={own!r}.")
    warn_as(FileWarning, *reading.warnings, *(f"{reading.name}: {note}" for note in notes))
    return table
