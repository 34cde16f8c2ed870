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
from volcore.analysis.fund import Limit
from volcore.evaluation.scorecard import BASEL_DAYS, Scorecard
from volcore.utils.errors import InputError

MAX_LEFT_OUT = 0.05
"""The share of the portfolio that may lack prices while a limit can still be passed."""
SHOWN_PERIODS = 250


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


def trailing_breaches(card: Scorecard) -> pd.Series:
    """Breaches in the last `BASEL_DAYS` periods, as supervisors count them."""
    return card.breached.rolling(BASEL_DAYS).sum().dropna()


def _under(analysis: Analysis, limit: Limit) -> Analysis:
    window = max(analysis.settings.window, limit.least_window)
    if window > (count := len(analysis.returns)):
        raise InputError(f"It needs {window:,} returns, and there are {count:,}. Add dates.")
    return analysis.changed(level=limit.level, horizon=limit.horizon, window=window)


def _path(analysis: Analysis, limit: Limit, earlier: int) -> pd.Series:
    """The limit's figure on so many `earlier` closes, and then today."""
    analysis = _under(analysis, limit)
    if limit.counts:
        card = analysis.card(RECOMMENDED)
        if card.days >= BASEL_DAYS:
            return trailing_breaches(card).iloc[-earlier - 1 :]
        if card.breaches <= limit.most:
            raise InputError(f"The backtest has only {card.days} of its {BASEL_DAYS} periods.")
        return card.breached.cumsum().iloc[-1:]
    var = var_path(analysis, earlier)
    if limit.kind == "relative" and (comparison := Comparison.with_benchmark(analysis)):
        return (var / var_path(comparison.alone, earlier)).dropna()
    return analysis.money(var) if limit.kind == "amount" else var


def _use(analysis: Analysis, limit: Limit) -> Use:
    if limit.kind == "relative" and analysis.fund.benchmark is None:
        return Use(limit, State.NO_BENCHMARK)
    try:
        figure = float(_path(analysis, limit, earlier=0).iloc[-1])
    except InputError as error:
        return Use(limit, State.UNCHECKED, reason=f"{limit.name} cannot be checked. {error}")
    if figure > limit.most:
        return Use(limit, State.BREACHED, figure)
    if (share := analysis.portfolio.unpriced_share) > MAX_LEFT_OUT:
        reason = f"No limit can be passed while about {share:.0%} of the book is left out."
        return Use(limit, State.UNCHECKED, figure, reason)
    return Use(limit, State.WITHIN, figure)


def limit_uses(analysis: Analysis) -> list[Use]:
    return [_use(analysis, limit) for limit in analysis.fund.limits]


def reasons(uses: Sequence[Use]) -> list[str]:
    """Why limits cannot be checked."""
    return list(dict.fromkeys(use.reason for use in uses if use.reason))


def limit_warnings(analysis: Analysis, uses: Sequence[Use]) -> list[str]:
    """On the forecasts behind the limits that have a VaR, each once."""
    measured = [use.limit for use in uses if not (use.limit.counts or np.isnan(use.figure))]
    texts = (_under(analysis, limit).model_warnings(RECOMMENDED) for limit in measured)
    return list(dict.fromkeys(chain.from_iterable(texts)))


def limit_history(analysis: Analysis, uses: Sequence[Use]) -> pd.DataFrame:
    """A column for each limit that could be checked, in percent of it."""
    paths = [
        (100 * _path(analysis, use.limit, SHOWN_PERIODS) / use.limit.most).rename(use.limit.name)
        for use in uses
        if use.state in (State.WITHIN, State.BREACHED)
    ]
    return pd.concat(paths, axis=1, sort=True) if paths else pd.DataFrame()
