"""Re-estimate a model as its window moves, and forecast each next day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, require_whole
from volcore.base.memo import RESULTS
from volcore.base.work import Progress, reporting
from volcore.data.returns import SHORTEST_SAMPLE, checked_returns, require_movement
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Model, Request
from volcore.risk.run import Run

LONGEST_HORIZON = 20


def checked_weights(weights: Any, assets: pd.Index) -> Floats | None:
    """Weights in the order of the assets, or None for a hedge."""
    if weights is None:
        return np.full(len(assets), 1 / len(assets))
    if isinstance(weights, str):
        if weights != "hedge":
            raise InputError(f"The weights must be numbers or 'hedge', not {weights!r}.")
        if len(assets) != 2:
            raise InputError(
                "A hedge needs two series, the position and then its hedge; "
                f"there are {len(assets)}."
            )
        return None
    if isinstance(weights, Mapping | pd.Series):
        named = dict(weights.items())
        if unknown := [str(name) for name in named if name not in assets]:
            raise InputError(
                f"There is a weight for {unknown[0]}, which is not among: "
                f"{', '.join(map(str, assets))}."
            )
        weights = [named.get(asset, 0.0) for asset in assets]
    try:
        values = np.atleast_1d(floats(weights))
    except (TypeError, ValueError) as error:
        raise InputError("Every weight must be a number, such as 0.25.") from error
    if values.shape != (len(assets),):
        raise InputError(
            f"There are {values.size} weights for {len(assets)} assets. Give one for each."
        )
    if not np.isfinite(values).all():
        raise InputError(
            f"The weight of {assets[np.isfinite(values).argmin()]} is not a number. "
            "Give it one, or 0."
        )
    if not values.any():
        raise InputError(
            "All weights are zero, so there is no portfolio. Give at least one asset a weight."
        )
    return values.copy()


def make_request(
    returns: Any,
    window: int,
    weights: Any = None,
    horizon: int = 1,
    refit_every: int = 1,
    expanding: bool = False,
    to_backtest: bool = True,
) -> Request:
    frame = checked_returns(returns)
    window = require_whole("window", window, SHORTEST_SAMPLE)
    horizon = require_whole("horizon", horizon, 1, LONGEST_HORIZON)
    if window > (longest := len(frame) - horizon * to_backtest):
        raise InputError(
            f"A window of {window:,} days leaves nothing to forecast: there are {len(frame):,} "
            f"returns. Use a window of at most {longest:,}, or more dates."
        )
    require_movement(frame.iloc[:window])
    schedule = Schedule(
        len(frame), window, require_whole("refit interval", refit_every, 1), bool(expanding)
    )
    request = Request(frame, schedule, checked_weights(weights, frame.columns), horizon)
    if request.weights is not None:
        gross = np.abs(request.weights) @ np.abs(request.series[:, :window]).max(axis=1)
        if np.ptp(request.weights @ request.series[:, :window]) < 1e-9 * gross:
            raise InputError(
                "With these weights the assets cancel and the portfolio never moves. "
                "Change a weight."
            )
    return request


def roll(
    model: Model,
    returns: Any,
    window: int = 500,
    weights: Any = None,
    horizon: int = 1,
    refit_every: int = 1,
    *,
    expanding: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Forecast every day from the `window` returns before it, and the day after the data.

    `weights` is a list or a mapping by asset (equal by default), or "hedge" to hold the first
    column and hedge it with the second. With `expanding`, the window starts at that length and
    keeps all earlier days. `progress(share_done, text)` is called as the work goes on; an exception
    raised there cancels it.
    """
    if isinstance(model, type) or not isinstance(model, Model):
        raise InputError(f"The model must be one such as Garch() or Dcc(Garch()), not {model!r}.")
    request = make_request(returns, window, weights, horizon, refit_every, expanding)
    with reporting(progress):
        forecasts = RESULTS.get(("roll", model, request.forecast_key), lambda: model._roll(request))
    return Run(model, request, forecasts)
