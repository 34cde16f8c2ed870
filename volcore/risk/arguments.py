"""What a user asks of `roll`, checked: a request for the model and exposures for the valuation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from volcore.data.inputs import PerAsset, Table
from volcore.data.returns import MIN_SAMPLE, require_movement
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import (
    MAX_HORIZON,
    Method,
    Model,
    Request,
    checked_method,
    takes_regressors,
    worker,
)
from volcore.portfolio.exposures import Exposures, Fixed, Hedge, Worth
from volcore.portfolio.payoffs import LogReturns, Payoff, Revaluation
from volcore.portfolio.portfolio import Portfolio
from volcore.portfolio.weights import checked_weights, weight_notices
from volcore.utils.errors import InputError, day_text, require_side, require_whole
from volcore.utils.notices import warn

Side: TypeAlias = Literal["long", "short"]
SIDES: tuple[Side, ...] = ("long", "short")

Weights: TypeAlias = PerAsset | Literal["hedge"] | None
"""None is equal weights, or a portfolio's own."""


def checked_side(text: str) -> Side:
    return "long" if require_side(text) > 0 else "short"


def given_regressors(
    models: Iterable[Model], mean: Table | None, variance: Table | None
) -> Callable[[], Mapping[str, Table | None]]:
    """For a `Forecaster`. Those that a caller gave must not be passed over in silence."""
    first, *others = models
    worker(first)  # refuses what is no model
    if (mean is not None or variance is not None) and not any(
        map(takes_regressors, [first, *others])
    ):
        raise InputError(
            f"{first.label} takes no regressors. Leave them out, or choose a Garch or a model "
            "with Garch margins."
        )
    return {"mean_regressors": mean, "variance_regressors": variance}.copy


def make_request(
    returns: pd.DataFrame | pd.Series,
    window: int,
    horizon: int = 1,
    refit_every: int = 1,
    *,
    expanding: bool = False,
    method: Method = "paths",
    to_backtest: bool = True,
) -> Request:
    """The returns and the refit interval have been checked already."""
    window = require_whole("window", window, MIN_SAMPLE)
    horizon = require_whole("horizon", horizon, 1, MAX_HORIZON)
    method = checked_method(method)
    longest = len(returns) - horizon if to_backtest else len(returns)
    if window > longest:
        raise InputError(
            f"A window of {window:,} leaves nothing to forecast: there are {len(returns):,} "
            f"returns. Use a window of at most {longest:,}, or more dates."
        )
    schedule = Schedule(len(returns), window, refit_every, bool(expanding))
    return Request(pd.DataFrame(returns), schedule, horizon, method)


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
            "backtest at this horizon. Add earlier holdings, or give only the latest, with no "
            "date."
        )
    return forecasting_from(request, first)


def _hedge(weights: str, payoff: Payoff, share: float) -> Hedge:
    if weights != "hedge":
        raise InputError(f"The weights must be numbers or 'hedge', not {weights!r}.")
    if len(payoff.positions) != 2:
        raise InputError(
            "A hedge needs two series, the position and then its hedge; "
            f"there are {len(payoff.positions)}."
        )
    return Hedge(payoff, np.array([share, 0.0]))


def _on_returns(assets: pd.Index, weights: Weights) -> Exposures:
    payoff = LogReturns(assets)
    if isinstance(weights, str):
        return _hedge(weights, payoff, share=1.0)
    shares = checked_weights(weights, assets)
    warnings = weight_notices(shares)
    warn(*warnings)
    return Fixed(payoff, shares, tuple(notice.text for notice in warnings))


def _on_portfolio(portfolio: Portfolio, weights: Weights) -> Exposures:
    payoff = portfolio.payoff
    shares = portfolio.shares
    exposures: Exposures = Fixed(payoff, shares)
    if isinstance(weights, str) and not portfolio.dated and not payoff.repriced:
        exposures = _hedge(weights, payoff, share=shares[0])
    elif weights is not None:
        raise InputError("This portfolio has its own weights. Leave the weights out.")
    worth = Worth(portfolio.value, portfolio.currency)
    return replace(exposures, warnings=portfolio.warnings, worth=worth, prices=portfolio.marked)


def checked_exposures(
    request: Request, portfolio: Portfolio | None, weights: Weights, *, to_backtest: bool
) -> tuple[Request, Exposures]:
    """The request comes back without the days before dated holdings begin."""
    if portfolio is None:
        exposures = _on_returns(request.returns.columns, weights)
    else:
        exposures = _on_portfolio(portfolio, weights)
        if to_backtest and portfolio.dated and (closes := portfolio.closes):
            request = _from_first_holdings(request, len(closes.days))
            held = closes.exposures(portfolio.payoff, request.schedule.forecasts)
            exposures = replace(
                held, warnings=exposures.warnings, worth=exposures.worth, prices=exposures.prices
            )
    window = request.schedule.window
    first = request.returns.iloc[:window]
    if isinstance(exposures.payoff, Revaluation):  # a policy may pin a yield for years
        first = first.loc[:, exposures.payoff.kinds != "rate"]
    require_movement(first)
    if isinstance(exposures, Fixed) and not exposures.payoff.repriced:
        shares = exposures.shares
        pnl = exposures.payoff.pnl(request.series[:, :window])
        if np.ptp(shares @ pnl) <= 1e-9 * np.abs(shares) @ np.abs(pnl).max(axis=1):
            raise InputError(
                "With these weights the assets cancel and the portfolio never moves. "
                "Change a weight."
            )
    return request, exposures
