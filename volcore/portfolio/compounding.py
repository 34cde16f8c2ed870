"""The profit on one market. It moves one way with the log return, so it needs no simulation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from volcore.forecast.draws import RAREST_SHOCK
from volcore.forecast.empirical import Empirical
from volcore.forecast.shapes import Shape
from volcore.portfolio import caps
from volcore.utils.arrays import Floats, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class Compounded:
    """The shape of the profit, standardised by its first-order mean and volatility.

    Arrays have a value per day.
    """

    shape: Shape
    """That of the log return."""
    mean: Floats
    sigma: Floats
    sign: Floats
    """1 if the market is held long, −1 if short."""

    def profit(self, z: Floats, rows: slice = slice(None)) -> Floats:
        """From the log return's standardised outcomes, `[day, outcome]`."""
        mean = self.mean[rows, None]
        sigma = self.sigma[rows, None]
        simple = 100 * np.expm1(np.minimum(mean + sigma * z, caps.HIGHEST) / 100)
        return floats(self.sign[rows, None] * (simple - mean) / sigma)

    def _log_quantile(self, p: float | Floats) -> Floats:
        """The log return's outcome that gives the profit's p-quantile, for each day."""
        return self.shape.quantile(np.where(self.sign > 0, p, 1 - p))

    def quantile(self, p: float | Floats) -> Floats:
        return self.profit(self._log_quantile(p)[:, None])[:, 0]

    def tail_mean(self, p: float, upper: bool) -> Floats:
        # Gauss-Legendre over the normal scores of the tail; beyond its end, the shock is capped.
        rarest = min(RAREST_SHOCK, caps.cap_tail(p))
        far, near = special.ndtri([rarest, p])
        scores = far + (near - far) * (_NODES + 1) / 2
        density = _WEIGHTS * np.exp(-0.5 * scores**2)
        chances = np.append(rarest, (p - rarest) * density / density.sum())
        tails = np.append(rarest, special.ndtr(scores))
        z = np.column_stack([self._log_quantile(1 - tail if upper else tail) for tail in tails])
        top = caps.ceiling(self.mean + self.sigma * self.shape.quantile(1 - caps.cap_tail(p)))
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
