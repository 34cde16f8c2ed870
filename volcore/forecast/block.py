"""What a model yields: a few consecutive forecasts of the risk factors' log returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from volcore.forecast.moments import Moments
from volcore.forecast.shapes import Shape
from volcore.utils.arrays import Flags, Floats


@dataclass(frozen=True)
class ClosedForm:
    """Every weighted sum of the risk factors has this shape once it is standardised.

    One risk factor may have any shape. For several, it is the normal or the t.
    """

    shape: Shape


@dataclass(frozen=True)
class Scenarios:
    """Equally likely outcomes. They are drawn only when asked for, a forecast at a time."""

    draw: Callable[[int, bool], Floats]
    """(row of the block, whether it is the next period) → log returns `[factor, draw]`."""
    margin: Callable[[int], Shape] | None = None
    """The shape of one risk factor alone, where that needs no draws."""


Law = ClosedForm | Scenarios


@dataclass(frozen=True)
class Block:
    rows: slice
    """Its place among all the forecasts."""
    moments: Moments
    law: Law
    flags: dict[str, Flags] = field(default_factory=dict)
    """The forecasts that deserve a warning, under its text."""
    dependence: pd.DataFrame | None = None
    """A copula's tau and tail dependence, a row per forecast."""
