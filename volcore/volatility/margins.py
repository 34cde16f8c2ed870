"""A one-series model rolled through a schedule. Every model built on it shares the result."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats
from volcore.base.memo import RESULTS
from volcore.base.work import each_portion
from volcore.estimation.maximise import Estimates, refit_and_forecast
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.volatility.outlook import Outlook, Past
from volcore.volatility.parts import Filtered, Parts


@dataclass(frozen=True)
class Margin:
    parts: Parts
    request: Request
    rows: Floats
    estimates: Estimates
    means: Floats
    """`[forecast, days ahead]`"""
    variances: Floats

    @property
    def schedule(self) -> Schedule:
        return self.request.schedule

    def filter(self, block: slice) -> tuple[Windows, Filtered]:
        """A block's windows, with their residuals under each window's own estimate."""
        windows = _cut(self.request, self.rows, block, ahead=1)
        return windows, self.parts.filter(windows, self.estimates.values[block], residuals=True)

    def shapes(self, block: slice) -> Floats:
        """The distribution's parameters, a row per refit."""
        return self.parts.shapes(self.estimates.values[block])

    def outlook(self, rows: slice) -> Outlook:
        forecasts = np.arange(len(self.means))[rows]
        return Outlook(
            parts=self.parts,
            params=self.estimates.values[forecasts // self.schedule.refit_every],
            means=self.means[rows],
            variances=self.variances[rows],
            past=lambda row: self._past(int(forecasts[row])),
        )

    def table(self) -> pd.DataFrame:
        return self.estimates.table(list(self.parts.labels))

    def _past(self, forecast: int) -> Past:
        schedule = self.schedule
        refit = forecast // schedule.refit_every
        start = int(schedule.starts[refit])
        day = schedule.window + forecast
        window = self.rows[:, start : day + self.request.horizon].copy()
        if self.request.restatement:
            window[0, : day - start] = self.request.restatement.past(start, day)
        return Past(window, fitted=int(schedule.refits[refit]) - start, origin=day - start)


def _cut(request: Request, rows: Floats, block: slice, ahead: int) -> Windows:
    schedule = request.schedule
    return request.restated(schedule.cut(rows, block, ahead), schedule.starts[block])


def _rolled(parts: Parts, request: Request) -> Margin:
    horizon = request.horizon
    rows = parts.rows(request.returns.iloc[:, 0], horizon)
    estimates, done = refit_and_forecast(
        (parts, request.key),
        request.schedule.blocks(),
        lambda block: _cut(request, rows, block, horizon),
        parts.estimate,
        lambda _, windows, params: parts.filter(windows, params, horizon),
    )
    means = np.concatenate([block.means for block in done])
    variances = np.concatenate([block.variances for block in done])
    return Margin(parts, request, rows, estimates, means, variances)


def roll_margin(parts: Parts, request: Request) -> Margin:
    """For a request of one series."""
    key = ("margin", parts, request.key, request.horizon)
    return RESULTS.get(key, lambda: _rolled(parts, request))


def roll_margins(parts: Parts, request: Request) -> list[Margin]:
    return each_portion(
        list(request.returns.columns),
        lambda asset: roll_margin(parts, request.of_market(asset)),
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
