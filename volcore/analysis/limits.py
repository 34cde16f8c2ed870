"""How much of each limit is used, today and over the last year. Every VaR is Recommended's."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.exposures import commitment, largest_position
from volcore.analysis.fund import Limit
from volcore.analysis.status import LateBenchmark
from volcore.data.calendar import rows_per_weekday
from volcore.data.period import DAY
from volcore.evaluation.scorecard import BASEL_DAYS
from volcore.forecast.contract import MAX_HORIZON
from volcore.utils.arrays import exceeds
from volcore.utils.errors import InputError
from volcore.utils.notices import Doubt

MAX_LEFT_OUT = 0.05
"""The notional, as a share of the value, that may be left out while a limit can still be passed."""
SHOWN_PERIODS = 250
MIN_ROWS = 0.9
"""The shortest horizon, in rows. Twenty business days are a little less than a month."""


class State(StrEnum):
    """The daily log stores the values, and JSON the names."""

    WITHIN = "✓ Within"
    BREACHED = "✗ Breached"
    UNCHECKED = "? Cannot be checked"
    NO_BENCHMARK = "Needs a benchmark"


class Use(NamedTuple):
    """How much of one limit is used today."""

    limit: Limit
    state: State
    figure: float = np.nan
    """In the limit's unit."""
    reason: str = ""

    @property
    def share(self) -> float:
        """In percent of the limit."""
        return 100 * self.figure / self.limit.most


def var_path(analysis: Analysis, earlier: int = SHOWN_PERIODS) -> pd.Series:
    """By the close at which each forecast was made, ending with the coming period's."""
    s = analysis.settings
    closes = analysis.returns.index
    run = analysis.recent(RECOMMENDED, earlier)
    coming = pd.Series([run.next_day.var(s.level, s.side)], closes[-1:])
    if not earlier:
        return coming
    past = run.var(s.level, s.side)
    made = closes[closes.get_indexer(past.index) - s.horizon]
    return pd.concat([past.set_axis(made), coming])


def _rows(analysis: Analysis, business_days: int) -> float:
    """So many business days, in rows of the data. A day is never more than a row of daily data."""
    pace = rows_per_weekday(analysis.returns.index)
    return 1.0 if business_days == 1 and analysis.period == DAY else business_days * pace


def under(analysis: Analysis, limit: Limit) -> tuple[Analysis, float]:
    """With the limit's terms, and the factor that takes its VaR from whole rows to its horizon."""
    window = max(analysis.settings.window, round(_rows(analysis, limit.least_window)))
    if window > (count := len(analysis.returns)):
        raise InputError(f"It needs {window:,} returns, and there are {count:,}. Add older prices.")
    rows = _rows(analysis, limit.horizon)
    if rows < MIN_ROWS or (limit.counts and rows != 1):
        raise InputError(
            f"Its horizon is {DAY.count(limit.horizon)}, which cannot be measured from "
            f"{analysis.period.of('returns')}. Use daily prices."
        )
    horizon = min(round(rows), MAX_HORIZON)
    changed = analysis.changed(level=limit.level, horizon=horizon, window=window)
    return changed, float(np.sqrt(rows / horizon))


def _breached(analysis: Analysis, limit: Limit) -> pd.DataFrame:
    """By period, for the VaR that was reported. The backtest stands in where none was.

    The administrator's profit has a column of its own, since the higher count is the one to report.
    """
    card = analysis.card(RECOMMENDED)
    if card.withheld:
        raise InputError(card.verdict)
    breached = card.breached.astype(float)
    record, last = analysis.fund.record, analysis.returns.index[-1]
    if not record or (days := record.outcomes(limit.level, last)).empty:
        return breached.to_frame()
    var = days.pop("var")
    reported = {key: exceeds(-own, var)[own.notna()].astype(float) for key, own in days.items()}
    realized = reported["realized"].combine_first(breached)
    return pd.DataFrame({key: own.combine_first(realized) for key, own in reported.items()})


def _path(analysis: Analysis, limit: Limit, earlier: int) -> pd.Series:
    """The limit's figure on so many `earlier` closes, and then today."""
    if limit.is_on_exposure:
        portfolio = analysis.portfolio
        figure = (
            largest_position(portfolio)[1] if limit.kind == "largest" else commitment(portfolio)
        )
        return pd.Series([figure], analysis.returns.index[-1:])

    analysis, scale = under(analysis, limit)
    if limit.counts:
        breached = _breached(analysis, limit)
        if len(breached) >= BASEL_DAYS:
            return breached.rolling(BASEL_DAYS).sum().max(axis=1).dropna().iloc[-earlier - 1 :]
        if breached.sum().max() <= limit.most:
            raise InputError(
                f"The backtest has only {len(breached)} of the {BASEL_DAYS} periods needed."
            )
        return breached.cumsum().max(axis=1).iloc[-1:]
    var = var_path(analysis, earlier)
    if limit.kind == "relative" and (comparison := Comparison.with_benchmark(analysis)):
        return (var / var_path(comparison.alone, earlier)).dropna()
    return scale * (analysis.money(var) if limit.kind == "amount" else var)


def limit_figure(analysis: Analysis, limit: Limit) -> float:
    return float(_path(analysis, limit, earlier=0).iloc[-1])


def _doubts(analysis: Analysis, limit: Limit) -> list[Doubt]:
    """Those about the positions, and about the days that the limit's figure rests on."""
    days = analysis.returns.index
    first = days[-1]
    if not limit.is_on_exposure:
        s = under(analysis, limit)[0].settings
        first = days[0] if s.expanding else days[-(s.window + limit.counts * BASEL_DAYS) :][0]
    doubts = [text for text in analysis.status.problems if isinstance(text, Doubt)]
    if limit.kind != "relative":
        doubts = [doubt for doubt in doubts if not isinstance(doubt, LateBenchmark)]
    return [doubt for doubt in doubts if doubt.day is None or doubt.day >= first]


def limit_use(analysis: Analysis, limit: Limit) -> Use:
    if limit.kind == "relative" and analysis.fund.benchmark is None:
        return Use(limit, State.NO_BENCHMARK)
    try:
        figure = limit_figure(analysis, limit)
    except InputError as error:
        return Use(limit, State.UNCHECKED, reason=f"{limit.name} cannot be checked. {error}")
    if figure > limit.most:
        return Use(limit, State.BREACHED, figure)
    if (share := analysis.portfolio.unpriced_share) > MAX_LEFT_OUT:
        size = f"a notional of {share:.0%} of the value" if share < np.inf else "an unknown amount"
        reason = f"No limit can be confirmed as met while {size} is left out."
        return Use(limit, State.UNCHECKED, figure, reason)
    if doubts := _doubts(analysis, limit):
        reason = f"No limit can be confirmed as met until this is resolved: {doubts[0]}"
        if doubts[0] in analysis.status.prices:  # which stands beside every figure already
            reason = "No limit can be confirmed as met while prices are stale or missing."
        return Use(limit, State.UNCHECKED, figure, reason)
    return Use(limit, State.WITHIN, figure)


def limit_uses(analysis: Analysis) -> list[Use]:
    return [limit_use(analysis, limit) for limit in analysis.fund.limits]


def reasons(uses: Sequence[Use]) -> list[str]:
    """Why limits cannot be checked."""
    return list(dict.fromkeys(use.reason for use in uses if use.reason))


def limit_warnings(analysis: Analysis, uses: Sequence[Use]) -> list[str]:
    """On the forecasts behind the limits that have a VaR, each once."""
    known = (use.limit for use in uses if not np.isnan(use.figure))
    measured = [limit for limit in known if not (limit.counts or limit.is_on_exposure)]
    texts = (under(analysis, limit)[0].model_warnings(RECOMMENDED) for limit in measured)
    return list(dict.fromkeys(chain.from_iterable(texts)))


def limit_history(analysis: Analysis, uses: Sequence[Use]) -> pd.DataFrame:
    """A column for each limit that has a figure, in percent of it."""
    paths = [
        (100 * _path(analysis, use.limit, SHOWN_PERIODS) / use.limit.most).rename(use.limit.name)
        for use in uses
        if not np.isnan(use.figure)
    ]
    return pd.concat(paths, axis=1, sort=True) if paths else pd.DataFrame()
