"""The shape whose quantiles are a weighted mean of other shapes' (Vincent's average).

A mean of rising quantile functions rises too, so it is a distribution, and its tail means are the
same weighted mean. VaR and ES therefore never cross.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.forecast.shapes import Shape
from volcore.utils.arrays import Floats, Ints, floats

SCORE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Blended:
    shapes: Sequence[Shape]
    weights: Floats
    """`[shape, day]`, adding up to 1 on each day."""

    def _mean(self, values: Iterable[Floats]) -> Floats:
        terms = [weight * own for weight, own in zip(self.weights, values, strict=True)]
        return floats(np.sum(terms, axis=0))

    def quantile(self, p: float | Floats) -> Floats:
        return self._mean(shape.quantile(p) for shape in self.shapes)

    def tail_mean(self, p: float, upper: bool) -> Floats:
        return self._mean(shape.tail_mean(p, upper) for shape in self.shapes)

    def cdf(self, z: Floats) -> Floats:
        """The root of quantile(p) = z, which lies among the members' own answers."""
        from scipy.optimize import elementwise  # slow to import

        own = special.ndtri([shape.cdf(z) for shape in self.shapes]).clip(-SCORE_LIMIT, SCORE_LIMIT)
        lowest = own.min(axis=0)
        highest = own.max(axis=0)

        def excess(scores: Floats, days: Ints) -> Floats:
            every_day = lowest.copy()  # the search drops the days that it has settled
            every_day[days] = scores
            return floats((self.quantile(special.ndtr(every_day)) - z)[days])

        found = elementwise.find_root(
            excess,
            (lowest, highest),
            args=(np.arange(len(z)),),
            tolerances={"xatol": SCORE_TOLERANCE, "fatol": SCORE_TOLERANCE},
        )
        # Beyond the end of a member's sample, there may be no root in between.
        nearest_end = np.where(found.f_bracket[0] > 0, lowest, highest)
        return floats(special.ndtr(np.where(found.success, found.x, nearest_end)))
