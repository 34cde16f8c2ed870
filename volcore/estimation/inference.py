"""The likelihood at given coordinates, standard errors at an estimate, and χ² tests.

The daily scores are central differences of the daily log-likelihoods, and the information matrix is
minus the central difference of the analytic gradient. Both are taken only along directions that no
active limit blocks, and the delta method carries them over to the published parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import null_space

from volcore.estimation.compiler.jit import entry
from volcore.estimation.fits import ROUNDING, outside_limits
from volcore.estimation.problem import DAILY, PERSISTENCE_CAP, Problem, call_prepare, log_posterior
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import require_choice
from volcore.utils.summary import Printable, Summary, figure_text

KINDS = ("robust", "hessian", "opg")
"""The sandwich of Bollerslev and Wooldridge, the inverse information, and the outer product."""

ON_BOUND = 1e-9
"""A coordinate this near a bound, relative to its typical size, is held there."""
ON_BUDGET = 1e-8
"""A budget this near its cap is held there."""
SCORE_STEP = 1e-6
"""Of a central difference, relative to the coordinate: near the cube root of rounding error."""
MIN_SCORE = 1e-6
"""Below this the data say nothing of a direction, as of a decay rate with nothing to decay."""
SMOOTH_STEP = 0.002
KINKED_STEP = 1.0
"""For the information, in standard errors. Only a wide step sees the curvature that kinks add up
to.
"""
JACOBIAN_STEP = 1e-5
"""In standard errors. Publishing is smooth and free of noise, so a short step does."""
MAX_SHRINKS = 12
SHRINK = 5
"""A step that crosses a limit is divided by this, at most so often."""
SINGULAR = 1e-10
"""Directions are scaled to give eigenvalues near 1, so one below this leaves the errors unknown."""


@entry
def load_window(problem: Problem, window: Floats, days: int, work: Floats) -> float:
    return float(call_prepare(problem.prepare, (window, days, problem.setup, work)))


@entry
def evaluate_at(problem: Problem, x: Floats, days: int, work: Floats, gradient: Floats) -> float:
    return float(log_posterior(problem, x, days, work, gradient))


class Evaluation(NamedTuple):
    loglik: float
    daily: Floats


class Likelihood:
    """One window's likelihood, to be evaluated from Python."""

    def __init__(self, problem: Problem, window: Floats) -> None:
        self.problem = problem
        self.days = window.shape[1]
        self.work = problem.work_table(self.days)
        load_window(problem, floats(window), self.days, self.work)

    def gradient(self, x: Floats) -> Floats:
        gradient = np.zeros(len(x))
        evaluate_at(self.problem, floats(x), self.days, self.work, gradient)
        return gradient

    def __call__(self, x: Floats) -> Evaluation:
        value = evaluate_at(self.problem, floats(x), self.days, self.work, np.empty(0))
        return Evaluation(value, self.work[DAILY, : self.days].copy())

    def at_given(self, x: Floats, label: str) -> float:
        """At coordinates that a user gave, which no optimiser has kept within the limits."""
        problem = self.problem
        within_bounds = (problem.lower - ROUNDING <= x) & (x <= problem.upper + ROUNDING)
        stationary = problem.budgets @ x <= PERSISTENCE_CAP + ROUNDING
        if not (within_bounds.all() and stationary.all()):
            raise outside_limits(label)
        found = self(x)
        if not np.isfinite(found.loglik):
            raise outside_limits(label)
        return float(found.daily.sum())  # without the penalty that steers the optimiser


@dataclass(frozen=True)
class Local:
    """The likelihood around an estimate, along the directions that no limit blocks."""

    x: Floats
    directions: Floats
    """`[coordinate, direction]`, each about a standard error long."""
    scores: Floats
    """`[day, direction]`"""
    information: Floats

    def influence(self, scores: Floats | None = None) -> Floats:
        """Each day's share of the estimation error, `[day, direction]`."""
        return (self.scores if scores is None else scores) @ _inverse(self.information)

    def covariance(self, kind: str) -> Floats:
        require_choice("kind of standard error", kind, KINDS)
        if kind == "robust":
            return self.influence().T @ self.influence()
        return _inverse(self.information if kind == "hessian" else self.scores.T @ self.scores)

    def std_errors(self, publish: Callable[[Floats], Floats], covariance: Floats) -> Floats:
        """Of the parameters that users see, by the delta method. One held on a limit gets NaN."""
        steps = JACOBIAN_STEP * self.directions.T
        jacobian = (publish(self.x + steps) - publish(self.x - steps)).T / (2 * JACOBIAN_STEP)
        variances = np.einsum("pi,ij,pj->p", jacobian, covariance, jacobian)
        return np.sqrt(np.where(variances > 0, variances, np.nan))


def _inverse(matrix: Floats) -> Floats:
    if matrix.size and not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > SINGULAR):
        return np.full_like(matrix, np.nan)
    return floats(np.linalg.inv(matrix))


def _step_within_limits(
    likelihood: Likelihood, x: Floats, direction: Floats, size: float
) -> tuple[float, Floats]:
    """The step, shrunk until both ends are allowed, and the daily scores over it."""
    problem = likelihood.problem
    for _ in range(MAX_SHRINKS):
        ends = [x + size * direction, x - size * direction]
        if all(((end >= problem.lower) & (end <= problem.upper)).all() for end in ends):
            up, down = map(likelihood, ends)
            if np.isfinite(up.loglik + down.loglik):
                return size, (up.daily - down.daily) / (2 * size)
        size /= SHRINK
    return np.nan, np.full(likelihood.days, np.nan)


def _hessian_times(likelihood: Likelihood, x: Floats, direction: Floats, size: float) -> Floats:
    size, _ = _step_within_limits(likelihood, x, direction, size)
    if np.isnan(size):
        return np.full(len(x), np.nan)
    step = size * direction
    return (likelihood.gradient(x + step) - likelihood.gradient(x - step)) / (2 * size)


def _free_axes(problem: Problem, x: Floats) -> Floats:
    """`[coordinate, axis]`: a basis of the moves that keep x on the limits that it has reached."""
    margin = ON_BOUND * problem.typical
    inside = (x > problem.lower + margin) & (x < problem.upper - margin)
    free = np.eye(len(x))[:, inside]
    binding = problem.budgets[problem.budgets @ x > PERSISTENCE_CAP - ON_BUDGET] @ free
    if not binding.any():
        return free
    tied = binding.any(axis=0)
    return np.hstack([free[:, ~tied], free[:, tied] @ null_space(binding[:, tied])])


def examine(likelihood: Likelihood, x: Floats) -> Local:
    """The scores and the information at an estimate."""
    problem = likelihood.problem
    directions = []
    scores = []
    hessian_rows = []
    for axis in _free_axes(problem, x).T:
        size = SCORE_STEP * np.abs(axis) @ np.maximum(np.abs(x), problem.typical)
        _, score = _step_within_limits(likelihood, x, axis, size)
        length = np.sqrt(score @ score)
        if length > MIN_SCORE:
            directions.append(axis / length)
            scores.append(score / length)
            step = KINKED_STEP if problem.kinked @ axis else SMOOTH_STEP
            hessian_rows.append(_hessian_times(likelihood, x, axis / length, step))
    basis = np.reshape(directions, (len(directions), len(x))).T
    information = -np.reshape(hessian_rows, basis.T.shape) @ basis
    return Local(
        x=x,
        directions=basis,
        scores=np.reshape(scores, (len(scores), likelihood.days)).T,
        information=(information + information.T) / 2,
    )


@dataclass(frozen=True, repr=False)
class ChiSquareTest(Printable):
    """What `constant_correlation_test` returns.

    Attributes
    ----------
    statistic
        It has a χ² distribution if the hypothesis holds.
    df
        That distribution's degrees of freedom.

    Examples
    --------
    >>> vc.ChiSquareTest(statistic=5.991, df=2)
    χ² test
      Statistic           5.991
      Degrees of freedom  2
      p-value             0.05
    """

    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        """The chance of a statistic at least this large if the hypothesis holds."""
        return float(special.chdtrc(self.df, max(self.statistic, 0.0)))

    def _figures(self) -> dict[str, str]:
        return {
            "Statistic": figure_text(self.statistic),
            "Degrees of freedom": str(self.df),
            "p-value": f"{self.p_value:.3g}",
        }

    def _printed(self) -> Summary:
        return Summary("χ² test", self._figures())
