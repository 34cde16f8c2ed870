"""The shape of a shock that comes from one of two regimes, which differ in scale alone."""

from dataclasses import dataclass

import numpy as np

from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.utils.arrays import Floats, floats


@dataclass(frozen=True)
class ScaleMixture:
    dist: str
    parameters: Floats
    """`[day, parameter]`"""
    chances: Floats
    """`[regime, day]`"""
    scales: Floats
    """`[regime, day]`, relative to the day's whole σ."""

    @classmethod
    def of(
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
