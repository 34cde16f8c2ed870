"""One side's quantile regression on batches of windows: the VaR's recursion, and its loss.

The coordinates are ω, β, and the reactions to a rise and to a fall; with three, the two are one.
A window's second row starts with the first day's VaR.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import ONE, copy, days, dot, row_sum
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import (
    DAILY,
    FAILED,
    OBJECTIVE,
    PERSISTENCE_CAP,
    PREPARE,
    Coordinate,
    Problem,
    define_problem,
)
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats

FIRST_DAYS = 300
"""The recursion starts at the empirical quantile of so many, as Engle and Manganelli's does."""
ROUNDINGS = (0.03, 0.003, 0.0003)
"""In standard deviations. The search is at the first, and each later one sharpens its result."""
START_MEMORIES = (0.9, 0.97, 0.7, 0.2)
MIN_RISE = -0.05
"""A rise may lower the VaR a little, as it does in the published fit to the S&P 500."""

RETURN, RISE, FALL, FIRST_VAR, VAR, VAR_ADJOINT, ROWS = range(DAILY + 1, DAILY + 8)
TAIL, ROUNDING = range(2)
SETUP_UNIT = 1e-12
"""The setup holds whole numbers, so those two are counted in this."""
LOSS_WEIGHT = 2.0
"""For returns of variance 1, this makes the loss curve about as much as its daily scores say, as a
log-likelihood does. The optimiser counts on that.
"""


@helper
def _load(window: Floats, count: int, work: Floats) -> None:
    work[FIRST_VAR, 0] = window[1, 0]
    for t in days(0, count):
        work[RETURN, t] = window[0, t]
        work[RISE, t] = max(window[0, t], 0.0)
        work[FALL, t] = max(-window[0, t], 0.0)


@helper
def _follow(x: Floats, work: Floats, count: int) -> None:
    omega, on_rise, on_fall = x[0], x[2], x[x.size - 1]
    work[VAR, 0] = work[FIRST_VAR, 0]
    for t in days(1, count):
        work[VAR, t] = omega + on_rise * work[RISE, t - ONE] + on_fall * work[FALL, t - ONE]
    carry_steadily(work[VAR], 1.0, x[1], work[VAR], count, 1)


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    _load(window, count, work)
    return 1.0 if row_sum(work, RISE, 0, count) + row_sum(work, FALL, 0, count) > 0.0 else 0.0


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    """The loss has a corner for each day, which a hyperbola rounds off."""
    tail = setup[TAIL] * SETUP_UNIT
    rounding = setup[ROUNDING] * SETUP_UNIT
    _follow(x, work, count)
    for t in days(0, count):
        margin = work[RETURN, t] + work[VAR, t]
        size = math.sqrt(margin * margin + rounding * rounding)
        work[DAILY, t] = -LOSS_WEIGHT * ((tail - 0.5) * margin + 0.5 * size)
        work[VAR_ADJOINT, t] = -LOSS_WEIGHT * (tail - 0.5 + 0.5 * margin / size)
    if gradient.size:
        carry_steadily(work[VAR_ADJOINT], 1.0, x[1], work[VAR_ADJOINT], count, -1)
        later = work[VAR_ADJOINT, 1:]
        gradient[0] = row_sum(work, VAR_ADJOINT, 1, count)
        gradient[1] = dot(later, work[VAR], count - 1)
        gradient[x.size - 1] = 0.0  # with three coordinates, this is gradient[2] too
        gradient[2] = dot(later, work[RISE], count - 1)
        gradient[x.size - 1] += dot(later, work[FALL], count - 1)
    return float(row_sum(work, DAILY, 0, count))


@entry
def var_paths(
    x: Floats, windows: Floats, fitted: Ints, tail: float, work: Floats, var: Floats, loss: Floats
) -> None:
    """Fill `var[window, day]`, and each window's exact loss over its fitted days."""
    width = windows.shape[2]
    for w in range(len(windows)):
        _load(windows[w], width, work)
        _follow(x[w], work, width + 1)
        copy(work[VAR, : width + 1], var[w])
        total = 0.0
        for t in days(0, fitted[w]):
            margin = work[RETURN, t] + work[VAR, t]
            total += tail * margin + max(-margin, 0.0)
        loss[w] = total


@dataclass(frozen=True)
class Regression:
    asymmetric: bool
    tail: float

    @property
    def labels(self) -> dict[str, str]:
        shared = {"omega": "Constant ω", "beta": "Memory β"}
        if self.asymmetric:
            return shared | {"rise": "Reaction to a rise", "fall": "Reaction to a fall"}
        return shared | {"alpha": "Reaction α"}

    @cached_property
    def coordinates(self) -> list[Coordinate]:
        reaction = Coordinate(0.0, 10.0)
        rise = [replace(reaction, lower=MIN_RISE)] if self.asymmetric else []
        return [Coordinate(0.0, 100.0), Coordinate(0.0, PERSISTENCE_CAP), *rise, reaction]

    def problem(self, rounding: float) -> Problem:
        setup = [round(value / SETUP_UNIT) for value in (self.tail, rounding)]
        return define_problem(prepare, objective, setup, ROWS, self.coordinates)

    @property
    def _starts(self) -> Floats:
        var = -0.55 * np.log(2 * self.tail)  # roughly the VaR of unit-variance returns
        reactions = len(self.coordinates) - 2
        return floats(
            [
                [0.4 * var * (1 - beta), beta, *[0.8 * var * (1 - beta)] * reactions]
                for beta in START_MEMORIES
            ]
        )

    def inputs(self, windows: Windows) -> Windows:
        """Windows of one series, with the first day's VaR in a second row."""
        counts = np.minimum(windows.fitted, FIRST_DAYS)
        early = windows.values[:, 0, : counts.max()]
        ranked = np.sort(np.where(np.arange(early.shape[1]) < counts[:, None], early, np.inf))
        ranks = np.maximum(np.rint(self.tail * counts).astype(int), 1) - 1
        values = np.pad(windows.values[:, :1], ((0, 0), (0, 1), (0, 0)))
        values[:, 1, 0] = -ranked[np.arange(len(ranks)), ranks]
        return windows.holding(values)

    def run(self, inputs: Windows, params: Floats) -> tuple[Floats, Floats]:
        """`var[window, day]`, which runs one day past the data, and each window's loss."""
        count, _, width = inputs.values.shape
        var = np.empty((count, width + 1))
        loss = np.empty(count)
        work = self.problem(0.0).work_table(width + 1)
        var_paths(floats(params), inputs.values, inputs.fitted, self.tail, work, var, loss)
        return var, loss

    def on_series(self, returns: pd.Series, params: Floats) -> tuple[Floats, float]:
        """The same for one whole series."""
        var, loss = self.run(
            self.inputs(Windows.from_samples(returns.to_numpy()[None, None])), params[None]
        )
        return floats(var[0]), float(loss[0])

    def _sharpened(self, inputs: Windows, rough: Estimates, rounding: float) -> Estimates:
        """`loglik` holds minus the exact loss, which this never makes worse."""
        found = maximise(self.problem(rounding), replace(inputs, spacing=0), rough.values[:, None])
        value = -self.run(inputs, found.values)[1]
        better = (value > rough.loglik) & (found.status != FAILED)
        return Estimates(
            values=np.where(better[:, None], found.values, rough.values),
            loglik=np.where(better, value, rough.loglik),
            status=np.where(better, found.status, rough.status),
        )

    def estimate(self, windows: Windows) -> Estimates:
        """In the data's unit. `loglik` holds minus the summed quantile loss."""
        scaled, scales = windows.standardised(rows=1)
        inputs = self.inputs(scaled)
        found = maximise(self.problem(ROUNDINGS[0]), inputs, self._starts)
        found = replace(found, loglik=-self.run(inputs, found.values)[1])
        sharper = ROUNDINGS[1:2] if windows.spacing else ROUNDINGS[1:]  # rolling skips the last
        for rounding in sharper:
            found = self._sharpened(inputs, found, rounding)
        params = np.hstack([found.values[:, :1] * scales, found.values[:, 1:]])
        return Estimates(params, found.loglik * scales[:, 0], found.status)
