"""Forecasts that the window behind them makes hard to believe."""

import numpy as np

from volcore.portfolio.exposures import Hedge
from volcore.risk.arguments import SIDES
from volcore.risk.forecasting import Forecasts
from volcore.utils.arrays import Flags

TOO_HIGH = "the 99% VaR is over five times the largest move in the window, or its ES over ten times"
TOO_LOW = "the 99% VaR is under a tenth of the window's standard deviation, or is no loss at all"


def implausible(forecasts: Forecasts) -> dict[str, Flags]:
    """The days that deserve each warning, by both sides' 99% VaR and ES."""
    job = forecasts.job
    var = np.array([forecasts.var(forecasts.only_level or 0.99, side) for side in SIDES])
    if forecasts.only_level:
        es = var
        too_high = "the VaR is over five times the largest move in the window"
        too_low = TOO_LOW.replace("99% ", "")
    else:
        es = np.array([forecasts.es(0.99, side) for side in SIDES])
        too_high = TOO_HIGH
        too_low = TOO_LOW
    largest, spread = np.sqrt(job.request.horizon) * np.array(job.exposures.past_moves(job.request))
    # A hedge's ratio varies, so its position sets the scale, and a good hedge is far below it.
    least_share = 0.01 if isinstance(job.exposures, Hedge) else 0.1
    return {
        # Negated, so that a NaN is flagged too.
        too_high: ~((var.max(axis=0) <= 5 * largest) & (es.max(axis=0) <= 10 * largest)),
        too_low: var.min(axis=0) <= least_share * spread,
    }
