"""A day's figures for the record, and the outcomes of the days before."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import Use, limit_uses, under
from volcore.analysis.record import Row
from volcore.analysis.trades import with_weights
from volcore.data.calendar import by_day
from volcore.data.files.forecasts import read_figures
from volcore.data.files.log import LOG_VERSION
from volcore.data.files.options import ReadOptions
from volcore.data.holdings import checked_holdings, records
from volcore.data.returns import MIN_SAMPLE
from volcore.utils.errors import InputError, day_text, require_side
from volcore.utils.names import some
from volcore.utils.notices import PortfolioWarning, warn_as

NO_CURRENCY = "XXX"
"""The ISO code for that."""
MAX_OPEN = 30
"""The rows whose outcome is still looked for. That of a halted share never comes."""
ROWS_AFTER = 10
"""The closes after a day that its outcome is judged by."""


def last_close(analysis: Analysis) -> pd.Timestamp:
    if not isinstance(day := analysis.returns.index[-1], pd.Timestamp):
        raise InputError(
            "A daily record needs dates, and these prices have none. Add a date column."
        )
    return day


def days_row(analysis: Analysis, uses: Sequence[Use]) -> Row:
    s = analysis.settings
    day, month = (analysis.changed(horizon=horizon).risk(RECOMMENDED) for horizon in (1, 20))
    held = analysis.portfolio.as_weights().drop(columns="group")
    held["weight"] *= require_side(s.side)
    counting = [use.limit for use in uses if use.limit.counts and not math.isnan(use.figure)]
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
        "levels": {
            str(one.level): under(analysis, one)[0].risk(RECOMMENDED).var for one in counting
        },
    }


def positions_in(cell: object) -> pd.DataFrame:
    try:
        return checked_holdings(pd.DataFrame(json.loads(str(cell))))
    except (ValueError, TypeError) as error:
        raise InputError("The positions recorded for that day are damaged.") from error


def open_rows(log: pd.DataFrame) -> pd.DataFrame:
    """Those without an outcome, and the latest outcome, whose closes may have been provisional."""
    return log[log["realized"].isna() | (log["outcome_date"] >= log.index.max())].tail(MAX_OPEN)


def _outcome(analysis: Analysis, day: pd.Timestamp, row: pd.Series) -> Row:
    """The first period after `day`, and the profit in it of the positions as they were logged."""
    positions = positions_in(row["positions"])
    closes = analysis.returns.index
    end = closes[closes > day][:ROWS_AFTER][-1]
    market = replace(analysis.market, assets=None, end=end.date())
    if missing := [name for name in positions["priced_by"].dropna() if name not in market.table]:
        raise InputError(f"There are no prices of {missing[0]}.")

    # The portfolio is rebuilt in the currency of that day's row, which may since have changed.
    currency = row["currency"]
    if positions["currency"].isna().all():  # plain weights, which were not converted
        currency = positions["currency"] = NO_CURRENCY
        market = replace(market, currencies={})
    held = positions.assign(date=day)
    then = with_weights(replace(analysis, market=market), held, row["value"], currency).portfolio
    days = then.returns.index
    if not days[0] <= day < days[-1]:
        raise InputError("The prices do not cover the period after that day.")
    if not (outcome := then.closes and then.closes.first_outcome()):
        return {}
    following, realized = outcome
    doubted = {move.day for move in then.market.extreme_moves if move.in_doubt}
    if following in doubted or any(day < one < following for one in then.market.absent_days):
        return {}
    return {"outcome_date": following, "realized": realized}


def with_outcomes(analysis: Analysis) -> Analysis:
    """With those that the prices now give, pending in its record."""
    record = analysis.fund.record
    assert record
    today = last_close(analysis)
    pending = dict(record.pending)
    log = record.table(2 * MAX_OPEN, until=today)
    for day in open_rows(log).index:
        row = log.loc[day]
        if day == today or row["outcome_date"] > today:
            continue
        try:
            outcome = _outcome(analysis, day, row)
        except InputError as error:
            if day in log.index[-ROWS_AFTER:]:
                left = f"The P&L of the positions held on {day_text(day)} is not known. {error}"
                warn_as(PortfolioWarning, left)
            continue
        if outcome and not math.isclose(outcome["realized"], row["realized"], abs_tol=1e-9):
            pending[day] = pending.get(day, {}) | outcome
    return replace(analysis, fund=replace(analysis.fund, record=replace(record, pending=pending)))


def record_day(analysis: Analysis, version: int) -> int:
    """For the dashboard, which writes no files. Returns the day's revision."""
    analysis = with_outcomes(analysis)
    record = analysis.fund.record
    assert record
    return record.write(last_close(analysis), days_row(analysis, limit_uses(analysis)), version)[0]


def read_profits(name: str, content: bytes) -> dict[pd.Timestamp, float]:
    """The administrator's, in money, by the day on which each was made."""
    table = read_figures(name, content, ReadOptions()).table
    if not isinstance(table.index, pd.DatetimeIndex) or table.shape[1] != 1:
        raise InputError(
            f"{name} must have a column of dates, and one of each day's profit in money. "
            f"It has: {some([table.index.name, *table])}."
        )
    profits = by_day(table, "profits").iloc[:, 0].dropna()
    if len(profits) >= MIN_SAMPLE and (profits > 0).all():
        raise InputError(
            f"{name} has no day with a loss. Give each day's profit, not the fund's value."
        )
    return dict(zip(profits.index, profits.tolist(), strict=True))
