"""A share, a fund or anything else that is worth its price."""

from collections.abc import Hashable, Mapping
from datetime import date

import numpy as np

from volcore.portfolio.instruments import RiskFactor
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats


class Asset:
    linear = True
    funded = True

    def __init__(self, position: Position) -> None:
        self.currency = position.currency
        self.factors = () if position.left_out else (RiskFactor(position.series),)

    def value(self, levels: Mapping[Hashable, Floats], on: date) -> Floats:
        """One that is left out keeps the value that the holdings give it."""
        return levels[self.factors[0].name] if self.factors else np.ones(1)
