"""The risk factors that instruments are priced from, by day, also outside the chosen dates.

A yield's history is kept as exp(yield / 100). Its log return in percent is then its change in
points, so zero and negative yields are ordinary, and all that serves a price serves a yield.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from volcore.data.calendar import BUSINESS_DAYS, DEFAULT_DELAY, carried, patience, rows_per_weekday
from volcore.data.gaps import age
from volcore.data.history import PriceHistory
from volcore.data.market import MarketData
from volcore.data.period import Period
from volcore.data.sources import Sources
from volcore.portfolio.curves import Curve, usual_frequency
from volcore.portfolio.history import History
from volcore.portfolio.volatility import dated_noise, implied_index
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.memo import digest
from volcore.utils.names import counted, some, unused_name
from volcore.utils.notices import Doubt, Note

FactorKind = Literal["price", "rate", "credit", "currency", "volatility"]
USUAL_TENORS = (1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50)
"""A curve keeps the tenor nearest to each. Those between would only repeat their neighbours."""
RECENT_ROWS = 250
"""A tenor without a yield in so many rows has been discontinued."""
MAX_CARRIED = 0.25
"""Of the rows. With more, a few days' change would too often pass for one day's."""
MAX_SPREAD_MOVE = 3.0
"""In percent, on a usual day. The VIX's is 4."""
OWN_MOVE = 0.002
"""In points a day, and less than a published yield's rounding. Models get so much noise on a
missing tenor, since no correlations can be fitted to a series that only repeats its neighbours.
"""


class RiskFactor(NamedTuple):
    kind: FactorKind
    market: Hashable
    """The currency of a yield or a spread, or the series that a volatility belongs to."""
    tenor: float = np.nan


class CannotPrice(Exception):
    """Why a position has no price. The text follows the position's name, and gives the remedy."""


def tenor_text(years: float) -> str:
    return f"{12 * years:.3g}m" if years < 1 else f"{years:.3g}y"


def _filled(curve: pd.DataFrame, today: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The yields with none missing, and their changes added up.

    A missing tenor changes as its neighbours do. Its return to the curve is then no move.
    """
    live = curve.columns[curve.loc[:today].tail(RECENT_ROWS).notna().any()].to_numpy(float)
    kept = curve[sorted({live[np.abs(np.log(live / usual)).argmin()] for usual in USUAL_TENORS})]
    changes = kept.diff().iloc[1:]
    if changes.isna().any(axis=None):
        changes = changes.interpolate("index", axis=1, limit_direction="both")
    chained = changes.reindex(kept.index).fillna(0.0).cumsum()
    return chained + (kept - chained).ffill().bfill(), chained


def _on(table: pd.DataFrame | pd.Series, day: pd.Timestamp) -> np.ndarray:
    """The last row up to that day, or else the first."""
    row = max(int(table.index.searchsorted(day, side="right")) - 1, 0)
    return np.asarray(table.to_numpy()[row])


class Levels:
    """What instruments ask of the market. A source is consulted only when one needs it."""

    def __init__(
        self, history: History, market: MarketData, rates: pd.DataFrame, sources: Sources
    ) -> None:
        assert history.prices
        self.days = history.prices.marks.index
        self.today = self.days[-1]
        self.rows_a_weekday = rows_per_weekday(self.days)
        self.is_cut_short = market.end is not None and market.whole.closes.index[-1] > self.today
        self.rate_factors = history.rate_factors
        self.factors: dict[Hashable, RiskFactor] = {}
        self.published: dict[Hashable, pd.Series] = {}
        """The whole history of those of the `factors` that have one, as positive levels."""
        self.sources = sources
        self._marks = history.prices.levels
        self._market = market.whole
        self._patience = patience(self.days)
        self._rates = rates
        self._yields: dict[str, pd.DataFrame] = {}
        self._quoted: dict[Hashable, pd.Index] = {}
        self._curves: dict[tuple[str, pd.Timestamp], Curve] = {}
        self._names: dict[RiskFactor, Hashable] = {}
        self._prices: dict[Hashable, pd.Series] = {}

    @property
    def key(self) -> Hashable:
        tables = digest(self._marks), *map(digest, self._yields.values())
        return *tables, *map(digest, self.published.values())

    def _named(self, factor: RiskFactor, words: str) -> Hashable:
        if factor not in self._names:
            name = self._names[factor] = unused_name(f"{factor.market} {words}", self._marks)
            self.factors[name] = factor
        return self._names[factor]

    def _whole(self, series: Hashable) -> pd.Series:
        """Its prices on all dates, and before the first of them its proxy's."""
        if series not in self._prices:
            own = self._market.proxies.prices[series]
            own = own[own > 0]
            self._prices[series] = pd.concat([self._marks[series][self.days < own.index[0]], own])
        return self._prices[series]

    def price(self, series: Hashable, day: pd.Timestamp) -> float:
        is_marked = self.days[0] <= day <= self.today
        return float(_on(self._marks[series] if is_marked else self._whole(series), day))

    @cached_property
    def _holidays(self) -> np.ndarray:
        """Weekly or slower rows show none."""
        weekdays = pd.bdate_range(self.days[0], self.today)
        is_closed = ~weekdays.isin(self.days) & (self.rows_a_weekday == 1)
        return weekdays[is_closed].to_numpy("datetime64[D]")

    def business_days(self, start: pd.Timestamp, ends: Sequence[pd.Timestamp]) -> Floats:
        """From one close to each of the others, or zero if that has passed."""
        days = pd.DatetimeIndex([start, *ends]).to_numpy("datetime64[D]") + np.timedelta64(1, "D")
        if self.rows_a_weekday > 1:  # as for coins
            return np.maximum((days[1:] - days[0]).astype(float) / self.rows_a_weekday, 0.0)
        return np.maximum(np.busday_count(days[0], days[1:], holidays=self._holidays), 0.0)

    def require_quote(self, name: Hashable, day: pd.Timestamp) -> None:
        """A quoted price means nothing without that day's level of the series or the yield."""
        if name in self._marks and self.days[0] <= day <= self.today:
            return
        known = self.published[name] if name in self.factors else self._whole(name)
        if age(known.index, pd.Index([day]))[0] > self._patience:
            what = self._sources_of([name]) if name in self.factors else f"the prices of {name}"
            raise CannotPrice(
                f"it was quoted on {day_text(day)}, and there is nothing for that date in {what}. "
                "Add the missing data, or give its price on another date"
            )

    def split_since(self, series: Hashable, day: pd.Timestamp) -> float:
        """The new shares for each one of that day. The prices are adjusted for them."""
        splits = (one for one in self._market.splits if one.asset == series)
        return math.prod(one.ratio for one in splits if pd.Timestamp(one.day) > day)

    def past_volatility(self, series: Hashable, day: pd.Timestamp) -> float:
        """For a year, as a fraction."""
        prices = self._whole(series).loc[:day].tail(RECENT_ROWS)
        rows_a_year = BUSINESS_DAYS * self.rows_a_weekday
        return float(np.nan_to_num(prices.apply(np.log).diff().std() * np.sqrt(rows_a_year)))

    def exchange_rate(self, currency: str, day: pd.Timestamp) -> float:
        if currency not in self.rate_factors:
            return 1.0
        if self.days[0] <= day <= self.today:
            return self.price(self.rate_factors[currency], day)
        return float(_on(self._rates[currency].dropna(), day))

    def curve(self, currency: str, day: pd.Timestamp) -> Curve:
        """It has no tenors if there is none."""
        if (currency, day) not in self._curves:
            self._curves[currency, day] = self._new_curve(currency, day)
        return self._curves[currency, day]

    def _new_curve(self, currency: str, day: pd.Timestamp) -> Curve:
        if (given := self.sources.find("curves", currency, self.days)) is None:
            return Curve()
        if currency not in self._yields:
            yields, chained = _filled(given, self.today)
            for tenor, moves in chained.items():
                years = float(str(tenor))
                name = self._named(RiskFactor("rate", currency, years), tenor_text(years))
                self.published[name] = (moves / 100).apply(np.exp)
                self._quoted[name] = given[tenor].dropna().index
            self._yields[currency] = yields.astype(float).copy()
        yields = self._yields[currency]
        tenors = tuple(map(float, yields.columns))
        names = tuple(self._names[RiskFactor("rate", currency, tenor)] for tenor in tenors)
        return Curve(names, tenors, tuple(_on(yields, day)), usual_frequency(currency))

    def spreads(self, currency: str) -> Hashable | None:
        """The factor that credit spreads move in proportion to."""
        if (given := self.sources.find("spreads", currency, self.days)) is None:
            return None
        name = self._named(RiskFactor("credit", currency), "spread")
        self.published[name] = given
        return name

    def volatility(self, series: Hashable) -> Hashable:
        """The factor that the volatility of options on that series moves with."""
        name = self._named(RiskFactor("volatility", series), "volatility")
        if (given := self.sources.find("volatilities", series, self.days)) is not None:
            self.published[name] = given
        return name

    def level(self, factor: Hashable, day: pd.Timestamp) -> float:
        """Of a spread or an index of volatility; NaN if none was published about then."""
        own = self.published.get(factor)
        if own is None or age(own.index, pd.Index([day]))[0] > self._patience:
            return np.nan
        return float(_on(own, day))

    def growth(self, factor: Hashable, start: pd.Timestamp, end: pd.Timestamp) -> float:
        """Of a spread or a volatility, from one day to another."""
        if start == end:
            return 1.0
        if self.factors[factor].kind == "credit":
            own = self.published[factor]
        elif (own := self._prices.get(factor)) is None:  # type: ignore[assignment]
            own = self._prices[factor] = self._spliced(factor, noisy=False)
        return float(_on(own, end) / _on(own, start))

    def _spliced(self, factor: Hashable, *, noisy: bool) -> pd.Series:
        """A volatility moves as its index on the days that have one, and else as is usual."""
        usual = implied_index(self._whole(self.factors[factor].market), noisy=noisy)
        if (index := self.published.get(factor)) is None:
            return usual
        days = usual.index
        known = carried(index, days).where(age(index.index, days) <= 1)
        changes = known.apply(np.log).diff().fillna(usual.apply(np.log).diff())
        return changes.fillna(0.0).cumsum().apply(np.exp)

    def past(
        self, names: Iterable[Hashable]
    ) -> dict[Hashable, tuple[RiskFactor, pd.Series | None]]:
        """Those that are no prices, each with its whole history if it has one."""
        return {
            one: (self.factors[one], self.published.get(one))
            for one in names
            if one in self.factors
        }

    def history(self, factors: Iterable[Hashable]) -> PriceHistory:
        """Of those of the factors that are no prices, on the latest days that all of them cover."""
        marks: dict[Hashable, pd.Series] = {}
        ages: dict[Hashable, np.ndarray] = {}
        wanted = set(factors)
        for name in (name for name in self.factors if name in wanted):
            if self.factors[name].kind == "volatility":
                marks[name] = carried(self._spliced(name, noisy=True), self.days).bfill()
            else:
                marks[name] = carried(self.published[name], self.days)
                ages[name] = age(self.published[name].index, self.days)

        old = pd.DataFrame(ages, self.days).reindex(columns=list(marks), fill_value=0.0)
        lacking = old > self._patience
        covered = ~lacking.any(axis=1)[::-1].cummax()[::-1]
        table = pd.DataFrame(marks, self.days)[covered]
        missing = old[covered] > max(DEFAULT_DELAY, self._patience // 4)
        changes = 100 * np.log(table).diff().iloc[1:]  # type: ignore[attr-defined]

        for name in changes.columns.intersection(list(self._quoted)):
            is_filled = age(self._quoted[name], changes.index) > ages[name][-len(changes) :]
            changes[name] += OWN_MOVE * is_filled * dated_noise(name, changes.index)
        if len(slow := old.columns[(old[covered] > 1).mean() > MAX_CARRIED]):
            raise InputError(
                f"Many of the prices' dates are missing from {self._sources_of(slow)}. Give "
                "figures for all those dates, or use less frequent prices."
            )
        notes: list[str] = list(self._volatility_notes(table))
        for name in (name for name in table if self.factors[name].kind == "credit"):
            if (usual := changes[name].abs().median()) * self.rows_a_weekday**0.5 > MAX_SPREAD_MOVE:
                notes.append(
                    f"The {name} usually moves by {usual:.1f}% of its level from row to row, which "
                    "is more like a volatility. Check that the series is one of credit spreads."
                )
        if not covered.all():
            short = self._sources_of(lacking.columns[lacking[~covered].iloc[-1]])
            notes.append(
                Note(
                    f"The history starts on {day_text(table.index[0])}, because there is nothing "
                    f"earlier in {short}."
                )
            )
        if len(late := missing.columns[missing.iloc[-1]]):
            notes.append(
                Doubt(
                    f"There is nothing in {self._sources_of(late)} for the last "
                    f"{counted(old.iloc[-1].max(), 'weekday', '.0f')}. Give newer figures."
                )
            )
        return PriceHistory(table, missing, changes, changes.isna(), notes)

    def _sources_of(self, names: Iterable[Hashable]) -> str:
        words: Mapping[str, str] = {"rate": "curve", "credit": "spreads"}
        factors = (self.factors[name] for name in names)
        return some(list(dict.fromkeys(f"the {one.market} {words[one.kind]}" for one in factors)))

    def _volatility_notes(self, table: pd.DataFrame) -> Iterable[str]:
        lacking = []
        for name in (name for name in table if self.factors[name].kind == "volatility"):
            series = self.factors[name].market
            if (index := self.published.get(name)) is None:
                lacking.append(str(series))
            elif len(gaps := table.index[age(index.index, table.index) > DEFAULT_DELAY]):
                count = Period.from_index(self.days).count(len(gaps))
                lacking.append(f"{series} ({count}, up to {day_text(gaps[-1])})")
        if lacking:
            yield Note(
                f"There is no index of volatility for {some(lacking)}. Implied volatility is "
                "assumed to rise when the price falls, as the VIX has done, with some random "
                "noise."
            )
