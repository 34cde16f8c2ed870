"""A one-series model rolled through a schedule, or refitted to resampled days.

Every model built on it shares the result.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np
import pandas as pd

from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.forecast.rolling import estimates_key
from volcore.models.volatility.fit import GarchFit, Specified
from volcore.models.volatility.forecast import SeriesForecast
from volcore.models.volatility.running import FilteredWindows, filter_windows, simulate
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Flags, Floats, Ints
from volcore.utils.errors import InputError
from volcore.utils.memo import RESULTS


@dataclass(frozen=True)
class Series:
    """A request of one risk factor, with the model that is to be rolled through it."""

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


@dataclass(frozen=True)
class Margin:
    """One risk factor, with its estimate in every window."""

    series: Series
    estimates: Estimates

    def filter(self, block: slice) -> FilteredWindows:
        """One pass gives both a block's forecasts and the residuals for a second stage."""
        series = self.series
        params = self.estimates.values[block]
        windows = series.cut(block)
        return filter_windows(series.specification, windows, params, series.request.horizon, True)

    def table(self) -> pd.DataFrame:
        return self.estimates.table(list(self.series.specification.labels))


def roll_margins(spec: Specification, request: Request) -> list[Margin]:
    """One per risk factor. All their blocks share one queue, so no thread waits between them."""
    spec = spec.taking(request.regressors)
    blocks = request.schedule.blocks()
    each = [Series(spec, own) for own in request.by_risk_factor()]
    jobs = [
        (estimates_key(spec, series.request, block), partial(series.estimate, block))
        for series in each
        for block in blocks
    ]
    found = iter(RESULTS.get_each([(key, request.kept(key, job)) for key, job in jobs]))
    return [
        Margin(series, Estimates.join(list(islice(found, len(blocks)))).carrying())
        for series in each
    ]


@dataclass(frozen=True)
class Resampled:
    """A margin refitted to samples rebuilt from its resampled residuals; a row per resample.

    The residuals are the rebuilt sample's and then the original's, both under the new parameters. A
    second stage fitted to the first half therefore runs on through the original days, with its own
    target.
    """

    residuals: Floats
    forecast: SeriesForecast
    """For the period after the original returns."""
    failed: Flags
    centre: float
    """The mean of the original residuals, which was taken out before they were resampled."""

    @classmethod
    def from_picks(cls, model: Specified, request: Request, picks: Ints) -> "Resampled":
        """`picks[resample, day]` are the days whose residuals make up each sample of one series."""
        series = request.returns.iloc[:, 0]
        fit = GarchFit.estimated(model, series, request.regressors)
        horizon = request.horizon
        spec = fit.specification
        count, days = picks.shape
        if fit.status == "failed":
            raise InputError(
                f"The fit of {fit.model.label} to {series.name} failed, so it has no interval. "
                "Try another model."
            )
        original = np.tile(spec.rows(series, horizon, request.regressors), (count, 1, 1))
        rebuilt = original.copy()
        # Residuals that are a little too wide would compound into samples far wilder than the
        # fitted model.
        z = fit.residuals.to_numpy()
        spread = z.std() if spec.dist.unit_variance else 1.0
        shocks = ((z - z.mean()) / spread)[picks]
        rng = np.random.default_rng(picks[:, 0])
        returns, _ = simulate(spec, fit.values, shocks, fit.scale**2, original[0], rng)
        rebuilt[:, 0, :days] = returns
        samples = Windows(rebuilt, fitted=np.full(count, days), served=np.ones(count, np.int64))
        found = spec.estimate(samples)
        own = filter_windows(spec, samples, found.values, residuals=True)
        real = filter_windows(
            spec, samples.holding(original), found.values, horizon, residuals=True
        )
        residuals = np.hstack([own.residuals[:, :days], real.residuals[:, :days]])
        return cls(residuals, real.forecast, failed=found.status == FAILED, centre=float(z.mean()))

    @property
    def windows(self) -> Windows:
        count = len(self.residuals)
        days = self.residuals.shape[1] // 2
        return Windows(self.residuals[:, None], np.full(count, days), np.full(count, days + 1))

    @property
    def last_days(self) -> tuple[Ints, Ints]:
        """The owner and origin of each resample's one forecast."""
        return np.arange(len(self.residuals)), np.full(len(self.residuals), self.residuals.shape[1])
