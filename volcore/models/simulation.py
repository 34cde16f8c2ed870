"""The window's days, redrawn whole, for a book that must be priced again in every scenario.

Each risk factor has an NGARCH volatility of its own. Only its response to falls is estimated, as
the mean of a few values under their likelihoods. So no fit can fail, a yield that stands still for
months does no harm, and the cost grows only in proportion to the factors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from volcore.estimation.compiler.jit import entry, helper
from volcore.forecast.contract import (
    MAX_ASSETS,
    Block,
    Consumer,
    Refitted,
    Request,
    Result,
    Scenarios,
    nothing_estimated,
)
from volcore.forecast.draws import sobol_normals, whole_paths
from volcore.forecast.moments import Moments, pieces
from volcore.forecast.rolling import forecast_each
from volcore.utils.arrays import Floats, Ints, floats, ints

REACTION = 0.1
PERSISTENCE = 0.975
"""These two were chosen by quantile loss, on books of shares, bonds and options."""
ASYMMETRIES = np.linspace(-1, 1, 5)
"""The shock, in standard deviations, that raises volatility least."""
MAX_SHOCK = 6.0
"""No shock raises volatility by more than one of this size."""
RUN = 8
NU = 6
"""Of the t likelihood by which the asymmetries are weighed."""
DOUBTS = np.exp(0.12 * special.ndtri((np.arange(4) + 0.5) / 4))
"""Tomorrow's volatility is itself uncertain, so each day is drawn at these multiples of it. That
also smooths the tail, which rests on a few days.
"""
DOUBTS /= np.sqrt(np.square(DOUBTS).mean())


@helper
def _next_variance(variance: float, shock: float, asymmetry: float) -> float:
    """In units of the window's."""
    news = min(max(shock, -MAX_SHOCK), MAX_SHOCK) - asymmetry
    kept = PERSISTENCE + REACTION * (news * news - 1 - asymmetry * asymmetry)
    return 1 - PERSISTENCE + kept * variance


@entry
def _filter(days: Floats, asymmetries: Floats, variances: Floats, densities: Floats) -> None:
    """Turn `days[day, series]` into shocks, and `variances` into those of the day after.

    `densities[run, series]` get the product of a run of days' squared densities, to spare logs.
    """
    for day in range(len(days)):
        row, density = days[day], densities[day // RUN]
        for k in range(len(row)):
            variance = variances[k]
            shock = row[k] / math.sqrt(variance)
            density[k] /= variance * (1 + shock * shock / (NU - 2)) ** (NU + 1)
            variances[k] = _next_variance(variance, shock, asymmetries[k])
            row[k] = shock


@entry
def _walk(shocks: Floats, picks: Ints, asymmetry: float, variances: Floats, totals: Floats) -> None:
    """One factor's paths, from its `shocks[day]` and the days `picks[step, path]`."""
    for step in picks:
        for path in range(len(totals)):
            shock = shocks[step[path]]
            totals[path] += math.sqrt(variances[path]) * shock
            variances[path] = _next_variance(variances[path], shock, asymmetry)


class _Filtered(NamedTuple):
    """One window. The arrays have a row per factor."""

    shocks: Floats
    """By day, with a mean of 0 and a variance of 1."""
    asymmetries: Floats
    variances: Floats
    """Of the day after, as shares of the squared `sizes`."""
    sizes: Floats

    @classmethod
    def from_window(cls, window: Floats, picks: Ints | None = None) -> "_Filtered":
        """With `picks`, the shocks are those of a resample of the days."""
        factors = len(window)
        sizes = np.sqrt(np.square(window).mean(axis=1)) + 1e-150
        days = floats(window.T / sizes)

        tried = np.repeat(ASYMMETRIES, factors)
        densities = np.ones((len(days) // RUN + 1, len(tried)))
        _filter(floats(np.tile(days, len(ASYMMETRIES))), tried, np.ones(len(tried)), densities)
        logliks = np.log(densities).sum(axis=0) / 2
        asymmetries = ASYMMETRIES @ special.softmax(logliks.reshape(-1, factors), axis=0)

        variances = np.ones(factors)
        _filter(days, asymmetries, variances, np.ones((len(densities), factors)))
        shocks = (days if picks is None else days[picks]).T
        shocks = shocks - shocks.mean(axis=1, keepdims=True)
        spreads = shocks.std(axis=1) + 1e-150
        return cls(floats(shocks / spreads[:, None]), asymmetries, variances, sizes * spreads)

    def moments(self, horizon: int) -> tuple[Floats, Floats, Floats]:
        correlation = self.shocks @ self.shocks.T / self.shocks.shape[1]
        variances = 1 + (self.variances - 1) * PERSISTENCE ** np.arange(horizon)[:, None]
        sigmas = self.sizes * np.sqrt(variances)
        last_day = correlation * np.outer(sigmas[-1], sigmas[-1])
        return np.zeros(len(correlation)), correlation * (sigmas.T @ sigmas), last_day

    def draw(self, horizon: int, by_paths: bool, next_period: bool) -> Floats:
        if not by_paths:
            ahead = (PERSISTENCE ** np.arange(horizon)).sum() * (self.variances - 1) + horizon
            days = (self.sizes * np.sqrt(ahead))[:, None] * self.shocks
            return np.hstack([doubt * days for doubt in DOUBTS])

        factors, count = self.shocks.shape
        paths = whole_paths(factors, next_period)
        # By rank and not by date, so that a path meets much the same shocks on the next day.
        order = np.argsort(np.sign(self.shocks @ self.shocks[0]) @ self.shocks)
        picks = ints(order[_ranks(horizon, paths, count)])
        totals = np.zeros((factors, paths))
        for k, total in enumerate(totals):
            _walk(
                self.shocks[k], picks, self.asymmetries[k], np.full(paths, self.variances[k]), total
            )
        return self.sizes[:, None] * totals


@lru_cache(4)
def _ranks(horizon: int, paths: int, count: int) -> Ints:
    return ints(count * special.ndtr(sobol_normals(horizon, paths)))


class _Plain(NamedTuple):
    """The window as it was. Over several days, its spread grows with the root of their number."""

    window: Floats

    def moments(self, horizon: int) -> tuple[Floats, Floats, Floats]:
        covariance = np.atleast_2d(np.cov(self.window))
        return horizon * self.window.mean(axis=1), horizon * covariance, covariance

    def draw(self, horizon: int, by_paths: bool, next_period: bool) -> Floats:
        mean = self.window.mean(axis=1, keepdims=True)
        return floats(horizon * mean + math.sqrt(horizon) * (self.window - mean))


def _block(rows: slice, windows: Sequence[_Filtered | _Plain], request: Request) -> Block:
    horizon = request.horizon
    moments = Moments(*map(np.array, zip(*(one.moments(horizon) for one in windows), strict=True)))

    def draw(row: int, next_period: bool) -> Floats:
        return windows[row].draw(horizon, request.needs_paths, next_period)

    return Block(rows, moments, Scenarios(draw))


@dataclass(frozen=True)
class Simulation:
    filtered: bool = True
    label = "Simulation"
    max_assets = MAX_ASSETS
    _dependence_moves = False

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule.daily()
        prepare = _Filtered.from_window if self.filtered else _Plain

        def forecast(rows: slice) -> Result:
            windows = [prepare(request.series[:, days]) for days in schedule.windows[rows]]
            return consume(_block(rows, windows, request))

        # Each forecast holds its window's shocks too.
        blocks = pieces(schedule.forecasts, len(request.series), matrices=8, max_size=32)
        return nothing_estimated(schedule), forecast_each(
            request, blocks, forecast, lambda rows: rows
        )

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        """What is uncertain is which days the window happens to hold."""
        windows = [_Filtered.from_window(request.series, own) for own in picks]
        return Refitted(_block(slice(0, len(picks)), windows, request), np.zeros(len(picks), bool))
