"""Forecasts of the VaR at one level, which say nothing else about the distribution."""

from dataclasses import dataclass
from typing import NoReturn, Protocol, runtime_checkable

import numpy as np

from volcore.forecast.contract import Composite, Model
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError

NO_DISTRIBUTION = (
    "This model forecasts the VaR at one level and no distribution, so it has no ES or PIT. "
    "For those, choose another model."
)


@runtime_checkable
class OneLevel(Protocol):
    """A model that forecasts the VaR at one level only."""

    @property
    def _only_level(self) -> float: ...


def only_level(model: Model) -> float | None:
    """None for a model that forecasts a whole distribution."""
    if isinstance(model, Composite):
        levels = (only_level(member) for member in model.members)
        return next((level for level in levels if level is not None), None)
    return model._only_level if isinstance(model, OneLevel) else None


@dataclass(frozen=True)
class TwoQuantiles:
    """The shape of such forecasts, with a value per day."""

    tail: float
    lower: Floats
    upper: Floats

    def quantile(self, p: float | Floats) -> Floats:
        if np.abs(np.minimum(p, 1 - p) - self.tail).max() > 1e-9:
            raise InputError(
                f"This model forecasts the {100 * (1 - self.tail):g}% VaR alone. Ask for that "
                "level, or make the model with another."
            )
        return np.where(np.less(p, 0.5), self.lower, self.upper)

    def tail_mean(self, p: float, upper: bool) -> NoReturn:
        raise InputError(NO_DISTRIBUTION)

    def cdf(self, z: Floats) -> NoReturn:
        raise InputError(NO_DISTRIBUTION)
