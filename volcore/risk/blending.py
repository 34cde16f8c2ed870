"""From the members' forecasts to a blend's."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Model
from volcore.models.blend import member_column, member_names
from volcore.portfolio.exposures import AsHeld, Exposures, Hedge
from volcore.portfolio.profit import Profit
from volcore.utils.arrays import Flags, Floats
from volcore.utils.work import each_portion, portion

_LEFT_OUT = "failed, so the other members carry on without it"


class Attempt(NamedTuple):
    """One model's forecasts, and those of them whose fit failed."""

    profit: Profit
    failed: Flags


def member_failures(profit: Profit) -> dict[str, Flags]:
    """Those of its flags that say that a blend's member was left out."""
    return {text: days for text, days in profit.flags.items() if text.endswith(_LEFT_OUT)}


def _weights(attempts: Sequence[Attempt]) -> Floats:
    """Equal among the members that were fitted. If none was, each has its last good estimate."""
    failed = np.array([attempt.failed for attempt in attempts])
    used = ~failed | failed.all(axis=0)
    return np.asarray(used / used.sum(axis=0))


def blended(
    members: Sequence[Model], attempt: Callable[[Model, Exposures], Attempt], exposures: Exposures
) -> Attempt:
    """The mean of what `attempt` gives for each member, leaving out those whose fit failed."""
    attempts = each_portion(members, lambda one: attempt(one, exposures), lambda one: one.label)
    weights = _weights(attempts)
    hedge_ratio = None
    if isinstance(exposures, Hedge):
        # Only one hedge can be held, so every member values the mean of their ratios.
        hedge_ratio = (weights * np.array([one.profit.hedge_ratio for one in attempts])).sum(axis=0)
        held = AsHeld(exposures.payoff, exposures.held(slice(None), hedge_ratio))
        with portion(1.0, 1.0):  # the estimates are remembered, so this takes no time
            attempts = [attempt(member, held) for member in members]
    profit = Profit.blend([one.profit for one in attempts], weights)
    left_out = {
        f"the fit of {name} {_LEFT_OUT}": weight == 0
        for name, weight in zip(member_names(members), weights, strict=True)
    }
    profit = replace(profit, hedge_ratio=hedge_ratio, flags=left_out | profit.flags)
    return Attempt(profit, failed=np.all([one.failed for one in attempts], axis=0))


def _daily(estimates: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """The row behind each forecast."""
    if len(estimates) == schedule.forecasts:
        return estimates
    return estimates.iloc[np.arange(schedule.forecasts) // schedule.refit_every]


def failed_days(estimates: pd.DataFrame, schedule: Schedule) -> Flags:
    """The forecasts whose refit failed."""
    return np.asarray(_daily(estimates, schedule)["status"] == "failed")


def blended_estimates(
    members: Sequence[Model], tables: Sequence[pd.DataFrame], schedule: Schedule
) -> pd.DataFrame:
    """The members' side by side. A blend has no likelihood, and fails only when they all do."""
    if len({len(table) for table in tables}) > 1:
        tables = [_daily(table, schedule) for table in tables]
    columns = {
        member_column(name, parameter): table[parameter].to_numpy()
        for name, table in zip(member_names(members), tables, strict=True)
        for parameter in table.columns.drop(["loglik", "status"])
    }
    statuses = np.array([table["status"] for table in tables])
    status = np.select(
        [(statuses == "failed").all(axis=0), (statuses == "boundary").any(axis=0)],
        ["failed", "boundary"],
        "converged",
    )
    return pd.DataFrame({**columns, "loglik": np.nan, "status": status})
