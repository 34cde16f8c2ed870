"""The kinds of position that are priced from their terms and their risk factors.

A new kind is a file here with a class that meets `Instrument`, and a row in `KINDS` in
`data/holdings.py`. That table lies lower because the readers need it too. A kind that is worth its
price, as a share or a future is, needs only the row.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, ClassVar, Literal, Protocol

import pandas as pd

from volcore.portfolio.factors import CannotPrice, Levels
from volcore.portfolio.payoffs import Pricer
from volcore.portfolio.positions import Position
from volcore.utils.notices import Doubt, Note

Terms = Mapping[str, Any]
"""A row of the holdings, without its empty cells. It always has `date`, from which it is held;
`quoted`; and `paid_to`, up to which its payments are in the cash. If the row has a value and
units, `worth` is one over the other.
"""
Places = Mapping[Hashable, int]
"""Each risk factor's row in an array of changes."""


class Instrument(Protocol):
    """One position's terms, fitted to its quote. Raises `CannotPrice` if they will not serve."""

    pricer: ClassVar[Callable[[list[Any], Levels, pd.Timestamp, Places], Pricer]]
    """Takes all the instruments that name it, and the day."""
    shape: ClassVar[Literal["linear", "convex", "kinked"]]
    """Of its P&L in its risk factors. This decides how models forecast a book that holds it."""
    factors: tuple[Hashable, ...]
    """Besides its prices and its exchange rates."""
    summary: str
    """Its terms and what its quote implies, for the user to check."""
    notes: list[str]
    """What was assumed, with {} for the names of the positions that it holds for. One that leaves
    a risk out must stand beside the figures, and so is no `Note`.
    """

    def __init__(self, position: Position, terms: Terms, levels: Levels) -> None: ...


def require_terms(terms: Terms, *names: str, otherwise: str = "") -> None:
    if missing := [name for name in names if name not in terms]:
        them = "them" if missing[1:] else "it"
        raise CannotPrice(f"it has no {' or '.join(missing)}. Give {them}{otherwise}")


def value_doubts(terms: Terms, price: float, slack: float) -> list[str]:
    """If a row's value does not bear out the `price` of one unit, give or take so much."""
    worth = terms.get("worth", price)
    if abs(worth - price) <= slack + min(worth, price) / 2:
        return []
    return [
        Doubt(
            "The stated value does not match units times price for: {}. The units and the price "
            "are used. Check all three, and the multiplier and the currency."
        )
    ]


def day_number(day: pd.Timestamp) -> int:
    return int(day.to_datetime64().astype("datetime64[D]").astype(int))


def no_curve(currency: str) -> str:
    return Note(
        f"With no yield curve{currency and f' of {currency}'}, the interest rate is taken to be "
        "zero for: {}."
    )
