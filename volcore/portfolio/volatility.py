"""How the implied volatility of a price moves, with an index such as the VIX or without one.

The figures are the VIX's against the S&P 500, from 2003 to 2024.
"""

import zlib
from collections.abc import Hashable

import numpy as np
import pandas as pd
import scipy

from volcore.data.calendar import rows_per_weekday
from volcore.data.proxies import DRAWN_DAYS, MIN_SHARED, SEED
from volcore.data.synchrony import DECAY, LEAST_SHARE
from volcore.utils.arrays import Floats, floats

LEVERAGE = -0.056
"""A day's log change of the index, for a standardised return of 1."""
NOISE = 0.042
"""The standard deviation of the rest. Half of its variance is taken to be common to all prices."""
LEVERAGE_KEPT = 0.98
NOISE_KEPT = 0.8
"""The share of each that is left a day later."""
MAX_SHOCK = 8.0
REVERSION = 0.11
"""The change over n days is n to this power smaller than the sum of independent days."""
MAX_RISE = 100 * np.log(6)
"""As a log in percent: that of March 2020, the largest on record."""


def reversion(days: float) -> float:
    return float(max(days, 1.0) ** -REVERSION)


def _fading(shocks: Floats, kept: float) -> Floats:
    return floats(scipy.signal.lfilter([1], [1, -kept], shocks))


def dated_noise(name: Hashable, days: pd.Index) -> Floats:
    """Each date has a draw of its own, so that a new day leaves the others as they were."""
    rng = np.random.default_rng([SEED, zlib.crc32(f"volatility of {name}".encode())])
    dates = days.to_numpy("datetime64[D]").astype(int) % DRAWN_DAYS
    return floats(rng.standard_normal(dates.max() + 1)[dates])


def implied_index(prices: pd.Series, *, noisy: bool) -> pd.Series:
    """What an index of their volatility would have done, from a level of 1."""
    prices = prices[prices > 0]
    returns = np.diff(np.log(prices.to_numpy()), prepend=np.log(prices.iloc[0]))
    start = np.square(returns[: MIN_SHARED + 1]).mean()
    later, _ = scipy.signal.lfilter([1 - DECAY], [1, -DECAY], returns**2, zi=[DECAY * start])
    variances = np.maximum(np.append(start, later[:-1]), LEAST_SHARE * start + 1e-300)
    shocks = np.clip(returns / np.sqrt(variances), -MAX_SHOCK, MAX_SHOCK)

    days = 1 / rows_per_weekday(prices.index)
    size = np.sqrt(days) * reversion(days)
    logs = _fading(size * LEVERAGE * shocks, LEVERAGE_KEPT**days)
    if noisy:
        draws = (
            dated_noise(None, prices.index) + dated_noise(prices.name, prices.index)
        ) / np.sqrt(2)
        logs += _fading(size * NOISE * draws, NOISE_KEPT**days)
    return pd.Series(np.exp(logs), prices.index)
