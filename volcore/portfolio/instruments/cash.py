"""An amount of a currency, whose only risk is its exchange rate."""

from collections.abc import Hashable, Mapping
from datetime import date

import numpy as np

from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats


class Cash:
    linear = True
    funded = True
    factors = ()

    def __init__(self, position: Position) -> None:
        self.currency = position.currency

    def value(self, levels: Mapping[Hashable, Floats], on: date) -> Floats:
        return np.ones(1)
