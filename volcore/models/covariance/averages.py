"""Moving averages of past returns.

They have nothing to estimate, so they take in every day's return.
"""

from abc import abstractmethod
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from volcore.forecast.contract import (
    Block,
    ClosedForm,
    Consumer,
    Request,
    Result,
    nothing_estimated,
)
from volcore.forecast.moments import Moments, pieces
from volcore.forecast.rolling import forecast_each
from volcore.forecast.shapes import normal_shape
from volcore.models.covariance.model import CovarianceModel
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError


class _Average(CovarianceModel):
    @abstractmethod
    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        """The mean and covariance that `window[asset, day]` forecasts."""

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule.daily()
        series = request.series
        horizon = request.horizon

        def forecast(rows: slice) -> Result:
            daily = [self._moments(series[:, window]) for window in schedule.windows[rows]]
            mean, covariance = map(np.array, zip(*daily, strict=True))
            moments = Moments(horizon * mean, horizon * covariance, last_day=covariance)
            return consume(Block(rows, moments, ClosedForm(normal_shape(len(mean)))))

        blocks = pieces(schedule.forecasts, len(series))
        done = forecast_each(request, blocks, forecast, rows_of=lambda rows: rows)
        return nothing_estimated(schedule), done


@dataclass(frozen=True)
class Sma(_Average):
    """The window's sample mean and covariance, with normal returns.

    It has nothing to fit, so give it to `roll`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))
    >>> round(vc.roll(vc.Sma(), returns, window=250).next_day.var(0.99), 2)
    1.14
    """

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return "SMA"

    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        mean = window.mean(axis=1)
        centred = window - mean[:, None]
        return mean, centred @ centred.T / (window.shape[1] - 1)


@dataclass(frozen=True)
class Ewma(_Average):
    """Zero mean and normal returns, with each day weighing `decay` times as much as the next.

    It has nothing to fit, so give it to `roll`.

    Parameters
    ----------
    decay
        Above 0 and at most 1. RiskMetrics uses 0.94 for daily returns.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))
    >>> round(vc.roll(vc.Ewma(0.97), returns).next_day.var(0.99), 2)
    1.31
    """

    decay: float = 0.94

    def __post_init__(self) -> None:
        if not isinstance(self.decay, Real) or not 0 < self.decay <= 1:
            raise InputError(
                f"The decay must be above 0 and at most 1, not {self.decay!r}. "
                "The usual value is 0.94."
            )

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return "EWMA" if self.decay == 0.94 else f"EWMA (λ = {self.decay:g})"

    def _moments(self, window: Floats) -> tuple[Floats, Floats]:
        weights = np.exp(np.log(self.decay) * np.arange(window.shape[1] - 1, -1, -1))
        return np.zeros(len(window)), (window * weights) @ window.T / weights.sum()
