"""Historical simulation, plain and filtered."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from volcore.forecast.contract import (
    Block,
    ClosedForm,
    Consumer,
    Model,
    Request,
    Result,
    nothing_estimated,
)
from volcore.forecast.empirical import Empirical, Sorted
from volcore.forecast.moments import Moments
from volcore.models.covariance.dcc.filtered import FilteredDcc
from volcore.models.covariance.dcc.model import Ccc, Dcc
from volcore.models.volatility.filtered import FilteredSeries
from volcore.models.volatility.garch import Garch, require_margin
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, require_choice


def _standardised(request: Request, mean: Floats, spread: Floats, block: slice) -> Sorted:
    windows = request.windows(block)
    return Sorted.from_windows(
        windows, (windows.values[:, 0] - mean[block, None]) / spread[block, None]
    )


@dataclass(frozen=True)
class Historical:
    """Historical simulation: tomorrow's return is any one of the window's, each as likely.

    It estimates nothing, so it has no `fit`. The VaR is the quantile of the portfolio's own returns
    in the window, interpolated as by `numpy.quantile`. Over several days, their mean is multiplied
    by the horizon and their spread by its square root.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> round(vc.roll(vc.Historical(), returns, window=250).next_day.var(0.99), 2)
    3.32
    >>> round(float(-returns.iloc[-250:].quantile(0.01)), 2)
    3.32
    """

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""
        return "Historical"

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule.daily()
        request = replace(request, schedule=schedule)

        def mean_and_spread(block: slice) -> Floats:
            windows = request.windows(block)
            days = windows.values[:, 0]
            seen = np.arange(days.shape[1]) < windows.fitted[:, None]
            spread = days.std(axis=1, where=seen, ddof=1)
            return np.array([days.mean(axis=1, where=seen), np.maximum(spread, 1e-12)])

        mean, spread = np.hstack([mean_and_spread(block) for block in schedule.blocks()])
        load = partial(_standardised, request, mean, spread)
        moments = Moments.from_variances(
            mean=request.horizon * mean, variance=request.horizon * spread**2, last_day=spread**2
        )
        law = ClosedForm(Empirical.from_blocks(load, schedule, schedule.total_days))
        return nothing_estimated(schedule), [consume(Block(slice(0, len(mean)), moments, law))]


@dataclass(frozen=True)
class Filtered:
    """Filtered historical simulation: a model's mean and volatility, with its residuals' shape.

    Give it to `roll`. The model's own distribution serves only to estimate its parameters.

    Parameters
    ----------
    margin
        A `Garch`, for the portfolio's own return. Or a `Dcc` or `Ccc`, whose days are redrawn
        whole at today's correlations, so that assets which crashed together do so again.
    tails
        "empirical", or for a `Garch` "pareto", which fits a generalised Pareto distribution to
        each outer tenth of the residuals (McNeil and Frey 2000).

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample()).iloc[-520:]
    >>> round(vc.roll(vc.Filtered(vc.Dcc()), returns).next_day.var(0.99), 1)
    1.7
    """

    margin: Garch | Ccc | Dcc = field(default_factory=Garch)
    tails: Literal["empirical", "pareto"] = "empirical"

    def __post_init__(self) -> None:
        if not isinstance(self.margin, Garch | Ccc | Dcc):
            raise InputError(
                f"The margin of a filter must be a Garch, a Dcc or a Ccc, not {self.margin!r}."
            )
        if isinstance(self.margin, Garch):
            require_margin(self.margin)
        require_choice("kind of tails", self.tails, ("empirical", "pareto"))
        if self.tails == "pareto" and not isinstance(self.margin, Garch):
            raise InputError(
                "Pareto tails belong to one series. Leave them out, or filter a Garch instead."
            )

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""
        if not isinstance(self.margin, Garch):
            return f"Filtered {self.margin.label}"
        kind = "Filtered Pareto" if self.tails == "pareto" else "Filtered"
        return f"{kind} ({self.margin.description})"

    _takes_regressors = True

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.margin._labels(assets)

    @property
    def _worker(self) -> Model:
        if isinstance(self.margin, Garch):
            return FilteredSeries(self.label, self.margin, pareto=self.tails == "pareto")
        return FilteredDcc(self.margin)
