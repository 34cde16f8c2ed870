"""The whole portfolio as one series, beside its benchmark or a hedge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import RISK_COLUMNS
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.fund import Fund
from volcore.analysis.trades import traded
from volcore.data.calendar import carried, patience, weekdays
from volcore.data.currencies import major
from volcore.data.files.options import ReadOptions
from volcore.data.market import MarketData
from volcore.data.period import DAY, WEEK
from volcore.data.synchrony import are_out_of_step, beta, horizon_factor
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import unused_name
from volcore.utils.notices import muted

PAIR_FILE = "volcore-pair.csv"
"""As the Hedging page hands it out, for commands and snippets to name."""
PER_YEAR = {DAY: 250, WEEK: 52}
TRACKED_PERIODS = 250
"""The latest returns, from which tracking error and beta are measured."""


class TrackingError(NamedTuple):
    percent: float
    span: str
    """What it is for, as in "a year"."""


def _levels(analysis: Analysis, series: str, currency: str | None) -> pd.Series:
    """In the base currency if the series has another `currency`, and otherwise as quoted."""
    base = analysis.currency
    if series not in analysis.market.table:
        raise InputError(f"There are no prices of {series}. Add them, or choose another series.")
    market = replace(analysis.market, start=None, sampling="daily")
    if not (base and currency) or major(currency) == base:
        return market.only([series]).levels[series].dropna()
    holding = pd.DataFrame({"weight": 1.0, "currency": currency}, [series])
    fund = Fund(holding, currency=base, rates=analysis.fund.rates)
    held = Analysis(replace(market.only([series]), currencies={}), fund=fund)
    growth = 1 + held.past_pnl / 100
    return pd.Series(np.cumprod([1.0, *growth]), growth.index.insert(0, held.portfolio.first_close))


def _growth(analysis: Analysis, series: str, currency: str | None) -> pd.Series:
    """Over each of the portfolio's periods."""
    levels = _levels(analysis, series, currency)
    days = analysis.returns.index
    end = levels.index[-1]
    if isinstance(end, pd.Timestamp) and weekdays(end, days[-1]) > patience(days):
        raise InputError(
            f"The prices of {series} end on {day_text(end)}, and the portfolio's run to "
            f"{day_text(days[-1])}. Give newer prices, or choose another series."
        )
    levels = carried(levels, days)
    return levels / levels.shift()


def beside(analysis: Analysis, series: str, growth: pd.Series | None = None) -> Analysis:
    """Two assets of the portfolio's value: today's portfolio as one series, and then this one.

    That is as it is quoted, unless its `growth` is given.
    """
    profit = analysis.past_pnl
    if (profit <= -100).any():
        raise InputError(
            f"On {day_text(profit.idxmin())} these positions would have lost the whole value, so "
            "they have no return to compare. Add the cash that backs them, or start later."
        )
    growth = _growth(analysis, series, None) if growth is None else growth
    own = (100 * np.log1p(profit / 100)).rename(unused_name("Portfolio", [series]))
    other = (100 * growth.apply(np.log)).rename(series)
    market = MarketData(
        pd.concat([own, other], axis=1).dropna(),
        analysis.market.title,
        holds_returns=True,
        origin=(PAIR_FILE,),
        read_with=(ReadOptions(holds="percent"),),
        currencies=dict.fromkeys([str(own.name), series], analysis.currency),
    )
    # The pair has none of the columns that regressors are made of.
    return replace(analysis, market=market, fund=Fund()).changed(
        weights=None,
        side="long",
        value=analysis.portfolio.value,
        mean_regressors=(),
        variance_regressors=(),
    )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Of a portfolio with its benchmark, both in the base currency and on the same dates."""

    analysis: Analysis
    name: str
    weights: dict[str, float]
    """A mix goes back to them at every close."""
    quoted_in: dict[str, str | None]

    @classmethod
    def with_benchmark(cls, analysis: Analysis) -> "Comparison | None":
        fund = analysis.fund
        if fund.benchmark is None:
            return None
        weights = fund.mix(analysis.market)
        if abs((total := sum(weights.values())) - 1) > 0.002:
            raise InputError(f"The benchmark's weights add up to {total:.1%}. Make that 100%.")
        known = analysis.portfolio.quote_currency
        quoted_in = {series: fund.benchmark_currency or known(series) for series in weights}
        return cls(analysis, fund.benchmark, weights, quoted_in)

    @cached_property
    def pair(self) -> Analysis:
        parts = {one: _growth(self.analysis, one, code) for one, code in self.quoted_in.items()}
        return beside(self.analysis, self.name, pd.DataFrame(parts) @ pd.Series(self.weights))

    @cached_property
    def alone(self) -> Analysis:
        """The portfolio's value, held in the benchmark."""
        return _quietly(self.pair.only(self.name))

    @cached_property
    def tracked(self) -> pd.DataFrame:
        """The latest simple returns."""
        return 100 * (self.pair.market.table.iloc[-TRACKED_PERIODS:] / 100).apply(np.expm1)

    @property
    def beta(self) -> float:
        return beta(self.tracked.to_numpy().T)

    def _for_a_year(self, spread: float) -> TrackingError:
        period = self.analysis.period
        pair = self.tracked.to_numpy().T
        if are_out_of_step(pair):  # what one close misses, the next makes up
            spread *= horizon_factor(pair[0] - pair[1], pair.shape[1])
        per_year = 12 / period.months if period.months else PER_YEAR.get(period)
        if not per_year:
            return TrackingError(spread, f"a {period.name}")
        return TrackingError(spread * per_year**0.5, "a year")

    @property
    def tracking_error(self) -> TrackingError:
        own, other = self.tracked.to_numpy().T
        return self._for_a_year(float(np.std(own - other, ddof=1)))

    @cached_property
    def active(self) -> Analysis | None:
        """The portfolio less its benchmark, unless that is nothing."""
        if self.tracking_error.percent < 1e-6:
            return None
        if not self.analysis.portfolio.payoff.has_options:
            return _quietly(self.pair.changed(weights=(1.0, -1.0)))
        both = self.analysis  # whose options must still be repriced
        for series, weight in self.weights.items():
            both = _quietly(traded(both, {series: -weight}, self.quoted_in[series]))
        return both

    @property
    def forecast_tracking_error(self) -> TrackingError:
        """At the coming period's volatility."""
        coming = self.active and self.active.changed(horizon=1).next_day(RECOMMENDED)
        return self._for_a_year(coming.volatility if coming else 0.0)

    @property
    def var_ratio(self) -> float:
        return self.analysis.risk(RECOMMENDED).var / self.alone.risk(RECOMMENDED).var

    def table(self) -> pd.DataFrame:
        held = {"Portfolio": self.analysis, f"Benchmark, {self.name}": self.alone}
        if self.active:
            held["Portfolio less benchmark"] = self.active
        rows = {label: own.risk(RECOMMENDED) for label, own in held.items()}
        return self.analysis.risk_table(rows).rename_axis("holding")[RISK_COLUMNS]


def _quietly(analysis: Analysis) -> Analysis:
    """Doubts about these made-up series would only repeat those about the prices."""
    with muted():
        _ = analysis.returns
    return analysis
