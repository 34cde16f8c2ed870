"""Moving averages of past returns.

They have nothing to estimate, so they take in every day's return.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats
from volcore.base.errors import InputError
from volcore.base.work import in_parallel
from volcore.covariance.model import CovarianceModel, Result
from volcore.covariance.moments import Moments, pieces
from volcore.forecast.contract import Request, nothing_estimated


class _Average(CovarianceModel):
    @abstractmethod
    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        """The mean and covariance that `window[asset, day]` forecasts."""

    def _sweep(
        self, request: Request, reduce: Callable[[slice, Moments], Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule, series, horizon = request.schedule.daily(), request.series, request.horizon

        def forecast(rows: slice) -> Result:
            spans = zip(schedule.starts[rows], schedule.refits[rows], strict=True)
            mean, covariance = map(
                np.array, zip(*(self._moments(series[:, a:b]) for a, b in spans), strict=True)
            )
            return reduce(rows, Moments(horizon * mean, horizon * covariance, covariance))

        return nothing_estimated(schedule), in_parallel(
            forecast, pieces(len(schedule.refits), len(series))
        )


@dataclass(frozen=True)
class Sma(_Average):
    """The window's sample mean and covariance, with normal returns."""

    @property
    def label(self) -> str:
        return "SMA"

    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        mean = window.mean(axis=1)
        centred = window - mean[:, None]
        return mean, centred @ centred.T / (window.shape[1] - 1)


@dataclass(frozen=True)
class Ewma(_Average):
    """Zero mean and normal returns, with each day weighing `decay` times as much as the next."""

    decay: float = 0.94

    def __post_init__(self) -> None:
        if not isinstance(self.decay, Real) or not 0 < self.decay <= 1:
            raise InputError(
                f"The decay must be above 0 and at most 1, not {self.decay!r}. "
                "The usual value is 0.94."
            )

    @property
    def label(self) -> str:
        return "EWMA" if self.decay == 0.94 else f"EWMA (λ = {self.decay:g})"

    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        weights = np.exp(np.log(self.decay) * np.arange(window.shape[1] - 1, -1, -1))
        return np.zeros(len(window)), (window * weights) @ window.T / weights.sum()
