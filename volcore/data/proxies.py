"""The series that stands in for another on dates that it lacks: one rule, for every use.

A series' candidates are ranked once, on the eight years up to the last date chosen: the proxy
that the holdings name, and then the others by their correlation with it. A date takes the first
that has prices then. So neither a proxy nor its beta depends on the first date, the assets or the
sampling, and a figure as of an earlier day is the one that was given on that day.
"""

import zlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.calendar import CARRIED_WEEKDAYS, carried, patience, typical_steps, weekdays
from volcore.data.gaps import LONG_WEEKEND, age
from volcore.data.labels import first_labels, last_labels, to_calendar
from volcore.utils.arrays import Floats, ints
from volcore.utils.errors import InputError, day_text
from volcore.utils.memo import RESULTS, digest

Dates = dict[Hashable, pd.Timestamp]

SEED = 20040101
MIN_SHARED = 20
"""Returns, below which a beta means nothing."""
SPAN = 5
"""Rows per return. Single days would understate the link between markets that close hours apart."""


MEMORY = pd.Timedelta(days=8 * 365)
"""The part of a series' past that its beta and its residuals come from."""
MOSTLY = 0.93
"""The share of its own and its proxy's days that a series has if it lacks only stray ones."""
DRAWN_DAYS = 2**16
"""Each date has a draw of its own, so that a new day leaves the others as they were."""
RECENT = 120
"""The span, in returns, of the volatility at which those within a history are redrawn."""


class Proxy(NamedTuple):
    series: Hashable | None
    """None if there is none, and the series' own returns are redrawn."""
    correlation: float
    """NaN for the named proxy of a series that is too young for a beta, and so has one of 1."""
    beta: float


OWN_RETURNS = Proxy(None, correlation=0.0, beta=0.0)


class Extended(NamedTuple):
    returns: pd.Series
    proxied: pd.Series
    """The days whose returns are not its own, because its history is too short."""
    account: list[str]


def _regressions(returns: Floats) -> tuple[Floats, Floats]:
    """Correlations and betas `[series, proxy]`, on the rows that each pair shares, or NaN."""
    known = np.isfinite(returns).astype(float)
    values = np.nan_to_num(returns)
    count = known.T @ known
    sums = values.T @ known
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.square(values).T @ known - sums**2 / count
        products = values.T @ values - sums * sums.T / count
        betas = np.where((count >= MIN_SHARED) & (squares.T > 1e-12), products / squares.T, np.nan)
        np.fill_diagonal(betas, np.nan)
        return betas * np.sqrt(squares.T / np.maximum(squares, 1e-12)), betas


def _span_text(days: pd.Series) -> str:
    dates = days.index[days]
    return f"{day_text(dates[0])} to {day_text(dates[-1])}"


@dataclass(frozen=True, eq=False)
class Proxies:
    quotes: pd.DataFrame

    @cached_property
    def prices(self) -> pd.DataFrame:
        """By day, unless a day has several."""
        if (times := to_calendar(self.quotes.index)) is None:
            raise InputError("A replay needs dates, and these data have none. Add a date column.")
        days = times.normalize()
        return self.quotes.set_axis(days if days.is_unique else times).dropna(axis=1, how="all")

    @cached_property
    def log_prices(self) -> pd.DataFrame:
        """Times 100."""
        return 100 * pd.DataFrame(np.log(self.prices.where(self.prices > 0)))

    @cached_property
    def _is_sparse(self) -> pd.Series:
        """Whether each series is priced far less often than some other."""
        steps = typical_steps(self.log_prices)
        return steps > 3 * steps.min()

    @cached_property
    def firsts(self) -> Dates:
        return first_labels(self.log_prices).to_dict()

    @cached_property
    def lasts(self) -> Dates:
        return last_labels(self.log_prices).to_dict()

    @cached_property
    def _ends(self) -> Dates:
        """A series that stops just short of the data may only be closed."""
        days = self.log_prices.index
        longest = patience(days)
        return {
            name: last if weekdays(last, days[-1]) > longest else days[-1]
            for name, last in self.lasts.items()
        }

    @cached_property
    def _key(self) -> str:
        return digest(self.log_prices)

    def ranked(self, series: Hashable, named: Hashable | None) -> Iterator[Proxy]:
        """The candidates to stand in for a series, the best first."""
        prices = self.log_prices
        if series not in prices:
            return
        count = prices[series].count()
        if named in prices and count <= MIN_SHARED:
            yield Proxy(named, correlation=np.nan, beta=1.0)
            return
        # One that is priced seldom has returns only between its own dates.
        own_rows = bool(self._is_sparse.get(series))
        span = 1 if own_rows else int(np.clip(count // MIN_SHARED, 1, SPAN))

        end = self._ends[series]

        def regressions() -> tuple[Floats, Floats]:
            filled = prices.ffill(limit=CARRIED_WEEKDAYS, limit_area="inside")
            rows = filled[prices[series].notna()] if own_rows else filled
            return _regressions(rows.diff(span).loc[end - MEMORY : end].to_numpy())

        tables = RESULTS.get(("proxies", self._key, span, end, own_rows and series), regressions)
        correlations, betas = (table[prices.columns.get_loc(series)] for table in tables)
        names = prices.columns.tolist()
        is_named = np.array([name == named for name in names])
        is_ruled_out = self._is_sparse.to_numpy() & ~is_named
        merit = np.where(is_ruled_out, np.nan, np.abs(correlations) + is_named)
        for k in np.argsort(-merit, kind="stable")[: np.isfinite(merit).sum()]:
            yield Proxy(names[k], float(correlations[k]), float(betas[k]))

    def nearest(self, series: Hashable, lacking: pd.Index) -> Proxy:
        """Of the proxies that `extended` took for those early days, the one next to its own prices.

        One that reaches only a few days further than the series itself is passed over.
        """
        day = max(self.firsts[series] - pd.offsets.BDay(CARRIED_WEEKDAYS), lacking[0])
        ranked = self.ranked(series, None)
        reaching = (
            one for one in ranked if self.firsts[one.series] < day <= self._ends[one.series]
        )
        return next(reaching, OWN_RETURNS)

    def _path(self, series: Hashable, proxy: Proxy, days: pd.Index) -> pd.Series:
        """Log prices on those days that move by beta × the proxy's, plus redrawn residuals."""
        own = self.log_prices[series].dropna()
        lent = own * 0 if proxy.series is None else self.log_prices[proxy.series].dropna()
        if np.isnan(proxy.correlation):
            return carried(lent, days)
        clock = own.index.union(lent.index).union(days)
        lent = lent.reindex(clock).ffill(limit_area="inside")
        # Each return is scaled to one row, since it may span a gap.
        rows = np.diff(clock.get_indexer(own.index), prepend=-1)
        moves = pd.concat([own, lent.loc[own.index]], axis=1).diff()
        pair = moves.div(np.sqrt(rows), axis=0).dropna()
        known = pair.loc[self._ends[series] - MEMORY :]
        y, x = (known - known.mean()).to_numpy().T
        # The beta is of longer returns, so residuals are scaled to keep the series' daily variance,
        # but never to less than the share of it that the proxy cannot explain.
        unexplained = max(y.var() - proxy.beta**2 * x.var(), (1 - proxy.correlation**2) * y.var())
        residuals = np.sort(y - proxy.beta * x)
        usual = max(residuals.var(), 1e-300)
        squares = (pair.iloc[:, 0] - proxy.beta * pair.iloc[:, 1]) ** 2
        recent = squares.ewm(span=RECENT, min_periods=MIN_SHARED).mean() / usual
        scales = np.sqrt(unexplained / usual * carried(recent, clock).shift().fillna(1.0))
        # Seeded by name, or two short histories would share their residuals' order.
        draws = np.random.default_rng([SEED, zlib.crc32(str(series).encode())]).random(DRAWN_DAYS)
        shares = draws[clock.to_numpy("datetime64[D]").astype(int) % DRAWN_DAYS]
        drawn = residuals[ints(shares * len(residuals))]
        # A stray missing day takes the proxy's move alone, or luck would sway tomorrow's figure.
        if proxy.series is not None and rows[1:].mean() < 1 / MOSTLY:
            drawn[age(own.index, clock) <= LONG_WEEKEND] = 0.0
        made = proxy.beta * lent.diff().fillna(0.0) + scales * drawn
        return carried(made.cumsum(), days)

    def extended(
        self, own: pd.Series, named: Mapping[Hashable, Hashable | None] | None, days: pd.Index
    ) -> Extended:
        """A series' log returns in percent between those days, with the missing ones filled.

        Where no proxy has a day, its own returns are redrawn. That will not do for the time before
        a price's first, which is told from an exchange rate's by being among the `named`.
        """
        series = own.name
        choice = named and named[series]
        filled = own.copy()
        early = pd.Series(days[:-1] < self.firsts[series], own.index) & own.isna()
        account = []
        for proxy in self.ranked(series, choice):
            if np.isnan(proxy.correlation):
                filled[:] = np.nan
                early[:] = True
                account.append(f"{series} moves as {choice} on all days")
            seen = self.log_prices[proxy.series].dropna().index.searchsorted(days, side="right")
            has_day = np.where(early, days[1:] <= self._ends[proxy.series], np.diff(seen) > 0)
            taken = filled.isna() & (seen[:-1] > 0) & has_day
            if taken.any():
                filled[taken] = self._path(series, proxy, days).diff()
            if (taken & early).any() and not np.isnan(proxy.correlation):
                why = "" if proxy.series == choice else " (the most correlated series)"
                account.append(
                    f"{series} from {proxy.series}{why}, {_span_text(taken & early)}, "
                    f"at a beta of {proxy.beta:.2f}"
                )
            if filled.notna().all():
                return Extended(filled, early, account)
        lacking = filled.isna()
        if (named and (lacking & early).any()) or self.log_prices[series].count() <= MIN_SHARED:
            raise InputError(
                f"{series} has no prices from {_span_text(lacking)}, and no series that covers "
                f"those dates overlaps it by {MIN_SHARED} days. Name a proxy that covers all the "
                "dates."
            )
        if (lacking & early).any():
            account.append(
                f"{series} has no proxy, so its own returns are resampled, "
                f"{_span_text(lacking & early)}"
            )
        filled[lacking] = self._path(series, OWN_RETURNS, days).diff()
        return Extended(filled, early, account)
