"""A one-series model rolled through a schedule. Every model built on it shares the result."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats
from volcore.base.memo import RESULTS, digest
from volcore.base.work import each_portion
from volcore.estimation.maximise import Estimates, refit_and_forecast
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.volatility.parts import Filtered, Parts


class Outlook(NamedTuple):
    """A row per forecast."""

    means: Floats
    variances: Floats
    shapes: Floats


@dataclass(frozen=True)
class Margin:
    parts: Parts
    schedule: Schedule
    rows: Floats
    estimates: Estimates
    means: Floats
    """`[forecast, days ahead]`"""
    variances: Floats

    def filter(self, block: slice) -> tuple[Windows, Filtered]:
        """A block's windows, with their residuals under each window's own estimate."""
        windows = self.schedule.cut(self.rows, block, 1)
        return windows, self.parts.filter(windows, self.estimates.values[block], residuals=True)

    def shapes(self, block: slice = slice(None)) -> Floats:
        """The distribution's parameters, a row per refit."""
        return self.parts.shapes(self.estimates.values[block])

    def outlook(self, rows: slice = slice(None)) -> Outlook:
        refits = np.arange(len(self.means))[rows] // self.schedule.refit_every
        return Outlook(self.means[rows], self.variances[rows], self.shapes()[refits])


def roll_margin(parts: Parts, series: pd.Series, schedule: Schedule, horizon: int) -> Margin:
    key = (parts, digest(series), schedule)

    def compute() -> Margin:
        rows = parts.rows(series, horizon)
        estimates, done = refit_and_forecast(
            key,
            schedule.blocks(),
            lambda block: schedule.cut(rows, block, horizon),
            parts.estimate,
            lambda _, windows, params: parts.filter(windows, params, horizon),
        )
        means, variances = (
            np.concatenate([d.means for d in done]),
            np.concatenate([d.variances for d in done]),
        )
        return Margin(parts, schedule, rows, estimates, means, variances)

    return RESULTS.get(("margin", key, horizon), compute)


def roll_margins(parts: Parts, request: Request) -> list[Margin]:
    return each_portion(
        list(request.returns.columns),
        lambda asset: roll_margin(parts, request.returns[asset], request.schedule, request.horizon),
        lambda asset: f"volatility of {asset}",
    )


def with_margin_status(estimates: Estimates, margins: list[Margin]) -> Estimates:
    """A two-stage estimate is only as good as its worst stage."""
    return replace(
        estimates, status=np.max([estimates.status, *(m.estimates.status for m in margins)], axis=0)
    )


class Standardised(NamedTuple):
    """A block's windows, and for each asset its `[window, day]` or `[window, parameter]`."""

    windows: Windows
    residuals: list[Floats]
    shapes: list[Floats]
    sigmas: list[Floats]


def standardise(margins: list[Margin], block: slice) -> Standardised:
    """What a second stage is fitted to."""
    windows, filtered = zip(*(margin.filter(block) for margin in margins), strict=True)
    shapes = [margin.shapes(block) for margin in margins]
    return Standardised(
        windows[0], [f.residuals for f in filtered], shapes, [f.sigmas for f in filtered]
    )
