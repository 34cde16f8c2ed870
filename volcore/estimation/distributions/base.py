"""What a distribution of standardised shocks must provide."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import MATRIX, VECTOR, WHOLE, Contract, Kernel, entry
from volcore.estimation.problem import DAILY, Coordinate, NormalPrior
from volcore.utils.arrays import Floats, Numbers, floats

DENSITY = Contract(VECTOR, MATRIX, WHOLE, WHOLE)
"""(shape, table, first, last): for those days of row Z, fill LOG_PDF and its derivatives.

`shape` is in the optimiser's coordinates, and the rows from BY_SHAPE on are derivatives in those.
"""
call_density = DENSITY.call

# Rows of that table. Here and in the models, "by x" is a derivative with respect to x.
LOG_PDF = DAILY
Z = 1
BY_Z = 2
BY_SHAPE = 3  # a row per shape coordinate
MAX_SHAPE_COORDINATES = 4
DENSITY_ROWS = BY_SHAPE + MAX_SHAPE_COORDINATES

SCORE_LIMIT = 8.0
"""Normal scores are kept within this, where a double can still tell a probability from 1."""


@entry
def _run_density(address: int, shape: Floats, table: Floats) -> None:
    call_density(address, (shape, table, 0, table.shape[1]))


class Distribution(ABC):
    """A distribution with mean 0 and, if `unit_variance`, variance 1.

    Methods take the shape parameters in the order of `parameters`, and broadcast over all their
    arguments.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    about: ClassVar[str] = ""
    """When to use it."""
    formula: ClassVar[str]
    density: ClassVar[Kernel]
    """It meets the contract DENSITY."""
    parameters: ClassVar[dict[str, str]] = {}
    """Each shape parameter's name, and its label on a page."""
    coordinates: ClassVar[tuple[Coordinate, ...]] = ()
    """What the optimiser moves in place of the parameters, with their limits."""
    inverts_first: ClassVar[bool] = False
    """Whether the first coordinate is 1 over the first parameter, as 1/ν is."""
    start: ClassVar[tuple[float, ...]] = ()
    """Typical values of the parameters for daily returns."""
    heavy_start: ClassVar[tuple[float, ...]] = ()
    """Values near a further local maximum that one huge jump can raise, if there is one."""
    priors: ClassVar[tuple[NormalPrior, ...]] = ()
    """The prior on its coordinates, for a model that asks for one."""
    starts_close: ClassVar[bool] = False
    """Whether its start suits most returns so well that a restart can be judged after one step."""
    symmetric: ClassVar[bool] = True
    unit_variance: ClassVar[bool] = True
    kinked: ClassVar[bool] = False
    """Whether the log density can have a kink at its mode."""
    caveat: ClassVar[str] = ""
    """What every page that shows this distribution must say."""

    def publish(self, x: Floats) -> Floats:
        """Parameters from the optimiser's coordinates, a row each."""
        return np.hstack([1 / x[:, :1], x[:, 1:]]) if self.inverts_first else x

    def internal(self, shape: Floats) -> Floats:
        """The inverse of `publish`, which by default is its own."""
        return self.publish(shape)

    @abstractmethod
    def cdf(self, z: Numbers, *shape: Numbers) -> Floats: ...

    @abstractmethod
    def quantile(self, p: Numbers, *shape: Numbers) -> Floats: ...

    @abstractmethod
    def partial_mean(self, z: Numbers, *shape: Numbers) -> Floats:
        """E[Z·1(Z ≤ z)]."""

    def log_pdf(self, z: Numbers, *shape: float) -> Floats:
        table = np.zeros((DENSITY_ROWS, np.size(z)))
        table[Z] = np.ravel(z)
        _run_density(self.density.address, floats(self.internal(floats([shape]))[0]), table)
        return table[LOG_PDF].reshape(np.shape(z))

    def normal_score(self, z: Numbers, *shape: Numbers) -> Floats:
        """The standard normal value with the same rank as z."""
        if self.symmetric:  # the lower tail keeps its precision
            score = np.copysign(special.ndtri(self.cdf(-np.abs(z), *shape)), z)
        else:
            score = special.ndtri(self.cdf(z, *shape))
        return floats(np.clip(score, -SCORE_LIMIT, SCORE_LIMIT))

    def scores_by_asset(
        self, residuals: Sequence[Floats], shapes: Sequence[Floats]
    ) -> list[Floats]:
        """Normal scores of each asset's `residuals[window, day]` under its `shapes[window,
        parameter]`.
        """
        return [
            self.normal_score(z, *shape.T[:, :, None])
            for z, shape in zip(residuals, shapes, strict=True)
        ]
