"""From par yields to discount factors: zero rates are bootstrapped, and interpolated linearly."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from volcore.utils.arrays import Floats, floats

DAYS_A_YEAR = 365
HALF_YEARLY = ("USD", "GBP", "JPY", "CAD", "AUD")
"""The currencies whose bonds usually pay twice a year. The others pay once."""
NEWTON_STEPS = 2
"""The log of a bond's price is nearly linear in a rate, so these reach a millionth of a point."""
LEAST_VALUE = 1e-9
"""No zero rate fits a curve that is absurdly steep, and a scenario must still get a figure."""


def usual_frequency(currency: str) -> int:
    return 2 if currency in HALF_YEARLY else 1


def interpolation(times: Floats, nodes: Floats) -> Floats:
    """`[time, node]`: the weights of linear interpolation, which is flat beyond the ends."""
    return np.column_stack([np.interp(times, nodes, unit) for unit in np.eye(len(nodes))])


@lru_cache(64)
def _par_bonds(tenors: tuple[float, ...], frequency: int) -> list[tuple[Floats, Floats]]:
    """For each tenor, its coupons' accruals, and their log discount factors per unit of each zero
    rate up to its own.
    """
    bonds = []
    for count, tenor in enumerate(tenors, 1):
        times = np.arange(tenor, 1e-6, -1 / frequency)[::-1]
        slopes = -times[:, None] * interpolation(times, floats(tenors[:count]))
        bonds.append((np.diff(times, prepend=0.0), slopes))
    return bonds


def zero_rates(tenors: tuple[float, ...], frequency: int, par: Floats) -> Floats:
    """Continuously compounded, from `par[tenor, scenario]`; both are fractions."""
    zeros = np.empty_like(par)
    for j, (accruals, slopes) in enumerate(_par_bonds(tenors, frequency)):
        coupon = par[j]
        own = slopes[:, j]
        new = own != 0  # the payments after the tenor before
        earlier = slopes[:, :j] @ zeros[:j]
        owed = 1 - coupon * (accruals[~new] @ np.exp(earlier[~new]))
        target = np.log(np.maximum(owed, LEAST_VALUE))

        rate = zeros[j - 1] + coupon - par[j - 1] if j else coupon
        sums = np.array([accruals[new], (accruals * own)[new]])
        for _ in range(NEWTON_STEPS if new.sum() > 1 else 1):
            discounts = np.exp(earlier[new] + own[new, None] * rate)
            annuity, its_slope = sums @ discounts
            value = np.maximum(coupon * annuity + discounts[-1], LEAST_VALUE * discounts[-1])
            slope = np.minimum((coupon * its_slope + own[-1] * discounts[-1]) / value, -1e-3)
            rate = np.clip(rate - (np.log(value) - target) / slope, -1.0, 5.0)
        zeros[j] = rate
    return zeros


@dataclass(frozen=True)
class Curve:
    """One currency's on one day. With no tenors, its rates are zero."""

    factors: tuple[Hashable, ...] = ()
    tenors: tuple[float, ...] = ()
    yields: tuple[float, ...] = ()
    """Par yields in percent."""
    frequency: int = 1

    def reaching(self, years: float) -> "Curve":
        """Without the tenors that payments up to then do not depend on."""
        count = int(np.searchsorted(self.tenors, years)) + 1 if years > 0 else 0
        return _shortened(self, count)

    def moved(self, changes: Floats) -> Floats:
        """Zero rates `[tenor, scenario]`, once the yields have changed by so many points."""
        return zero_rates(
            self.tenors, self.frequency, (floats(self.yields)[:, None] + changes) / 100
        )

    @cached_property
    def zeros(self) -> Floats:
        return self.moved(np.zeros((len(self.tenors), 1)))[:, 0]

    def slopes(self, times: Floats) -> Floats:
        """`[time, tenor]`: times the zero rates, these give the log discount factors."""
        if not self.tenors:
            return np.zeros((len(times), 0))
        return -times[:, None] * interpolation(times, floats(self.tenors))

    def discounts(self, times: Floats) -> Floats:
        rates = np.interp(times, self.tenors, self.zeros) if self.tenors else 0.0
        return np.exp(-times * rates)


@lru_cache(256)
def _shortened(curve: Curve, count: int) -> Curve:
    """Remembered, so that a thousand bonds share a few bootstraps."""
    return Curve(curve.factors[:count], curve.tenors[:count], curve.yields[:count], curve.frequency)
