"""Maximum-likelihood estimates for a batch of windows, and for a whole schedule of them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, Ints, floats
from volcore.base.memo import RESULTS
from volcore.base.work import in_parallel
from volcore.estimation.optimiser import new_scratch, track
from volcore.estimation.problem import BOUNDARY, FAILED, STATUS_NAMES, Problem
from volcore.estimation.windows import Windows

Data = TypeVar("Data")
Result = TypeVar("Result")
SINGLE_TOLERANCE, BATCH_TOLERANCE = 1e-11, 1e-5


@dataclass(frozen=True)
class Estimates:
    """A row per window."""

    values: Floats
    loglik: Floats
    status: Ints

    def __getitem__(self, rows: slice) -> "Estimates":
        return Estimates(self.values[rows], self.loglik[rows], self.status[rows])

    @classmethod
    def join(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(
            *(
                np.concatenate([getattr(p, name) for p in parts])
                for name in ("values", "loglik", "status")
            )
        )

    def carrying(self, earlier: Floats | None = None) -> "Estimates":
        """Failed windows take the last good values, which may be `earlier` than this batch."""
        last_good = np.maximum.accumulate(
            np.where(self.status == FAILED, -1, np.arange(len(self.status)))
        )
        before = self.values if earlier is None else earlier
        return replace(
            self, values=np.where(last_good[:, None] < 0, before, self.values[last_good])
        )

    def table(self, names: Sequence[str]) -> pd.DataFrame:
        columns = dict(zip(names, self.values.T, strict=True))
        return pd.DataFrame({**columns, "loglik": self.loglik, "status": STATUS_NAMES[self.status]})


def maximise(
    problem: Problem, windows: Windows, starts: Floats, restart_days: float = 20
) -> Estimates:
    """The highest peak of each window. A prior moves the peak, but is left out of `loglik`.

    `starts` is `[start, coordinate]`, or `[window, start, coordinate]`. As the window moves, every
    start is tried again once in `restart_days`.
    """
    count, size = len(windows.fitted), problem.lower.size
    starts = np.clip(starts if starts.ndim == 3 else starts[None], problem.lower, problem.upper)
    found = Estimates(np.empty((count, size)), np.empty(count), np.empty(count, np.int64))
    track(
        problem,
        windows.values,
        windows.fitted,
        floats(starts),
        float(starts.shape[1] * windows.spacing / restart_days),
        windows.spacing > 0,
        SINGLE_TOLERANCE if count == 1 and not windows.spacing else BATCH_TOLERANCE,
        *new_scratch(problem, int(windows.fitted.max())),
        found.values,
        found.loglik,
        found.status,
    )
    distances = found.values @ problem.prior[:, :-1].T - problem.prior[:, -1]
    return replace(found, loglik=found.loglik + 0.5 * np.square(distances).sum(axis=1))


def refine(problem: Problem, windows: Windows, nested: Estimates) -> Estimates:
    """Climb from the estimates of a smaller model, given in this one's coordinates, and never end
    below them.
    """
    found = maximise(problem, replace(windows, spacing=0), nested.values[:, None])
    # a penalty near a limit can cost a little
    worse = (found.loglik < nested.loglik) & (found.status != FAILED)
    values, loglik = (
        np.where(worse[:, None], nested.values, found.values),
        np.where(worse, nested.loglik, found.loglik),
    )
    return Estimates(values, loglik, np.where(worse, BOUNDARY, found.status))


def refit_and_forecast(
    key: Hashable,
    blocks: Sequence[slice],
    load: Callable[[slice], Data],
    estimate: Callable[[Data], Estimates],
    forecast: Callable[[slice, Data, Floats], Result],
) -> tuple[Estimates, list[Result]]:
    """The rolling engine: estimate each block of windows, then forecast from it, on all threads.

    Estimates are remembered under `key`, so that new weights or a new horizon cost only the
    forecasts.
    """
    remembered: Estimates | None = RESULTS.peek(("estimates", key))

    def work(block: slice, earlier: Floats | None = None) -> tuple[Estimates, Result]:
        data = load(block)
        found = remembered[block] if remembered else estimate(data).carrying(earlier)
        return found, forecast(block, data, found.values)

    done = in_parallel(work, blocks)
    if not remembered:
        for position in range(1, len(blocks)):
            # its last good estimate lies in the block before
            if done[position][0].status[0] == FAILED:
                done[position] = work(blocks[position], done[position - 1][0].values[-1])
    estimates = Estimates.join([found for found, _ in done])
    RESULTS.put(("estimates", key), estimates)
    return estimates, [result for _, result in done]
