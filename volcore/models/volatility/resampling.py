"""A margin refitted to samples that are rebuilt from its resampled residuals."""

from dataclasses import dataclass

import numpy as np

from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.models.volatility.fit import GarchFit, Specified
from volcore.models.volatility.outlook import Outlook, SeenWindow
from volcore.models.volatility.running import filter_windows, simulate
from volcore.utils.arrays import Flags, Floats, Ints
from volcore.utils.errors import InputError


@dataclass(frozen=True)
class Resampled:
    """A row per resample.

    The residuals are the rebuilt sample's and then the original's, both under the new parameters. A
    second stage fitted to the first half therefore runs on through the original days, with its own
    target.
    """

    residuals: Floats
    outlook: Outlook
    """For the period after the original returns."""
    failed: Flags
    centre: float
    """The mean of the original residuals, which was taken out before they were resampled."""

    @classmethod
    def of(cls, model: Specified, request: Request, picks: Ints) -> "Resampled":
        """`picks[resample, day]` are the days whose residuals make up each sample of one market."""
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
        outlook = Outlook(
            specification=spec,
            params=found.values,
            ahead=real.ahead,
            past=lambda row: SeenWindow(original[row], fitted=days, origin=days),
        )
        return cls(residuals, outlook, failed=found.status == FAILED, centre=float(z.mean()))

    @property
    def windows(self) -> Windows:
        count = len(self.residuals)
        days = self.residuals.shape[1] // 2
        return Windows(self.residuals[:, None], np.full(count, days), np.full(count, days + 1))

    @property
    def last_days(self) -> tuple[Ints, Ints]:
        """The owner and origin of each resample's one forecast."""
        return np.arange(len(self.residuals)), np.full(len(self.residuals), self.residuals.shape[1])
