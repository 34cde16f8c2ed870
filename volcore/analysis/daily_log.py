"""Adding a day's figures to the log, and the outcomes of the days before."""

import json
from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import Use
from volcore.analysis.review import Review
from volcore.analysis.status import Status
from volcore.analysis.study import Study
from volcore.data.files.log import HEADINGS, LOG_VERSION
from volcore.data.holdings import checked_holdings, records
from volcore.portfolio.payoffs import STILL
from volcore.portfolio.portfolio import book_of
from volcore.utils.errors import InputError, day_text, require_side
from volcore.utils.notices import PortfolioWarning, caution, muted


def _row(review: Review, uses: Sequence[Use], status: Status) -> dict[str, object]:
    study = review.study
    s = review.settings
    day, month = (study.changed(horizon=horizon).risk(RECOMMENDED) for horizon in (1, 20))
    held = review.exposures.drop(columns="group")
    held["weight"] *= require_side(s.side)
    return {
        "log_version": LOG_VERSION,
        "currency": study.currency,
        "value": study.book.value,
        "unit": "percent of value",
        "level": s.level,
        "var": day.var,
        "es_level": s.shortfall_level,
        "es": day.es,
        "var_20": month.var,
        "es_20": month.es,
        "limits": "; ".join(f"{use.limit.name}: {use.state}" for use in uses),
        "warnings": " ".join(status.problems),
        "positions": json.dumps(records(held), ensure_ascii=False),
    }


def positions_in(cell: object) -> pd.DataFrame:
    try:
        return checked_holdings(pd.DataFrame(json.loads(str(cell))))
    except (ValueError, TypeError) as error:
        raise InputError("Its positions are damaged.") from error


def open_rows(log: pd.DataFrame) -> pd.DataFrame:
    """Those without an outcome, and the latest outcome, whose closes may have come in late."""
    return log[log["realized"].isna() | (log["outcome_date"] >= log.index.max())]


def _observed_returns(study: Study) -> pd.DataFrame:
    """A price that has stopped is kept, as in the book's value. A proxy's move is no outcome."""
    book = book_of(study.book)
    returns = study.returns.copy()
    for line, market in zip(book.lines, book.payoff.price, strict=True):
        if line.priced and market != STILL and book.borrowed is not None:
            returns.loc[book.borrowed[line.name], returns.columns[market]] = 0.0
    return returns


def _outcome(review: Review, day: pd.Timestamp, row: pd.Series) -> dict[Hashable, object]:
    """The first period after `day`, and the profit in it of the positions as they were logged."""
    positions = positions_in(row["positions"])
    needed = positions["priced_by"].dropna()
    if missing := [series for series in needed if series not in review.market.table]:
        raise InputError(f"There are no prices of {missing[0]}.")
    # The book is rebuilt in the currency of that day's row, which may since have changed.
    currency = row["currency"] if positions["currency"].notna().any() else None
    then = review.holding(positions, row["value"], currency).changed(side="long")
    every_series = replace(then.selection, assets=tuple(review.market.table.columns))
    with muted():
        study = replace(then, selection=every_series).study
    later = _observed_returns(study).loc[lambda returns: returns.index > day]
    if later.empty or day < study.returns.index[0]:
        raise InputError("The prices do not cover the period after it.")
    realized = float(study.effects(later.iloc[:1]).to_numpy().sum())
    return {"outcome_date": later.index[0], "realized": realized}


def updated(
    log: pd.DataFrame | None, review: Review, uses: Sequence[Use], status: Status
) -> pd.DataFrame:
    """A rerun replaces its own row, but no forecast is changed once its outcome is known."""
    today = review.study.returns.index[-1]
    if not isinstance(today, pd.Timestamp):
        raise InputError("A daily run needs dates, and these prices have none. Add a date column.")
    rows = {}
    if log is not None:
        rows = log.to_dict("index")
        for day in open_rows(log[log.index <= today]).index:
            if day == today or rows[day]["outcome_date"] > today:
                continue
            try:
                rows[day] |= _outcome(review, day, log.loc[day])
            except InputError as error:
                left = f"The log's row of {day_text(day)} is left as it is. {error}"
                caution(PortfolioWarning, left)
    if pd.isna(rows.get(today, {}).get("realized")):
        rows[today] = rows.get(today, {}) | _row(review, uses, status)
    table = pd.DataFrame.from_dict(rows, orient="index")
    table = table.reindex(columns=list(dict.fromkeys([*table, *HEADINGS]))).drop(columns="date")
    return table.assign(outcome_date=pd.to_datetime(table["outcome_date"]))
