"""The series that stands in for another on dates that it lacks: one rule, for every use.

A series' candidates are ranked once, on all the market data up to the last date chosen: the proxy
that the holdings name, and then the others by their correlation with it. A date takes the first
that has prices then. So neither a proxy nor its beta depends on the first date, the assets or the
sampling, and a figure as of an earlier day is the one that was given on that day.
"""

import zlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.calendar import CARRIED_WEEKDAYS, patience, weekdays
from volcore.data.labels import first_labels, last_labels, to_calendar
from volcore.data.market import MarketData
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.memo import RESULTS, digest

Dates = dict[Hashable, pd.Timestamp]

SEED = 20040101
MIN_SHARED = 20
"""Returns, below which a beta means nothing."""
SPAN = 5
"""Rows per return. Single days would understate the link between markets that close hours apart."""


class Proxy(NamedTuple):
    series: Hashable
    correlation: float
    """NaN for the named proxy of a series that is too young for a beta, and so has one of 1."""
    beta: float


class Extended(NamedTuple):
    returns: pd.Series
    proxied: pd.Series
    """The days whose returns are not its own."""
    account: str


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


def log_prices(market: MarketData) -> pd.DataFrame:
    """Times 100, by day unless a day has several."""
    levels = market.levels
    if (times := to_calendar(levels.index)) is None:
        raise InputError("A replay needs dates, and these data have none. Add a date column.")
    days = times.normalize()
    levels = levels.set_axis(days if days.is_unique else times).where(lambda table: table > 0)
    return 100 * pd.DataFrame(np.log(levels.dropna(axis=1, how="all")))


@dataclass(frozen=True, eq=False)
class Proxies:
    market: MarketData

    @cached_property
    def log_prices(self) -> pd.DataFrame:
        return log_prices(replace(self.market, assets=None, start=None))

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
        span = int(np.clip(count // MIN_SHARED, 1, SPAN))  # a short history has few long returns
        tables = RESULTS.get(
            ("proxies", self._key, span),
            lambda: _regressions(prices.ffill(limit_area="inside").diff(span).to_numpy()),
        )
        correlations, betas = (table[prices.columns.get_loc(series)] for table in tables)
        merit = np.abs(correlations) + [name == named for name in prices.columns]
        for k in np.argsort(-merit, kind="stable")[: np.isfinite(merit).sum()]:
            yield Proxy(prices.columns[k], float(correlations[k]), float(betas[k]))

    def nearest(self, series: Hashable, lacking: pd.Index) -> Proxy:
        """Of the proxies that `extended` took for those days, the one next to its own prices.

        One that reaches only a few days further than the series itself is passed over.
        """
        first = self.firsts[series]
        few = pd.offsets.BDay(CARRIED_WEEKDAYS)
        if lacking[0] <= first:
            day = max(first - few, lacking[0])
        else:
            day = min(lacking[0] + few, lacking[-1])
        return next(
            proxy
            for proxy in self.ranked(series, None)
            if self.firsts[proxy.series] < day <= self._ends[proxy.series]
        )

    def _path(self, series: Hashable, proxy: Proxy) -> pd.Series:
        """Log prices that move by beta × the proxy's returns, plus redrawn residuals."""
        if np.isnan(proxy.correlation):
            return self.log_prices[proxy.series].dropna()
        pair = self.log_prices[[series, proxy.series]].dropna(how="all").ffill(limit_area="inside")
        returns = pair.diff().to_numpy()
        shared = returns[np.isfinite(returns).all(axis=1)]
        y, x = (shared - shared.mean(axis=0)).T
        residuals = y - proxy.beta * x
        # The beta is of longer returns, so these are scaled to keep the series' daily variance, but
        # never to less than the share of it that the proxy cannot explain.
        unexplained = max(y.var() - proxy.beta**2 * x.var(), (1 - proxy.correlation**2) * y.var())
        residuals *= np.sqrt(unexplained / max(residuals.var(), 1e-300))
        # Seeded by name, or two short histories would share their residuals' order.
        rng = np.random.default_rng([SEED, zlib.crc32(str(series).encode())])
        made = proxy.beta * np.nan_to_num(returns[1:, 1]) + rng.choice(residuals, len(pair) - 1)
        return pd.Series(np.append(0.0, made).cumsum(), pair.index)

    def extended(self, own: pd.Series, named: Hashable | None, days: pd.Index) -> Extended:
        """A series' log returns in percent between those days, with the missing ones filled."""
        series = own.name
        filled = own.copy()
        proxied = own.isna()
        accounts = []
        for proxy in self.ranked(series, named):
            if too_young := np.isnan(proxy.correlation):
                filled[:] = np.nan
                proxied[:] = True
            starts = days[:-1] >= self.firsts[proxy.series]
            taken = filled.isna() & starts & (days[1:] <= self._ends[proxy.series])
            if taken.any():
                filled[taken] = self._path(series, proxy).reindex(days, method="ffill").diff()
                why = "" if proxy.series == named else " (the most correlated series)"
                accounts.append(
                    f"{series} moves as {named} on all days"
                    if too_young
                    else f"{series} from {proxy.series}{why}, {_span_text(taken)}, "
                    f"at a beta of {proxy.beta:.2f}"
                )
            if filled.notna().all():
                return Extended(filled, proxied, "; ".join(accounts))
        raise InputError(
            f"{series} has no prices from {_span_text(filled.isna())}, and no series that has them "
            f"shares {MIN_SHARED} days with it. Name a proxy that covers all the dates."
        )
