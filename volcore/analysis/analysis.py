"""A fund on its market data under the user's settings: the source of every figure on a page, in a
command's output and in a report.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar, cast

import pandas as pd

from volcore.analysis import cost
from volcore.analysis.catalogue import BLEND, MODELS, RECOMMENDED
from volcore.analysis.fund import Fund
from volcore.analysis.regressors import RegressorTables, regressor_tables
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.analysis.status import Status
from volcore.data.files.forecasts import FORMAT_VERSION
from volcore.data.holdings import KINDS, by_value
from volcore.data.labels import Moment
from volcore.data.market import MarketData
from volcore.data.matching import Matched, UnpricedError, match
from volcore.data.period import Period
from volcore.evaluation.ranking import rank, score
from volcore.evaluation.scorecard import Scorecard, VarLoss
from volcore.forecast.contract import Model, Request, only_level, takes_regressors
from volcore.portfolio.portfolio import Portfolio
from volcore.portfolio.rates import RateSource
from volcore.portfolio.sizing import DEFAULT_VALUE
from volcore.portfolio.weights import checked_weights
from volcore.risk.arguments import SIDES, Side
from volcore.risk.bootstrap import estimation_risk
from volcore.risk.forecaster import Forecaster
from volcore.risk.next_day import NextDay
from volcore.risk.run import Run
from volcore.utils.errors import InputError, require_choice, require_side
from volcore.utils.memo import RESULTS
from volcore.utils.notices import muted
from volcore.utils.work import each_portion

LEVELS = (0.9, 0.95, 0.99)
Amount = TypeVar("Amount", float, pd.Series)


class Risk(NamedTuple):
    """In percent of the value. A model of one level has NaN for ES."""

    var: float
    es: float


@dataclass
class TooSlowError(Exception):
    """A job that would hold up everyone else on a server, and the command that would run it."""

    analysis: "Analysis"
    command: str
    flags: dict[str, object]


@dataclass(frozen=True, eq=False)
class Analysis:
    """Models are given by name, as `Spec` reads them. Figures are in percent of the value."""

    market: MarketData
    settings: Settings = field(default_factory=Settings)
    fund: Fund = field(default_factory=Fund)
    is_hedge: bool = False
    """Whether the first of two assets is held, and hedged with the second."""
    today: date | None = None
    """Given where the user means the present, so that old prices are a fault."""
    max_seconds: float = math.inf
    """A job whose estimated cost is higher is refused."""

    def changed(self, **settings: Any) -> Self:
        """Itself, with the runs that it has made, if nothing differs."""
        new = replace(self.settings, **settings)
        return self if new == self.settings else replace(self, settings=new)

    def between(self, **dates: Moment | None) -> Self:
        """With another `start` or `end`."""
        market = replace(self.market, **dates)  # type: ignore[arg-type]
        if "end" not in dates:
            return replace(self, market=market)
        held = None if self.fund.holdings is None else self.with_quote_dates(self.fund.holdings)
        return replace(self, market=market, fund=replace(self.fund, holdings=held), today=None)

    def holding(self, holdings: pd.DataFrame | None) -> Self:
        return replace(self, fund=replace(self.fund, holdings=holdings))

    def with_quote_dates(self, holdings: pd.DataFrame) -> pd.DataFrame:
        """Quotes and values without a date are the last day's, and must not pass for another's."""
        instruments = [name for name, kind in KINDS.items() if kind.instrument]
        undated = holdings[["date", "quoted"]].isna().all(axis=1)
        undated &= holdings["kind"].isin(instruments) | by_value(holdings)
        if not undated.any():
            return holdings
        return holdings.assign(quoted=holdings["quoted"].mask(undated, self.returns.index[-1]))

    def only(self, *assets: str) -> Self:
        """Equal weights on just these series, on all the dates that they share."""
        market = self.market.only(assets)
        return replace(self, market=market, fund=Fund()).changed(weights=None)

    # What is held

    @cached_property
    def holdings(self) -> pd.DataFrame | None:
        """None for plain weights, which have no base currency and so are not converted."""
        fund = self.fund
        if fund.holdings is not None or (fund.currency is None and fund.rates is None):
            return fund.holdings
        assets = pd.Index(self.market.chosen)
        return pd.DataFrame({"weight": checked_weights(self.settings.weights, assets)}, assets)

    @cached_property
    def matched(self) -> Matched | None:
        """The fund's own holdings with their prices, also when some have none."""
        fund = self.fund
        return None if fund.holdings is None else match(fund.holdings, self.market, fund.currency)

    @property
    def used(self) -> MarketData:
        """Narrowed to the series that the holdings name."""
        return self.matched.used(self.market) if self.matched else self.market

    @cached_property
    def portfolio(self) -> Portfolio:
        """A hedge's is its position alone."""
        value = self.settings.value
        weights = (1.0, 0.0) if self.is_hedge else self.settings.weights
        if self.holdings is None:
            _ = self.returns  # their doubts must be heard, also when the portfolio is cached

        def build() -> Portfolio:
            with muted():  # they are kept in its warnings
                if self.holdings is None:
                    size = value or DEFAULT_VALUE
                    return Portfolio.from_returns(self.returns, weights, size, market=self.market)
                rates = cast(RateSource, self.fund.rates)  # Portfolio checks a name
                sources = self.fund.sources(
                    self.matched.underlyings.values() if self.matched else ()
                )
                currency = self.fund.currency
                return Portfolio(self.holdings, market, currency, rates, value=value, **sources)

        is_live = self.today is not None and self.holdings is not None
        market = replace(self.market, is_live=True) if is_live else self.market
        key = "portfolio", self.market.key, is_live, self.fund.key, weights, value
        return RESULTS.get(key, build)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Of the risk factors."""
        return self.market.returns if self.holdings is None else self.portfolio.returns

    @property
    def assets(self) -> list[str]:
        return list(self.returns.columns)

    @cached_property
    def period(self) -> Period:
        return Period.from_index(self.returns.index)

    @property
    def currency(self) -> str:
        return self.market.common_currency if self.holdings is None else self.portfolio.currency

    @cached_property
    def weights(self) -> pd.Series:
        return self.portfolio.positions["weight"]

    @property
    def unsettled(self) -> dict[Hashable, str]:
        """Why each position has no price, unless the user has chosen to leave it out."""
        try:
            legs = self.portfolio.legs
        except UnpricedError as error:
            return error.reasons
        return {
            leg.name: leg.why_unpriced for leg in legs if leg.left_out and not leg.may_be_left_out
        }

    @property
    def factor_weights(self) -> pd.Series:
        """A foreign position counts toward its price and toward its exchange rate."""
        return self.portfolio.sensitivities().sum() / self.portfolio.value

    def series(self, name: str | None) -> pd.Series:
        """One asset's returns, or without a name their weighted sum."""
        if name is None:
            return (self.returns @ self.factor_weights).rename("the portfolio")
        require_choice("series", name, self.assets)
        return self.returns[name]

    def asset_name(self, series: pd.Series) -> Hashable:
        """What `series` takes to give it again: None for the weighted sum."""
        return series.name if series.name in self.assets else None

    def pnl(self, changes: pd.DataFrame, periods: int = 0) -> pd.DataFrame:
        """Each position's profit on the chosen side, for each row of the risk factors' changes."""
        percent = 100 * require_side(self.settings.side) / self.portfolio.value
        return pd.DataFrame(
            percent * self.portfolio.pnl(changes, periods).T, changes.index, self.weights.index
        )

    @cached_property
    def past_pnl(self) -> pd.Series:
        """What today's exposures would have made in each past period."""
        return self.pnl(self.returns, 1).sum(axis=1)

    def money(self, percent_of_value: Amount) -> Amount:
        return percent_of_value * self.portfolio.value / 100

    def in_currency(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, marked so that its money columns are headed by the currency."""
        table.attrs["currency"] = self.currency
        return table

    @cached_property
    def status(self) -> Status:
        return Status.check(self.portfolio, self.market, self.fund, self.today)

    # The models

    def spec(self, name: str) -> Spec:
        return Spec.parse(name, self.settings)

    def model(self, name: str) -> Model:
        return self.spec(name).model

    def label(self, name: str) -> str:
        """All of a hedge's models share their margins, so its labels leave them out."""
        full = self.model(name).label
        if self.is_hedge and name in MODELS and name != BLEND:
            return full.partition(" (")[0]
        return full

    @cached_property
    def regressors(self) -> RegressorTables:
        return regressor_tables(self.market, self.settings)

    def regressors_for(self, model: Model) -> RegressorTables:
        return self.regressors if takes_regressors(model) else {}

    @cached_property
    def size(self) -> cost.Size:
        return cost.Size(*self.returns.shape, float((self.returns.to_numpy() == 0).mean()))

    def seconds(self, name: str) -> float:
        """The estimated cost of its backtest."""
        spec = self.spec(name)
        seconds = cost.seconds(spec, self.size, self.refit_every(name))
        if self.holdings is not None and (spec.entry.correlates or self.is_by_factor(name)):
            kinds = [leg.kind for leg in self.portfolio.legs if leg.repriced]
            seconds += cost.repricing_seconds(self.settings, self.size, kinds)
        return seconds

    def is_by_factor(self, name: str) -> bool:
        """Whether a model that usually sees only the whole portfolio is given its risk factors."""
        if self.holdings is None:
            return False
        payoff = self.portfolio.payoff
        if name == RECOMMENDED:
            return not payoff.is_linear
        is_blind = any(part.entry.fits_portfolio for part in self.spec(name).parts)
        return is_blind and payoff.has_options and self.settings.horizon > 1

    def refit_every(self, name: str) -> int:
        spec = self.spec(name)
        changes_daily = self.is_hedge or (self.holdings is not None and self.portfolio.dated)
        if changes_daily and any(part.entry.fits_portfolio for part in spec.parts):
            return 1  # each day's portfolio is another series
        if name == RECOMMENDED and self.is_by_factor(name):
            return 1
        if self.settings.refit_every is None:
            return cost.automatic_interval(spec, self.size)
        return self.settings.refit_every

    def require_quick(self, seconds: float, command: str, **flags: object) -> None:
        if seconds > self.max_seconds:
            raise TooSlowError(self, command, flags)

    def require_admitted(self, names: Sequence[str], interval: bool = False) -> None:
        """Checks the names, and refuses their backtests or their intervals if too slow."""
        if not names:
            raise InputError("No model is chosen. Choose at least one.")
        seconds = sum(map(self.seconds, names))
        if interval:
            seconds = sum(cost.bootstrap_seconds(self.spec(name), self.size) for name in names)
        command = "hedge" if self.is_hedge else "backtest"
        self.require_quick(seconds, command, model=list(names), interval=interval)

    # Their forecasts

    @property
    def on_disk(self) -> bool:
        """Whether results may be kept there: the fund itself is, or nothing in them is a user's."""
        if (record := self.fund.record) and record.fund:
            return record.store.path is not None
        is_plain = self.holdings is None and not (self.settings.weights or self.settings.value)
        return self.market.kind == "sample" and is_plain

    @cached_property
    def forecaster(self) -> Forecaster:
        s = self.settings
        return Forecaster(
            self.portfolio,
            window=s.window,
            horizon=s.horizon,
            expanding=s.expanding,
            method=s.method,
            hedge=self.is_hedge,
            regressors=lambda: self.regressors,
            on_disk=self.on_disk,
        )

    def request(self, name: str) -> Request:
        """For the risk factors alone."""
        return self.forecaster.request(self.model(name), self.refit_every(name))

    def has_run(self, name: str) -> bool:
        """Whether `run` would answer at once."""
        return self.forecaster.has_run(self.model(name), self.refit_every(name))

    def run(self, name: str) -> Run:
        self.require_admitted([name])
        return self.forecaster.run(self.model(name), self.refit_every(name))

    def runs(self, names: Sequence[str]) -> dict[str, Run]:
        self.require_admitted(names)
        return dict(zip(names, each_portion(names, self.run, self.label), strict=True))

    def recent(self, name: str, earlier: int = 0) -> Run:
        """The last forecasts of today's exposures, which need no backtest."""
        return self.forecaster.recent(self.model(name), self.refit_every(name), earlier)

    def next_day(self, name: str) -> NextDay:
        return self.forecaster.next_day(self.model(name), self.refit_every(name))

    def risk(self, name: str) -> Risk:
        s = self.settings
        forecast = self.next_day(name)
        es = math.nan if only_level(self.model(name)) else forecast.es(s.es_level, s.side)
        return Risk(forecast.var(s.level, s.side), es)

    def risk_table(self, rows: Mapping[Any, Risk]) -> pd.DataFrame:
        table = pd.DataFrame(rows.values(), pd.Index(rows), Risk._fields)
        return self.in_currency(
            table.assign(var_money=self.money(table["var"]), es_money=self.money(table["es"]))
        )

    def risks(self, names: Sequence[str]) -> pd.DataFrame:
        """A row per model, once its backtest has run."""
        rows = {self.label(name): self.risk(name) for name in self.runs(names)}
        return self.risk_table(rows).rename_axis("model")

    def interval(self, name: str, levels: Sequence[float] = (0.95, 0.99)) -> pd.DataFrame:
        s = self.settings
        self.require_admitted([name], interval=True)
        return estimation_risk(
            self.model(name),
            self.portfolio,
            window=len(self.returns) if s.expanding else s.window,
            weights="hedge" if self.is_hedge else None,
            horizon=s.horizon,
            levels=levels,
            side=s.side,
            method=s.method,
            **self.regressors_for(self.model(name)),
        )

    def intervals(self, names: Sequence[str]) -> pd.DataFrame:
        tables = each_portion(names, self.interval, self.label)
        table = pd.concat(dict(zip(map(self.label, names), tables, strict=True)), names=["model"])
        return table.assign(width=100 * table["width"])

    def export(self, name: str, levels: Sequence[float]) -> pd.DataFrame:
        """One model's forecasts as they are stored, with what a reader needs to score them."""
        if only := only_level(self.model(name)):
            levels = [only]
        table = self.run(name).to_frame(tuple(levels))
        scored = table.index.isin(self.card(name).dates)
        table.insert(len(table.columns) - 1, "scored", scored.astype(int))
        return table.assign(
            period=self.period.name,
            unit="percent of value",
            format_version=FORMAT_VERSION,
        )

    def forecasts(self, names: Sequence[str], levels: Sequence[float]) -> pd.DataFrame:
        """The forecasts of several models, one below the other."""
        tables = {self.label(name): self.export(name, levels) for name in self.runs(names)}
        return pd.concat(tables, names=["model"]).swaplevel()

    def model_warnings(self, name: str, backtest: bool = False) -> list[str]:
        """On its next forecast and perhaps on its past ones, without the portfolio's own."""
        texts = self.next_day(name).warnings
        if backtest:
            texts = (*self.run(name).next_day.warnings, *self.run(name).warnings)
        return [text for text in dict.fromkeys(texts) if text not in self.portfolio.warnings]

    def warnings(self, names: Sequence[str], backtest: bool = True) -> list[str]:
        """The portfolio's once, then each model's under its label."""
        own = [
            f"{self.label(name)}: {text}"
            for name in (self.runs(names) if backtest else names)
            for text in self.model_warnings(name, backtest)
        ]
        return [*self.portfolio.warnings, *own]

    # Their backtests

    def card(self, name: str, level: float | None = None, side: Side | None = None) -> Scorecard:
        level = level or self.settings.level
        # A model of one level is estimated again for another.
        at_level = self.changed(level=level) if only_level(self.model(name)) else self
        return score(at_level.run(name), level, side or self.settings.side)

    def cards(
        self, names: Sequence[str], level: float | None = None, side: Side | None = None
    ) -> dict[str, Scorecard]:
        return {self.label(name): self.card(name, level, side) for name in self.runs(names)}

    def ranking(self, names: Sequence[str], loss: VarLoss = "quantile") -> pd.DataFrame:
        return rank(self.cards(names), loss)

    def grid(self, names: Sequence[str]) -> pd.DataFrame:
        """Every model's scorecard at the three usual levels, on both sides."""
        tables = {
            (level, side): rank(self.cards(names, level, side))
            for side in SIDES
            for level in LEVELS
        }
        return pd.concat(tables, names=["level", "side"])
