"""Forecasts that the window behind them makes hard to believe."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcore.base.arrays import Flags, Floats
from volcore.forecast.contract import Request

TOO_HIGH = "the 99% VaR is over five times the largest move in the window, or its ES over ten times"
TOO_LOW = "the 99% VaR is under a tenth of the window's standard deviation, or is no loss at all"


def implausible(request: Request, var: Sequence[Floats], es: Sequence[Floats]) -> dict[str, Flags]:
    """The days that deserve each warning, given both sides' 99% VaR and ES."""
    schedule = request.schedule
    # A hedge's ratio varies, so its position alone sets the scale, and a good hedge may be far
    # below that.
    history = pd.Series(
        request.series[0] if request.weights is None else request.weights @ request.series
    )
    least_share = 0.01 if request.weights is None else 0.1
    span = len(history) if schedule.expanding else schedule.window
    largest, spread = (
        np.sqrt(request.horizon) * measure.to_numpy()[schedule.window - 1 :]
        for measure in (history.abs().rolling(span, 1).max(), history.rolling(span, 1).std())
    )
    return {
        TOO_HIGH: ~((np.max(var, axis=0) <= 5 * largest) & (np.max(es, axis=0) <= 10 * largest)),
        TOO_LOW: np.min(var, axis=0) <= least_share * spread,
    }
