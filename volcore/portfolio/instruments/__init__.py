"""What a position is worth, given the levels of its risk factors.

A new kind is a file here, with a class that is made from a `Position` and meets `Instrument`, and
a row in `KINDS` in `data/holdings.py`. That table lies lower because the readers need it too.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from pkgutil import resolve_name
from typing import Literal, Protocol

import numpy as np

from volcore.data.holdings import KINDS
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats


@dataclass(frozen=True)
class RiskFactor:
    name: Hashable
    """That of its series in the market data."""
    change: Literal["log", "difference"] = "log"
    """Prices, exchange rates and volatilities change by log returns, and yields by differences."""

    def moved(self, level: float, changes: Floats) -> Floats:
        """Its level after each change. Log returns are in percent."""
        return level * np.exp(changes / 100) if self.change == "log" else level + changes


class Instrument(Protocol):
    currency: str
    factors: tuple[RiskFactor, ...]
    """Without the exchange rate, which the portfolio applies. The first sets the notional."""
    linear: bool
    """Whether its value is constant, or in proportion to its one factor. Only that has closed
    forms, and is revalued for all positions at once.
    """
    funded: bool
    """False if only changes in its value are paid, so that it adds none to the portfolio's."""

    def value(self, levels: Mapping[Hashable, Floats], on: date) -> Floats:
        """Of one unit in its own currency, for each scenario of its factors' levels."""


def make_instrument(position: Position) -> Instrument:
    instrument: Instrument = resolve_name(
        {
            "cash": "volcore.portfolio.instruments.cash:Cash",
            "future": "volcore.portfolio.instruments.future:Future",
        }.get(position.kind, "volcore.portfolio.instruments.asset:Asset")
    )(position)
    return instrument
