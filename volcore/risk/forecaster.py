"""One portfolio under one set of terms, and the runs of any models on it."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.regressors import Regressors, checked_regressors
from volcore.data.returns import checked_returns
from volcore.forecast.contract import Method, Model, Request, takes_regressors, worker
from volcore.portfolio.exposures import Exposures, Fixed
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.arguments import Weights, checked_exposures, forecasting_from, make_request
from volcore.risk.forecasting import is_remembered, scored_days
from volcore.risk.next_day import NextDay
from volcore.risk.run import Run
from volcore.utils.errors import InputError, require_whole
from volcore.utils.notices import muted

Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Forecaster:
    """The terms are as for `roll`. The data are checked once, and no run is made twice."""

    portfolio: Portfolio | Returns
    window: int = 500
    horizon: int = 1
    expanding: bool = False
    method: Method = "paths"
    hedge: bool = False
    regressors: Callable[[], Mapping[str, Any]] = dict
    """Gives `roll`'s keyword tables. A bad one stops only the models that take them."""
    weights: Weights = None
    on_disk: bool = False
    _made: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    def _once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        if key not in self._made:
            self._made[key] = make()
        return cast(Made, self._made[key])

    @property
    def book(self) -> Portfolio:
        assert isinstance(self.portfolio, Portfolio)
        return self.portfolio

    @cached_property
    def _returns(self) -> pd.DataFrame:
        if not isinstance(self.portfolio, Portfolio):
            return checked_returns(self.portfolio)
        with muted():  # a portfolio spoke when it was made
            return checked_returns(self.portfolio.returns)

    @cached_property
    def _regressors(self) -> Regressors | None:
        tables = self.regressors()
        mean, variance = tables.get("mean_regressors"), tables.get("variance_regressors")
        return checked_regressors(self._returns.index, mean, variance)

    def request(self, model: Model, refit_every: int, *, to_backtest: bool = True) -> Request:
        """For the risk factors alone, on all their dates."""
        refit_every = require_whole("refit interval", refit_every, 1)
        regressors = self._regressors if takes_regressors(model) else None

        def make() -> Request:
            request = make_request(
                self._returns,
                self.window,
                self.horizon,
                refit_every,
                expanding=self.expanding,
                method=self.method,
                to_backtest=to_backtest,
            )
            return replace(request, regressors=regressors, on_disk=self.on_disk)

        return self._once(("request", refit_every, to_backtest, regressors is None), make)

    def recent_request(self, model: Model, refit_every: int, earlier: int = 0) -> Request:
        """For the next period and at least `earlier` forecasts before it.

        The estimates fall on the days on which the whole run has them.
        """
        request = self.request(model, refit_every, to_backtest=False)
        schedule = request.schedule
        wanted = max(schedule.days - earlier, schedule.window)
        return forecasting_from(request, int(schedule.refits[schedule.refits <= wanted][-1]))

    def inputs(
        self, model: Model, refit_every: int, *, to_backtest: bool = True
    ) -> tuple[Request, Exposures]:
        """What the model is to forecast, and what is held: without a backtest, today's book."""
        worker(model)  # refuses what is no model
        request = self.request(model, refit_every, to_backtest=to_backtest)
        portfolio = self.portfolio if isinstance(self.portfolio, Portfolio) else None
        weights = "hedge" if self.hedge else self.weights
        return self._once(
            ("inputs", refit_every, to_backtest, request.regressors is None),
            lambda: checked_exposures(request, portfolio, weights, to_backtest=to_backtest),
        )

    def has_run(self, model: Model, refit_every: int) -> bool:
        """Whether `run` would answer at once."""
        made = (model, refit_every) in self._made
        return made or is_remembered(model, *self.inputs(model, refit_every))

    def run(self, model: Model, refit_every: int) -> Run:
        inputs = self.inputs(model, refit_every)
        return self._once((model, refit_every), lambda: Run.make(model, *inputs))

    def recent(self, model: Model, refit_every: int, earlier: int = 0) -> Run:
        """The run of `recent_request`, on today's exposures."""
        _, exposures = self.inputs(model, refit_every, to_backtest=False)
        return self._once(
            (model, refit_every, earlier),
            lambda: Run.make(model, self.recent_request(model, refit_every, earlier), exposures),
        )

    def next_day(self, model: Model, refit_every: int) -> NextDay:
        """From a single fit, which is far quicker to read, unless the whole run may differ.

        That is where it re-estimates less often, or keeps an estimate after a failed fit.
        """
        if not self.has_run(model, refit_every):
            return self.recent(model, refit_every).next_day
        if refit_every == 1:
            with suppress(InputError):  # the last window alone may never move
                single = self.recent(model, refit_every).next_day
                if not single.warnings:
                    return single
        return self.run(model, refit_every).next_day

    def covering(self, model: Model, refit_every: int, periods: int) -> Run:
        """At least the last so many periods of the backtest, with the same figures."""
        request, exposures = self.inputs(model, refit_every)
        schedule = request.schedule
        first = schedule.fresh_start(schedule.window + len(scored_days(request)) - periods)
        # Which days get all their paths depends on the first.
        depends_on_start = schedule.expanding or request.needs_paths
        can_start_late = isinstance(exposures, Fixed) and not depends_on_start
        if can_start_late and not self.has_run(model, refit_every):
            run = Run.make(model, forecasting_from(request, first), exposures)
            if not run.flags.iloc[0].any():  # a failed fit would need an earlier estimate
                return run
        return Run.make(model, request, exposures)
