"""A one-series model rolled through a schedule. Every model built on it shares the result."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.vector_math import log_sum
from volcore.estimation.maximise import Estimates
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.forecast.rolling import estimates_key
from volcore.models.volatility.outlook import Outlook, SeenWindow
from volcore.models.volatility.running import FilteredWindows, filter_windows
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Floats, Ints
from volcore.utils.memo import RESULTS


@dataclass(frozen=True)
class Series:
    """A request of one market, with the model that is to be rolled through it."""

    specification: Specification
    request: Request

    @cached_property
    def rows(self) -> Floats:
        request = self.request
        return self.specification.rows(
            request.returns.iloc[:, 0], request.horizon, request.regressors
        )

    def cut(self, block: slice) -> Windows:
        return self.request.windows(block, self.rows, ahead=self.request.horizon)

    def estimate(self, block: slice) -> Estimates:
        return self.specification.estimate(self.cut(block))

    def filter(
        self, block: slice, windows: Windows, params: Floats, residuals: bool = True
    ) -> "FilteredBlock":
        found = filter_windows(self.specification, windows, params, self.request.horizon, residuals)
        return FilteredBlock(self, block, windows, params, found)

    def past(self, forecast: int) -> SeenWindow:
        schedule = self.request.schedule
        refit = forecast // schedule.refit_every
        start = int(schedule.starts[refit])
        day = schedule.window + forecast
        window = self.rows[:, start : day + self.request.horizon].copy()
        if self.request.restatement:
            window[0, : day - start] = self.request.restatement.past(start, day)
        return SeenWindow(window, fitted=int(schedule.refits[refit]) - start, origin=day - start)


class FilteredBlock(NamedTuple):
    """One pass gives both the forecasts and the residuals that a second stage is fitted to."""

    series: Series
    block: slice
    windows: Windows
    params: Floats
    """A row per window."""
    found: FilteredWindows

    def outlook(self, rows: slice) -> Outlook:
        """For some of its forecasts, by their place among all."""
        series = self.series
        first = series.request.schedule.forecast_rows(self.block).start
        own = slice(rows.start - first, rows.stop - first)
        return Outlook(
            specification=series.specification,
            params=self.params[self.windows.owner[own]],
            ahead=self.found.ahead.take(own),
            past=lambda row: series.past(rows.start + row),
        )


@dataclass(frozen=True)
class Margin:
    """One market, with its estimate in every window."""

    series: Series
    estimates: Estimates

    def filter(self, block: slice) -> FilteredBlock:
        """A block's windows, each under its own estimate."""
        return self.series.filter(block, self.series.cut(block), self.estimates.values[block])

    def table(self) -> pd.DataFrame:
        return self.estimates.table(list(self.series.specification.labels))


def roll_margins(spec: Specification, request: Request) -> list[Margin]:
    """One for each market. All their blocks share one queue, so no thread waits between them."""
    spec = spec.taking(request.regressors)
    blocks = request.schedule.blocks()
    markets = [Series(spec, own) for own in request.by_market()]
    jobs = [
        (estimates_key(spec, series.request, block), partial(series.estimate, block))
        for series in markets
        for block in blocks
    ]
    found = iter(RESULTS.get_each(jobs))
    return [
        Margin(series, Estimates.join(list(islice(found, len(blocks)))).carrying())
        for series in markets
    ]


def with_margin_status(estimates: Estimates, margins: list[Margin]) -> Estimates:
    """A two-stage estimate is only as good as its worst stage."""
    statuses = [estimates.status, *(margin.estimates.status for margin in margins)]
    return replace(estimates, status=np.max(statuses, axis=0))


@entry
def _add_log_sums(sigmas: Floats, fitted: Ints, total: Floats) -> None:
    for w in range(fitted.size):
        total[w] += log_sum(sigmas[w], fitted[w])


class FirstStage(NamedTuple):
    """Every asset's margin, filtered through one block of windows: the standardised residuals that
    a second stage is fitted to, and the forecasts that it joins.
    """

    assets: list[FilteredBlock]
    loglik: Floats
    """The sum of the margins' own, for each window."""

    @classmethod
    def of(cls, margins: list[Margin], block: slice) -> "FirstStage":
        loglik = np.sum([margin.estimates.loglik[block] for margin in margins], axis=0)
        return cls([margin.filter(block) for margin in margins], loglik)

    @property
    def shocks(self) -> tuple[Windows, list[Floats], list[Floats]]:
        """The windows, and each asset's `residuals[window, day]` and shape parameters."""
        residuals = [asset.found.residuals for asset in self.assets]
        shapes = [asset.series.specification.shapes(asset.params) for asset in self.assets]
        return self.assets[0].windows, residuals, shapes

    @property
    def log_sigmas(self) -> Floats:
        """The sum over the assets and each window's fitted days."""
        total = np.zeros(len(self.assets[0].windows.fitted))
        for asset in self.assets:
            _add_log_sums(asset.found.sigmas, asset.windows.fitted, total)
        return total

    def outlooks(self, rows: slice) -> list[Outlook]:
        return [asset.outlook(rows) for asset in self.assets]
