"""The forecasts of one rolled model, and the risk figures read from them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data.period import Period, labels_after
from volcore.forecast.contract import Model, Request, only_level, worker
from volcore.forecast.shapes import NO_DISTRIBUTION
from volcore.models.covariance.correlations import correlation_paths
from volcore.models.covariance.model import CovarianceModel
from volcore.portfolio.compounding import DEFAULT_TAIL, cap_tail
from volcore.portfolio.exposures import Exposures
from volcore.portfolio.fitted_weights import fitted_weights
from volcore.portfolio.profit import Profit
from volcore.risk.arguments import SIDES, Side
from volcore.risk.flags import (
    WEIGHTS_CORRECTED,
    WEIGHTS_FITTED,
    failures,
    implausible,
    next_sentences,
)
from volcore.risk.forecasting import Valued, forecast, forecast_key, scored_days
from volcore.risk.next_day import NextDay
from volcore.risk.recommended import Recommended
from volcore.utils.arrays import Flags, Floats, exceeds
from volcore.utils.errors import InputError, as_list, day_text, require_level, require_side
from volcore.utils.memo import digest
from volcore.utils.names import positions
from volcore.utils.summary import Printable, Summary, level_text


def span_text(days: pd.Index) -> str:
    return f"{day_text(days[0])} to {day_text(days[-1])}"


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
    _request: Request
    _exposures: Exposures
    _estimates: pd.DataFrame
    _profit: Profit
    _figures: dict[Hashable, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def make(cls, model: Model, request: Request, exposures: Exposures) -> "Run":
        """From arguments that a `Forecaster` has checked. Users call `roll`.

        :meta private:
        """
        return cls(model, request, exposures, *forecast(model, request, exposures))

    @cached_property
    def period(self) -> Period:
        """That of one row of the data.

        :meta private:
        """
        return Period.from_index(self._request.returns.index)

    @cached_property
    def only_level(self) -> float | None:
        """The level of a model that forecasts just that VaR, and so has neither ES nor PIT.

        :meta private:
        """
        return only_level(self.model)

    @property
    def horizon(self) -> int:
        """The rows of the data that each forecast covers."""
        return self._request.horizon

    @property
    def realized(self) -> pd.Series:
        """The portfolio's profit over each period forecast, in percent."""
        return self._series(self._realized, "realized")

    @cached_property
    def unmarked(self) -> pd.Series:
        """The periods that are not scored, because prices were missing or stale.

        :meta private:
        """
        flags = self._exposures.unmarked(self._request, self._profit.hedge_ratio)
        return pd.Series(flags, self._days)

    @property
    def mean(self) -> pd.Series:
        """The forecast of each period's profit, in percent."""
        return self._series(self._profit.mean, "mean")

    @property
    def volatility(self) -> pd.Series:
        """The period's standard deviation, in percent and not annualised.

        For a `Portfolio` of shares, cash and futures, it is to first order in the log returns.
        """
        return self._series(self._profit.volatility, "volatility")

    @property
    def last_day_volatility(self) -> pd.Series:
        """That of the period's last day alone, where `volatility` is that of the whole period."""
        return self._series(self._profit.last_day_volatility, "last_day_volatility")

    @property
    def pit(self) -> pd.Series:
        """The probability integral transform, which is uniform if the model is right.

        It is the forecast probability of an outcome at or below the one that came. An outcome with
        a chance of its own, such as the loss of a whole premium, gets a seeded point within that.
        """
        if self.only_level:
            raise InputError(NO_DISTRIBUTION)
        outcomes = np.pad(self._realized, (0, self.horizon))
        has_atoms = self._exposures.payoff.has_options
        cdf = self._profit.randomised_cdf if has_atoms else self._profit.cdf
        return self._series(self._remembered(digest(outcomes), lambda: cdf(outcomes)), "pit")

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
        return self._series(self._losses(level, side, shortfall=False), "var")

    def es(self, level: float = 0.975, side: Side = "long") -> pd.Series:
        """Expected shortfall: the mean loss, in percent, beyond the VaR of that level and side."""
        return self._series(self._losses(level, side, shortfall=True), "es")

    @property
    def estimates(self) -> pd.DataFrame:
        """A row per refit, on the first day that it forecasts: parameters, loglik and status."""
        index = self._request.returns.index
        schedule = self._request.schedule
        as_asked = len(self._estimates) == len(schedule.refits)  # some are estimated daily anyway
        refits = schedule.refits if as_asked else schedule.daily().refits
        within = refits < len(index)
        return self._estimates[within].set_axis(index[refits[within]])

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
        return (*self._exposures.warnings, *self._past_sentences(self._flags))

    @cached_property
    def next_day(self) -> NextDay:
        """The forecast for the period after the data."""
        profit = self._profit
        return NextDay(
            date=labels_after(self._request.returns.index, self.horizon)[-1],
            mean=float(profit.mean[-1]),
            volatility=float(profit.volatility[-1]),
            hedge_ratio=None if profit.hedge_ratio is None else float(profit.hedge_ratio[-1]),
            warnings=(*self._exposures.warnings, *next_sentences(self._flags)),
            _model=self.model,
            _request=self._request,
            _exposures=self._exposures,
            _profit=profit,
            _profit_at=self._profit_at,
            _losses=self._losses,
        )

    @property
    def caveats(self) -> tuple[str, ...]:
        """Those of its `warnings` that a scorecard repeats: the portfolio's, and of failed fits.

        :meta private:
        """
        return (*self._exposures.warnings, *self._past_sentences(self._failures))

    @property
    def failures(self) -> list[str]:
        """Sentences on the fits that failed, also for the period after the data.

        :meta private:
        """
        return self._past_sentences(self._failures) + next_sentences(self._failures)

    def breached(self, level: float, side: Side) -> pd.Series:
        """On the periods that `score` counts: those that have an outcome, and do not overlap.

        :meta private:
        """
        flags: pd.Series = exceeds(-require_side(side) * self.realized, self.var(level, side))
        return flags.iloc[:: self.horizon][~self.unmarked.iloc[:: self.horizon]]

    def any_fit_failed(self, periods: int, *, next_too: bool) -> bool:
        """Behind the backtest's last so many periods, or with `next_too` behind the next one.

        :meta private:
        """
        end = len(self._days)
        failed = np.any(list(self._failures.values()), axis=0)
        return bool(failed[end - periods : end].any() or (next_too and failed[-1]))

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
        only = self.only_level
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
        coming = self.next_day
        level = coming.default_level
        figures = {
            "Forecasts": f"{len(self._days):,}, {span_text(self._days)}",
            "Horizon": self.period.count(self.horizon),
            "Window": self._window_text(),
            f"Breaches of the {level_text(level)} VaR": self._breaches_text(level),
            **coming.headline(when=f" for {day_text(coming.date)}"),
        }
        notes = dict.fromkeys([*self.warnings, *coming.warnings])  # both start with the portfolio's
        return Summary(f"{self.model.label}, rolled out of sample", figures, notes=list(notes))

    def _window_text(self) -> str:
        schedule = self._request.schedule
        period = self.period
        text = period.count(schedule.window)
        if schedule.expanding:
            text += " and growing"
        if len(self._estimates) < schedule.forecasts:
            text += f", refitted {period.every(schedule.refit_every)}"
        return text

    def _breaches_text(self, level: float) -> str:
        breached = self.breached(level, "long")
        expected = len(breached) * (1 - level)
        count = f"{breached.sum():,} in {len(breached):,}"
        if self.horizon > 1:
            count += " non-overlapping periods"
        return f"{count}, where {expected:,.1f} were expected"

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values[: len(self._days)], self._days, name=name, copy=True)

    @cached_property
    def _days(self) -> pd.Index:
        return scored_days(self._request)

    @cached_property
    def _realized(self) -> Floats:
        return self._exposures.realized(self._request, self._profit.hedge_ratio)

    def _profit_at(self, level: float) -> Profit:
        """Above 99%, a cap on rises must lie further out."""
        tail = cap_tail(require_level(level))
        if self._profit.capped and tail < DEFAULT_TAIL:
            return forecast(self.model, self._request, self._exposures, tail).profit
        return self._profit

    def _losses(self, level: float, side: Side, shortfall: bool) -> Floats:
        """Each forecast's VaR or ES. The period after the data is last."""
        if shortfall and self.only_level:
            raise InputError(NO_DISTRIBUTION)
        require_level(level)
        require_side(side)
        return self._remembered(
            (level, side, shortfall),
            lambda: self._profit_at(level).loss(level, side, shortfall=shortfall),
        )

    def _remembered(self, figure: Hashable, compute: Callable[[], Floats]) -> Floats:
        """A blend's figures take a search, and every view of a page reads them."""
        if figure not in self._figures:
            key = forecast_key(self.model, self._request, self._exposures), figure
            self._figures[figure] = self._request.remembered(key, compute)
        return self._figures[figure]

    @cached_property
    def _failures(self) -> dict[str, Flags]:
        return failures(self._request, Valued(self._estimates, self._profit))

    @cached_property
    def _flags(self) -> dict[str, Flags]:
        """Under each warning's text, the forecasts that it concerns."""
        level = self.only_level or 0.99
        var = np.array([self._losses(level, side, shortfall=False) for side in SIDES])
        es = (
            None
            if self.only_level
            else np.array([self._losses(level, side, shortfall=True) for side in SIDES])
        )
        fitted = WEIGHTS_CORRECTED if isinstance(self.model, Recommended) else WEIGHTS_FITTED
        return {
            **self._failures,
            **self._profit.flags,
            fitted: fitted_weights(self._request, self._exposures).found,
            **implausible(self._request, self._exposures, var, es, self._profit.mean),
        }

    def _past_sentences(self, flags: dict[str, Flags]) -> list[str]:
        """One for each flag that is raised within the backtest."""
        total = self.period.count(len(self._days))
        concerned = {text: self._days[days[: len(self._days)]] for text, days in flags.items()}
        return [
            f"On {len(days):,} of {total}, first on {day_text(days[0])}, {text}."
            for text, days in concerned.items()
            if len(days)
        ]
