"""Historical simulation, plain and filtered."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.base.errors import require_choice
from volcore.base.work import in_parallel, portion
from volcore.estimation.windows import Windows
from volcore.forecast.block import Block, ClosedForm
from volcore.forecast.contract import Consumer, Request, Result, nothing_estimated
from volcore.forecast.draws import SHOCK_SCORE
from volcore.forecast.empirical import Empirical, ParetoTailed, Sorted
from volcore.forecast.moments import Moments
from volcore.forecast.pareto import Tail
from volcore.volatility.garch import Garch, require_margin
from volcore.volatility.margins import Margin, roll_margin

TAIL_FAILED = "a Pareto tail could not be fitted, so a typical one stands in"


@dataclass(frozen=True)
class Historical:
    """Tomorrow's return is any one of the window's, each as likely."""

    @property
    def label(self) -> str:
        return "Historical"

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule.daily()

        def cut(block: slice) -> Windows:
            return request.restated(schedule.cut(request.series, block), schedule.starts[block])

        def mean_and_spread(block: slice) -> Floats:
            windows = cut(block)
            days = windows.values[:, 0]
            seen = np.arange(days.shape[1]) < windows.fitted[:, None]
            spread = days.std(axis=1, where=seen, ddof=1)
            return np.array([days.mean(axis=1, where=seen), np.maximum(spread, 1e-12)])

        mean, spread = np.hstack([mean_and_spread(block) for block in schedule.blocks()])

        def load(block: slice) -> Sorted:
            windows = cut(block)
            return Sorted.of(
                windows, (windows.values[:, 0] - mean[block, None]) / spread[block, None]
            )

        moments = Moments.of_one(request.horizon * mean, request.horizon * spread**2, spread**2)
        law = ClosedForm(Empirical.of(load, schedule, schedule.total_days))
        return nothing_estimated(schedule), [consume(Block(slice(0, len(mean)), moments, law))]


@dataclass(frozen=True)
class Filtered:
    """The mean and volatility of `margin`, with the shape of its own past residuals.

    `tails="pareto"` fits a generalised Pareto distribution to each outer tenth of them (McNeil and
    Frey 2000).
    """

    margin: Garch = field(default_factory=Garch)
    tails: str = "empirical"

    def __post_init__(self) -> None:
        require_margin(self.margin)
        require_choice("kind of tails", self.tails, ("empirical", "pareto"))

    @property
    def label(self) -> str:
        return f"Filtered{' Pareto' * (self.tails == 'pareto')} ({self.margin._description})"

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.margin._labels(assets)

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        fitting = 0.3 if request.needs_paths else 1.0
        with portion(0.0, fitting):
            margin = roll_margin(self.margin._parts, request)
        if request.needs_paths:
            with portion(fitting, 1.0):
                blocks = margin.schedule.blocks()
                done = in_parallel(lambda block: consume(self._paths(margin, block)), blocks)
        else:
            done = [consume(self._one_day_shape(margin))]
        return margin.table(), done

    def _one_day_shape(self, margin: Margin) -> Block:
        schedule = margin.schedule
        rows = slice(0, schedule.forecasts)
        moments = margin.outlook(rows).moments
        middle = Empirical.of(partial(_residuals, margin), schedule, schedule.total_days)
        if self.tails == "empirical":
            return Block(rows, moments, ClosedForm(middle))
        sides = zip(*(_tails(sample) for sample in middle.samples()), strict=True)
        lower, upper = (Tail(*np.concatenate(parts, axis=1)) for parts in sides)
        flags = {TAIL_FAILED: lower.failed + upper.failed > 0}
        return Block(rows, moments, ClosedForm(ParetoTailed(middle, lower, upper)), flags)

    def _paths(self, margin: Margin, block: slice) -> Block:
        rows = margin.schedule.forecast_rows(block)
        outlook = margin.outlook(rows)
        sample = _residuals(margin, block)
        tails = _tails(sample) if self.tails == "pareto" else []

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

        flags = {}
        if tails:
            flags[TAIL_FAILED] = Tail(*tails[0]).failed + Tail(*tails[1]).failed > 0
        return Block(rows, outlook.moments, outlook.paths(redraw), flags)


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
