"""The whole portfolio as one series, beside its benchmark or a hedge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.holdings import open_portfolio
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.data.currencies import major
from volcore.data.period import DAY, WEEK
from volcore.portfolio import calendar
from volcore.portfolio.history import log_changes
from volcore.portfolio.portfolio import Portfolio, book_of
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import unused_name
from volcore.utils.notices import muted
from volcore.utils.summary import level_text

PER_YEAR = {DAY: 250, WEEK: 52}
TRACKED_PERIODS = 250
"""The latest returns, from which tracking error and beta are measured."""


class TrackingError(NamedTuple):
    percent: float
    span: str
    """What it is for, as in "a year"."""


def _levels(review: Review, series: str, currency: str | None) -> pd.Series:
    """In the base currency if the series has another `currency`, and otherwise as quoted."""
    market = review.market
    base = review.study.currency
    if series not in market.table:
        raise InputError(f"There are no prices of {series}. Add them, or choose another series.")
    selection = replace(review.selection.only([series]), start=None)
    prices = market.levels(selection)[series].dropna()
    if not (base and currency) or major(currency) == base:
        return prices
    line = pd.DataFrame({"weight": 1.0, "currency": currency}, [series])
    daily = replace(selection, sampling="daily")
    book = book_of(open_portfolio(line, market, daily, base, review.fund.rates, value=None))
    growth = 1 + book.payoff.gains(book.returns.to_numpy().T)[0] / 100
    return pd.Series(np.cumprod([1.0, *growth]), book.returns.index.insert(0, book.first_close))


def beside(review: Review, series: str, currency: str | None = None) -> pd.DataFrame:
    """The log returns, in percent, of today's portfolio and then of the series."""
    study = review.study
    profit = study.past_profit
    if (profit <= -100).any():
        raise InputError(
            f"On {day_text(profit.idxmin())} these positions would have lost the whole value, so "
            "they have no return to compare. Add the cash that backs them, or start later."
        )
    levels = _levels(review, series, currency)
    days = profit.index
    end = levels.index[-1]
    if isinstance(end, pd.Timestamp) and calendar.weekdays(end, days[-1]) > calendar.patience(days):
        raise InputError(
            f"The prices of {series} end on {day_text(end)}, and the portfolio's run to "
            f"{day_text(days[-1])}. Give newer prices, or choose another series."
        )
    other = log_changes(calendar.carried(levels, days).to_frame())
    own = (100 * np.log1p(profit / 100)).rename(unused_name("Portfolio", [series]))
    return pd.concat([own, other.set_axis([series], axis=1)], axis=1).dropna()


@dataclass(frozen=True, eq=False)
class Comparison:
    """Of a portfolio with its benchmark, both in the base currency and on the same dates."""

    study: Study
    returns: pd.DataFrame
    quoted_in: str | None

    @classmethod
    def of(cls, review: Review) -> "Comparison | None":
        if (series := review.fund.benchmark) is None:
            return None
        currency = review.fund.benchmark_currency or review.currency_of(series)
        return cls(review.study, beside(review, series, currency), currency)

    @property
    def name(self) -> str:
        return str(self.returns.columns[1])

    def _study(self, weights: pd.Series, like: Study) -> Study:
        returns = self.returns[weights.index]
        with muted():
            book = Portfolio.from_returns(returns, weights, like.book.value)
        settings = replace(like.settings, side="long", weights=None)
        return replace(
            like, returns=returns, settings=settings, holdings=book, quoted_in=like.currency
        )

    def alone(self, like: Study) -> Study:
        """The book's value held in the benchmark, under the settings of `like`."""
        return self._study(pd.Series({self.name: 1.0}), like)

    @cached_property
    def active(self) -> Study:
        """Long the portfolio and short the benchmark."""
        return self._study(pd.Series([1.0, -1.0], self.returns.columns), self.study)

    @cached_property
    def tracked(self) -> pd.DataFrame:
        """The latest simple returns."""
        return 100 * (self.returns.iloc[-TRACKED_PERIODS:] / 100).apply(np.expm1)

    @property
    def beta(self) -> float:
        own, other = (self.tracked[name] for name in self.tracked)
        return float(own.cov(other) / max(other.var(), 1e-300))

    @property
    def tracking_error(self) -> TrackingError:
        period = self.study.period
        spread = float(self.tracked.diff(axis=1).iloc[:, 1].std())
        per_year = 12 / period.months if period.months else PER_YEAR.get(period)
        if not per_year:
            return TrackingError(spread, f"a {period.name}")
        return TrackingError(spread * per_year**0.5, "a year")

    @property
    def is_the_portfolio(self) -> bool:
        return self.tracking_error.percent < 1e-6

    def table(self) -> pd.DataFrame:
        rows = {
            "Portfolio": self.study.risk(RECOMMENDED),
            f"Benchmark, {self.name}": self.alone(self.study).risk(RECOMMENDED),
        }
        if not self.is_the_portfolio:
            rows["Portfolio less benchmark"] = self.active.risk(RECOMMENDED)
        table = self.study.risk_table(rows).rename_axis("holding")
        return table[["var_money", "var", "es_money", "es"]]

    def sentence(self) -> str:
        study = self.study
        error, span = self.tracking_error
        ratio = study.risk(RECOMMENDED).var / self.alone(study).risk(RECOMMENDED).var
        return (
            f"The {level_text(study.settings.level)} VaR over "
            f"{study.period.count(study.settings.horizon)} is {ratio:.2f} times that of "
            f"{self.name}. Over the last {study.period.count(len(self.tracked))}, today's "
            f"positions have a tracking error of {error:.1f}% {span} and a beta of {self.beta:.2f}."
        )

    def currency_note(self) -> str:
        base = self.study.currency
        if not base:
            return ""
        if self.quoted_in is None:
            return f"The currency of {self.name} is not known, so it is taken to be {base}."
        if major(self.quoted_in) == base:
            return ""
        return f"{self.name} is converted from {self.quoted_in} to {base}, unhedged."
