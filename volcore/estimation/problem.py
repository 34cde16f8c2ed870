"""What a model hands to the optimiser: a log-likelihood with its gradient, and limits.

The optimiser moves coordinates, which a model may choose to make its limits simple, and then
publishes as the parameters that users see. A limit takes one of four forms, the earlier the better:

- a bound on one coordinate;
- a budget, which is a linear constraint such as α + β ≤ `PERSISTENCE_CAP`;
- a smooth penalty, which the objective subtracts near a curved limit;
- a wall, beyond which the objective is not finite.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from volcore.estimation.compiler.jit import MATRIX, SETUP, VECTOR, WHOLE, Contract, Kernel, helper
from volcore.estimation.compiler.lanes import padded
from volcore.utils.arrays import Floats, Ints, floats, ints

PERSISTENCE_CAP = 0.9999
"""Just short of 1, so that a long-run variance exists."""
CONVERGED, BOUNDARY, FAILED = 0, 1, 2
Status = Literal["converged", "boundary", "failed", "fixed"]
STATUS_NAMES: tuple[Status, ...] = ("converged", "boundary", "failed")
"""From best to worst. A boundary estimate is a maximum that lies on a limit."""
_CACHE_LINE = 8
"""In floats."""
DAILY = 0
"""The row of the work table in which an objective leaves each day's log-likelihood.

It need not when it is asked for the gradient.
"""

PREPARE = Contract(MATRIX, WHOLE, SETUP, MATRIX)
"""(window, days, setup, work): load a window into the work table.

Returns 0 if it cannot be fitted.
"""
OBJECTIVE = Contract(VECTOR, WHOLE, SETUP, MATRIX, VECTOR)
"""(x, days, setup, work, gradient): the log-likelihood, not finite where x is ruled out.

Fills a non-empty gradient.
"""
call_prepare = PREPARE.call
call_objective = OBJECTIVE.call


@dataclass(frozen=True)
class Coordinate:
    """One number that the optimiser moves, on data scaled to unit variance."""

    lower: float
    upper: float
    persistence: float = 0.0
    """Its weight in the sum that `PERSISTENCE_CAP` bounds."""
    typical: float = 0.1
    """A size below which it counts as small; sets the step of finite differences."""
    kinked: bool = False
    """Whether the likelihood can have kinks along it, where its derivative jumps."""
    budget: int = 0
    """Which sum its `persistence` counts toward, in a model with several."""


class NormalPrior(NamedTuple):
    """A normal prior on a weighted sum of one part's coordinates."""

    weights: tuple[float, ...]
    centre: float
    spread: float

    def row(self, first: int, size: int) -> Floats:
        """For `Problem.prior`, where the part's coordinates start at `first` of `size`."""
        row = np.zeros(size + 1)
        row[first : first + len(self.weights)] = self.weights
        row[-1] = self.centre
        return row / self.spread


class Problem(NamedTuple):
    """A named tuple, because kernels can take one. Build it with `define_problem`."""

    prepare: int
    objective: int
    """The addresses of kernels that meet the contracts PREPARE and OBJECTIVE."""
    setup: Ints
    """Handed to both unread: the model's sizes, offsets and further addresses."""
    rows: int
    min_width: int
    """Of the work table that they need."""
    lower: Floats
    upper: Floats
    typical: Floats
    kinked: Ints
    budgets: Floats
    """Each row times x is at most `PERSISTENCE_CAP`."""
    prior: Floats
    """The log prior is −½ Σ (row[:-1]·x − row[-1])². With no rows, the likelihood stands alone."""
    penalised: bool = False
    """Whether the objective enforces a curved limit by a penalty, which the daily terms leave out.
    """
    trial_steps: int = 4
    abandon_gap: float = 10.0
    """A routine restart is given up if its trial steps leave it this far below the best."""

    def __reduce__(self) -> NoReturn:
        raise TypeError("A Problem holds addresses, which would crash another process.")

    @property
    def key(self) -> Hashable:
        """Good for this process alone."""
        return tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in self)

    def work_table(self, days: int) -> Floats:
        """Zeros, with room for two days more and for whole lanes."""
        # An odd number of cache lines per row keeps rows from evicting each other; starting on one
        # aligns loads.
        width = padded(max(days + 2, self.min_width)) + _CACHE_LINE
        memory = np.zeros(self.rows * width + _CACHE_LINE)
        start = -(memory.ctypes.data // memory.itemsize) % _CACHE_LINE
        return memory[start : start + self.rows * width].reshape(self.rows, width)


@helper
def log_posterior(problem: Problem, x: Floats, days: int, work: Floats, gradient: Floats) -> float:
    """The objective plus the log prior, which is what the optimiser maximises."""
    value: float = call_objective(problem.objective, (x, days, problem.setup, work, gradient))
    prior = problem.prior
    for row in range(prior.shape[0]):
        distance = -prior[row, x.size]
        for k in range(x.size):
            distance += prior[row, k] * x[k]
        value -= 0.5 * distance * distance
        for k in range(gradient.size):
            gradient[k] -= distance * prior[row, k]
    return value


def define_problem(
    prepare: Kernel,
    objective: Kernel,
    setup: Sequence[int],
    rows: int,
    coordinates: Sequence[Coordinate],
    regimes: int = 1,
    min_width: int = 0,
) -> Problem:
    """With several regimes, each has its own copy of the coordinates and its own cap on
    persistence.
    """
    sums = sorted({c.budget for c in coordinates if c.persistence})
    weights = [[c.persistence if c.budget == own else 0.0 for c in coordinates] for own in sums]
    budgets = floats(weights).reshape(len(sums), len(coordinates))
    if regimes > 1:
        budgets = floats(np.kron(np.eye(regimes), budgets))
    every = list(coordinates) * regimes
    return Problem(
        prepare=prepare.address,
        objective=objective.address,
        setup=ints(setup),
        rows=rows,
        min_width=min_width,
        lower=floats([c.lower for c in every]),
        upper=floats([c.upper for c in every]),
        typical=floats([c.typical for c in every]),
        kinked=ints([c.kinked for c in every]),
        budgets=budgets,
        prior=np.empty((0, len(every) + 1)),
    )


def lag_labels(name: str, label: str, count: int) -> dict[str, str]:
    """Each lag's name and its label on a page: "alpha", "alpha2", "alpha3" and so on."""
    if not count:
        return {}
    later = {f"{name}{lag}": f"{label}, lag {lag}" for lag in range(2, count + 1)}
    return {name: label, **later}
