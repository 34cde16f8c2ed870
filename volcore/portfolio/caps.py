"""A limit on how far a market rises, without which a short position's ES is infinite.

A heavy-tailed log return has no mean once it goes through exp, and a simulation of it has whatever
mean its largest draw gives.
"""

import math

import numpy as np

from volcore.utils.arrays import Floats

USUAL_TAIL = 1e-3
DOUBLING = 100 * math.log(2)
"""No cap is lower than this log return, so ordinary markets are valued without one."""
HIGHEST = 5000.0
"""Keeps the profit of an exploding model a finite number, which is then flagged."""


def cap_tail(tail: float) -> float:
    """The chance of a rise beyond the cap, for risk at that tail probability: a tenth, or less."""
    return min(USUAL_TAIL, 10.0 ** math.floor(math.log10(tail) - 1 + 1e-9))


def ceiling(far_point: Floats) -> Floats:
    return np.clip(far_point, DOUBLING, HIGHEST)


def cap_rises(log_returns: Floats, chances: Floats | None, tail: float) -> bool:
    """Cap `log_returns[..., draw]` in place. Returns whether any was changed."""
    changed = False
    for place in np.argwhere(log_returns.max(axis=-1) > DOUBLING):
        draws = log_returns[tuple(place)]
        top = ceiling(np.quantile(draws, 1 - tail, weights=chances, method="inverted_cdf"))
        changed |= bool(draws.max() > top)
        np.minimum(draws, top, out=draws)
    return changed
