"""What a copula family must provide."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from volcore.estimation.compiler.jit import MATRIX, VECTOR, WHOLE, Contract, Kernel
from volcore.utils.arrays import Floats, floats

FIRST_INPUT = 10
"""The row of the work table from which a family's own inputs are stored.

The laws of motion have those before it.
"""
DENSITY = Contract(VECTOR, VECTOR, MATRIX, WHOLE, VECTOR)
"""(parameter by day, constants, work, days, out): fill `out` with each day's log density."""
call_density = DENSITY.call
SCORE = Contract(VECTOR, VECTOR, VECTOR, VECTOR, VECTOR)
"""(parameters, constants, first, second, out): the log density's derivative in the parameter."""
call_score = SCORE.call


class Family(ABC):
    """Everything is in normal scores, which keep their precision in both tails."""

    name: ClassVar[str]
    label: ClassVar[str]
    symbol: ClassVar[str]
    density: ClassVar[Kernel]
    score: ClassVar[Kernel]
    score_row: ClassVar[int] = FIRST_INPUT
    """The first of the two rows that the score reads, once the density has run."""
    limits: ClassVar[tuple[float, float]]
    is_correlation: ClassVar[bool] = False
    """Whether the parameter moves through tanh and can be negative.

    Other families are rotated when they need to be.
    """
    has_nu: ClassVar[bool] = False

    @abstractmethod
    def inputs(self, scores: Floats) -> Floats:
        """The rows that the density reads, from `scores[window, 2, day]`."""

    def score_inputs(self, scores: Floats, nu: float) -> Floats:
        """The two rows that the score reads, from normal `scores[2, path]`."""
        return floats(self.inputs(scores[None])[0])

    @abstractmethod
    def conditional(
        self, first: Floats, noise: Floats, parameter: float | Floats, nu: float
    ) -> Floats:
        """The second variable, given the first and independent standard normal noise."""

    @abstractmethod
    def tau(self, parameter: Floats) -> Floats: ...

    @abstractmethod
    def from_tau(self, tau: Floats) -> Floats: ...

    def tails(self, parameter: Floats, nu: Floats) -> tuple[Floats, Floats]:
        """Lower and upper tail dependence."""
        return np.zeros_like(parameter), np.zeros_like(parameter)
