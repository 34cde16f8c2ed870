"""From log returns to a holding's profit: a cap on rises, and the closed form for one factor.

A heavy-tailed log return has no mean once it goes through exp, and a simulation of it has whatever
mean its largest draw gives. Without the cap, a short position's ES would be infinite.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from volcore.forecast.draws import RAREST_SHOCK
from volcore.forecast.empirical import Empirical
from volcore.forecast.shapes import Shape
from volcore.utils.arrays import Floats, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
DEFAULT_TAIL = 1e-3
DOUBLING = 100 * math.log(2)
"""No cap is lower than this log return, so ordinary factors are valued without one."""
HIGHEST = 5000.0
"""Keeps the profit of an exploding model a finite number, which is then flagged."""


def cap_tail(tail: float) -> float:
    """The chance of a rise beyond the cap, for risk at that tail probability: a tenth, or less."""
    return min(DEFAULT_TAIL, 10.0 ** math.floor(math.log10(tail) - 1 + 1e-9))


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


@dataclass(frozen=True)
class Compounded:
    """The shape of the profit, standardised by its first-order mean and volatility.

    It moves one way with the log return, so it needs no simulation. Arrays have a value per day.
    """

    shape: Shape
    """That of the log return."""
    mean: Floats
    sigma: Floats
    sign: Floats
    """1 if the factor is held long, −1 if short."""

    def profit(self, z: Floats, rows: slice = slice(None)) -> Floats:
        """From the log return's standardised outcomes, `[day, outcome]`."""
        mean = self.mean[rows, None]
        sigma = self.sigma[rows, None]
        simple = 100 * np.expm1(np.minimum(mean + sigma * z, HIGHEST) / 100)
        return floats(self.sign[rows, None] * (simple - mean) / sigma)

    def _log_quantile(self, p: float | Floats) -> Floats:
        """The log return's outcome that gives the profit's p-quantile, for each day."""
        return self.shape.quantile(np.where(self.sign > 0, p, 1 - p))

    def quantile(self, p: float | Floats) -> Floats:
        return self.profit(self._log_quantile(p)[:, None])[:, 0]

    def tail_mean(self, p: float, upper: bool) -> Floats:
        # Gauss-Legendre over the normal scores of the tail; beyond its end, the shock is capped.
        rarest = min(RAREST_SHOCK, cap_tail(p))
        far, near = special.ndtri([rarest, p])
        scores = far + (near - far) * (_NODES + 1) / 2
        density = _WEIGHTS * np.exp(-0.5 * scores**2)
        chances = np.append(rarest, (p - rarest) * density / density.sum())
        tails = np.append(rarest, special.ndtr(scores))
        z = np.column_stack([self._log_quantile(1 - tail if upper else tail) for tail in tails])
        top = ceiling(self.mean + self.sigma * self.shape.quantile(1 - cap_tail(p)))
        z = np.minimum(z, ((top - self.mean) / self.sigma)[:, None])
        return floats(np.einsum("dn,n->d", self.profit(z), chances) / p)

    def cdf(self, z: Floats) -> Floats:
        simple = np.maximum(self.mean + self.sign * self.sigma * z, -100 + 1e-12)
        below = self.shape.cdf((100 * np.log1p(simple / 100) - self.mean) / self.sigma)
        return np.where(self.sign > 0, below, 1 - below)


def compounded(shape: Shape, mean: Floats, sigma: Floats, exposure: Floats) -> Shape:
    exact = Compounded(
        shape=shape,
        mean=mean,
        sigma=np.maximum(sigma, 1e-12),
        sign=np.where(exposure < 0, -1.0, 1.0),
    )
    # A sample's quantiles are interpolated, which must be done between profits and not logs.
    return shape.mapped(exact.profit) if isinstance(shape, Empirical) else exact
