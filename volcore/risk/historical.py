"""Historical simulation, plain and filtered."""

from dataclasses import dataclass, field, replace

import numpy as np

from volcore.base.arrays import Floats
from volcore.base.errors import require_choice
from volcore.forecast.contract import Forecasts, Joint, Request, nothing_estimated
from volcore.forecast.empirical import Empirical, ParetoTailed, Sorted
from volcore.forecast.pareto import Tail
from volcore.volatility.garch import Garch, require_margin
from volcore.volatility.margins import roll_margin

TAIL_FAILED = "a Pareto tail could not be fitted, so a typical one stands in"


@dataclass(frozen=True)
class Historical:
    """Tomorrow's return is any one of the window's, each as likely."""

    @property
    def label(self) -> str:
        return "Historical"

    def _roll(self, request: Request) -> Forecasts:
        schedule, horizon, portfolio = (
            request.schedule.daily(),
            request.horizon,
            request.portfolio(),
        )
        past = portfolio.rolling(len(portfolio) if schedule.expanding else schedule.window, 1)
        mean, spread = (
            measure.to_numpy()[schedule.window - 1 :] for measure in (past.mean(), past.std())
        )
        spread, rows = np.maximum(spread, 1e-12), portfolio.to_numpy()[None]

        def load(block: slice) -> Sorted:
            windows = schedule.cut(rows, block)
            return Sorted.of(
                windows, (windows.values[:, 0] - mean[block, None]) / spread[block, None]
            )

        last = request.series[:, schedule.starts[-1] :]
        centre = last.mean(axis=1, keepdims=True)
        scenarios = horizon * centre + np.sqrt(horizon) * (last - centre)
        joint = Joint(horizon * centre[:, 0], np.atleast_2d(np.cov(scenarios)), scenarios)
        shape = Empirical.of(load, schedule.blocks(), schedule.total_days)
        return Forecasts(
            horizon * mean,
            np.sqrt(horizon) * spread,
            shape,
            nothing_estimated(schedule),
            spread,
            joint=joint,
        )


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

    def _roll(self, request: Request) -> Forecasts:
        schedule, base = request.schedule, self.margin._roll(request)
        margin = roll_margin(self.margin._parts, request.portfolio(), schedule, request.horizon)

        def load(block: slice) -> Sorted:
            windows, filtered = margin.filter(block)
            return Sorted.of(windows, filtered.residuals)

        middle = Empirical.of(load, schedule.blocks(), schedule.total_days)
        if self.tails == "empirical":
            return replace(base, shape=middle)
        sides = zip(*(_tails(sample) for sample in middle.samples()), strict=True)
        lower, upper = (Tail(*np.concatenate(parts, axis=1)) for parts in sides)
        return replace(
            base,
            shape=ParetoTailed(middle, lower, upper),
            flags={TAIL_FAILED: lower.failed + upper.failed > 0},
        )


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
