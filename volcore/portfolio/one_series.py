"""A portfolio as a single risk factor, for the models that take one series."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from volcore.data.period import labels_after
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Request
from volcore.portfolio.exposures import AsHeld, AsPriced, Exposures, Fixed, Hedge
from volcore.portfolio.payoffs import LogReturns, Payoff, Revaluation
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError
from volcore.utils.memo import digest

NAME = "the portfolio"
MIN_LEFT = 1e-6
"""Of the gross exposure. A short position can lose more than all of it, which has no logarithm."""


def _log_returns(mix: Floats, pnl: Floats) -> Floats:
    return floats(100 * np.log1p(np.maximum(mix @ pnl / 100, MIN_LEFT - 1)))


@dataclass(frozen=True, eq=False)
class _RestatedPast:
    """The past under the exposures of the day forecast."""

    pnl: Floats
    """Or the factors' changes, if each day has instruments of its own in `standing`."""
    mixes: Floats
    first_day: int
    compounds: bool
    """Whether the P&L is of simple returns, and not log returns already."""
    standing: AsPriced | None = None

    def key_until(self, day: int) -> Hashable:
        return (
            digest(self.pnl[:, :day]),
            digest(self.mixes[: day - self.first_day]),
            self.compounds,
            self.standing and self.standing.key,
        )

    def past(self, start: int, day: int) -> Floats:
        mix = self.mixes[day - self.first_day]
        pnl = self.pnl[:, start:day]
        if self.standing:
            pnl = self.standing.payoff_on(day - self.first_day).pnl(pnl, 1)
        return _log_returns(mix, pnl) if self.compounds else floats(mix @ pnl)


def _gross(payoff: Revaluation, shares: Floats, *, as_today: bool = True) -> tuple[Floats, Floats]:
    """For each row of shares, the gross exposure G, and each position's fraction of it.

    Dividing by the value instead would let a holding beside much cash lose more than it is worth.
    """
    at_risk = np.where(payoff.at_risk, shares, 0.0)
    sizes = np.abs(at_risk)
    for group in payoff.repriced if as_today else ():  # what is bought can lose only its value
        bought = (at_risk[:, group.rows] > 0) & payoff.funded[group.rows]
        worth = np.maximum(group.today / group.pricer.notionals, MIN_LEFT)
        sizes[:, group.rows] *= np.where(bought, worth, 1.0)
    size = sizes.sum(axis=1)
    # A book that is only short is a short holding of the long mix.
    gross = np.where((at_risk > 0).any(axis=1), size, -size)
    # On a day with only cash, any series will do, since none of it is held.
    mixes = np.tile(payoff.at_risk / payoff.at_risk.sum(), (len(shares), 1))
    return gross, np.divide(at_risk, gross[:, None], out=mixes, where=gross[:, None] != 0)


def _restated(today: Request, past: _RestatedPast) -> Request:
    # An estimate from an earlier day would be that of another book, so none is kept.
    return replace(today, schedule=today.schedule.daily(), restatement=past)


def as_one_series(request: Request, exposures: Exposures) -> tuple[Request, Exposures]:
    """The series to model, and the holding of it that has the portfolio's profit."""
    if isinstance(exposures, Hedge):
        raise InputError(
            "A hedge ratio needs a model of both series. Choose Recommended, or a covariance or "
            "a copula model."
        )
    payoff = exposures.payoff
    first = request.schedule.window
    names = request.returns.columns if len(request.series) == 1 else pd.Index([NAME])

    def holding(series: Floats) -> Request:
        return replace(request, returns=pd.DataFrame(series, request.returns.index, names))

    if isinstance(payoff, LogReturns):
        shares = np.atleast_2d(exposures.shares)
        today = holding(shares[-1] @ request.series)
        if not isinstance(exposures, Fixed):
            today = _restated(today, _RestatedPast(request.series, shares, first, compounds=False))
        return today, Fixed(LogReturns(names), np.ones(1))
    pnl = payoff.pnl(request.series, 1)
    gross, mixes = _gross(
        payoff, np.atleast_2d(exposures.shares), as_today=not isinstance(exposures, AsPriced)
    )
    today = holding(_log_returns(mixes[-1], pnl))
    if isinstance(exposures, Fixed):
        return today, Fixed(Revaluation.from_factors(names), gross)
    past = _RestatedPast(pnl, mixes, first, compounds=True)
    if isinstance(exposures, AsPriced):
        past = replace(past, pnl=request.series, standing=exposures)
    return _restated(today, past), AsHeld(Revaluation.from_factors(names), gross[:, None])


def one_after_another(request: Request, payoff: Payoff, books: Floats) -> tuple[Request, AsHeld]:
    """Each of `books[book, position]` on the request's only window, as the forecasts of one run.

    A run fits many windows far faster than one at a time. So each book's past is a series of its
    own, which starts a row after the one before and is held for one forecast.
    """
    count = len(books)
    names = pd.RangeIndex(count)
    pnl = payoff.pnl(request.series, 1)
    held: Payoff = LogReturns(names)
    sizes = np.ones(count)
    pasts = books @ pnl
    if isinstance(payoff, Revaluation):
        held = Revaluation.from_factors(names)
        sizes, mixes = _gross(payoff, books)
        pasts = _log_returns(mixes, pnl)
    days = request.returns.index
    window = len(days)
    series = np.zeros((window + count - 1, count))
    for book, past in enumerate(pasts):
        series[book : book + window, book] = past
    returns = pd.DataFrame(series, days.append(labels_after(days, count)[:-1]), names)
    run = replace(request, returns=returns, schedule=Schedule(len(returns), window))
    return run, AsHeld(held, np.diag(sizes))
