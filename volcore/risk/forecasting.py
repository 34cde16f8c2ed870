"""Where the two halves meet: the model forecasts the markets, and the portfolio values them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.forecast.block import Block
from volcore.forecast.contract import Composite, JointModel, Model, SeriesModel, worker
from volcore.forecast.one_level import NO_DISTRIBUTION, only_level
from volcore.models.covariance.averages import Sma
from volcore.portfolio import caps
from volcore.portfolio.attribution import MarketOutlook
from volcore.portfolio.exposures import AsHeld, Exposures, Fixed, Hedge
from volcore.portfolio.one_series import as_one_series
from volcore.portfolio.profit import Profit, Uses, value_block
from volcore.risk.arguments import Side
from volcore.risk.blending import Attempt, blended, blended_estimates, failed_days
from volcore.risk.job import Job
from volcore.risk.recommended import Recommended, adjusted
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, require_level, require_side
from volcore.utils.memo import RESULTS


class Valued(NamedTuple):
    estimates: pd.DataFrame
    """A row per refit, or per day if nothing is estimated."""
    profit: Profit


@dataclass(frozen=True, eq=False)
class _BlockValuer:
    """The consumer of a model's blocks."""

    model: Model
    exposures: Exposures
    cap_tail: float
    uses: Uses

    def __call__(self, block: Block) -> Profit:
        return value_block(block, self.exposures, self.cap_tail, self.uses)

    def purpose(self, rows: slice) -> Hashable:
        coming = self.uses.coming == rows.stop - 1
        return self.model, self.exposures.key_of(rows), self.cap_tail, coming


def _of_markets(model: JointModel, job: Job, cap_tail: float, uses: Uses) -> Valued:
    value = _BlockValuer(model, job.exposures, cap_tail, uses)
    estimates, parts = model._forecast_markets(replace(job.request, purpose=value.purpose), value)
    return Valued(estimates, Profit.join(parts))


def _of_series(model: SeriesModel, job: Job, cap_tail: float, uses: Uses) -> Valued:
    request, exposures = as_one_series(job.request, job.exposures)
    value = _BlockValuer(model, exposures, cap_tail, uses)
    estimates, parts = model._forecast_series(replace(request, purpose=value.purpose), value)
    profit = Profit.join(parts)
    if profit.coming is None:
        return Valued(estimates, profit)
    # The model knows no markets, so its risk is split by the window's days at its volatility.
    window = slice(request.schedule.daily().starts[-1], None)
    usual = max(request.series[0, window].std(ddof=1), 1e-12)
    stretch = np.sqrt(profit.coming.covariance.item()) / usual
    days = job.request.series[:, window]
    coming = MarketOutlook.of_days(days, request.horizon, stretch, job.exposures.payoff)
    return Valued(estimates, replace(profit, coming=coming))


def _of_members(model: Composite, job: Job, cap_tail: float, *, with_coming: bool) -> Valued:
    schedule = job.request.schedule
    tables = {}

    def attempt(member: Model, exposures: Exposures) -> Attempt:
        own_job = replace(job, exposures=exposures)
        tables[member], profit = forecast(member, own_job, cap_tail, with_coming=with_coming)
        return Attempt(profit, failed_days(tables[member], schedule))

    profit = blended(model.members, attempt, job.exposures).profit
    if isinstance(model, Recommended):
        profit = adjusted(profit, job, lambda other: attempt(other, job.exposures).profit)
    own_tables = [tables[member] for member in model.members]
    return Valued(blended_estimates(model.members, own_tables, schedule), profit)


def settle_hedge(model: Model, job: Job) -> tuple[Job, Floats | None]:
    """The job that the model is to forecast, and the hedge ratios that were chosen for it.

    Most models give their own ratios, and their job stays as it is. Recommended holds the window's
    regression slope, and forecasts the two lines as any other book.
    """
    if not (isinstance(model, Recommended) and isinstance(job.exposures, Hedge)):
        return job, None
    ratios = forecast(Sma(), job).profit.hedge_ratio
    payoff = job.exposures.payoff
    shares = job.exposures.held(slice(None), ratios)
    exposures = AsHeld(payoff, shares) if len(shares) > 1 else Fixed(payoff, shares[0])
    return replace(job, exposures=exposures), ratios


def _computed(model: Model, job: Job, cap_tail: float, *, with_coming: bool) -> Valued:
    settled, ratios = settle_hedge(model, job)
    if ratios is not None:
        held = forecast(model, settled, cap_tail, with_coming=with_coming)
        return Valued(held.estimates, replace(held.profit, hedge_ratio=ratios))
    if isinstance(model, Composite):
        return _of_members(model, job, cap_tail, with_coming=with_coming)
    last = job.request.schedule.forecasts - 1
    uses = Uses(coming=last if with_coming else None, unread=range(len(job.days), last))
    if isinstance(model, JointModel):
        return _of_markets(model, job, cap_tail, uses)
    assert isinstance(model, SeriesModel)
    return _of_series(model, job, cap_tail, uses)


def _key(
    model: Model, job: Job, cap_tail: float = caps.USUAL_TAIL, *, with_coming: bool = True
) -> Hashable:
    request = job.for_model(model).request
    return "roll", model, request.forecast_key, job.exposures.key, cap_tail, with_coming


def is_remembered(model: Model, job: Job) -> bool:
    return RESULTS.peek(_key(model, job)) is not None


def forecast(
    model: Model, job: Job, cap_tail: float = caps.USUAL_TAIL, *, with_coming: bool = True
) -> Valued:
    """Without `with_coming`, the period after the data gets no more paths than the others."""
    own = worker(model)
    job = job.for_model(model)
    compute = partial(_computed, own, job, cap_tail, with_coming=with_coming)
    return RESULTS.get(_key(model, job, cap_tail, with_coming=with_coming), compute)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One model's forecasts of one job, at whatever level is asked for."""

    model: Model
    job: Job
    estimates: pd.DataFrame
    profit: Profit

    @classmethod
    def of(cls, model: Model, job: Job) -> "Forecasts":
        estimates, profit = forecast(model, job)
        return cls(model, job, estimates, profit)

    def at(self, level: float) -> Profit:
        """Above 99%, a cap on rises must lie further out."""
        cap_tail = caps.cap_tail(require_level(level))
        if self.profit.capped and cap_tail < caps.USUAL_TAIL:
            return forecast(self.model, self.job, cap_tail).profit
        return self.profit

    @cached_property
    def only_level(self) -> float | None:
        """Where this is given, there is neither an ES nor a PIT."""
        return only_level(self.model)

    def _require_distribution(self) -> None:
        if self.only_level:
            raise InputError(NO_DISTRIBUTION)

    def var(self, level: float, side: Side) -> Floats:
        return self._loss(level, side, shortfall=False)

    def es(self, level: float, side: Side) -> Floats:
        self._require_distribution()
        return self._loss(level, side, shortfall=True)

    @cached_property
    def realized(self) -> Floats:
        return self.job.exposures.realized(self.job.request, self.profit.hedge_ratio)

    @property
    def pit(self) -> Floats:
        self._require_distribution()
        outcomes = np.pad(self.realized, (0, self.job.request.horizon))
        return self._remembered("pit", lambda: self.profit.cdf(outcomes))

    def _loss(self, level: float, side: Side, *, shortfall: bool) -> Floats:
        require_level(level)
        require_side(side)
        return self._remembered(
            (level, side, shortfall), lambda: self.at(level).loss(level, side, shortfall=shortfall)
        )

    @cached_property
    def _figures(self) -> dict[Hashable, Floats]:
        return {}

    def _remembered(self, figure: Hashable, compute: Callable[[], Floats]) -> Floats:
        """A blend's figures take a search, and every view of a page reads them."""
        if figure not in self._figures:
            key = _key(self.model, self.job), figure
            self._figures[figure] = RESULTS.get(key, compute)
        return self._figures[figure]
