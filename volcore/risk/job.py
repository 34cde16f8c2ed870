"""What a user asks of `roll`, checked: a request for the model and exposures for the valuation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.data.period import Period, period_of
from volcore.data.regressors import checked_regressors
from volcore.data.returns import SHORTEST_SAMPLE, checked_returns, require_movement
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import (
    LONGEST_HORIZON,
    Method,
    Model,
    Request,
    checked_method,
    takes_regressors,
    worker,
)
from volcore.portfolio.book import Book
from volcore.portfolio.exposures import AsHeld, Exposures, Fixed, Hedge
from volcore.portfolio.payoffs import LogReturns, Payoff
from volcore.portfolio.portfolio import Portfolio, book_of
from volcore.portfolio.weights import checked_weights, weight_doubts
from volcore.risk.arguments import Weights
from volcore.utils.errors import InputError, day_text, require_whole
from volcore.utils.notices import muted, warn


class Worth(NamedTuple):
    """What turns percent into money."""

    value: float
    currency: str


@dataclass(frozen=True, eq=False)
class Job:
    request: Request
    exposures: Exposures
    warnings: tuple[str, ...] = ()
    """The portfolio's."""
    worth: Worth | None = None
    """None for weights on log returns."""

    @cached_property
    def period(self) -> Period:
        """Of one row of the data."""
        return period_of(self.request.returns.index)

    @cached_property
    def days(self) -> pd.Index:
        """The last day of each period that can be scored."""
        request = self.request
        return request.returns.index[request.schedule.window + request.horizon - 1 :]

    def for_model(self, model: Model) -> "Job":
        """Without the regressors, if that model takes none."""
        if self.request.regressors is None or takes_regressors(model):
            return self
        return self._without_regressors

    @cached_property
    def _without_regressors(self) -> "Job":
        return replace(self, request=replace(self.request, regressors=None))


def make_request(
    returns: Returns,
    window: int,
    horizon: int = 1,
    refit_every: int = 1,
    *,
    expanding: bool = False,
    method: Method = "paths",
    to_backtest: bool = True,
) -> Request:
    frame = checked_returns(returns)
    window = require_whole("window", window, SHORTEST_SAMPLE)
    horizon = require_whole("horizon", horizon, 1, LONGEST_HORIZON)
    method = checked_method(method)
    longest = len(frame) - horizon if to_backtest else len(frame)
    if window > longest:
        raise InputError(
            f"A window of {window:,} leaves nothing to forecast: there are {len(frame):,} "
            f"returns. Use a window of at most {longest:,}, or more dates."
        )
    refit_every = require_whole("refit interval", refit_every, 1)
    schedule = Schedule(len(frame), window, refit_every, bool(expanding))
    return Request(frame, schedule, horizon, method)


def with_regressors(
    request: Request, mean_regressors: Table | None = None, variance_regressors: Table | None = None
) -> Request:
    regressors = checked_regressors(request.returns.index, mean_regressors, variance_regressors)
    return replace(request, regressors=regressors)


def _hedge(weights: str, payoff: Payoff, share: float) -> Hedge:
    if weights != "hedge":
        raise InputError(f"The weights must be numbers or 'hedge', not {weights!r}.")
    if len(payoff.lines) != 2:
        raise InputError(
            "A hedge needs two series, the position and then its hedge; "
            f"there are {len(payoff.lines)}."
        )
    return Hedge(payoff, np.array([share, 0.0]))


def _on_returns(request: Request, weights: Weights) -> Job:
    payoff = LogReturns(request.returns.columns)
    if isinstance(weights, str):
        return Job(request, _hedge(weights, payoff, share=1.0))
    shares = checked_weights(weights, payoff.lines)
    doubts = weight_doubts(shares)
    warn(*doubts)
    return Job(request, Fixed(payoff, shares), tuple(doubt.text for doubt in doubts))


def forecasting_from(request: Request, first: int) -> Request:
    """With row `first` as the first forecast, and only the rows before it that its window needs."""
    schedule = request.schedule
    start = 0 if schedule.expanding else first - schedule.window
    later = replace(schedule, days=schedule.days - start, window=first - start)
    return replace(request, returns=request.returns.iloc[start:], schedule=later)


def _from_first_holdings(request: Request, held_closes: int) -> Request:
    """Days before the first holdings serve as their window, and are not forecast."""
    schedule = request.schedule
    first = max(schedule.days + 1 - held_closes, schedule.window)
    if first + request.horizon > schedule.days:
        raise InputError(
            f"The holdings start on {day_text(request.returns.index[first - 1])}, too late for a "
            "backtest at this horizon. Add earlier ones, or give only the latest, with no date."
        )
    return forecasting_from(request, first)


def _on_book(request: Request, book: Book, weights: Weights, *, to_backtest: bool) -> Job:
    shares = book.positions["weight"].to_numpy()
    exposures: Exposures
    if isinstance(weights, str) and book.as_held is None:
        exposures = _hedge(weights, book.payoff, share=shares[0])
    elif weights is not None:
        raise InputError("This portfolio has its own weights. Leave the weights out.")
    elif book.as_held is None or not to_backtest:
        exposures = Fixed(book.payoff, shares)
    else:
        request = _from_first_holdings(request, len(book.as_held))
        exposures = AsHeld(book.payoff, book.as_held[-request.schedule.forecasts :])
    return Job(request, exposures, book.warnings, Worth(book.value, book.currency))


def _require_risk(job: Job) -> None:
    request = job.request
    require_movement(request.returns.iloc[: request.schedule.window])
    if isinstance(job.exposures, Fixed):
        shares = job.exposures.shares
        gains = job.exposures.payoff.gains(request.series[:, : request.schedule.window])
        if np.ptp(shares @ gains) <= 1e-9 * np.abs(shares) @ np.abs(gains).max(axis=1):
            raise InputError(
                "With these weights the assets cancel and the portfolio never moves. "
                "Change a weight."
            )


def require_taken(model: Model, job: Job) -> None:
    """Regressors that a caller gave must not be passed over in silence."""
    worker(model)  # refuses what is no model
    if job.request.regressors and not takes_regressors(model):
        raise InputError(
            f"{model.label} takes no regressors. Leave them out, or choose a Garch or a model "
            "with Garch margins."
        )


def make_job(
    returns: Returns | Portfolio,
    window: int,
    weights: Weights = None,
    horizon: int = 1,
    refit_every: int = 1,
    *,
    expanding: bool = False,
    method: Method = "paths",
    to_backtest: bool = True,
    mean_regressors: Table | None = None,
    variance_regressors: Table | None = None,
) -> Job:
    """From returns and weights, or from a portfolio."""

    def request_for(markets: Returns) -> Request:
        return make_request(
            markets,
            window,
            horizon,
            refit_every,
            expanding=expanding,
            method=method,
            to_backtest=to_backtest,
        )

    if isinstance(returns, Portfolio):
        book = book_of(returns)
        with muted():  # a portfolio spoke when it was made
            request = request_for(book.returns)
        request = with_regressors(request, mean_regressors, variance_regressors)
        job = _on_book(request, book, weights, to_backtest=to_backtest)
    else:
        request = with_regressors(request_for(returns), mean_regressors, variance_regressors)
        job = _on_returns(request, weights)
    _require_risk(job)
    return job
