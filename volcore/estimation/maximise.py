"""Maximum-likelihood estimates for a batch of windows."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.estimation.optimiser import SearchState, new_scratch, new_state, track
from volcore.estimation.problem import BOUNDARY, FAILED, STATUS_NAMES, Problem
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.memo import RESULTS

SINGLE_TOLERANCE = 1e-11
"""On BFGS's decrement, for a fit whose digits are printed: 3·10⁻⁶ of a standard error."""
BATCH_TOLERANCE = 1e-5
"""For the many fits behind a backtest: 0.003 of a standard error, which saves iterations."""
_STATUS_TEXT = pd.array(list(STATUS_NAMES), dtype="str")


@dataclass(frozen=True)
class Estimates:
    """A row per window."""

    values: Floats
    loglik: Floats
    status: Ints
    """Positions in `STATUS_NAMES`."""

    def __getitem__(self, rows: slice) -> "Estimates":
        return Estimates(self.values[rows], self.loglik[rows], self.status[rows])

    @classmethod
    def join(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(
            values=np.concatenate([part.values for part in parts]),
            loglik=np.concatenate([part.loglik for part in parts]),
            status=np.concatenate([part.status for part in parts]),
        )

    @classmethod
    def side_by_side(cls, stages: Sequence["Estimates"], loglik: Floats) -> "Estimates":
        """Of the same windows. Each is only as good as its worst stage."""
        values = np.hstack([stage.values for stage in stages])
        return cls(values, loglik, np.max([stage.status for stage in stages], axis=0))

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
        status = _STATUS_TEXT.take(self.status)
        return pd.DataFrame({**columns, "loglik": self.loglik, "status": status}, copy=False)


class _Bookmark(NamedTuple):
    """Where the optimiser stood after some windows."""

    digest: str
    found: Estimates
    state: SearchState


def _tracked(
    problem: Problem, windows: Windows, starts: Floats, restart_days: float, state: SearchState
) -> Estimates:
    count = len(windows.fitted)
    found = Estimates(
        values=np.empty((count, problem.lower.size)),
        loglik=np.empty(count),
        status=np.empty(count, np.int64),
    )
    restart_rate = float(starts.shape[1] * windows.spacing / restart_days)
    alone = count == 1 and not windows.spacing
    track(
        problem,
        windows.values,
        windows.fitted,
        starts,
        restart_rate,
        windows.spacing,
        SINGLE_TOLERANCE if alone else BATCH_TOLERANCE,
        new_scratch(problem, int(windows.fitted.max(initial=0))),
        state,
        found.values,
        found.loglik,
        found.status,
    )
    return found


def _resumed(problem: Problem, windows: Windows, starts: Floats, restart_days: float) -> Estimates:
    """Take up from an earlier run of the first of these windows, and leave a mark for the next."""
    search = (problem.key, starts.tobytes(), restart_days, windows.spacing)
    key = ("bookmark", search, windows.digest(1))
    mark: _Bookmark | None = RESULTS.peek(key)
    if mark and mark.digest == windows.digest(done := len(mark.found.loglik)):
        state = deepcopy(mark.state)
        later = _tracked(problem, windows[done:], starts, restart_days, state)
        found = Estimates.join([mark.found, later])
    else:
        state = new_state(problem, starts.shape[1])
        found = _tracked(problem, windows, starts, restart_days, state)
    RESULTS.put(key, _Bookmark(windows.digest(len(found.loglik)), found, state))
    return found


def maximise(
    problem: Problem, windows: Windows, starts: Floats, restart_days: float = 16
) -> Estimates:
    """The highest local maximum found on each window, by the method in optimiser.py.

    `starts` is `[start, coordinate]`, or `[window, start, coordinate]`. As the window moves, every
    start is tried again once in `restart_days`. A prior moves the maximum, but is left out of
    `loglik`.
    """
    shared = starts.ndim == 2
    starts = floats(np.clip(starts[None] if shared else starts, problem.lower, problem.upper))
    if windows.growing and windows.spacing and shared:
        found = _resumed(problem, windows, starts, restart_days)
    else:
        state = new_state(problem, starts.shape[1])
        found = _tracked(problem, windows, starts, restart_days, state)
    distances = found.values @ problem.prior[:, :-1].T - problem.prior[:, -1]
    return replace(found, loglik=found.loglik + 0.5 * np.square(distances).sum(axis=1))


def compile_optimiser() -> None:
    """By a run over no windows, which needs no likelihood."""
    nothing = Problem(
        prepare=0,
        objective=0,
        setup=ints([]),
        rows=1,
        min_width=0,
        lower=np.zeros(1),
        upper=np.zeros(1),
        typical=np.zeros(1),
        kinked=ints([0]),
        budgets=np.zeros((0, 1)),
        prior=np.zeros((0, 2)),
    )
    maximise(nothing, Windows.from_samples(np.empty((0, 1, 1))), starts=np.zeros((1, 1)))


def refine(problem: Problem, windows: Windows, nested: Estimates) -> Estimates:
    """Start from the estimates of a smaller model, given in this one's coordinates, and never end
    below them.
    """
    found = maximise(problem, replace(windows, spacing=0), nested.values[:, None])
    # a penalty near a limit can cost a little
    worse = (found.loglik < nested.loglik) & (found.status != FAILED)
    return Estimates(
        values=np.where(worse[:, None], nested.values, found.values),
        loglik=np.where(worse, nested.loglik, found.loglik),
        status=np.where(worse, BOUNDARY, found.status),
    )
