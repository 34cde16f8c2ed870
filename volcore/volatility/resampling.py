"""A margin refitted to samples that are rebuilt from its resampled residuals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.base.arrays import Flags, Floats, Ints
from volcore.base.errors import InputError
from volcore.base.notices import muted
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Request
from volcore.volatility.outlook import Outlook, Past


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
    def of(cls, model: Any, series: pd.Series, picks: Ints, horizon: int) -> "Resampled":
        """`picks[resample, day]` are the days whose residuals make up each sample."""
        with muted():  # the request's returns have been checked
            fit = model.fit(series)
        parts, (count, days) = model._parts, picks.shape
        if fit.status == "failed":
            raise InputError(
                f"The fit of {model.label} to {series.name} failed, so it has no interval. "
                "Try another model."
            )
        original = np.tile(parts.rows(series, horizon), (count, 1, 1))
        rebuilt = original.copy()
        # Residuals that are a little too wide would compound into samples far wilder than the
        # fitted model.
        z = fit.residuals.to_numpy()
        shocks = ((z - z.mean()) / (z.std() if parts.dist.unit_variance else 1.0))[picks]
        rebuilt[:, 0, :days] = parts.simulate(
            fit.params.to_numpy(), shocks, fit._scale**2, original[0]
        )[0]
        samples = Windows(rebuilt, np.full(count, days), np.ones(count, np.int64))
        found = parts.estimate(samples)
        own = parts.filter(samples, found.values, residuals=True)
        real = parts.filter(samples.holding(original), found.values, horizon, residuals=True)
        residuals = np.hstack([own.residuals[:, :days], real.residuals[:, :days]])
        outlook = Outlook(
            parts=parts,
            params=found.values,
            means=real.means,
            variances=real.variances,
            past=lambda row: Past(original[row], fitted=days, origin=days),
        )
        return cls(residuals, outlook, found.status == FAILED, float(z.mean()))

    @property
    def windows(self) -> Windows:
        count, days = len(self.residuals), self.residuals.shape[1] // 2
        return Windows(self.residuals[:, None], np.full(count, days), np.full(count, days + 1))

    @property
    def last_days(self) -> tuple[Ints, Ints]:
        """The owner and origin of each resample's one forecast."""
        return np.arange(len(self.residuals)), np.full(len(self.residuals), self.residuals.shape[1])


def resample_margins(model: Any, request: Request, picks: Ints) -> tuple[list[Resampled], Flags]:
    """Every asset on the same days, and the resamples in which any of them failed."""
    margins = [
        Resampled.of(model, request.returns[asset], picks, request.horizon)
        for asset in request.returns
    ]
    return margins, np.logical_or.reduce([margin.failed for margin in margins])
