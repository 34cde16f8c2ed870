"""The types of the arguments that `roll` and its results share."""

from typing import Literal, TypeAlias

from volcore.data.inputs import PerAsset
from volcore.utils.errors import require_side

Side: TypeAlias = Literal["long", "short"]
SIDES: tuple[Side, ...] = ("long", "short")

Weights: TypeAlias = PerAsset | Literal["hedge"] | None
"""None is equal weights, or a portfolio's own."""


def checked_side(text: str) -> Side:
    return "long" if require_side(text) > 0 else "short"
