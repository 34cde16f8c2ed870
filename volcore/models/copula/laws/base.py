"""What a law of motion must provide, and the work table that all laws share.

A window's rows are |u − v|; then the parameter's start, its two limits and the mean of |u − v|;
then the family's.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from volcore.estimation.compiler.jit import EntryPoint, Kernel, helper
from volcore.estimation.compiler.vector_math import copy
from volcore.estimation.problem import DAILY, PREPARE, Coordinate
from volcore.models.copula.families.base import Family
from volcore.utils.arrays import Floats, Ints

DENSITY_AT, IS_CORRELATION, HAS_NU, DYNAMIC, SCORE_AT, SCORE_ROW = range(6)
"""Places in the setup array."""

# Rows of the work table, which end just before the family's FIRST_INPUT:
PATH = DAILY + 1  # the copula's parameter on each day
SHIFTED = PATH + 1  # the same, moved by a STEP
ABOVE = SHIFTED + 1  # scratch: a function's values after a step up, and later its derivatives
BELOW = ABOVE + 1  # and after a step down
LINK_DERIVATIVE = BELOW + 1  # of the path in what drives it; 0 where a limit holds it
STATE = LINK_DERIVATIVE + 1  # the score-driven law's f
SCORE = STATE + 1
DISTANCE = SCORE + 1  # |u − v|
FACTS = DISTANCE + 1
STATIC, LOW, HIGH, MEAN_DISTANCE = range(4)
"""The columns of row FACTS."""

START, OMEGA, BETA, REACTION, INVERSE, TURN, WIDTH = range(7)
"""The places of an estimate's values, and their number.

START is the static estimate, at which the path begins. INVERSE is 1/ν. TURN is −1 where the second
series is reversed to make the dependence positive, and otherwise 1.
"""
STEP = 1e-5
"""Of central differences."""
UNTESTED_DAYS = 20
"""A path can start to run away in a window's last days at little cost in likelihood, so they do not
widen its range.
"""


@helper
def load(window: Floats, count: int, work: Floats) -> None:
    for row in range(len(window)):
        copy(window[row, :count], work[DISTANCE + row])


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    load(window, count, work)
    return 1.0


@helper
def fitted_range(work: Floats, fitted: int, out: Floats) -> None:
    """What a path keeps to out of sample."""
    out[0] = out[1] = work[PATH, 0]
    for t in range(fitted - UNTESTED_DAYS):
        out[0] = min(out[0], work[PATH, t])
        out[1] = max(out[1], work[PATH, t])


class Anchor(NamedTuple):
    """What a law's coordinates are measured from. Arrays have a value per window."""

    family: Family
    static: Floats
    mean_distance: Floats


class LawOfMotion(ABC):
    """Its coordinates are a shift from the static level, a persistence and a reaction."""

    name: ClassVar[str]
    label: ClassVar[str]
    about: ClassVar[str]
    """When to use it."""
    adjective: ClassVar[str]
    """For a model's label; empty for the usual law."""
    note: ClassVar[str]
    """How to read its estimates."""
    reaction: ClassVar[str]
    """The name of its third parameter."""
    reads_score: ClassVar[bool] = False
    """Whether it needs the family's score, which is otherwise not compiled."""
    coordinates: ClassVar[tuple[Coordinate, ...]]
    objective: ClassVar[Kernel]
    run_paths: ClassVar[EntryPoint]
    """(values, setup, windows, fitted, work, paths, densities, ranges)"""

    @abstractmethod
    def starts(self, anchor: Anchor) -> list[list[Floats]]: ...

    @abstractmethod
    def publish(self, anchor: Anchor, x: Floats) -> list[Floats]:
        """ω, β and the reaction, from `x[window, coordinate]`."""

    @abstractmethod
    def internal(self, anchor: Anchor, values: Floats) -> list[Floats]:
        """The coordinates of one estimate's values."""

    @abstractmethod
    def advance(
        self, family: Family, values: Floats, limits: Floats, parameters: Floats, scores: Floats
    ) -> None:
        """Move each path's parameter on, in place, after the day's normal `scores[2, path]`."""
