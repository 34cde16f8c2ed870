"""What every covariance model shares: its limits, and how its moments become a rolled forecast."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from volcore.base.errors import InputError
from volcore.covariance.moments import Moments
from volcore.covariance.portfolio import Reduced, join_shapes, last_joint, reduce_to_portfolio
from volcore.forecast.contract import Forecasts, Joint, Request

Result = TypeVar("Result")
REPAIRED = "the covariance forecast was not positive definite and was repaired"


class CovarianceModel(ABC):
    """A model that forecasts the assets' means and covariances."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def _sweep(
        self, request: Request, reduce: Callable[[slice, Moments], Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        """The estimates, and `reduce(rows, moments)` for consecutive pieces of the forecasts."""

    @property
    def most_assets(self) -> int:
        return 500

    def _require_assets(self, count: int, days: int) -> None:
        if count < 2:
            raise InputError(
                f"{self.label} needs at least two assets. Add another, or use GARCH for one."
            )
        if count > self.most_assets:
            raise InputError(
                f"{self.label} takes at most {self.most_assets} assets, not {count}. "
                "Choose fewer, or another model."
            )
        if days <= count + 10:
            raise InputError(
                f"{days} days are too few to correlate {count} assets. "
                "Use more days or fewer assets."
            )

    def _roll(self, request: Request) -> Forecasts:
        final = request.schedule.days - request.schedule.window + 1

        def reduce(rows: slice, moments: Moments) -> tuple[Reduced, Joint | None]:
            return reduce_to_portfolio(moments, request.weights), last_joint(
                moments
            ) if rows.stop == final else None

        estimates, done = self._sweep(request, reduce)
        *columns, shapes = zip(*(reduced for reduced, _ in done), strict=True)
        mean, volatility, last_day, ratio, repaired = map(np.concatenate, columns)
        hedge_ratio = ratio if request.weights is None else None
        return Forecasts(
            mean,
            volatility,
            join_shapes(shapes),
            estimates,
            last_day,
            hedge_ratio,
            done[-1][1],
            {REPAIRED: repaired},
        )
