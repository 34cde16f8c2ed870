"""Markets that close at different hours, and so show one piece of news on two days.

What one day's returns share with the next day's belongs to their covariance over any longer time.
It is measured on standardised returns, since one crash would dominate the raw ones.
"""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import scipy
from scipy import special

from volcore.utils.arrays import Floats, floats

DECAY = 0.94
"""RiskMetrics' usual value."""
FALSE_ALARMS = 0.05
"""The chance that markets which close together show any lead."""
MATERIAL = 0.05
"""A difference of correlations."""
SERIES_AT_ONCE = 64
LEAST_SHARE = 0.01
"""Of the usual variance. A price that stood still must not make its next move an infinite shock."""


def standardised(days: Floats) -> tuple[Floats, Floats]:
    """`days[series, day]` over their EWMA volatility, each row scaled to a length of 1; and the
    volatility of the day after them.
    """
    squares = np.square(days)
    start = squares.mean(axis=1, keepdims=True)
    later, _ = scipy.signal.lfilter([1 - DECAY], [1, -DECAY], squares, zi=DECAY * start)
    sigmas = np.sqrt(np.maximum(np.hstack([start, later]), LEAST_SHARE * start + 1e-300))
    shocks = days / sigmas[:, :-1]
    return shocks / np.maximum(np.linalg.norm(shocks, axis=1, keepdims=True), 1e-150), sigmas[:, -1]


def horizon_factors(pasts: Iterable[Floats], horizon: int) -> Floats:
    """For each series, the volatility of so many days over what independent days would give."""
    found = []
    numbered = enumerate(pasts)
    for _, alike in groupby(numbered, key=lambda one: (one[0] // SERIES_AT_ONCE, len(one[1]))):
        days = np.array([past for _, past in alike])
        shocks, _ = standardised(days - days.mean(axis=1, keepdims=True))
        found += np.einsum("sd,sd->s", shocks[:, 1:], shocks[:, :-1]).tolist()
    autocorrelation = np.clip(found, -0.5, 0.5)  # all that one lag can give
    return floats(np.sqrt(1 + 2 * autocorrelation * (horizon - 1) / horizon))


def horizon_factor(returns: Floats, horizon: int) -> float:
    return float(horizon_factors([returns], horizon)[0])


def lagged_correlations(days: Floats) -> Floats:
    """`[series, series of the day before]`, from `days[series, day]`.

    It is zero unless some series leads another, since it would then add only noise. It fades in
    with the evidence, so that no figure jumps from one day to the next.
    """
    shocks, _ = standardised(days - days.mean(axis=1, keepdims=True))
    today, yesterday = shocks[:, 1:], shocks[:, :-1]
    lagged = today @ yesterday.T
    # The variance of each pair's lead is the sum of its daily terms' squares.
    squares = np.square(today) @ np.square(yesterday).T
    own = today * yesterday
    variance = squares + squares.T - 2 * own @ own.T
    t_ratio = (np.abs(lagged - lagged.T) / np.sqrt(np.maximum(variance, 1e-12))).max()
    critical = -special.ndtri(FALSE_ALARMS / max(len(days) * (len(days) - 1), 2))
    return floats(np.clip(t_ratio - critical, 0, 1) * lagged)


def synchronised(covariance: Floats, days: Floats) -> Floats:
    """A same-day covariance of `days[series, day]`, as if the markets closed together."""
    lagged = lagged_correlations(days)
    if not lagged.any():
        return covariance
    sigmas = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    scale = np.outer(sigmas, sigmas)
    # A follower keeps the window's slope on the day before, whatever its own volatility is now.
    usual = np.maximum(days.std(axis=1), 1e-150)
    following = lagged * np.outer(usual, sigmas**2 / usual)
    # The noise in the lagged terms can leave some mix of the series a variance below zero.
    values, vectors = np.linalg.eigh((covariance + following + following.T) / scale)
    return floats(scale * ((vectors * np.maximum(values, 1e-4)) @ vectors.T))


def beta(pair: Floats) -> float:
    """The synchronised regression slope of the first of two rows of returns on the second."""
    covariance = synchronised(np.cov(pair), pair)
    return float(covariance[0, 1] / max(covariance[1, 1], 1e-300))


def correlations(pair: Floats) -> tuple[float, float]:
    """Of two rows of returns, once standardised: on the same day, and synchronised."""
    shocks, _ = standardised(pair - pair.mean(axis=1, keepdims=True))
    same_day = shocks @ shocks.T
    sigmas = pair.std(axis=1)
    (one, both), (_, other) = synchronised(same_day * np.outer(sigmas, sigmas), pair)
    return float(same_day[0, 1]), float(both / np.sqrt(max(one * other, 1e-300)))


def are_out_of_step(pair: Floats) -> bool:
    """Whether synchronising two rows of returns changes their correlation enough to matter."""
    same_day, together = correlations(pair)
    return abs(together - same_day) > MATERIAL
