"""A currency forward is two discounted amounts of cash."""

import numpy as np

from volcore.portfolio.curves import DAYS_A_YEAR
from volcore.portfolio.factors import CannotPrice, Levels
from volcore.portfolio.instruments import Terms, day_number, no_curve
from volcore.portfolio.instruments.flows import Flows, Leg
from volcore.portfolio.positions import Position
from volcore.utils.arrays import floats
from volcore.utils.errors import day_text
from volcore.utils.notices import Note

MAX_MOVE = 1.5
"""A strike further than this factor from the forward rate is of another pair, or inverted."""
NEAR = 0.05
"""Beyond this share, so is one whose inverse is far nearer."""


class Forward:
    """One unit of its currency, bought for `strike` units of the other."""

    pricer = Flows
    shape = "linear"
    funded = False

    def __init__(self, position: Position, terms: Terms, levels: Levels) -> None:
        self.notes: list[str] = []
        pair = position.currency, position.against
        if pair[0] == pair[1]:
            raise CannotPrice(
                "it has no second currency. Give the currency bought, and the currency sold in the "
                "column against"
            )
        since = terms["date"]
        quoted = min(since, terms["quoted"])
        maturity = terms.get("maturity", quoted)
        if "maturity" not in terms:
            self.notes.append(Note("These forwards have no maturity, and settle at spot: {}."))
        elif maturity < quoted:
            raise CannotPrice(
                f"it matured on {day_text(maturity)}. Remove it, and add both amounts to the cash"
            )

        years = floats([(maturity - quoted).days / DAYS_A_YEAR])
        left = (maturity - since).days / DAYS_A_YEAR
        curves = [levels.curve(code, quoted) for code in pair]
        self.factors = tuple(name for curve in curves for name in curve.reaching(left).factors)
        if left > 0:
            lacking = (code for code, curve in zip(pair, curves, strict=True) if not curve.tenors)
            self.notes += map(no_curve, lacking)

        bought, sold = (
            levels.exchange_rate(code, quoted) * float(curve.discounts(years)[0])
            for code, curve in zip(pair, curves, strict=True)
        )
        strike = terms.get("strike", bought / sold)
        off, inverted = np.abs(np.log(max(strike, 1e-300) * floats([sold / bought, bought / sold])))
        if off > np.log(MAX_MOVE) or off > max(NEAR, 3 * inverted):
            raise CannotPrice(
                f"its strike is {strike:g}, but one {pair[0]} costs {bought / sold:.4g} {pair[1]}. "
                f"Give the strike as the price of one {pair[0]}. If the strike is right, enter the "
                "forward as two amounts of cash"
            )
        self.summary = f"At {strike:.6g} {pair[1]}, for {day_text(maturity)}"
        days = floats([day_number(maturity)])
        self.legs = [Leg(pair[0], days, np.ones(1)), Leg(pair[1], days, floats([-strike]))]
