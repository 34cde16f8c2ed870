"""What a conditional mean must provide.

A mean is a linear filter from returns to deviations, and that filter's adjoint. Its forecasts,
simulations and impulse responses all come from the filter.
"""

from dataclasses import dataclass
from typing import ClassVar

from volcore.estimation.compiler.jit import MATRIX, VECTOR, WHOLE, Contract, Kernel
from volcore.estimation.problem import Coordinate

MEAN_FILTER = Contract(VECTOR, MATRIX, WHOLE, WHOLE, WHOLE)
"""(coefficients, tape, ar_lags, first, last): fill DEVIATION from RETURN less MEAN_EFFECT.

Returns 0 if the coefficients are ruled out.
"""
call_filter = MEAN_FILTER.call
MEAN_ADJOINT = Contract(VECTOR, MATRIX, WHOLE, WHOLE, WHOLE, VECTOR)
"""(coefficients, tape, ar_lags, first, last, gradient): fill the gradient from SHOCK_ADJOINT.

It first adds to that row what each deviation does to the later ones.
"""
call_mean_adjoint = MEAN_ADJOINT.call

LEVEL = Coordinate(-100.0, 100.0)
MU = {"mu": "Mean μ"}
PREMIUM = {"lambda": "Risk premium λ"}


@dataclass(frozen=True)
class Mean:
    ar_lags: int = 1
    ma_lags: int = 1
    """Both count only if the mean `has_orders`."""

    name: ClassVar[str]
    about: ClassVar[str]
    """When to use it."""
    formula: ClassVar[str]
    filter: ClassVar[Kernel]
    adjoint: ClassVar[Kernel]
    has_orders: ClassVar[bool] = False
    has_premium: ClassVar[bool] = False
    """Whether its last parameter is λ of a term λσ, which the variance's recursion takes out."""

    @property
    def label(self) -> str:
        return self.name.title()

    @property
    def parameters(self) -> dict[str, str]:
        """Each parameter's name, and its label on a page. Only "mu" is in the returns' unit."""
        return {}

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        return (LEVEL,) * len(self.parameters)

    @property
    def further_starts(self) -> list[list[float]]:
        """Near any local maxima that a search from zero would miss."""
        return []
