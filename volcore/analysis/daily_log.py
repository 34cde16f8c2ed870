"""Adding a day's figures to the log, and the outcomes of the days before."""

import json
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import with_weights
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import Use
from volcore.data.files.log import HEADINGS, LOG_VERSION
from volcore.data.holdings import checked_holdings, records
from volcore.utils.errors import InputError, day_text, require_side
from volcore.utils.notices import PortfolioWarning, warn_as

NO_CURRENCY = "XXX"
"""The ISO code for that."""
MAX_OPEN = 30
"""The rows whose outcome is still looked for. That of a halted share never comes."""


def _row(analysis: Analysis, uses: Sequence[Use]) -> dict[str, object]:
    s = analysis.settings
    day, month = (analysis.changed(horizon=horizon).risk(RECOMMENDED) for horizon in (1, 20))
    held = analysis.portfolio.as_weights().drop(columns="group")
    held["weight"] *= require_side(s.side)
    return {
        "log_version": LOG_VERSION,
        "currency": analysis.currency,
        "value": analysis.portfolio.value,
        "unit": "percent of value",
        "level": s.level,
        "var": day.var,
        "es_level": s.es_level,
        "es": day.es,
        "var_20": month.var,
        "es_20": month.es,
        "limits": "; ".join(f"{use.limit.name}: {use.state}" for use in uses),
        "warnings": " ".join(analysis.status.problems),
        "positions": json.dumps(records(held), ensure_ascii=False),
    }


def positions_in(cell: object) -> pd.DataFrame:
    try:
        return checked_holdings(pd.DataFrame(json.loads(str(cell))))
    except (ValueError, TypeError) as error:
        raise InputError("Its positions are damaged.") from error


def open_rows(log: pd.DataFrame) -> pd.DataFrame:
    """Those without an outcome, and the latest outcome, whose closes may have come in late."""
    return log[log["realized"].isna() | (log["outcome_date"] >= log.index.max())].tail(MAX_OPEN)


def _outcome(analysis: Analysis, day: pd.Timestamp, row: pd.Series) -> dict[Hashable, object]:
    """The first period after `day`, and the profit in it of the positions as they were logged."""
    positions = positions_in(row["positions"])
    market = replace(analysis.market, assets=None)
    if missing := [name for name in positions["priced_by"].dropna() if name not in market.table]:
        raise InputError(f"There are no prices of {missing[0]}.")

    # The portfolio is rebuilt in the currency of that day's row, which may since have changed.
    currency = row["currency"]
    if positions["currency"].isna().all():  # plain weights, which were not converted
        currency = positions["currency"] = NO_CURRENCY
        market = replace(market, currencies={})
    held = positions.assign(date=day)
    then = with_weights(replace(analysis, market=market), held, row["value"], currency)
    days = then.returns.index
    if not days[0] <= day < days[-1]:
        raise InputError("The prices do not cover the period after it.")
    outcome = then.portfolio.closes and then.portfolio.closes.first_outcome()
    return dict(zip(("outcome_date", "realized"), outcome, strict=True)) if outcome else {}


def updated_log(log: pd.DataFrame | None, analysis: Analysis, uses: Sequence[Use]) -> pd.DataFrame:
    """A rerun replaces its own row, but no forecast is changed once its outcome is known."""
    today = analysis.returns.index[-1]
    if not isinstance(today, pd.Timestamp):
        raise InputError("A daily run needs dates, and these prices have none. Add a date column.")
    rows = {}
    if log is not None:
        rows = log.to_dict("index")
        for day in open_rows(log[log.index <= today]).index:
            if day == today or rows[day]["outcome_date"] > today:
                continue
            try:
                rows[day] |= _outcome(analysis, day, log.loc[day])
            except InputError as error:
                left = f"The log's row of {day_text(day)} is left as it is. {error}"
                warn_as(PortfolioWarning, left)
    if pd.isna(rows.get(today, {}).get("realized")):
        rows[today] = rows.get(today, {}) | _row(analysis, uses)
    table = pd.DataFrame.from_dict(rows, orient="index")
    table = table.reindex(columns=list(dict.fromkeys([*table, *HEADINGS]))).drop(columns="date")
    return table.assign(outcome_date=pd.to_datetime(table["outcome_date"]))


def logged_exposures(log: pd.DataFrame | None) -> dict[pd.Timestamp, dict[Hashable, float]]:
    """In money, by date and position."""
    found = {}
    for day, value, cell in () if log is None else log[["value", "positions"]].itertuples():
        with suppress(ValueError, TypeError, KeyError, AttributeError):  # it is named when needed
            found[day] = {one["asset"]: value * one.get("weight", 0) for one in json.loads(cell)}
    return found
