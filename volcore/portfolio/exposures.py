"""What is held before each forecast: fixed shares of the value, dated holdings, or a hedge."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volcore.data.history import PriceHistory
from volcore.forecast.contract import Request
from volcore.forecast.moments import Moments
from volcore.portfolio.payoffs import Payoff, Revaluation
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.memo import digest

MAX_UNMARKED = 0.1
"""The share of the exposure that may count as unchanged for want of a price."""


def lacks_outcome(
    payoff: Payoff, shares: Floats, missing: Flags, allowed: float = MAX_UNMARKED
) -> Flags:
    """By period, from `shares[period, position]` and `missing[period, factor]`."""
    uses = np.abs(payoff.sensitivities) > 0
    sizes = np.abs(shares) * uses.any(axis=1)
    return np.asarray((sizes * (missing @ uses.T)).sum(axis=1) > allowed * sizes.sum(axis=1))


class WindowMoves(NamedTuple):
    """Of the portfolio's daily profit in the window behind each forecast."""

    largest: Floats
    spread: Floats


class Worth(NamedTuple):
    """What turns percent into money."""

    value: float
    currency: str


@dataclass(frozen=True, eq=False)
class Exposures(ABC):
    payoff: Payoff
    shares: Floats
    """Each position's notional as a fraction of the portfolio's value."""
    warnings: tuple[str, ...] = ()
    """The portfolio's."""
    worth: Worth | None = None
    """None for weights on log returns."""
    prices: PriceHistory | None = None
    """The risk factors as they were marked, if their returns were not taken as given."""

    @cached_property
    def key(self) -> Hashable:
        return type(self).__name__, self.payoff.key, digest(self.shares.tobytes())

    def rows_key(self, rows: slice) -> Hashable:
        """All that the valuation of those forecasts depends on."""
        return self.key

    @abstractmethod
    def held(self, rows: slice, hedge_ratios: Floats | None) -> Floats:
        """`[forecast, position]`: the shares for those forecasts, given their hedge ratios."""

    def hedge_ratios(self, moments: Moments) -> Floats | None:
        return None

    def payoff_on(self, row: int) -> Payoff:
        """Of the instruments as they stand before that forecast."""
        return self.payoff

    def sensitivities(self, first: int, shares: Floats) -> Floats:
        """`[forecast, factor]` from that one on."""
        return floats(shares @ self.payoff.sensitivities)

    def profits(self, first: int, shares: Floats, changes: Floats, periods: int) -> Floats:
        """`[forecast, draw]` from that one on, for `changes[factor, forecast, draw]`."""
        if not self.payoff.shapes:
            return self.payoff.totals(shares, changes)
        each = enumerate(zip(shares, changes.swapaxes(0, 1), strict=True), first)
        return floats([self.payoff_on(row).total(*own, periods) for row, own in each])

    def realized(self, request: Request, hedge_ratios: Floats | None) -> Floats:
        """The profit that came in each period, in percent of the value at its start."""
        days = request.series[:, request.schedule.window :]
        periods = sliding_window_view(days, request.horizon, axis=1).sum(axis=2)
        if self.prices and isinstance(self.payoff, Revaluation):
            prices = self.prices
            count = periods.shape[1]
            first = len(prices.marks) - request.horizon - count
            growth = cache(lambda rows: prices.growth(rows).to_numpy()[first:][:count].T)
            pnl = self._marked(growth, request.horizon)
        else:
            pnl = self.payoff.pnl(periods)
        return floats(np.einsum("dl,ld->d", self._past(pnl.shape[1], hedge_ratios), pnl))

    def _marked(self, growth: Callable[[int], Floats], horizon: int) -> Floats:
        """`[position, period]`, from the growth `[factor, period]` over its first so many rows."""
        assert isinstance(self.payoff, Revaluation)
        return self.payoff.realized(growth, horizon)

    def unmarked(self, request: Request, hedge_ratios: Floats | None) -> Flags:
        """The periods without an outcome: too much lacks a price at their start or end."""
        count = request.schedule.forecasts - request.horizon
        if not self.prices:
            return np.zeros(count, bool)
        missing = self.prices.unmarked(request.horizon).to_numpy()[-count:]
        return self._lacks_outcome(self._past(count, hedge_ratios), missing)

    def _lacks_outcome(self, shares: Floats, missing: Flags) -> Flags:
        return lacks_outcome(self.payoff, shares, missing)

    def _past(self, count: int, hedge_ratios: Floats | None) -> Floats:
        return self.held(slice(0, count), None if hedge_ratios is None else hedge_ratios[:count])

    def pasts(self, request: Request) -> Iterator[Floats]:
        """For each forecast, what the positions then held would have made on its window's days."""
        schedule = request.schedule.daily()
        pnl = self.payoff.pnl(request.series)
        held = self.held(slice(0, schedule.forecasts), None)
        for shares, window in zip(held, schedule.windows, strict=True):
            yield shares @ pnl[:, window]

    def past_moves(self, request: Request) -> WindowMoves:
        schedule = request.schedule
        history = pd.Series(self.payoff.total(self.shares, request.series))
        span = len(history) if schedule.expanding else schedule.window
        largest = history.abs().rolling(span, 1).max().to_numpy()
        spread = history.rolling(span, 1).std().to_numpy()
        first = schedule.window - 1
        return WindowMoves(largest=largest[first:], spread=spread[first:])


class Fixed(Exposures):
    """The same `shares[position]` on every day."""

    def held(self, rows: slice, hedge_ratios: Floats | None) -> Floats:
        return np.broadcast_to(self.shares, (rows.stop - rows.start, len(self.shares)))


class AsHeld(Exposures):
    """`shares[forecast, position]`, at the close before each forecast."""

    def rows_key(self, rows: slice) -> Hashable:
        return self.payoff.key, digest(self.shares[rows])

    def held(self, rows: slice, hedge_ratios: Floats | None) -> Floats:
        return self.shares[rows]

    def past_moves(self, request: Request) -> WindowMoves:
        pasts = self.pasts(request)
        largest, spread = floats([(np.abs(past).max(), past.std(ddof=1)) for past in pasts]).T
        return WindowMoves(largest=largest, spread=spread)


@dataclass(frozen=True, eq=False, kw_only=True)
class AsPriced(AsHeld):
    """Dated holdings with instruments, which have each close's own terms and levels."""

    closes: pd.Index
    standing: Callable[[pd.Timestamp], Revaluation]
    source: Hashable
    """A key for all that `standing` depends on."""

    @cached_property
    def key(self) -> Hashable:
        return self.source, digest(self.shares)

    def rows_key(self, rows: slice) -> Hashable:
        return self.key

    def payoff_on(self, row: int) -> Revaluation:
        return self.standing(self.closes[row])

    def sensitivities(self, first: int, shares: Floats) -> Floats:
        each = enumerate(shares, first)
        return floats([own @ self.payoff_on(row).sensitivities for row, own in each])

    def _marked(self, growth: Callable[[int], Floats], horizon: int) -> Floats:
        def pnl(row: int) -> Floats:
            return self.payoff_on(row).realized(lambda rows: growth(rows)[:, [row]], horizon)

        return np.hstack([pnl(row) for row in range(growth(horizon).shape[1])])

    def _lacks_outcome(self, shares: Floats, missing: Flags) -> Flags:
        lacking = np.asarray(missing.any(axis=1))
        for row in np.flatnonzero(lacking).tolist():
            (lacking[row],) = lacks_outcome(self.payoff_on(row), shares[[row]], missing[[row]])
        return lacking

    def pasts(self, request: Request) -> Iterator[Floats]:
        for row, window in enumerate(request.schedule.daily().windows):
            yield self.payoff_on(row).total(self.shares[row], request.series[:, window])


class Hedge(Exposures):
    """The first of two positions at its share, less the second at the minimum-variance ratio."""

    def hedge_ratios(self, moments: Moments) -> Floats:
        covariance = moments.covariance if moments.hedging is None else moments.hedging
        positions = self.payoff.sensitivities @ covariance @ self.payoff.sensitivities.T
        return floats(positions[:, 0, 1] / np.maximum(positions[:, 1, 1], 1e-300))

    def held(self, rows: slice, hedge_ratios: Floats | None) -> Floats:
        assert hedge_ratios is not None
        return floats(self.shares[0] * np.column_stack([np.ones_like(hedge_ratios), -hedge_ratios]))
