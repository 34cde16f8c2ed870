"""Filtered historical simulation of one series."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from volcore.base.arrays import Flags, Floats, Ints, floats
from volcore.base.work import in_parallel, portion
from volcore.distributions.tables import SCORES, from_scores
from volcore.estimation.schedule import Schedule
from volcore.forecast.block import Block, ClosedForm
from volcore.forecast.contract import Consumer, Refitted, Request, Result
from volcore.forecast.draws import SHOCK_SCORE
from volcore.forecast.empirical import Empirical, ParetoTailed, Sorted
from volcore.forecast.pareto import Tail
from volcore.volatility.garch import Garch
from volcore.volatility.margins import Margin, roll_margin
from volcore.volatility.outlook import Outlook
from volcore.volatility.resampling import Resampled

TAIL_FAILED = "a Pareto tail could not be fitted, so a typical one stands in"


@dataclass(frozen=True)
class FilteredSeries:
    label: str
    margin: Garch
    pareto: bool

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        fitting = 0.3 if request.needs_paths else 1.0
        with portion(0.0, fitting):
            margin = roll_margin(self.margin._parts, request)
        if not request.needs_paths:
            outlook = margin.outlook(slice(0, schedule.forecasts))
            whole = self._one_day_shape(outlook, partial(_residuals, margin), schedule)
            return margin.table(), [consume(whole)]

        def forecast(block: slice) -> Result:
            rows = schedule.forecast_rows(block)
            return consume(self._paths(rows, margin.outlook(rows), _residuals(margin, block)))

        with portion(fitting, 1.0):
            return margin.table(), in_parallel(forecast, schedule.blocks())

    _dependence_moves = False

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        count, days = picks.shape
        again = Resampled.of(self.margin, request.returns.iloc[:, 0], picks, request.horizon)
        ranked = np.sort(again.residuals[:, :days] + again.centre, axis=1)

        def load(block: slice) -> Sorted:
            own = ranked[block]
            return Sorted(own, np.full(len(own), days), np.arange(len(own)))

        if request.needs_paths:
            rows = slice(0, count)
            return Refitted(self._paths(rows, again.outlook, load(rows)), again.failed)
        one_per_resample = Schedule(days + count - 1, days)
        return Refitted(self._one_day_shape(again.outlook, load, one_per_resample), again.failed)

    def _one_day_shape(
        self, outlook: Outlook, load: Callable[[slice], Sorted], schedule: Schedule
    ) -> Block:
        rows = slice(0, schedule.forecasts)
        middle = Empirical.of(load, schedule, schedule.total_days)
        if not self.pareto:
            return Block(rows, outlook.moments, ClosedForm(middle))
        sides = zip(*(_tails(sample) for sample in middle.samples()), strict=True)
        lower, upper = (Tail(*np.concatenate(parts, axis=1)) for parts in sides)
        shape = ParetoTailed(middle, lower, upper)
        return Block(rows, outlook.moments, ClosedForm(shape), _flags(lower, upper))

    def _paths(self, rows: slice, outlook: Outlook, sample: Sorted) -> Block:
        tails = _tails(sample) if self.pareto else []

        def redraw(row: int, scores: Floats) -> Floats:
            window = sample.owners[row]
            ranks = special.ndtr(np.clip(scores, -SHOCK_SCORE, SHOCK_SCORE))
            # By rank and not by date, so that a path meets much the same shocks on the next day.
            shocks = sample.values[window, (ranks * sample.counts[window]).astype(int)]
            for parameters, sign in zip(tails, (-1, 1), strict=False):
                tail = Tail(*parameters[:, row])
                chance = ranks if sign < 0 else 1 - ranks
                outer = chance < tail.share
                shocks[outer] = sign * tail.beyond(chance[outer])
            return floats(shocks)

        def tabulated(row: int, scores: Floats) -> Floats:
            """The same from a table, because each of a tail's values is slow."""
            return from_scores(redraw(row, SCORES), scores)

        if not tails:
            return Block(rows, outlook.moments, outlook.paths(redraw))
        flags = _flags(Tail(*tails[0]), Tail(*tails[1]))
        return Block(rows, outlook.moments, outlook.paths(tabulated), flags)


def _flags(lower: Tail, upper: Tail) -> dict[str, Flags]:
    return {TAIL_FAILED: lower.failed + upper.failed > 0}


def _residuals(margin: Margin, block: slice) -> Sorted:
    windows, filtered = margin.filter(block)
    return Sorted.of(windows, filtered.residuals)


def _tails(sample: Sorted) -> list[Floats]:
    """Both tails' parameters, `[parameter, forecast]`."""
    from_top = np.take_along_axis(
        sample.values,
        np.maximum(sample.counts[:, None] - 1 - np.arange(sample.values.shape[1]), 0),
        1,
    )
    return [
        np.array(Tail.fit(side, sample.counts))[:, sample.owners]
        for side in (-sample.values, from_top)
    ]
