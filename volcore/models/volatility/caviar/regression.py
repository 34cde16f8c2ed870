"""One side's quantile regression, on batches of windows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import FAILED, PERSISTENCE_CAP, Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.models.volatility.caviar import kernels
from volcore.utils.arrays import Floats, floats

FIRST_DAYS = 300
"""The recursion starts at the empirical quantile of so many, as Engle and Manganelli's does."""
ROUNDINGS = (0.03, 0.003, 0.0003)
"""In standard deviations. The search is at the first, and each later one sharpens its result."""
START_MEMORIES = (0.9, 0.97, 0.7, 0.2)
MIN_RISE = -0.05
"""A rise may lower the VaR a little, as it does in the published fit to the S&P 500."""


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
        setup = [round(value / kernels.SETUP_UNIT) for value in (self.tail, rounding)]
        return define_problem(
            kernels.prepare, kernels.objective, setup, kernels.ROWS, self.coordinates
        )

    @property
    def _starts(self) -> Floats:
        usual = -0.55 * np.log(2 * self.tail)  # roughly the VaR of unit-variance returns
        reactions = len(self.coordinates) - 2
        return floats(
            [
                [0.4 * usual * (1 - beta), beta, *[0.8 * usual * (1 - beta)] * reactions]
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
        kernels.var_paths(floats(params), inputs.values, inputs.fitted, self.tail, work, var, loss)
        return var, loss

    def on_series(self, returns: pd.Series, params: Floats) -> tuple[Floats, float]:
        """The same for one whole series."""
        var, loss = self.run(self.inputs(Windows.of(returns.to_numpy()[None, None])), params[None])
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
