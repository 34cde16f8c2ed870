"""Volcore's own choice of model, and what it does beyond blending."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from volcore.data.synchrony import horizon_factors
from volcore.forecast.contract import Model, Request
from volcore.models.blend import Blend
from volcore.models.covariance.averages import Ewma
from volcore.models.historical import Filtered, Historical
from volcore.models.volatility.garch import Garch
from volcore.portfolio.exposures import AsPriced, Exposures
from volcore.portfolio.fitted_weights import fitted_weights
from volcore.portfolio.payoffs import Revaluation
from volcore.portfolio.profit import Profit
from volcore.utils.arrays import Flags, Floats, Ints, floats

RESERVE = Blend(Historical(), Ewma())
STALE = (
    "the portfolio's value did not change for weeks on end or for a third of the window, which "
    "GARCH models cannot fit, so the mean of historical simulation and EWMA is used"
)
MAX_STILL = 1 / 3
"""The share of a window's days without a move above which it is stale."""
LONG_HALT = 20
"""So many such days in a row make it stale too."""
HALT_SHARE = 1 / 8
"""In a short window, a halt of this share of it is enough."""


@dataclass(frozen=True)
class Recommended:
    """Volcore's best forecast for any portfolio. Its make-up may improve between releases.

    It blends three unlike models of the portfolio's own return, listed in `members`. Where the
    weights look fitted to the window, as an optimiser's are, it widens the forecast by the bias
    that this causes. Where prices are stale, models with no likelihood stand in. Both are flagged.
    Over several days it allows for the autocorrelation that closes at different hours bring. As a
    hedge, it holds the window's synchronised regression slope and forecasts the risk left.

    A book with bonds or options is not linear. Recommended then redraws the window's days, with
    each risk factor at its own volatility, and prices the book again in every scenario.

    It has no settings and no `fit`: give it to `roll` or to `estimation_risk`.

    Examples
    --------
    >>> run = vc.roll(vc.Recommended(), vc.log_returns(vc.load_sample()))
    >>> round(run.next_day.var(0.99), 1), vc.score(run, 0.99).result
    (1.7, 'pass')
    """

    @property
    def members(self) -> tuple[Model, ...]:
        """The models whose quantiles are averaged."""
        return (
            Garch("ngarch", "skew-t", "zero", prior=True),
            Garch("score-driven", "skew-t", "zero", prior=True),
            Filtered(Garch("gjr", "t", "zero"), "pareto"),
        )

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""
        return "Recommended"

    _takes_regressors = False

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return Blend(*self.members)._labels(assets)


def _count(marks: Flags, starts: Ints, stops: Ints) -> Ints:
    before = np.append(0, np.cumsum(marks))
    return np.asarray(before[stops] - before[starts])


def _stale(still: Flags, starts: Ints, stops: Ints, halt: int) -> Flags:
    firsts = np.arange(len(still) - halt + 1)
    starts_a_halt = _count(still, firsts, firsts + halt) == halt
    halted = _count(starts_a_halt, starts, stops - halt + 1) > 0
    return halted | (_count(still, starts, stops) > MAX_STILL * (stops - starts))


def _stale_windows(request: Request, exposures: Exposures) -> Flags:
    """For each forecast, whether the positions held on its day stand still too much.

    On pegged, suspended or rarely traded prices, a t likelihood gains without bound by letting the
    variance collapse. Its forecasts are then near zero, or absurdly high.
    """
    schedule = request.schedule.daily()
    halt = min(LONG_HALT, int(HALT_SHARE * schedule.window))
    moved = exposures.payoff.pnl(request.series) != 0
    if isinstance(exposures, AsPriced):  # today's payoff lacks the instruments that are gone
        moved[list(exposures.payoff.shapes)] = True
    held = np.atleast_2d(exposures.shares != 0)
    books, book_of_day = np.unique(held, axis=0, return_inverse=True)
    stale = np.zeros(schedule.forecasts, bool)
    for number, lines in enumerate(books):
        days = np.broadcast_to(book_of_day == number, len(stale))
        still = ~moved[lines].any(axis=0)
        stale[days] = _stale(still, schedule.starts[days], schedule.refits[days], halt)
    return stale


def adjusted(
    blend: Profit, request: Request, exposures: Exposures, forecast: Callable[[Model], Profit]
) -> Profit:
    """From the mean of the members' forecasts to Recommended's."""
    profit = blend
    if (stale := _stale_windows(request, exposures)).any():
        profit = Profit.blend([blend, forecast(RESERVE)], floats([~stale, stale]))
        profit = replace(profit, flags={STALE: stale, **profit.flags})
    return replace(widened(profit, request, exposures), members=())


def widened(profit: Profit, request: Request, exposures: Exposures) -> Profit:
    """For what the members miss: fitted weights, and days that are not independent."""
    period = np.ones(1)
    if request.horizon > 1:
        period = horizon_factors(exposures.pasts(request), request.horizon)
    return profit.widened(fitted_weights(request, exposures).widening, period)


def factor_widening(request: Request, exposures: Exposures) -> Floats:
    """The same for a book that is repriced, where it acts on the risk factors."""
    widening = fitted_weights(request, exposures).widening
    if request.horizon == 1:
        return widening
    payoff = exposures.payoff
    assert isinstance(payoff, Revaluation)
    schedule = request.schedule.daily()
    # To first order, and without volatility, whose reversion is allowed for already.
    shares = exposures.held(slice(0, schedule.forecasts), None)
    weights = exposures.sensitivities(0, shares) * (payoff.kinds != "volatility")
    pasts = (
        own @ request.series[:, days] for own, days in zip(weights, schedule.windows, strict=True)
    )
    return widening * horizon_factors(pasts, request.horizon)
