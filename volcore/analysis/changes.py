"""A fund's VaR beside that of an earlier close, with the holdings of then."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from volcore.analysis.analysis import Analysis, Risk
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.daily_log import positions_in
from volcore.analysis.splits import after_splits, stated
from volcore.analysis.trades import with_weights
from volcore.data.labels import to_moment
from volcore.data.matching import UnpricedError
from volcore.risk.explain import explained
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.notices import muted


class Past(NamedTuple):
    analysis: Analysis
    is_recorded: bool
    """False if nothing is known of its holdings, so that today's stand in."""


def at_close(analysis: Analysis, day: pd.Timestamp) -> Past:
    """The fund as it was held then, under today's settings and prices."""
    then = analysis.between(end=to_moment(day))
    holdings = analysis.fund.holdings
    if holdings is not None and holdings["date"].notna().any():
        held = holdings[holdings["date"] <= day]
        return Past(then.holding(held) if len(held) else then, is_recorded=bool(len(held)))
    if not (record := analysis.fund.record) or not isinstance(day, pd.Timestamp):
        return Past(then, is_recorded=False)

    statement = record.statement(day)
    reported = record.table(1, until=day).tail(1)
    if len(reported) and (not statement or statement[0] < reported.index[0]):  # a log's row
        row = reported.iloc[0]
        if (row["currency"] if pd.notna(row["currency"]) else "") != analysis.currency:
            return Past(then, is_recorded=False)
        held = positions_in(row["positions"]).assign(date=reported.index[0])
        return Past(with_weights(then, held, row["value"], analysis.currency), True)
    if not (study := stated(record, day)):
        return Past(then, is_recorded=False)
    market = replace(then.market, assets=study.prices.assets)
    then = replace(then, market=market).holding(study.fund.holdings)
    then = then.changed(value=study.settings.value, weights=study.settings.weights)
    return Past(after_splits(then, study.valuations), is_recorded=True)


def last_known(analysis: Analysis) -> pd.Timestamp:
    """The day of the last report before today's, or else the close before."""
    day: pd.Timestamp = analysis.returns.index[-2]
    if (record := analysis.fund.record) and isinstance(day, pd.Timestamp):
        reported = record.table(1, until=day).index[-1:]
        statement = record.statement(day)
        if len(reported) and not (statement and statement[0] > reported[0]):
            return pd.Timestamp(reported[0])
    return day


def change_in_money(analysis: Analysis, name: str) -> Risk | None:
    """Since the close before, with its trades. None if there was no forecast then."""
    try:
        with muted():
            earlier = at_close(analysis, analysis.returns.index[-2]).analysis
            before = earlier.risk(name)
    except InputError:
        return None
    now = analysis.risk(name)
    return Risk(
        var=analysis.money(now.var) - earlier.money(before.var),
        es=analysis.money(now.es) - earlier.money(before.es),
    )


class Change(NamedTuple):
    since: pd.Timestamp
    is_recorded: bool
    before: float
    after: float
    """Both are VaRs in money."""
    parts: pd.DataFrame
    """As `explain` gives them, the largest first."""
    reported: float | None
    """That earlier day's VaR in money as it was last reported, if it is of the same kind."""


def _reported(analysis: Analysis, day: pd.Timestamp) -> float | None:
    s, record = analysis.settings, analysis.fund.record
    if not (record and isinstance(day, pd.Timestamp) and (revisions := record.revisions(day))):
        return None
    _, version = record.statement(day) or (None, None)
    figures = next((one for one in revisions[::-1] if one.version == version), revisions[0]).figures
    var = figures.get({1: "var", 20: "var_20"}.get(s.horizon))
    is_alike = (figures["level"], figures.get("currency") or "") == (s.level, analysis.currency)
    return float(var * figures["value"] / 100) if var and is_alike else None


def change(analysis: Analysis, name: str, since: pd.Timestamp | None = None) -> Change:
    s = analysis.settings
    since = last_known(analysis) if since is None else since
    try:
        with muted():
            earlier, is_recorded = at_close(analysis, since)
            since = earlier.returns.index[-1]
            terms = earlier.forecaster, analysis.forecaster, s.level, s.side
            parts = explained(analysis.model(name), *terms, analysis.refit_every(name))
    except InputError as error:
        cause = str(error)
        if isinstance(error, UnpricedError) and error.reasons:
            cause = f"There are no prices of {some(list(error.reasons))}, which the fund held then."
        raise InputError(
            f"The VaR cannot be compared with that of {day_text(since)}. {cause}"
        ) from error
    sizes = parts.abs().sum(axis=1)
    parts = parts.loc[sizes[sizes > 0].sort_values(ascending=False).index]
    after = analysis.money(analysis.risk(name).var)
    before = after - float(parts.to_numpy().sum())
    reported = _reported(analysis, since) if name == RECOMMENDED else None
    return Change(since, is_recorded, before, after, analysis.in_currency(parts), reported)
