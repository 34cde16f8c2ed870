"""How a portfolio's risk factors moved between two past dates, and what that would do today."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from volcore.data.calendar import weekdays
from volcore.data.inputs import DateLike
from volcore.data.market import MarketData
from volcore.portfolio.factors import RiskFactor
from volcore.portfolio.positions import Position
from volcore.portfolio.volatility import implied_index
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some

Source = Literal["own", "proxied", "uncovered"]
OWN: Source = "own"
PROXIED: Source = "proxied"
UNCOVERED: Source = "uncovered"

USUAL_VOLATILITY = "The usual volatility"

MIN_COVERED = 0.5
"""Of the gross exposure. With less, a total would mislead."""
MIN_CORRELATION = 0.3
"""A replay has no residuals, so below this a proxy that the user did not name says too little."""
MAX_CLOSURE = 5
"""In weekdays. An older price does not stand for the close on a date."""


@dataclass(frozen=True, eq=False)
class Replay:
    """Past moves on today's positions, with what had to be proxied or left out."""

    positions: pd.DataFrame
    """A row per position at risk: its `profit` in money, its `past_move` in percent (both NaN if it
    is not covered), the `source` of that move, and the same in words as `basis`.
    """
    notionals: pd.Series
    without_rates: list[str]
    """The currencies and curves that are held still for want of rates."""

    def share(self, source: Source) -> float:
        """Of the gross exposure."""
        sizes = self.notionals.abs()
        return float(sizes.reindex(self._names(source)).sum() / sizes.sum())

    @property
    def without_index(self) -> list[Hashable]:
        """The options whose volatility moves as is usual, since no index has those dates."""
        return list(self.positions.index[self.positions["basis"].str.startswith(USUAL_VOLATILITY)])

    def _names(self, source: Source) -> list[Hashable]:
        names = self.positions.index[self.positions["source"] == source]
        return list(names.drop(self.without_index, errors="ignore"))

    @property
    def total(self) -> float:
        """In money; NaN if too little is covered."""
        covered = 1 - self.share(UNCOVERED) >= MIN_COVERED
        return float(self.positions["profit"].sum()) if covered else np.nan

    @property
    def warnings(self) -> list[str]:
        if np.isnan(self.total):
            return ["Add prices that cover these dates, such as an index to use as a proxy."]
        texts = {
            PROXIED: "A proxy stands in for {}, so their specific risk is left out.",
            UNCOVERED: "Not covered, and counted as zero P&L: {}.",
        }
        said = []
        for source, text in texts.items():
            if names := self._names(source):
                said.append(
                    text.format(f"{some(names, 4)} ({self.share(source):.0%} of the exposure)")
                )
        if self.without_index:
            said.append(
                "No volatility index covers these dates, so the volatility of "
                f"{some(self.without_index, 4)} is assumed to rise as the underlying falls, as the "
                "VIX has done."
            )
        if self.without_rates:
            said.append(
                "There are no rates for these dates, so the replay holds "
                f"{some(self.without_rates)} constant."
            )
        return said


class Move(NamedTuple):
    growth: float = np.nan
    """Of the price, which may fall below zero."""
    source: Source = UNCOVERED
    basis: str = "Not covered"
    series: Hashable | None = None
    """The prices that it is taken from."""


def _growth(prices: pd.Series, dates: np.ndarray) -> float:
    """NaN unless there is a close on or just before each of the two dates, and not the same one."""
    values = prices.to_numpy()
    known = np.isfinite(values)
    days = prices.index.to_numpy()[known]
    first, last = rows = days.searchsorted(dates, side="right") - 1
    if first < 0 or first == last or weekdays(days[rows], dates).max() > MAX_CLOSURE:
        return np.nan
    if weekdays(days[-1], dates[1]) > 0:  # the data stop before it is over
        return np.nan
    quoted = values[known]
    level = quoted[: first + 1][quoted[: first + 1] > 0][-1:]
    return float(1 + (quoted[last] - quoted[first]) / level[0]) if len(level) else np.nan


@dataclass(frozen=True, eq=False)
class PastMoves:
    """All the prices and rates at hand, also outside the dates that were chosen."""

    market: MarketData
    named: Mapping[Hashable, Hashable | None]
    """Each series that is held, with the proxy that is named for it."""
    rates: pd.DataFrame
    rate_factors: Mapping[str, Hashable]
    others: Mapping[Hashable, tuple[RiskFactor, pd.Series | None]] = field(default_factory=dict)
    """The yields, spreads and volatilities, each with its whole history if it has one."""

    @cached_property
    def prices(self) -> pd.DataFrame:
        return self.market.whole.proxies.prices

    def refusal(self, start: DateLike, end: DateLike) -> InputError:
        first, last = self.prices.index[[0, -1]]
        return InputError(
            f"A replay from {start} to {end} needs two dates in that order, with closes for most "
            f"of the book. Choose them within its history: {day_text(first)} to {day_text(last)}."
        )

    def between(self, start: DateLike, end: DateLike) -> dict[Hashable, Move]:
        """Each risk factor's move."""
        prices = self.prices
        try:
            dates = np.array([pd.Timestamp(day).tz_localize(None).asm8 for day in (start, end)])
        except (TypeError, ValueError) as error:
            raise InputError(
                f"A replay takes dates such as 2008-09-12, not {start!r}, {end!r}."
            ) from error
        if not dates[0] < dates[1]:
            raise self.refusal(start, end)

        @cache
        def growth(series: Hashable) -> float:
            return _growth(prices[series], dates) if series in prices else np.nan

        moves = {series: self._price_move(series, growth) for series in self.named}
        for code, factor in self.rate_factors.items():
            own = _growth(self.rates[code], dates)
            moves[factor] = Move() if np.isnan(own) else Move(own, OWN, "Its exchange rate")
        for name, (factor, levels) in self.others.items():
            own = np.nan if levels is None else _growth(levels, dates)
            moves[name] = Move() if np.isnan(own) else Move(own, OWN, "Its risk factors")
            if np.isnan(own) and factor.kind == "volatility":
                moves[name] = self._usual_volatility(moves[factor.market].series, dates)
        return moves

    def _usual_volatility(self, series: Hashable | None, dates: np.ndarray) -> Move:
        if series is None:
            return Move()
        growth = _growth(implied_index(self.prices[series].dropna(), noisy=False), dates)
        return Move(growth, PROXIED, f"{USUAL_VOLATILITY} for the moves of {series}")

    def _price_move(self, series: Hashable, growth: Callable[[Hashable], float]) -> Move:
        if not np.isnan(growth(series)):
            return Move(growth(series), OWN, "Its own prices", series)
        for proxy in self.market.proxies.ranked(series, self.named[series]):
            if proxy.series != self.named[series] and abs(proxy.correlation) < MIN_CORRELATION:
                break
            if growth(proxy.series) > 0:
                basis = f"{proxy.series} at a beta of {proxy.beta:.2f}"
                return Move(growth(proxy.series) ** proxy.beta, PROXIED, basis, proxy.series)
        return Move()

    def replay(
        self,
        positions: Sequence[Position],
        factors: Mapping[int, Sequence[Hashable]],
        notionals: Floats,
        profits: Floats,
        moves: Mapping[Hashable, Move],
    ) -> Replay:
        """The positions' profits under those moves, each with what it rests on.

        `factors` are each instrument's, by its place, besides its prices and its exchange rates.
        """
        rows = {}
        without_rates = set()
        still = {
            name: f"the {factor.market} curve"
            for name, (factor, _) in self.others.items()
            if factor.kind == "rate" and moves[name].source == UNCOVERED
        }
        for place, position in enumerate(positions):
            notional, profit = notionals[place], profits[place]
            rate = moves.get(self.rate_factors.get(position.currency))
            if notional == 0 or (position.is_cash and rate is None):
                continue
            pair = {
                code: moves.get(self.rate_factors.get(code))
                for code in (position.against, position.currency)
            }
            without_rates |= {code for code, one in pair.items() if one and one.source == UNCOVERED}
            names = [name for name in (position.series, *factors.get(place, ())) if name in moves]
            if position.priced or position.against:  # it does not stand or fall with a curve
                without_rates |= {still[name] for name in names if name in still}
                names = [name for name in names if name not in still]
            own = [moves[name] for name in names]
            if position.against:  # its interest rates matter far less than its currencies
                own = [one for one in reversed(pair.values()) if one]
            # The least sure of its factors speaks for it.
            move = max(own, key=lambda one: get_args(Source).index(one.source), default=Move())
            if position.repriced and not position.against:
                exchange = np.nan_to_num(rate.growth if rate else 1.0, nan=1.0)
                growth = own[0].growth if position.priced else (1 + profit / notional) / exchange
                move = move._replace(growth=growth) if move.source != UNCOVERED else move
                if position.priced and move.source == OWN:
                    move = move._replace(basis=f"The move of {position.series}, which is shown")
            if position.is_cash and rate:
                move = rate
            elif position.moves_as_proxy and move.source == OWN:
                move = Move(move.growth, PROXIED, f"Moves as {position.series}")
            known = np.nan if move.source == UNCOVERED else profit
            rows[position.name] = known, 100 * (move.growth - 1), move.source, move.basis, notional
        columns = ["profit", "past_move", "source", "basis", "notional"]
        table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("asset")
        return Replay(table[columns[:-1]], table["notional"], sorted(without_rates))
