"""The past, replayed on today's positions: crises, the worst stretches and the stressed VaR."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.data.synchrony import horizon_factor
from volcore.models.historical import Historical
from volcore.portfolio.replay import Replay
from volcore.risk.roll import roll
from volcore.utils.errors import InputError, require_side
from volcore.utils.notices import muted


class Crisis(NamedTuple):
    name: str
    start: date
    end: date


CRISES = {
    "1987": Crisis("October 1987", date(1987, 10, 13), date(1987, 10, 20)),
    "dot-com": Crisis("Dot-com fall", date(2000, 3, 24), date(2002, 10, 9)),
    "2008": Crisis("Autumn 2008", date(2008, 9, 12), date(2008, 11, 20)),
    "2011": Crisis("August 2011", date(2011, 7, 22), date(2011, 8, 10)),
    "franc": Crisis("Swiss franc, 2015", date(2015, 1, 14), date(2015, 1, 16)),
    "brexit": Crisis("Brexit vote", date(2016, 6, 23), date(2016, 6, 27)),
    "2020": Crisis("March 2020", date(2020, 2, 19), date(2020, 3, 23)),
    "2022": Crisis("Rate rises of 2022", date(2022, 1, 3), date(2022, 10, 12)),
}


def replay_crisis(analysis: Analysis, crisis: Crisis) -> Replay:
    """On the chosen side, and with each position's effect in percent of the value."""
    found = analysis.portfolio.replay_details(crisis.start, crisis.end)
    profit = require_side(analysis.settings.side) * found.positions["profit"]
    positions = found.positions.assign(profit=profit)
    positions.insert(1, "effect", 100 * profit / analysis.portfolio.value)
    return replace(found, positions=analysis.in_currency(positions))


def crisis_replays(analysis: Analysis) -> dict[Crisis, Replay]:
    """Data without dates have none."""
    dated = isinstance(analysis.returns.index, pd.DatetimeIndex)
    return {crisis: replay_crisis(analysis, crisis) for crisis in CRISES.values() if dated}


WORST_DAYS = 10


def worst_days(analysis: Analysis, span: int = 1) -> pd.DataFrame:
    """The worst stretches of `span` rows for today's weights, by their last date. None overlap."""
    portfolio = analysis.portfolio
    parts = 100 * require_side(analysis.settings.side) * portfolio.past_pnl(span) / portfolio.value
    rows: list[int] = []
    for row in parts.sum(axis=1).to_numpy().argsort():
        if all(abs(row - taken) >= span for taken in rows):
            rows.append(row)
        if len(rows) == WORST_DAYS:
            break
    worst = parts.iloc[rows]
    effect = worst.sum(axis=1)
    columns = {"effect": effect, "profit": analysis.money(effect), "culprit": worst.idxmin(axis=1)}
    return analysis.in_currency(pd.DataFrame(columns).rename_axis([worst.index.name or "date"]))


STRESSED_WINDOW = 250


def var_of_each_window(analysis: Analysis) -> pd.Series:
    """Historical VaR by each window's last date, scaled to the horizon.

    The highest is the stressed VaR.
    """
    s = analysis.settings
    profit = analysis.past_pnl
    if len(profit) <= STRESSED_WINDOW:
        raise InputError(
            f"Stressed VaR needs more than {STRESSED_WINDOW} returns, and there are "
            f"{len(profit)}. Add older prices."
        )
    scale = np.sqrt(s.horizon) * horizon_factor(profit.to_numpy(), s.horizon)
    if (payoff := analysis.portfolio.payoff).has_options:  # their profit does not scale
        moves = scale * payoff.reversion(s.horizon) * analysis.returns
        profit, scale = analysis.pnl(moves, s.horizon).sum(axis=1), 1.0
    with muted():
        run = roll(Historical(), profit, STRESSED_WINDOW)
    values = scale * np.append(run.var(s.level), run.next_day.var(s.level))
    # Many windows share their worst days, and rounding must not decide which comes first.
    return pd.Series(values.round(9), profit.index[STRESSED_WINDOW - 1 :])
