"""The runs behind one study, each made at most once."""

from collections.abc import Callable
from contextlib import suppress

from volcore.base.errors import InputError
from volcore.forecast.contract import Model, takes_regressors
from volcore.risk.forecasting import is_remembered
from volcore.risk.job import Job
from volcore.risk.next_day import NextDay
from volcore.risk.recent import recent_run
from volcore.risk.run import Run, run_of

Rolled = tuple[Model, int]
"""A model and its refit interval."""


class Runs:
    def __init__(self, make_job: Callable[[int, bool, bool], Job], has_regressors: bool) -> None:
        """`make_job` takes the refit interval, and whether the job is a backtest and has the
        regressors.
        """
        self._make_job = make_job
        self._has_regressors = has_regressors
        self._jobs: dict[tuple[int, bool, bool], Job] = {}
        self._whole: dict[Rolled, Run] = {}
        self._recent: dict[tuple[Rolled, int], Run] = {}

    def _job(self, rolled: Rolled, to_backtest: bool) -> Job:
        """Models share it, so the data are checked once. A bad regressor stops only its takers."""
        model, every = rolled
        key = every, to_backtest, self._has_regressors and takes_regressors(model)
        if key not in self._jobs:
            self._jobs[key] = self._make_job(*key)
        return self._jobs[key]

    def has_made(self, rolled: Rolled) -> bool:
        return rolled in self._whole

    def is_at_hand(self, rolled: Rolled) -> bool:
        model, _ = rolled
        return rolled in self._whole or is_remembered(model, self._job(rolled, True))

    def whole(self, rolled: Rolled) -> Run:
        model, _ = rolled
        if rolled not in self._whole:
            self._whole[rolled] = run_of(model, self._job(rolled, True))
        return self._whole[rolled]

    def recent(self, rolled: Rolled, earlier: int) -> Run:
        model, _ = rolled
        if (rolled, earlier) not in self._recent:
            self._recent[rolled, earlier] = recent_run(model, self._job(rolled, False), earlier)
        return self._recent[rolled, earlier]

    def coming(self, rolled: Rolled) -> NextDay:
        """From a single fit, which is far quicker to read, unless the whole run may differ.

        That is where it re-estimates less often, or keeps an estimate after a failed fit.
        """
        _, every = rolled
        if not self.is_at_hand(rolled):
            return self.recent(rolled, 0).next_day
        if every == 1:
            with suppress(InputError):  # the last window alone may never move
                single = self.recent(rolled, 0).next_day
                if not single.warnings:
                    return single
        return self.whole(rolled).next_day
