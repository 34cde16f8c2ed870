"""The log of daily runs, as a stored format: a row for each date of prices.

`var` and `es` are for the one period after `date`, in percent of `value`. A later run fills in
`realized`, the profit of that row's `positions` up to `outcome_date`. Where the administrator's
profit is given, `actual` has it for the same period.
"""

import io

import pandas as pd

from volcore.utils.errors import InputError

LOG_VERSION = 1
FIGURES = ["value", "level", "var", "es_level", "es", "var_20", "es_20", "realized"]
HEADINGS = [
    *("log_version", "date", "currency", "value", "unit", "level", "var", "es_level", "es"),
    *("var_20", "es_20", "outcome_date", "realized", "limits", "warnings", "positions"),
]
PROFITS = ["realized", "actual"]
DAMAGED = "The log is damaged: {}. Correct it, or restore a copy."


def is_log(content: bytes) -> bool:
    return content.removeprefix(b"\xef\xbb\xbf").startswith(b"log_version,")


def read_log(content: bytes) -> pd.DataFrame:
    """By date. Columns that a user has added are kept."""
    if not is_log(content):
        raise InputError(DAMAGED.format("it does not start with log_version"))
    try:
        log = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False, na_values=[""])
        versions = log["log_version"].astype(int)
    except ValueError as error:
        raise InputError(DAMAGED.format("its rows cannot be read")) from error
    if (versions > LOG_VERSION).any():
        raise InputError("A newer Volcore wrote this log. Update Volcore to read it.")
    if missing := [heading for heading in HEADINGS if heading not in log]:
        raise InputError(DAMAGED.format(f"it has no column {missing[0]}"))
    try:
        log = log.astype(dict.fromkeys(FIGURES, float))
        for heading in ("date", "outcome_date"):
            log[heading] = pd.to_datetime(log[heading], format="%Y-%m-%d")
    except ValueError as error:
        raise InputError(
            DAMAGED.format("a number or a date cannot be read (dates are written as 2024-01-31)")
        ) from error
    if log["date"].hasnans or not log["date"].is_unique:
        raise InputError(DAMAGED.format("a date is missing or repeated"))
    return log.set_index("date").sort_index()


def log_in_order(log: pd.DataFrame) -> pd.DataFrame:
    """As it is stored, with the version first."""
    flat = log.sort_index().rename_axis("date").reset_index()
    added = [heading for heading in flat if heading not in HEADINGS]
    return flat[[*HEADINGS, *added]].set_index("log_version")


def logged_figures(log: pd.DataFrame) -> pd.DataFrame:
    """The rows that have an outcome, by its date, with a column for each level of VaR and ES."""
    done = log.dropna(subset=["outcome_date", "realized"]).set_index("outcome_date")
    if done.empty:
        raise InputError(
            "No row of the log has an outcome yet. Each run fills in the outcome of the previous "
            "run."
        )
    done = done[~done.index.duplicated(keep="last")]
    columns = {key: pd.to_numeric(own, "coerce") for key, own in done.filter(PROFITS).items()}
    for measure, levels in (("var", "level"), ("es", "es_level")):
        for level in sorted(done[levels].dropna().unique()):
            columns[f"{measure}_{100 * level:g}_long"] = done[measure][done[levels] == level]
    return pd.DataFrame(columns).rename_axis("date")
