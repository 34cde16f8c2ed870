"""An option by Black, Scholes and Merton, or by Black on a future."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from volcore.data.calendar import BUSINESS_DAYS
from volcore.data.holdings import OPTION_SIZE
from volcore.data.matching import is_future, is_index
from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import exp
from volcore.portfolio.curves import Curve
from volcore.portfolio.factors import CannotPrice, Levels
from volcore.portfolio.instruments import Places, Terms, no_curve, require_terms, value_doubts
from volcore.portfolio.payoffs import NO_FACTOR
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats, floats, ints
from volcore.utils.errors import day_text
from volcore.utils.notices import Doubt, Note

DAYS_A_YEAR = 365
"""As volatilities are quoted."""
INDEX_DAYS = 30
"""The maturity of an index such as the VIX. A longer option's volatility moves less."""
VOLATILITIES = (0.01, 5.0)
MAX_MONEYNESS = 5
"""A strike further than this factor from the price is that of another underlying."""
STALE_MARK = 0.02
"""Of the underlying. A price this far below the option's least value may only be hours old."""
TICK = 0.001
"""Of the underlying. Two marks of a cheap option may be this far apart."""
MAX_DIVIDEND = 50
MAX_MULTIPLE = 6
_TOO_DEAR = (
    f"The price implies over {MAX_MULTIPLE} times the underlying's past volatility for: {{}}. "
    "Check the strike, the expiry and the price. If they are right, give the volatility too."
)

# Hart's (1968) rational function for the normal tail, the highest power first.
_ABOVE = (
    *(0.0352624965998911, 0.700383064443688, 6.37396220353165, 33.912866078383),
    *(112.079291497871, 221.213596169931, 220.206867912376),
)
_BELOW = (
    *(0.0883883476483184, 1.75566716318264, 16.064177579207, 86.7807322029461),
    *(296.564248779674, 637.333633378831, 793.826512519948, 440.413735824752),
)


@helper
def _normal_cdf(x: float) -> float:
    """Unlike `math.erfc`, this lets a loop be vectorised."""
    size = min(abs(x), 37.0)
    above = below = 0.0
    for k in range(7):
        above = above * size + _ABOVE[k]
    for k in range(8):
        below = below * size + _BELOW[k]
    tail: float = exp(-0.5 * size * size) * above / below
    return 1.0 - tail if x > 0 else tail


@entry
def _black(
    sign: float,
    strike: float,
    is_american: float,
    spots: Floats,
    carries: Floats,
    discounts: Floats,
    spreads: Floats,
    values: Floats,
) -> None:
    """For each scenario's logs: of the spot, of what its dividends leave, of the discount factor,
    and of the volatility to expiry. `sign` is 1 for a call and −1 for a put.
    """
    log_strike = math.log(strike)
    for k in range(len(values)):
        asset = spots[k] + carries[k]
        cash = log_strike + discounts[k]
        spread = exp(spreads[k])
        d = sign * ((asset - cash) / spread + 0.5 * spread)
        european = exp(asset) * _normal_cdf(d) - exp(cash) * _normal_cdf(d - sign * spread)
        values[k] = max(sign * european, is_american * sign * (exp(spots[k]) - strike), 0.0)


class Options:
    """The pricer."""

    def __init__(
        self, held: Sequence["Option"], levels: Levels, day: pd.Timestamp, places: Places
    ) -> None:
        self._held = held
        # One that has expired since it was listed is the cash that it paid.
        ends = [min(day, one.expiry) for one in held]
        self._times = floats([max((one.expiry - day).days, 0) / DAYS_A_YEAR for one in held])
        self.lives = levels.business_days(day, [one.expiry for one in held])
        self._spots = floats(
            [levels.price(one.series, end) for one, end in zip(held, ends, strict=True)]
        )
        self._volatilities = [one.volatility_on(day, levels) for one in held]
        self._rates = floats([levels.exchange_rate(one.currency, day) for one in held])
        self.notionals = self._spots * self._rates

        self._places = ints(
            [
                [
                    places.get(name, NO_FACTOR)
                    for name in (one.series, one.index, levels.rate_factors.get(one.currency))
                ]
                for one in held
            ]
        )
        self._curves: dict[str, tuple[Curve, list[int]]] = {}
        for currency in dict.fromkeys(one.currency for one in held):
            longest = self._times[[one.currency == currency for one in held]].max()
            curve = levels.curve(currency, day).reaching(longest)
            self._curves[currency] = curve, [places.get(name, NO_FACTOR) for name in curve.factors]

    @property
    def vegas(self) -> Floats:
        vegas = []
        for k, one in enumerate(self._held):
            discount = self._curves[one.currency][0].discounts(self._times[k : k + 1])
            levels = [self._spots[k], self._volatilities[k], discount[0]]
            logs = np.log(floats(levels)[:, None] + [[0, 0], [-1e-4, 1e-4], [0, 0]])
            lower, higher = one.values(logs[0], logs[1], logs[2], self._times[k])
            vegas.append((higher - lower) / 0.02)
        return self._rates * vegas

    def values(self, changes: Floats, years: float, units: Floats | None = None) -> Floats:
        lives = self.lives / BUSINESS_DAYS
        left = np.where(lives > years + 1e-9, np.maximum(self._times - years, 0.0), 0.0)
        zeros = {code: curve.moved(changes[own]) for code, (curve, own) in self._curves.items()}
        slopes = {code: curve.slopes(left) for code, (curve, _) in self._curves.items()}
        # One that expires within the period meets only part of its move.
        met = np.sqrt(np.minimum(lives / years, 1.0)) if years else np.sign(lives)

        values = np.empty((len(left), changes.shape[1]))
        for k, one in enumerate(self._held):
            spot, index, rate = self._places[k]
            values[k] = one.values(
                math.log(self._spots[k]) + met[k] / 100 * changes[spot],
                math.log(self._volatilities[k]) + damping(self._times[k]) / 100 * changes[index],
                slopes[one.currency][k] @ zeros[one.currency],
                left[k],
            )
            if rate != NO_FACTOR:
                values[k] *= self._rates[k] * np.exp(changes[rate] / 100)
        return values if units is None else floats(units @ values)


def damping(years: float) -> float:
    """An option's log volatility moves by this times the index's."""
    return min(1.0, math.sqrt(INDEX_DAYS / max(years * DAYS_A_YEAR, 1.0)))


class Option:
    """On one unit of its underlying."""

    pricer = Options
    shape = "kinked"

    def __init__(self, position: Position, terms: Terms, levels: Levels) -> None:
        require_terms(terms, "right", "strike", "expiry")
        self.notes: list[str] = []
        self.series, self.currency = position.series, position.currency
        self.strike, self.expiry, self.quoted = terms["strike"], terms["expiry"], terms["quoted"]
        self.sign = 1.0 if terms["right"] == "call" else -1.0
        self.dividend = terms.get("dividend", 0.0) / 100
        if self.expiry < self.quoted:
            raise CannotPrice(
                f"it expired on {day_text(self.expiry)}. Remove it, and add what it paid to the "
                "cash"
            )
        if abs(self.dividend) >= MAX_DIVIDEND / 100:
            raise CannotPrice("its dividend is not a yield in percent. Correct it")

        self.on_future = position.on_future or is_future(self.series)
        is_share = not (self.on_future or is_index(self.series))
        self.is_american = terms.get("exercise", "american" if is_share else "") == "american"
        if position.multiplier is None:
            if self.on_future or self.currency not in ("USD", ""):
                raise CannotPrice("it has no multiplier. Give the size of one contract")
            self.notes.append(
                Note(f"These options have no multiplier, so {OPTION_SIZE} is used: {{}}.")
            )
        self.index = levels.volatility(self.series)
        curve = levels.curve(self.currency, self.quoted)
        if not curve.tenors:
            self.notes.append(no_curve(self.currency))
        years = (self.expiry - terms["date"]).days / DAYS_A_YEAR
        self.factors = (self.index, *curve.reaching(years).factors)
        self.volatility = self._quoted_volatility(terms, levels, curve)
        self.summary = (
            f"{terms['right'].title()} on {self.series} at {self.strike:,.6g}, to "
            f"{day_text(self.expiry)}; volatility {self.volatility:.1%}"
        )

    def values(
        self, spots: Floats, volatilities: Floats, discounts: Floats, years: float
    ) -> Floats:
        """From the logs of those three, for each scenario."""
        carries = discounts if self.on_future else np.full(len(spots), -self.dividend * years)
        spreads = volatilities + math.log(max(years, 1e-30)) / 2
        values = np.empty(len(spots))
        terms = self.sign, float(self.strike), float(self.is_american)
        _black(*terms, spots, carries, discounts, spreads, values)
        return values

    def volatility_on(self, day: pd.Timestamp, levels: Levels) -> float:
        years = (self.expiry - self.quoted).days / DAYS_A_YEAR
        return float(
            self.volatility * levels.growth(self.index, self.quoted, day) ** damping(years)
        )

    def _quoted_volatility(self, terms: Terms, levels: Levels, curve: Curve) -> float:
        """The one that is given, else that of its price, else the index's."""
        spot = levels.price(self.series, self.quoted)
        standing = f"{self.series} stood at {spot:,.6g} on {day_text(self.quoted)}"
        price = terms.get("price", terms.get("worth"))
        is_far = not 1 / MAX_MONEYNESS < self.strike / spot < MAX_MONEYNESS
        is_implied = price is not None and "volatility" not in terms
        if self.strike <= 0 or (is_far and not is_implied):
            raise CannotPrice(
                f"its strike is {self.strike:g}, but {standing}. Correct the strike or the "
                "underlying's price"
            )

        split = levels.split_since(self.series, self.quoted)
        if abs(math.log(self.strike / split / spot)) < abs(math.log(self.strike / spot)):
            raise CannotPrice(
                f"{self.series} has since been split {split:g} for 1. Give its strike, price and "
                "units in the new shares"
            )
        if "price" in terms:
            self.notes += value_doubts(terms, terms["price"], TICK * spot)
        low, high = VOLATILITIES
        if not is_implied:
            volatility = terms.get("volatility", levels.level(self.index, self.quoted)) / 100
            if np.isnan(volatility):
                raise CannotPrice(
                    "it has no price or volatility. Give one, or an index of volatility"
                )
            if not low <= volatility <= high:
                raise CannotPrice(
                    f"its volatility of {100 * volatility:g} is not in percent. Correct it"
                )
            return float(volatility)

        levels.require_quote(self.series, self.quoted)
        years = (self.expiry - self.quoted).days / DAYS_A_YEAR
        logs = np.log([spot]), np.log(curve.discounts(floats([years])))

        def excess(volatility: float) -> float:
            return float(self.values(logs[0], np.log([volatility]), logs[1], years)[0] - price)

        if excess(low) < -1e-9 * spot and excess(high) > 0:
            implied = float(scipy.optimize.brentq(excess, low, high, xtol=1e-13))
            past = levels.past_volatility(self.series, self.quoted)
            if implied > MAX_MULTIPLE * past > 0 and excess(past) < -STALE_MARK * spot / 4:
                self.notes.append(Doubt(_TOO_DEAR))
            return implied
        if price < 0 or abs(excess(low)) > STALE_MARK * spot:
            raise CannotPrice(
                f"no volatility gives its price of {price:,.6g}, as {standing}. Check its price, "
                "multiplier and quote date, or give its volatility"
            )
        self.notes.append(
            Note(
                "These options have no time value, so the underlying's past volatility is used: {}."
            )
        )
        return max(levels.past_volatility(self.series, self.quoted), low)
