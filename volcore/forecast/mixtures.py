"""Shapes made of other shapes: a mean of their quantiles, and a mixture of two scales."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import SCORE_LIMIT, Distribution
from volcore.forecast.shapes import Shape
from volcore.utils.arrays import Floats, Ints, floats

SCORE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Blended:
    """The shape whose quantiles are a weighted mean of other shapes' (Vincent's average).

    A mean of rising quantile functions rises too, so it is a distribution, and its tail means are
    the same weighted mean. VaR and ES therefore never cross.
    """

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


@dataclass(frozen=True)
class ScaleMixture:
    """The shape of a shock that comes from one of two regimes, which differ in scale alone."""

    dist: str
    parameters: Floats
    """`[day, parameter]`"""
    chances: Floats
    """`[regime, day]`"""
    scales: Floats
    """`[regime, day]`, relative to the day's whole σ."""

    @classmethod
    def from_regimes(
        cls, dist: str, parameters: Floats, chance: Floats, variance: Floats, other: Floats
    ) -> "ScaleMixture":
        """`chance` is that of the regime with the `other` variance."""
        chances = floats([1 - chance, chance])
        variances = floats([variance, other])
        scales = np.sqrt(variances / (chances * variances).sum(axis=0))
        return cls(dist, parameters, chances, scales)

    @property
    def _dist(self) -> Distribution:
        return DISTRIBUTIONS[self.dist]

    def cdf(self, z: Floats) -> Floats:
        own = self._dist.cdf(z / self.scales, *self.parameters.T)
        return floats((self.chances * own).sum(axis=0))

    def quantile(self, p: float | Floats) -> Floats:
        """It lies between the two regimes' own quantiles."""
        from scipy.optimize import elementwise  # slow to import

        def excess(z: Floats, wanted: Floats, chance: Floats, *rest: Floats) -> Floats:
            one, other, *shape = rest
            below = self._dist.cdf(z / one, *shape)
            return floats(below + chance * (self._dist.cdf(z / other, *shape) - below) - wanted)

        ends = np.sort(self.scales * self._dist.quantile(p, *self.parameters.T), axis=0)
        found = elementwise.find_root(
            excess,
            tuple(ends),
            args=(p, self.chances[1], *self.scales, *self.parameters.T),
            tolerances={"xrtol": 1e-10},
        )
        # The search fails only where the two ends are the same but for rounding.
        return floats(np.where(found.success, found.x, ends[0]))

    def tail_mean(self, p: float, upper: bool) -> Floats:
        z = self.quantile(1 - p if upper else p)
        own = self._dist.partial_mean(z / self.scales, *self.parameters.T)
        below = (self.chances * self.scales * own).sum(axis=0)
        return floats((-below if upper else below) / p)
