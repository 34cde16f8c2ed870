"""Filtered historical simulation of one series."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from volcore.estimation.distributions.tables import SCORES, from_scores
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Block, ClosedForm, Consumer, Refitted, Request, Result
from volcore.forecast.draws import SHOCK_SCORE
from volcore.forecast.empirical import KEPT_VALUES, Empirical, ParetoTailed, Sorted
from volcore.forecast.moments import Moments
from volcore.forecast.pareto import Tail
from volcore.forecast.rolling import forecast_each
from volcore.models.volatility.forecast import SeriesForecast
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.margins import Margin, Resampled, roll_margins
from volcore.utils.arrays import Flags, Floats, Ints, floats
from volcore.utils.work import portion

TAIL_FAILED = "a Pareto tail could not be fitted, so a typical one stands in"


class _OneDay(NamedTuple):
    """A block's share of the one-day forecasts."""

    moments: Moments
    tails: list[Floats]
    sample: Sorted | None


@dataclass(frozen=True)
class FilteredSeries:
    label: str
    margin: Garch
    pareto: bool

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        fitting = 0.3 if request.needs_paths else 0.8
        with portion(0.0, fitting):
            (margin,) = roll_margins(self.margin.specification, request)
        keep = schedule.total_days <= KEPT_VALUES

        def one_day(block: slice) -> _OneDay:
            forecast, sample = _filtered(margin, block)
            return _OneDay(forecast.moments, self._tails(sample), sample if keep else None)

        def by_paths(block: slice) -> Result:
            return consume(self._paths(schedule.forecast_rows(block), *_filtered(margin, block)))

        with portion(fitting, 1.0):
            if request.needs_paths:
                return margin.table(), forecast_each(request, schedule.blocks(), by_paths)
            blocks = forecast_each(request, schedule.blocks(), one_day)
        # A remembered block may be from a run that was short enough to keep its samples, or not.
        samples = [block.sample for block in blocks if block.sample]
        kept = samples if keep and len(samples) == len(blocks) else []
        middle = Empirical(partial(_residuals, margin), schedule, kept)
        moments = Moments.join([block.moments for block in blocks])
        whole = _one_day_block(moments, middle, [block.tails for block in blocks])
        return margin.table(), [consume(whole)]

    _dependence_moves = False

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        count, days = picks.shape
        again = Resampled.from_picks(self.margin, request, picks)
        ranked = np.sort(again.residuals[:, :days] + again.centre, axis=1)

        def load(block: slice) -> Sorted:
            own = ranked[block]
            return Sorted(own, np.full(len(own), days), np.arange(len(own)))

        if request.needs_paths:
            rows = slice(0, count)
            return Refitted(self._paths(rows, again.forecast, load(rows)), again.failed)
        one_per_resample = Schedule(days + count - 1, days)
        middle = Empirical.from_blocks(load, one_per_resample, one_per_resample.total_days)
        tails = [self._tails(sample) for sample in middle.samples()]
        return Refitted(_one_day_block(again.forecast.moments, middle, tails), again.failed)

    def _tails(self, sample: Sorted) -> list[Floats]:
        """Both Pareto tails' parameters, `[parameter, forecast]`, if it has such tails."""
        if not self.pareto:
            return []
        places = np.arange(sample.values.shape[1])
        descending = np.maximum(sample.counts[:, None] - 1 - places, 0)
        from_top = np.take_along_axis(sample.values, descending, axis=1)
        return [
            np.array(Tail.fit(side, sample.counts))[:, sample.owners]
            for side in (-sample.values, from_top)
        ]

    def _paths(self, rows: slice, forecast: SeriesForecast, sample: Sorted) -> Block:
        tails = self._tails(sample)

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
            return Block(rows, forecast.moments, forecast.paths(redraw))
        flags = _flags(Tail(*tails[0]), Tail(*tails[1]))
        return Block(rows, forecast.moments, forecast.paths(tabulated), flags)


def _one_day_block(moments: Moments, middle: Empirical, tails: list[list[Floats]]) -> Block:
    """`tails` has both sides for each of the samples' blocks, or neither."""
    rows = slice(0, len(moments.mean))
    if not tails[0]:
        return Block(rows, moments, ClosedForm(middle))
    lower, upper = (Tail(*np.concatenate(side, axis=1)) for side in zip(*tails, strict=True))
    return Block(
        rows, moments, ClosedForm(ParetoTailed(middle, lower, upper)), _flags(lower, upper)
    )


def _flags(lower: Tail, upper: Tail) -> dict[str, Flags]:
    return {TAIL_FAILED: lower.failed + upper.failed > 0}


def _filtered(margin: Margin, block: slice) -> tuple[SeriesForecast, Sorted]:
    own = margin.filter(block)
    return own.forecast, Sorted.from_windows(own.forecast.windows, own.residuals)


def _residuals(margin: Margin, block: slice) -> Sorted:
    _, sample = _filtered(margin, block)
    return sample
