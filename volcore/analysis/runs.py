"""The runs behind one study, each made at most once."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from volcore.forecast.contract import Model, takes_regressors
from volcore.risk.forecasting import is_remembered
from volcore.risk.job import Job
from volcore.risk.next_day import NextDay
from volcore.risk.recent import recent_run
from volcore.risk.run import Run, run_of
from volcore.utils.errors import InputError


class Rolled(NamedTuple):
    model: Model
    refit_every: int


class JobKind(NamedTuple):
    """All that differs among one study's jobs."""

    refit_every: int
    to_backtest: bool
    regressed: bool


class Runs:
    def __init__(self, make_job: Callable[[JobKind], Job], *, has_regressors: bool) -> None:
        self._make_job = make_job
        self._has_regressors = has_regressors
        self._jobs: dict[JobKind, Job] = {}
        self._whole: dict[Rolled, Run] = {}
        self._recent: dict[tuple[Rolled, int], Run] = {}

    def _job(self, rolled: Rolled, *, to_backtest: bool) -> Job:
        """Models share it, so the data are checked once. A bad regressor stops only its takers."""
        regressed = self._has_regressors and takes_regressors(rolled.model)
        kind = JobKind(rolled.refit_every, to_backtest, regressed)
        if kind not in self._jobs:
            self._jobs[kind] = self._make_job(kind)
        return self._jobs[kind]

    def has_made(self, rolled: Rolled) -> bool:
        return rolled in self._whole

    def is_at_hand(self, rolled: Rolled) -> bool:
        if self.has_made(rolled):
            return True
        return is_remembered(rolled.model, self._job(rolled, to_backtest=True))

    def whole(self, rolled: Rolled) -> Run:
        if rolled not in self._whole:
            self._whole[rolled] = run_of(rolled.model, self._job(rolled, to_backtest=True))
        return self._whole[rolled]

    def recent(self, rolled: Rolled, earlier: int) -> Run:
        if (rolled, earlier) not in self._recent:
            job = self._job(rolled, to_backtest=False)
            self._recent[rolled, earlier] = recent_run(rolled.model, job, earlier)
        return self._recent[rolled, earlier]

    def coming(self, rolled: Rolled) -> NextDay:
        """From a single fit, which is far quicker to read, unless the whole run may differ.

        That is where it re-estimates less often, or keeps an estimate after a failed fit.
        """
        if not self.is_at_hand(rolled):
            return self.recent(rolled, 0).next_day
        if rolled.refit_every == 1:
            with suppress(InputError):  # the last window alone may never move
                single = self.recent(rolled, 0).next_day
                if not single.warnings:
                    return single
        return self.whole(rolled).next_day
