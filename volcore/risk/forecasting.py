"""The model forecasts the risk factors, and the portfolio values them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from volcore.data.synchrony import beta
from volcore.forecast.contract import (
    Block,
    Composite,
    JointModel,
    Model,
    Request,
    SeriesModel,
    takes_regressors,
    worker,
)
from volcore.models.covariance.dcc.model import Ccc, Dcc
from volcore.models.historical import Filtered, Historical
from volcore.models.simulation import Simulation
from volcore.models.volatility.garch import Garch
from volcore.portfolio.compounding import DEFAULT_TAIL
from volcore.portfolio.exposures import AsHeld, Exposures, Fixed, Hedge
from volcore.portfolio.one_series import as_one_series
from volcore.portfolio.payoffs import Revaluation
from volcore.portfolio.profit import Profit, Uses, value_block
from volcore.risk.blending import Attempt, blended, blended_estimates, failed_days
from volcore.risk.recommended import Recommended, adjusted, factor_widening
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError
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
    widening: Floats | None = None
    """Of the factors' changes, by forecast."""

    def __call__(self, block: Block) -> Profit:
        if self.widening is not None:
            block = block.scaled(self.widening[block.rows, None])
        return value_block(block, self.exposures, self.cap_tail, self.uses)

    def purpose(self, rows: slice) -> Hashable:
        coming = self.uses.next_period == rows.stop - 1
        return self.model, self.exposures.rows_key(rows), self.cap_tail, coming


def scored_days(request: Request) -> pd.Index:
    """The last day of each period that can be scored."""
    return request.returns.index[request.schedule.window + request.horizon - 1 :]


def _of_series(model: SeriesModel, request: Request, value: _BlockValuer) -> Valued:
    own, holding = as_one_series(request, value.exposures)
    value = replace(value, exposures=holding)
    estimates, parts = model._forecast_series(replace(own, purpose=value.purpose), value)
    return Valued(estimates, replace(Profit.join(parts), next_period=None))


def _of_members(
    model: Composite,
    request: Request,
    exposures: Exposures,
    roll: Callable[[Model, Exposures], Valued],
) -> Valued:
    tables = {}

    def attempt(member: Model, held: Exposures) -> Attempt:
        tables[member], profit = roll(member, held)
        return Attempt(profit, failed_days(tables[member], request.schedule))

    profit = blended(model.members, attempt, exposures).profit
    if isinstance(model, Recommended):
        profit = adjusted(profit, request, exposures, lambda other: roll(other, exposures).profit)
    own_tables = [tables[member] for member in model.members]
    return Valued(blended_estimates(model.members, own_tables, request.schedule), profit)


def suited(model: Model, request: Request, exposures: Exposures) -> Model:
    """What does the model's forecasting for those positions.

    An option's daily profits do not compound to those of a longer period. A model of one series is
    then given to each risk factor, so that the book can be repriced.
    """
    own = worker(model)
    payoff = exposures.payoff
    if isinstance(own, Recommended):
        return own if payoff.is_linear else Simulation()
    if isinstance(model, Ccc | Dcc) and isinstance(payoff, Revaluation) and payoff.factors == 1:
        return worker(model.margin)  # a portfolio's one risk factor has no correlations
    if not (payoff.has_options and request.horizon > 1 and isinstance(own, SeriesModel)):
        return own
    if isinstance(model, Historical):
        return Simulation(filtered=False)
    if isinstance(model, Garch):
        return worker(Ccc(model))
    if isinstance(model, Filtered) and isinstance(model.margin, Garch):
        return worker(Filtered(Ccc(model.margin)))
    raise InputError(
        f"{model.label} cannot reprice options over several periods. Choose another model, or a "
        "horizon of 1."
    )


def settle_hedge(
    model: Model, request: Request, exposures: Exposures
) -> tuple[Exposures, Floats | None]:
    """The exposures that the model is to forecast, and the hedge ratios that were chosen for it.

    Most models give their own ratios, and their exposures stay as they are. Recommended holds the
    window's synchronised slope, and forecasts the two positions as any other portfolio.
    """
    if not (isinstance(model, Recommended) and isinstance(exposures, Hedge)):
        return exposures, None
    payoff = exposures.payoff
    schedule = request.schedule.daily()
    pair = payoff.sensitivities @ request.series

    def slopes() -> Floats:
        return floats([beta(pair[:, window]) for window in schedule.windows])

    ratios = RESULTS.get(("hedge ratios", request.key, payoff.key), slopes)
    shares = exposures.held(slice(None), ratios)
    return (AsHeld(payoff, shares) if len(shares) > 1 else Fixed(payoff, shares[0])), ratios


def forecast_key(
    model: Model,
    request: Request,
    exposures: Exposures,
    cap_tail: float = DEFAULT_TAIL,
    *,
    with_next: bool = True,
) -> Hashable:
    return "roll", model, request.forecast_key, exposures.key, cap_tail, with_next


def is_remembered(model: Model, request: Request, exposures: Exposures) -> bool:
    return RESULTS.peek(forecast_key(model, request, exposures)) is not None


def forecast(
    model: Model,
    request: Request,
    exposures: Exposures,
    cap_tail: float = DEFAULT_TAIL,
    *,
    with_next: bool = True,
) -> Valued:
    """Without `with_next`, every period is simulated, and the last on no more paths than others."""
    own = suited(model, request, exposures)
    if request.regressors is not None and not takes_regressors(model):  # as in a mixed blend
        request = replace(request, regressors=None)

    def roll(other: Model, held: Exposures) -> Valued:
        return forecast(other, request, held, cap_tail, with_next=with_next)

    def compute() -> Valued:
        settled, ratios = settle_hedge(own, request, exposures)
        if ratios is not None:
            estimates, profit = roll(own, settled)
            return Valued(estimates, replace(profit, hedge_ratio=ratios))
        if isinstance(own, Composite):
            return _of_members(own, request, exposures, roll)
        uses = Uses(request.horizon, request.schedule.forecasts - 1 if with_next else None)
        widening = factor_widening(request, exposures) if isinstance(model, Recommended) else None
        value = _BlockValuer(own, exposures, cap_tail, uses, widening)
        if isinstance(own, JointModel):
            estimates, parts = own._forecast_markets(replace(request, purpose=value.purpose), value)
            return Valued(estimates, Profit.join(parts))
        assert isinstance(own, SeriesModel)
        return _of_series(own, request, value)

    key = forecast_key(model, request, exposures, cap_tail, with_next=with_next)
    # A blend is soon made again from its members, and is as large as they are together.
    return (RESULTS.get if isinstance(own, Composite) else request.remembered)(key, compute)
