"""How uncertain a VaR is because its parameters are estimated: a residual bootstrap."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import (
    Composite,
    Method,
    Model,
    Refittable,
    Request,
    SeriesModel,
    takes_regressors,
    worker,
)
from volcore.portfolio import compounding
from volcore.portfolio.exposures import Exposures
from volcore.portfolio.one_series import as_one_series
from volcore.portfolio.payoffs import Revaluation
from volcore.portfolio.portfolio import Portfolio
from volcore.portfolio.profit import Profit, Uses, value_block
from volcore.risk.arguments import Side, Weights, given_regressors
from volcore.risk.blending import Attempt, blended, member_failures
from volcore.risk.flags import warn_of_failure
from volcore.risk.forecaster import Forecaster
from volcore.risk.forecasting import forecast, settle_hedge, suited
from volcore.risk.recommended import STALE, Recommended, factor_widening, widened
from volcore.utils.arrays import Ints
from volcore.utils.errors import InputError, as_list, require_level, require_side, require_whole
from volcore.utils.memo import RESULTS
from volcore.utils.work import Progress, in_parallel, portion, reporting

INTERVAL = 0.9
BLOCKS = 10
"""Where the dependence between assets moves, rows are drawn in this many runs, because single rows
would erase it.
"""
MAX_FAILED = 0.2
"""The share of resamples whose fit may fail."""
BATCH = 25
"""The resamples in one thread's job."""


class _Row(NamedTuple):
    estimate: float
    low: float
    high: float
    width: float
    failed: int


def _picks(days: int, resamples: int, run: int, seed: int) -> Ints:
    """`[resample, day]`: a circular block bootstrap, in runs of `run` days."""
    runs = math.ceil(days / run)
    firsts = np.random.default_rng(seed).integers(days, size=(resamples, runs, 1))
    return ((firsts + np.arange(run)) % days).reshape(resamples, -1)[:, :days]


def _refitted(model: Model) -> list[Model]:
    """The models that an interval must estimate again."""
    own = worker(model)
    if isinstance(own, Composite):
        return [leaf for member in own.members for leaf in _refitted(member)]
    return [own]


def has_interval(model: Model) -> bool:
    return all(isinstance(one, Refittable) for one in _refitted(model))


def _refit(
    model: Model, exposures: Exposures, request: Request, picks: Ints, cap_tail: float
) -> Attempt:
    own = suited(model, request, exposures)
    if not takes_regressors(model):
        request = replace(request, regressors=None)
    if isinstance(own, Composite):  # its members meet the same days, so their errors go together
        attempt = partial(_refit, request=request, picks=picks, cap_tail=cap_tail)
        profit, failed = blended(own.members, attempt, exposures)
        if isinstance(own, Recommended):
            profit = widened(profit, request, exposures)
        return Attempt(profit, failed)
    if isinstance(own, SeriesModel):
        request, exposures = as_one_series(request, exposures)
    assert isinstance(own, Refittable)
    block, failed = own._refit(request, picks)
    if isinstance(model, Recommended):
        block = block.scaled(factor_widening(request, exposures)[:, None])
    return Attempt(value_block(block, exposures, cap_tail, Uses(request.horizon)), failed)


def _resampled(
    model: Model, request: Request, exposures: Exposures, resamples: int, seed: int, cap_tail: float
) -> Attempt:
    """The coming period's profit under each resample's estimates."""
    window = request.schedule.window
    moves = any(isinstance(one, Refittable) and one._dependence_moves for one in _refitted(model))
    picks = _picks(window, resamples, window // BLOCKS if moves else 1, seed)

    def batch(first: int) -> Attempt:
        return _refit(model, exposures, request, picks[first : first + BATCH], cap_tail)

    def compute() -> Attempt:
        parts, failed = zip(*in_parallel(batch, range(0, resamples, BATCH)), strict=True)
        return Attempt(Profit.join(parts), np.concatenate(failed))

    key = (model, request.forecast_key, exposures.key, resamples, seed, cap_tail)
    return RESULTS.get(("bootstrap", key), compute)


def _failures(point: Profit, again: Attempt) -> list[str]:
    total = len(again.failed)
    sentences = [
        f"For the point estimate, {text}."
        for text, failed in member_failures(point).items()
        if failed[0]
    ]
    if again.failed.any():
        sentences.append(
            f"In {again.failed.sum():,} of {total:,} resamples the fit failed, so the interval "
            "leaves them out."
        )
    for text, failed in member_failures(again.profit).items():
        if failed.any():
            sentences.append(f"In {failed.sum():,} of {total:,} resamples, {text}.")
    return sentences


def _intervals_at(
    level: float,
    model: Model,
    request: Request,
    exposures: Exposures,
    side: Side,
    resamples: int,
    seed: int,
) -> tuple[dict[tuple[float, str], _Row], list[str]]:
    """The rows by level and measure, and sentences on the fits that failed."""
    revalued = isinstance(exposures.payoff, Revaluation)
    cap_tail = compounding.cap_tail(require_level(level)) if revalued else compounding.DEFAULT_TAIL
    with portion(0.0, 0.05):
        estimates, point = forecast(model, request, exposures, cap_tail)
        on_few_paths = point
        if request.needs_paths:
            on_few_paths = forecast(model, request, exposures, cap_tail, with_next=False).profit
    if point.flagged(STALE).any():
        raise InputError(
            "Prices are stale too often in this window to estimate the model, so there is no "
            "interval. Choose other dates, or weekly returns."
        )
    with portion(0.05, 1.0, "resampling"):
        again = _resampled(model, request, exposures, resamples, seed, cap_tail)
    if again.failed.mean() > MAX_FAILED or estimates["status"].iloc[0] == "failed":
        raise InputError(
            f"Too many fits of {model.label} failed for an interval. "
            "Try a simpler model or a longer window."
        )
    rows = {}
    for measure in ("var", "es"):
        shortfall = measure == "es"
        (estimate,) = point.loss(level, side, shortfall=shortfall)
        (rough,) = on_few_paths.loss(level, side, shortfall=shortfall)
        resampled = again.profit.loss(level, side, shortfall=shortfall)[~again.failed]
        ends = np.quantile(resampled, [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2])
        # The resamples share a few paths, and so share those paths' error, which is taken out.
        low, high = ends + (estimate - rough)
        width = (high - low) / abs(estimate)
        rows[level, measure] = _Row(estimate, low, high, width, failed=int(again.failed.sum()))
    return rows, _failures(point, again)


def estimation_risk(
    model: Model,
    returns: Returns | Portfolio,
    window: int = 500,
    weights: Weights = None,
    horizon: int = 1,
    *,
    levels: float | Sequence[float] = (0.95, 0.99),
    side: Side = "long",
    resamples: int = 500,
    seed: int = 0,
    method: Method = "paths",
    mean_regressors: Table | None = None,
    variance_regressors: Table | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The next period's VaR and ES from the last `window` returns, with 90% bootstrap intervals.

    The interval shows how much the figure could differ because the parameters are estimated. It
    takes the model itself to be right. The method follows Christoffersen and Gonçalves (2005).

    Parameters
    ----------
    model
        One with estimated parameters: a `Garch`, `Ccc`, `Dcc` or `CopulaGarch`, a `Filtered` or
        `Blend` of those, or `Recommended`.
    returns
        Log returns in percent, or a `Portfolio`.
    window, weights, horizon, method, mean_regressors, variance_regressors, progress
        As for `roll`.
    levels
        Those of the VaR and the ES.
    side
        "long" for the portfolio as given, or "short" for its opposite.
    resamples
        How many samples are drawn and fitted again; at least 50.
    seed
        The same seed gives the same interval.

    Returns
    -------
    DataFrame
        A row per level and measure ("var" or "es"). `estimate`, `low` and `high` are losses in
        percent, `width` is the interval's as a fraction of the estimate, and `failed` counts the
        resamples that were left out because their fit failed.

    Warns
    -----
    FitWarning
        Once, if any fit failed. If over a fifth did, it raises `InputError` instead.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> table = vc.estimation_risk(vc.Garch(), returns, levels=[0.99], resamples=200)
    >>> table[["estimate", "low", "high"]].round(1)
                   estimate  low  high
    level measure
    0.99  var           3.8  2.9   4.1
          es            4.3  3.4   4.7
    """
    if not has_interval(model):
        raise InputError(
            "An interval needs estimated parameters, as in a GARCH, CCC, DCC or copula model, or "
            "a filter or blend of those. Choose one of them, or Recommended."
        )
    resamples = require_whole("number of resamples", resamples, 50, 100_000)
    seed = require_whole("seed", seed, 0)
    require_side(side)
    if not (levels := as_list(levels)):
        raise InputError("No level is given. Give at least one, such as 0.99.")
    regressors = given_regressors([model], mean_regressors, variance_regressors)
    forecaster = Forecaster(
        returns, window, horizon, method=method, regressors=regressors, weights=weights
    )
    whole, exposures = forecaster.inputs(model, 1, to_backtest=False)
    request = replace(
        whole, returns=whole.returns.iloc[-window:], schedule=Schedule(window, window)
    )
    exposures, _ = settle_hedge(model, request, exposures)
    rows: dict[tuple[float, str], _Row] = {}
    with reporting(progress):
        for position, level in enumerate(levels):
            # Later levels seldom need resamples of their own.
            with portion(min(position, 1), 1.0):
                own, failures = _intervals_at(
                    level, model, request, exposures, side, resamples, seed
                )
            rows |= own
    if failures:  # every level rests on the same fits
        warn_of_failure([f"{model.label} could not always be estimated.", *failures])
    index = pd.MultiIndex.from_tuples(rows, names=["level", "measure"])
    return pd.DataFrame(list(rows.values()), index)
