"""A bond is its payments on its currency's curve, at the spread that gives its quoted price."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from volcore.data.holdings import RATES_ONLY
from volcore.portfolio.curves import DAYS_A_YEAR, Curve, usual_frequency
from volcore.portfolio.factors import CannotPrice, Levels
from volcore.portfolio.instruments import Terms, day_number, require_terms, value_doubts
from volcore.portfolio.instruments.flows import Flows, Leg
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import day_text
from volcore.utils.names import counted
from volcore.utils.notices import Doubt, Note

FREQUENCIES = (1, 2, 3, 4, 6, 12)
MAX_YEARS = 120
MAX_COUPON = 50
LOW_COUPON = 0.1
"""A lower one may be a fraction, which only a price would show."""
PRICES = (0.02, 3.0)
"""Of a nominal of 1. Outside this, a price is not per 100."""
CREDIT_SPREAD = 0.005
"""A wider spread is for the risk of default, and moves with the spreads of its currency."""
LEAST_DISCOUNT = 0.001
"""A spread that takes less than this share off a bill's price is only the price's rounding."""
MAX_PREMIUM = 1.25
"""Over what its payments are worth without any risk. More is the price of another kind of bond."""
NOTABLE_PREMIUM = 1.05
"""Likewise, for a warning."""
NO_CREDIT = "has a credit spread"
"""The part of a reason that accepting the bond's interest-rate risk alone would settle."""
_FRACTION = (
    f"The coupon is under {LOW_COUPON}% for: {{}}. If it is a fraction, give it in percent: 4.25 "
    "for 4.25%. If not, give the price too."
)
_DEAR = (
    "These bonds yield over a percentage point less than the curve, but are priced as plain bonds: "
    "{}. If they are convertible or linked to inflation, give their duration or a proxy."
)


def coupon_days(maturity: pd.Timestamp, frequency: int, since: pd.Timestamp) -> Floats:
    """As day numbers, from the last one up to `since`. One at a month's end keeps to the ends."""
    count = frequency * (maturity.year - since.year + 2)
    back = np.arange(count, -1, -1) * np.timedelta64(12 // frequency, "M")
    months = maturity.to_datetime64().astype("datetime64[M]") - back
    firsts, nexts = (
        (months + np.timedelta64(k, "M")).astype("datetime64[D]").astype(int) for k in (0, 1)
    )
    days = np.minimum(firsts + (31 if maturity.is_month_end else maturity.day), nexts) - 1
    return floats(days[np.searchsorted(days, day_number(since), side="right") - 1 :])


def _years_for(duration: float, curve: Curve) -> float:
    """When a single payment must fall to have that duration, which is for a move of par yields."""
    raised = curve.moved(np.full((len(curve.tenors), 1), 0.01))[:, 0]
    slopes = (raised - curve.zeros) / 1e-4
    years = duration
    for _ in range(8):
        years = duration / float(np.interp(years, curve.tenors, slopes))
    return years


class Bond:
    """A nominal of 1."""

    pricer = Flows
    shape = "convex"
    funded = True

    def __init__(self, position: Position, terms: Terms, levels: Levels) -> None:
        self.notes: list[str] = []
        currency = position.currency
        if "duration" not in terms:
            require_terms(terms, "coupon", "maturity", otherwise=", or its duration, or a proxy")
        if position.multiplier not in (None, 1):
            raise CannotPrice(
                "it has a multiplier. Remove the multiplier, and give its nominal as the units"
            )
        if not currency:
            raise CannotPrice(
                "it has no currency, and so no curve. Give it one, or set the base currency"
            )
        curve = levels.curve(currency, terms["quoted"])
        if not curve.tenors:
            raise CannotPrice(
                f"there is no yield curve of {currency} for {day_text(levels.today)}. Give one"
            )
        if (
            not PRICES[0]
            < (price := terms.get("price", 100 * terms.get("worth", 1)) / 100)
            < PRICES[1]
        ):
            raise CannotPrice(
                f"its price of {100 * price:g} is not per 100 of nominal. Correct the price or the "
                "nominal"
            )

        by_terms = self._by_duration if "duration" in terms else self._by_coupons
        leg = by_terms(currency, terms, curve, levels)
        years = (leg.days[-1] - day_number(terms["date"])) / DAYS_A_YEAR
        if years > 2 * curve.tenors[-1]:
            self.notes.append(
                Note("These bonds run over twice as long as the curve, which is extended flat: {}.")
            )
        if "price" in terms:
            self.notes += value_doubts(terms, price, terms.get("coupon", 0) / 100)
        if "duration" in terms:
            self.summary = f"A stated duration of {counted(terms['duration'], 'year', '.3g')}"
        else:
            self.summary = (
                f"{terms['coupon']:g}% to {day_text(terms['maturity'])}; "
                f"spread {1e4 * leg.spread:z,.0f} bp"
            )
        self.legs = [leg]
        self.factors: tuple[Hashable, ...] = curve.reaching(years).factors
        if leg.credit:
            self.factors += (leg.credit,)

    def _by_duration(self, currency: str, terms: Terms, curve: Curve, levels: Levels) -> Leg:
        """For a bond whose payments are not fixed."""
        if not 0 <= terms["duration"] < MAX_YEARS / 2:
            raise CannotPrice(f"its duration of {terms['duration']:g} is not in years. Correct it")
        if "price" not in terms and "worth" not in terms and "units" in terms:
            raise CannotPrice("it has a duration, but no price or value. Give one")
        self.notes.append("These bonds move by their stated duration, with no credit risk: {}.")
        years = floats([_years_for(terms["duration"], curve)])
        worth = terms["worth"] if "worth" in terms else terms.get("price", 100) / 100
        days = day_number(terms["quoted"]) + DAYS_A_YEAR * years
        return Leg(currency, days, worth / curve.discounts(years))

    def _by_coupons(self, currency: str, terms: Terms, curve: Curve, levels: Levels) -> Leg:
        maturity, quoted = terms["maturity"], terms["quoted"]
        coupon = terms["coupon"]
        frequency = terms.get("frequency") or usual_frequency(currency)
        if maturity <= quoted:
            raise CannotPrice(
                f"it matured on {day_text(maturity)}. Remove it, and add what it paid to the cash"
            )
        if maturity.year - quoted.year > MAX_YEARS:
            raise CannotPrice(
                f"its maturity in {maturity.year} is too far off to price. Give its duration"
            )
        if frequency not in FREQUENCIES:
            raise CannotPrice(
                f"its frequency is {frequency:g}. Give the number of coupons a year, such as 2"
            )
        if not 0 <= coupon < MAX_COUPON:
            raise CannotPrice(f"its coupon of {coupon:g} is not in percent. Correct it")

        days = coupon_days(maturity, int(frequency), min(terms["date"], quoted))
        amounts = np.full(len(days), coupon / 100 / frequency)
        amounts[-1] += 1
        held = days >= min(day_number(terms["paid_to"]) + 1, days[-1])  # once matured, it is cash
        leg = Leg(currency, days[held], amounts[held])
        if leg.days[0] <= day_number(terms["date"]) < days[-1]:
            self.notes.append(Note("The value includes the coupons paid since the quote for: {}."))
        if "price" not in terms and "worth" not in terms:
            riskless = Note("With no price, these bonds have no spread or credit risk: {}.")
            self.notes.append(Doubt(_FRACTION) if 0 < coupon < LOW_COUPON else riskless)
            return leg

        levels.require_quote(curve.factors[0], quoted)
        times = (days - day_number(quoted)) / DAYS_A_YEAR
        last, coming = times[times <= 0][-1], times[times > 0]
        accrued = coupon / 100 / frequency * last / (last - coming[0])
        dirty = terms["price"] / 100 + accrued if "price" in terms else terms["worth"]
        values = amounts[times > 0] * curve.discounts(coming)
        if dirty > MAX_PREMIUM * values.sum():
            raise CannotPrice(
                f"its price is {dirty / values.sum() - 1:.0%} above what its payments are worth. "
                "If it is convertible or linked to inflation, give its duration or a proxy"
            )
        spread = _spread(values, coming, dirty)
        if spread < -2 * CREDIT_SPREAD and dirty > NOTABLE_PREMIUM * values.sum():
            self.notes.append(_DEAR)
        if spread <= CREDIT_SPREAD or dirty > (1 - LEAST_DISCOUNT) * values.sum():
            return leg._replace(spread=spread)
        if (credit := levels.spreads(currency)) is None:
            if terms.get("treatment") != RATES_ONLY:
                raise CannotPrice(
                    f"it {NO_CREDIT} of {100 * spread:.1f} points, and there is no series of "
                    f"spreads in {currency}. Give one, or set its treatment to {RATES_ONLY}"
                )
            self.notes.append(
                "Only the interest-rate risk of these bonds is counted, with no credit risk: {}."
            )
        return leg._replace(spread=spread, credit=credit, quoted=quoted)


def _spread(values: Floats, times: Floats, price: float) -> float:
    """By Newton's method on the log of the price, which is convex, so that it cannot fail."""
    spread = 0.0
    for _ in range(50):
        discounted = values * np.exp(-spread * times)
        total = discounted.sum()
        step = np.log(total / price) * total / (discounted @ times)
        spread += step
        if abs(step) < 1e-12:
            break
    return float(spread)
