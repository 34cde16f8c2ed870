"""A one-series model rolled through a schedule. Every model built on it shares the result."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.base.memo import RESULTS
from volcore.estimation.maximise import Estimates
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.forecast.rolling import estimates_key
from volcore.volatility.outlook import Outlook, Past
from volcore.volatility.parts import Filtered, Parts


@dataclass(frozen=True)
class Margin:
    parts: Parts
    request: Request
    rows: Floats
    estimates: Estimates

    @property
    def schedule(self) -> Schedule:
        return self.request.schedule

    def filter(self, block: slice, residuals: bool = True) -> "FilteredBlock":
        """A block's windows, each under its own estimate."""
        horizon = self.request.horizon
        windows = _cut(self.request, self.rows, block, horizon)
        found = self.parts.filter(windows, self.estimates.values[block], horizon, residuals)
        return FilteredBlock(self, block, windows, found)

    def table(self) -> pd.DataFrame:
        return self.estimates.table(list(self.parts.labels))

    def past(self, forecast: int) -> Past:
        schedule = self.schedule
        refit = forecast // schedule.refit_every
        start = int(schedule.starts[refit])
        day = schedule.window + forecast
        window = self.rows[:, start : day + self.request.horizon].copy()
        if self.request.restatement:
            window[0, : day - start] = self.request.restatement.past(start, day)
        return Past(window, fitted=int(schedule.refits[refit]) - start, origin=day - start)


class FilteredBlock(NamedTuple):
    """One pass gives both the forecasts and the residuals that a second stage is fitted to."""

    margin: Margin
    block: slice
    windows: Windows
    found: Filtered

    @property
    def shapes(self) -> Floats:
        """The distribution's parameters, a row per refit."""
        return self.margin.parts.shapes(self.margin.estimates.values[self.block])

    def outlook(self, rows: slice) -> Outlook:
        """For some of its forecasts, by their place among all."""
        margin = self.margin
        first = margin.schedule.forecast_rows(self.block).start
        own = slice(rows.start - first, rows.stop - first)
        refits = np.arange(rows.start, rows.stop) // margin.schedule.refit_every
        return Outlook(
            parts=margin.parts,
            params=margin.estimates.values[refits],
            means=self.found.means[own],
            variances=self.found.variances[own],
            past=lambda row: margin.past(rows.start + row),
        )


def _cut(request: Request, rows: Floats, block: slice, ahead: int) -> Windows:
    schedule = request.schedule
    return request.restated(schedule.cut(rows, block, ahead), schedule.starts[block])


def _estimate(parts: Parts, request: Request, rows: Floats, block: slice) -> Estimates:
    return parts.estimate(_cut(request, rows, block, ahead=1))


def roll_margins(parts: Parts, request: Request) -> list[Margin]:
    """One for each market. All their blocks share one queue, so no thread waits between them."""
    blocks = request.schedule.blocks()
    markets = [
        (own, parts.rows(own.returns.iloc[:, 0], request.horizon)) for own in request.by_market()
    ]
    jobs = [
        (estimates_key(parts, own, block), partial(_estimate, parts, own, rows, block))
        for own, rows in markets
        for block in blocks
    ]
    found = iter(RESULTS.get_each(jobs))
    return [
        Margin(parts, own, rows, Estimates.join(list(islice(found, len(blocks)))).carrying())
        for own, rows in markets
    ]


def with_margin_status(estimates: Estimates, margins: list[Margin]) -> Estimates:
    """A two-stage estimate is only as good as its worst stage."""
    return replace(
        estimates, status=np.max([estimates.status, *(m.estimates.status for m in margins)], axis=0)
    )


class Standardised(NamedTuple):
    """A block of every asset, as a second stage takes it."""

    assets: list[FilteredBlock]

    @classmethod
    def of(cls, margins: list[Margin], block: slice) -> "Standardised":
        return cls([margin.filter(block) for margin in margins])

    @property
    def shocks(self) -> tuple[Windows, list[Floats], list[Floats]]:
        """The windows, and each asset's `residuals[window, day]` and shape parameters."""
        residuals = [asset.found.residuals for asset in self.assets]
        return self.assets[0].windows, residuals, [asset.shapes for asset in self.assets]

    @property
    def loglik(self) -> Floats:
        """The sum of the margins' own, for each window."""
        return floats(sum(a.margin.estimates.loglik[a.block] for a in self.assets))

    @property
    def log_sigmas(self) -> Floats:
        """The sum over the assets and each window's fitted days."""
        windows = self.assets[0].windows
        seen = np.arange(windows.values.shape[2]) < windows.fitted[:, None]
        logs = (np.log(np.where(seen, asset.found.sigmas, 1.0)) for asset in self.assets)
        return floats(sum(own.sum(axis=1) for own in logs))

    def outlooks(self, rows: slice) -> list[Outlook]:
        return [asset.outlook(rows) for asset in self.assets]
