"""The forecasts of one rolled model, and the risk figures read from them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from volcore.data.period import labels_after
from volcore.forecast.contract import Model, Request, worker
from volcore.models.covariance.correlations import correlation_paths
from volcore.models.covariance.model import CovarianceModel
from volcore.portfolio.profit import Profit
from volcore.risk.arguments import SIDES, Side
from volcore.risk.flags import coming_sentences, flags_of, past_sentences
from volcore.risk.forecasting import Forecasts
from volcore.risk.job import Job
from volcore.risk.next_day import NextDay, headline_figures
from volcore.risk.printing import span_text
from volcore.utils.arrays import Flags, Floats, Ints
from volcore.utils.errors import InputError, as_list, day_text, require_level
from volcore.utils.names import positions
from volcore.utils.summary import Printable, Summary, level_text


@dataclass(frozen=True, eq=False, repr=False)
class Run(Printable):
    """A model's out-of-sample forecasts, as `roll` returns them. Pass it to `score`.

    Figures are in percent, of the value for a `Portfolio`. VaR and ES are positive losses, and can
    be read at any level without rolling again. Series are labelled with the day forecast, or the
    last day of a longer period. The period after the data is in `next_day`.

    Attributes
    ----------
    model
        The model that was rolled.

    Examples
    --------
    >>> run = vc.roll(vc.Ewma(), vc.log_returns(vc.load_sample()))
    >>> run
    EWMA, rolled out of sample
      Forecasts                  4,466, 2001-01-05 to 2018-12-28
      Horizon                    1 day
      Window                     500 days
      Breaches of the 99% VaR    84 in 4,466, where 44.7 were expected
      99% VaR for 2018-12-31     1.41%
      97.5% ES for 2018-12-31    1.42%
      Volatility for 2018-12-31  0.61%
    >>> run.var(0.95).loc["2008-10-08":"2008-10-10"].round(2).tolist()
    [2.6, 2.54, 2.58]
    """

    model: Model
    _forecasts: Forecasts

    @property
    def horizon(self) -> int:
        """The rows of the data that each forecast covers."""
        return self._request.horizon

    @property
    def realized(self) -> pd.Series:
        """The portfolio's profit over each period forecast, in percent."""
        return self._series(self._forecasts.realized, "realized")

    @property
    def mean(self) -> pd.Series:
        """The forecast of each period's profit, in percent."""
        return self._series(self._profit.mean, "mean")

    @property
    def volatility(self) -> pd.Series:
        """The period's standard deviation, in percent and not annualised.

        For a `Portfolio`, it is to first order in the log returns.
        """
        return self._series(self._profit.volatility, "volatility")

    @property
    def last_day_volatility(self) -> pd.Series:
        """That of the period's last day alone, where `volatility` is that of the whole period."""
        return self._series(self._profit.last_day_volatility, "last_day_volatility")

    @property
    def pit(self) -> pd.Series:
        """The probability integral transform, which is uniform if the model is right.

        It is the forecast probability of an outcome at or below the one that came.
        """
        return self._series(self._forecasts.pit, "pit")

    @property
    def hedge_ratio(self) -> pd.Series:
        """With ``weights="hedge"``, the amount of the second asset sold per unit of the first."""
        if self._profit.hedge_ratio is None:
            raise InputError(
                "This run has fixed weights. For a hedge ratio, roll with weights='hedge'."
            )
        return self._series(self._profit.hedge_ratio, "hedge_ratio")

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """A covariance model's forecast of the correlation between the two assets so named."""
        model = worker(self.model)
        if not isinstance(model, CovarianceModel):
            raise InputError(
                f"{self.model.label} has no correlations. Roll a covariance model such as Dcc."
            )
        i, j = positions(list(self._request.returns.columns), first, second)
        paths = correlation_paths(model, self._request, ((i, j),))
        return self._series(paths.correlation[:, 0], "correlation")

    @property
    def dependence(self) -> pd.DataFrame:
        """A copula's forecast Kendall's tau and tail dependence, and a mixture's weights."""
        if self._profit.dependence is None:
            raise InputError(
                f"{self.model.label} has no copula. For these figures, roll a CopulaGarch."
            )
        return self._profit.dependence.iloc[: len(self._days)].set_axis(self._days)

    def var(self, level: float = 0.99, side: Side = "long") -> pd.Series:
        """Value-at-Risk: each period's loss that is exceeded with probability 1 − `level`.

        Parameters
        ----------
        level
            From 0.5 to below 1. A `Caviar` has only the level that it was made with.
        side
            "long" for the portfolio as given, or "short" for its opposite.

        Returns
        -------
        Series
            Positive losses, in percent.
        """
        return self._series(self._forecasts.var(level, side), "var")

    def es(self, level: float = 0.975, side: Side = "long") -> pd.Series:
        """Expected shortfall: the mean loss, in percent, beyond the VaR of that level and side."""
        return self._series(self._forecasts.es(level, side), "es")

    @property
    def estimates(self) -> pd.DataFrame:
        """A row per refit, on the first day that it forecasts: parameters, loglik and status."""
        index = self._request.returns.index
        refits = self._refits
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
        return (*self._forecasts.job.warnings, *past_sentences(self._forecasts, self._flags))

    @cached_property
    def next_day(self) -> NextDay:
        """The forecast for the period after the data."""
        profit = self._profit
        return NextDay(
            self._forecasts,
            date=labels_after(self._request.returns.index, self.horizon)[-1],
            mean=float(profit.mean[-1]),
            volatility=float(profit.volatility[-1]),
            hedge_ratio=None if profit.hedge_ratio is None else float(profit.hedge_ratio[-1]),
            warnings=(*self._forecasts.job.warnings, *coming_sentences(self._flags)),
        )

    def to_frame(self, levels: float | Sequence[float] = (0.99,)) -> pd.DataFrame:
        """The forecasts in one table, with VaR and ES for both sides at each level.

        Each row also has its warnings, and its horizon in rows of the data. A model of one level
        has no ES or PIT.

        Examples
        --------
        >>> run = vc.roll(vc.Ewma(), vc.log_returns(vc.load_sample()))
        >>> list(run.to_frame(0.975))
        ['realized', 'mean', 'volatility', 'pit', 'var_97.5_long', 'es_97.5_long',
         'var_97.5_short', 'es_97.5_short', 'warning', 'horizon']
        """
        only = self._forecasts.only_level
        table = pd.concat([self.realized, self.mean, self.volatility], axis=1)
        if not only:
            table["pit"] = self.pit
        if self._profit.hedge_ratio is not None:
            table["hedge_ratio"] = self.hedge_ratio
        for level in as_list(levels):
            require_level(level)
            for side in SIDES:
                table[f"var_{100 * level:g}_{side}"] = self.var(level, side)
                if not only:
                    table[f"es_{100 * level:g}_{side}"] = self.es(level, side)
        flags = self.flags
        table["warning"] = ["; ".join(flags.columns[row]) for row in flags.to_numpy(dtype=bool)]
        table["horizon"] = self.horizon
        return table.rename_axis([table.index.name or "date"])

    def _printed(self) -> Summary:
        job = self._forecasts.job
        coming = self.next_day
        level = self._forecasts.only_level or 0.99
        figures = {
            "Forecasts": f"{len(self._days):,}, {span_text(self._days)}",
            "Horizon": job.period.count(self.horizon),
            "Window": self._window_text(),
            f"Breaches of the {level_text(level)} VaR": self._breaches_text(level),
            **headline_figures(coming, when=f" for {day_text(coming.date)}"),
        }
        notes = dict.fromkeys([*self.warnings, *coming.warnings])  # both start with the portfolio's
        return Summary(f"{self.model.label}, rolled out of sample", figures, notes=list(notes))

    def _window_text(self) -> str:
        schedule = self._request.schedule
        period = self._forecasts.job.period
        text = period.count(schedule.window)
        if schedule.expanding:
            text += " and growing"
        if len(self._forecasts.estimates) < schedule.forecasts:
            text += f", refitted {period.every(schedule.refit_every)}"
        return text

    def _breaches_text(self, level: float) -> str:
        """As `score` counts them, on periods that do not overlap."""
        breached = (-self.realized > self.var(level)).iloc[:: self.horizon]
        expected = len(breached) * (1 - level)
        count = f"{breached.sum():,} in {len(breached):,}"
        if self.horizon > 1:
            count += " separate periods"
        return f"{count}, where {expected:,.1f} were expected"

    @property
    def _request(self) -> Request:
        return self._forecasts.job.request

    @property
    def _profit(self) -> Profit:
        return self._forecasts.profit

    @property
    def _days(self) -> pd.Index:
        return self._forecasts.job.days

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values[: len(self._days)], self._days, name=name, copy=True)

    @property
    def _refits(self) -> Ints:
        """Some models are estimated daily, whatever was asked."""
        schedule = self._request.schedule
        if len(self._forecasts.estimates) == len(schedule.refits):
            return schedule.refits
        return schedule.daily().refits

    @cached_property
    def _flags(self) -> dict[str, Flags]:
        return flags_of(self._forecasts)


def run_of(model: Model, job: Job) -> Run:
    return Run(model, Forecasts.of(model, job))


def forecasts_of(run: Run) -> Forecasts:
    """What lies behind a run, for the rest of the package. A public member would be for good."""
    return run._forecasts
