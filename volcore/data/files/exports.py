"""Volcore's own table of forecasts, as a stored format.

Version 1 has no `format_version`. Version 2 adds that, `horizon`, `period` and `unit`.
"""

import pandas as pd

from volcore.utils.errors import InputError

FORMAT_VERSION = 2
_ALWAYS = {"realized", "mean", "volatility", "pit", "warning"}
_NO_FIGURES = ["warning", "period", "unit", "format_version"]


def is_export(grid: pd.DataFrame) -> bool:
    return _ALWAYS.issubset(grid.iloc[0]) and grid.iloc[0].is_unique


def figures_of_export(grid: pd.DataFrame) -> pd.DataFrame:
    """A grid with the dates and the figures alone. Several models' stand side by side."""
    table = grid.iloc[1:].set_axis(grid.iloc[0].to_list(), axis=1)
    if (pd.to_numeric(table.get("format_version", pd.Series()), "coerce") > FORMAT_VERSION).any():
        raise InputError("A newer Volcore wrote it. Update Volcore to read it.")
    table = table.drop(columns=_NO_FIGURES, errors="ignore")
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
