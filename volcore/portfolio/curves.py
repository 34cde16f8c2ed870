"""From par yields to discount factors: zero rates are bootstrapped, and interpolated linearly."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.vector_math import exp, log
from volcore.utils.arrays import Floats, Ints, floats, ints

DAYS_A_YEAR = 365.25
"""With the leap days, so that a bond which pays its tenor's par yield is worth par."""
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


class _Payments(NamedTuple):
    """Those of a par bond of each tenor, one bond after another."""

    ends: Ints
    """Where each bond's stop."""
    accruals: Floats
    nodes: Ints
    """The first tenor at or after each."""
    slopes: Floats
    """`[payment, 2]`: its log discount factor, per unit of the zero rate before that and at it."""


@lru_cache(64)
def _par_bonds(tenors: tuple[float, ...], frequency: int) -> _Payments:
    dates = [np.arange(tenor, 1e-6, -1 / frequency)[::-1] for tenor in tenors]
    times = np.concatenate(dates)
    nodes = np.searchsorted(tenors, times - 1e-9)
    at_node = interpolation(times, floats(tenors))[np.arange(len(times)), nodes]
    return _Payments(
        ends=ints(np.cumsum([len(own) for own in dates])),
        accruals=np.concatenate([np.diff(own, prepend=0.0) for own in dates]),
        nodes=ints(nodes),
        slopes=floats(-times[:, None] * np.column_stack([1 - at_node, at_node])),
    )


@entry
def _bootstrap(
    par: Floats,
    ends: Ints,
    accruals: Floats,
    nodes: Ints,
    slopes: Floats,
    work: Floats,
    zeros: Floats,
) -> None:
    """Each tenor's zero rate is the one at which its bond is worth par, by Newton's method."""
    earlier, value, slope = work[0], work[1], work[2]
    count = len(value)
    for j in range(len(ends)):
        coupon, rate, before = par[j], zeros[j], max(j - 1, 0)
        payment = ends[before] if j else 0
        for k in range(count):
            rate[k] = zeros[before, k] + coupon[k] - par[before, k] if j else coupon[k]
            earlier[k] = 0.0
        while nodes[payment] < j:
            low, high = zeros[max(nodes[payment] - 1, 0)], zeros[nodes[payment]]
            a, b, accrual = slopes[payment, 0], slopes[payment, 1], accruals[payment]
            for k in range(count):
                earlier[k] += accrual * coupon[k] * exp(a * low[k] + b * high[k])
            payment += 1

        low = zeros[before]
        for _ in range(NEWTON_STEPS if payment + 1 < ends[j] else 1):
            for k in range(count):
                value[k] = slope[k] = 0.0
            for later in range(payment, ends[j]):
                a, b, accrual = slopes[later, 0], slopes[later, 1], accruals[later]
                principal = 1.0 if later + 1 == ends[j] else 0.0
                for k in range(count):
                    worth = (accrual * coupon[k] + principal) * exp(a * low[k] + b * rate[k])
                    value[k] += worth
                    slope[k] += b * worth
            for k in range(count):
                worth = max(value[k], LEAST_VALUE)
                miss = log(worth / max(1 - earlier[k], LEAST_VALUE))
                rate[k] = min(max(rate[k] - miss / min(slope[k] / worth, -1e-3), -1.0), 5.0)


def zero_rates(tenors: tuple[float, ...], frequency: int, par: Floats) -> Floats:
    """Continuously compounded, from `par[tenor, scenario]`; both are fractions."""
    zeros = np.empty(par.shape)
    if tenors:
        _bootstrap(floats(par), *_par_bonds(tenors, frequency), np.empty((3, par.shape[1])), zeros)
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
