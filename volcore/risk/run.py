"""The forecasts of one rolled model, and the risk figures read from them."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.base.arrays import Flags, Floats
from volcore.base.errors import InputError, as_list, day_text, require_level
from volcore.base.names import positions
from volcore.covariance.correlations import correlation_paths
from volcore.covariance.model import CovarianceModel
from volcore.data.period import Period, labels_after, period_of
from volcore.forecast.contract import Model, Request, worker
from volcore.portfolio.fitted_weights import fitted_weights
from volcore.portfolio.profit import Profit
from volcore.risk.blending import failed_days
from volcore.risk.forecasting import Forecasts
from volcore.risk.job import Job
from volcore.risk.next_day import NextDay
from volcore.risk.plausibility import implausible
from volcore.risk.recommended import STALE, Recommended

FIT_FAILED = "the fit failed, so the last good estimate was kept"
NEVER_FITTED = "the fit failed with no earlier estimate to keep, so the figures are not to be used"
_OPTIMISED = "the weights look fitted to the window, as an optimiser's are"
WEIGHTS_FITTED = (
    f"{_OPTIMISED}, so this model is likely to understate the risk, which a backtest on those "
    "dates cannot show. Recommended corrects for this"
)
WEIGHTS_CORRECTED = f"{_OPTIMISED}, which would understate the risk, so the forecast allows for it"


@dataclass(frozen=True, eq=False)
class Run:
    """Series are labelled with the day forecast, or the last day of a longer period.

    Losses are positive.
    """

    model: Model
    _forecasts: Forecasts = field(repr=False)

    @property
    def horizon(self) -> int:
        return self._request.horizon

    @property
    def realized(self) -> pd.Series:
        """The portfolio's profit over each period forecast, in percent."""
        return self._series(self._forecasts.realized, "realized")

    @property
    def mean(self) -> pd.Series:
        return self._series(self._profit.mean, "mean")

    @property
    def volatility(self) -> pd.Series:
        """The period's standard deviation; for a `Portfolio`, to first order in the log returns."""
        return self._series(self._profit.volatility, "volatility")

    @property
    def last_day_volatility(self) -> pd.Series:
        """That of the period's last day alone, where `volatility` is that of the whole period."""
        return self._series(self._profit.last_day_volatility, "last_day_volatility")

    @property
    def pit(self) -> pd.Series:
        """The forecast probability of an outcome at or below the one that came.

        It is uniform if the model is right.
        """
        return self._series(self._forecasts.pit, "pit")

    @property
    def hedge_ratio(self) -> pd.Series:
        if self._profit.hedge_ratio is None:
            raise InputError(
                "This run has fixed weights. For a hedge ratio, roll with weights='hedge'."
            )
        return self._series(self._profit.hedge_ratio, "hedge_ratio")

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """A covariance model's forecast of two assets' correlation."""
        model = worker(self.model)
        if not isinstance(model, CovarianceModel):
            raise InputError(
                f"{self.model.label} has no correlations. Roll a covariance model such as Dcc."
            )
        i, j = positions(list(self._request.returns.columns), first, second)
        return self._series(
            correlation_paths(model, self._request, ((i, j),)).correlation[:, 0], "correlation"
        )

    @property
    def dependence(self) -> pd.DataFrame:
        """A copula's forecast Kendall's tau, lower and upper tail dependence, and a mixture's
        weights.
        """
        if self._profit.dependence is None:
            raise InputError(
                f"{self.model.label} has no copula. For these figures, roll a CopulaGarch."
            )
        return self._profit.dependence.iloc[: len(self._days)].set_axis(self._days)

    def var(self, level: float = 0.99, side: str = "long") -> pd.Series:
        """Value-at-Risk: the loss that is exceeded with probability 1 − level."""
        return self._series(self._forecasts.var(level, side), "var")

    def es(self, level: float = 0.975, side: str = "long") -> pd.Series:
        """Expected shortfall: the mean loss beyond the VaR of that level."""
        return self._series(self._forecasts.es(level, side), "es")

    @property
    def estimates(self) -> pd.DataFrame:
        """A row per refit, on the first day that it forecasts: parameters, loglik and status."""
        index, refits = self._request.returns.index, self._refits
        within = refits < len(index)
        return self._forecasts.estimates[within].set_axis(index[refits[within]])

    @property
    def flags(self) -> pd.DataFrame:
        """A column per kind of warning that arose, true on the days that it concerns."""
        found = {text: days[: len(self._days)] for text, days in self._flags.items()}
        return pd.DataFrame(
            {text: days for text, days in found.items() if days.any()}, self._days, dtype=bool
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The portfolio's own, then one for each kind of flag."""
        total = self._period.count(len(self._days))
        flagged = (
            f"On {days.sum():,} of {total}, first on {day_text(days.idxmax())}, {text}."
            for text, days in self.flags.items()
        )
        return (*self._forecasts.job.warnings, *flagged)

    @cached_property
    def next_day(self) -> NextDay:
        profit = self._profit
        flagged = (
            f"For the coming period, {text}." for text, days in self._flags.items() if days[-1]
        )
        return NextDay(
            self._forecasts,
            date=labels_after(self._request.returns.index, self.horizon)[-1],
            mean=float(profit.mean[-1]),
            volatility=float(profit.volatility[-1]),
            hedge_ratio=None if profit.hedge_ratio is None else float(profit.hedge_ratio[-1]),
            warnings=(*self._forecasts.job.warnings, *flagged),
        )

    def to_frame(self, levels: tuple[float, ...] = (0.99,)) -> pd.DataFrame:
        """The forecasts in one table, with VaR and ES for both sides at each level.

        Each row also has its warnings, and its horizon in rows of the data. A model of one level
        has only its VaR.
        """
        only = self._forecasts.only_level
        table = pd.concat([self.realized, self.mean, self.volatility], axis=1)
        if not only:
            table["pit"] = self.pit
        if self._profit.hedge_ratio is not None:
            table["hedge_ratio"] = self.hedge_ratio
        for level in as_list(levels):
            require_level(level)
            for side in ("long", "short"):
                table[f"var_{100 * level:g}_{side}"] = self.var(level, side)
                if not only:
                    table[f"es_{100 * level:g}_{side}"] = self.es(level, side)
        flags = self.flags
        table["warning"] = ["; ".join(flags.columns[row]) for row in flags.to_numpy(dtype=bool)]
        table["horizon"] = self.horizon
        return table.rename_axis(table.index.name or "date")

    @property
    def _request(self) -> Request:
        return self._forecasts.job.request

    @property
    def _period(self) -> Period:
        return period_of(self._request.returns.index)

    @property
    def _profit(self) -> Profit:
        return self._forecasts.profit

    @property
    def _days(self) -> pd.Index:
        return self._forecasts.job.days

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values[: len(self._days)], self._days, name=name, copy=True)

    @property
    def _refits(self) -> np.ndarray:
        schedule = self._request.schedule
        return (
            schedule if len(self._forecasts.estimates) == len(schedule.refits) else schedule.daily()
        ).refits

    @cached_property
    def _flags(self) -> dict[str, Flags]:
        forecasts = self._forecasts
        failed = failed_days(forecasts.estimates, self._request.schedule)
        from_the_start = np.logical_and.accumulate(failed)
        failed = failed & ~self._profit.flagged(STALE)  # then no estimate is used
        fitted = WEIGHTS_CORRECTED if isinstance(self.model, Recommended) else WEIGHTS_FITTED
        return {
            FIT_FAILED: failed & ~from_the_start,
            NEVER_FITTED: failed & from_the_start,
            **self._profit.flags,
            fitted: fitted_weights(self._request, forecasts.job.exposures).found,
            **implausible(forecasts),
        }


def run_of(model: Model, job: Job) -> Run:
    return Run(model, Forecasts.of(model, job))
