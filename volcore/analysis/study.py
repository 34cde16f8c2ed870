"""A portfolio under the user's settings, with the models' runs on it: the source of every figure
on a page or in a command's output.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import pandas as pd

from volcore.analysis import cost as effort
from volcore.analysis.catalogue import BLEND, ONE_SERIES
from volcore.analysis.regressors import RegressorTables, regressor_table
from volcore.analysis.runs import JobKind, Rolled, Runs
from volcore.analysis.specs import Spec, kind_of
from volcore.analysis.valuation import ValuedPortfolio
from volcore.data.files.exports import FORMAT_VERSION
from volcore.data.market import Market, Selection
from volcore.evaluation.ranking import rank, score
from volcore.evaluation.scorecard import Scorecard, VarLoss
from volcore.forecast.contract import Model, Request, takes_regressors
from volcore.forecast.one_level import only_level
from volcore.reporting.caveats import caveats
from volcore.reporting.horizons import over_horizon
from volcore.reporting.method import method_sentences
from volcore.risk.arguments import SIDES, Side
from volcore.risk.bootstrap import estimation_risk
from volcore.risk.job import Job, make_job, make_request, with_regressors
from volcore.risk.next_day import NextDay
from volcore.risk.run import Run
from volcore.utils.errors import InputError, day_text, require_side
from volcore.utils.work import each_portion

LEVELS = (0.9, 0.95, 0.99)


class Risk(NamedTuple):
    """In percent of the value. A model of one level has NaN for ES."""

    var: float
    es: float


class Gate(Protocol):
    def __call__(
        self, study: "Study", names: Sequence[str], seconds: float, *, interval: bool
    ) -> None:
        """Sees each backtest or bootstrap interval with its rough cost first, and may refuse it."""


def _admit_all(study: "Study", names: Sequence[str], seconds: float, *, interval: bool) -> None:
    """A script or a command takes on any job."""


@dataclass(frozen=True, eq=False)
class Study(ValuedPortfolio):
    """Models are given by name, as `choices/specs.py` reads them."""

    admit: Gate = _admit_all
    market: Market | None = None
    selection: Selection = field(default_factory=lambda: Selection(()))
    """Where regressors come from, and the corrections that they share with the returns."""

    def changed(self, **settings: Any) -> "Study":
        """Itself, with the runs that it has made, if nothing differs."""
        new = replace(self.settings, **settings)
        return self if new == self.settings else replace(self, settings=new)

    @property
    def last_day(self) -> str:
        """That of the data, as a file's name can carry it."""
        return day_text(self.returns.index[-1]).replace(" ", "-").replace(":", "")

    @property
    def forecasts_title(self) -> str:
        if self.settings.horizon > 1:
            return over_horizon("forecasts", self.settings.horizon, self.period)
        return self.period.of("forecasts").capitalize()

    @cached_property
    def regressors(self) -> RegressorTables:
        market = self.market or Market(self.returns, self.source, holds_returns=True)
        tables = RegressorTables()
        if names := self.settings.mean_regressors:
            tables["mean_regressors"] = regressor_table(market, self.selection, names)
        if names := self.settings.variance_regressors:
            tables["variance_regressors"] = regressor_table(market, self.selection, names)
        return tables

    def regressors_for(self, model: Model) -> RegressorTables:
        return self.regressors if takes_regressors(model) else {}

    def spec(self, name: str) -> Spec:
        return Spec.of(name, self.settings)

    def model(self, name: str) -> Model:
        return self.spec(name).model

    def label(self, name: str) -> str:
        """All of a hedge's models share their margins, so its labels leave them out."""
        full = self.model(name).label
        has_own_settings = name != kind_of(name)
        if self.is_hedge and not has_own_settings and name != BLEND:
            return full.partition(" (")[0]
        return full

    def seconds(self, name: str) -> float:
        return effort.seconds(
            name,
            self.settings,
            len(self.returns),
            len(self.assets),
            self.refit_every(name),
            self._stale_share,
        )

    @cached_property
    def _stale_share(self) -> float:
        return float((self.returns.to_numpy() == 0).mean())

    def refit_every(self, name: str) -> int:
        of_one_series = any(
            part.entry.margins == ONE_SERIES or part.entry.one_level
            for part in self.spec(name).parts
        )
        changes_daily = self.is_hedge or (self.holdings and self.holdings.dated)
        if changes_daily and of_one_series:
            return 1  # each day's book is another series
        if self.settings.refit_every is None:
            return effort.interactive_interval(
                name, self.settings, len(self.returns), len(self.assets), self._stale_share
            )
        return self.settings.refit_every

    def request(self, name: str) -> Request:
        """For the markets alone."""
        s = self.settings
        request = make_request(
            self.returns, s.window, s.horizon, self.refit_every(name), expanding=s.expanding
        )
        return with_regressors(request, **self.regressors_for(self.model(name)))

    def require_admitted(self, names: Sequence[str]) -> None:
        labels = [self.label(name) for name in names]  # which checks the names
        if not labels:
            raise InputError("No model is chosen. Choose at least one.")
        self.admit(self, names, sum(map(self.seconds, names)), interval=False)

    def _job(self, kind: JobKind) -> Job:
        regressors: RegressorTables = self.regressors if kind.regressed else {}
        return make_job(
            self.book,
            window=self.settings.window,
            weights="hedge" if self.is_hedge else None,
            horizon=self.settings.horizon,
            refit_every=kind.refit_every,
            expanding=self.settings.expanding,
            method=self.settings.method,
            to_backtest=kind.to_backtest,
            **regressors,
        )

    @cached_property
    def _runs(self) -> Runs:
        return Runs(self._job, has_regressors=bool(self.settings.regressors))

    def _rolled(self, name: str) -> Rolled:
        return Rolled(self.model(name), self.refit_every(name))

    def has_run(self, name: str) -> bool:
        """Whether `run` would answer at once."""
        return self._runs.is_at_hand(self._rolled(name))

    def run(self, name: str) -> Run:
        if not self._runs.has_made(rolled := self._rolled(name)):
            self.require_admitted([name])
        return self._runs.whole(rolled)

    def recent(self, name: str, earlier: int = 0) -> Run:
        """The last forecasts of today's exposures, which need no backtest."""
        return self._runs.recent(self._rolled(name), earlier)

    def coming(self, name: str) -> NextDay:
        return self._runs.coming(self._rolled(name))

    def risk(self, name: str) -> Risk:
        s = self.settings
        coming = self.coming(name)
        es = float("nan") if only_level(self.model(name)) else coming.es(s.shortfall_level, s.side)
        return Risk(coming.var(s.level, s.side), es)

    def runs(self, names: Sequence[str]) -> dict[str, Run]:
        self.require_admitted(names)
        return dict(zip(names, each_portion(names, self.run, self.label), strict=True))

    def card(self, name: str, level: float | None = None, side: Side | None = None) -> Scorecard:
        level = self.settings.level if level is None else level
        return score(self._run_at(name, level), level, side or self.settings.side)

    def _run_at(self, name: str, level: float) -> Run:
        """A model of one level is estimated again for another."""
        return (self.changed(level=level) if only_level(self.model(name)) else self).run(name)

    def ranking(
        self,
        names: Sequence[str],
        level: float | None = None,
        side: Side | None = None,
        loss: VarLoss = "quantile",
    ) -> pd.DataFrame:
        return rank(self.cards(names, level, side), loss)

    def cards(
        self, names: Sequence[str], level: float | None = None, side: Side | None = None
    ) -> dict[str, Scorecard]:
        return {self.label(name): self.card(name, level, side) for name in self.runs(names)}

    def grid(self, names: Sequence[str]) -> pd.DataFrame:
        """Every model's scorecard at the three usual levels, on both sides."""
        tables = {
            (level, side): self.ranking(names, level, side) for side in SIDES for level in LEVELS
        }
        return pd.concat(tables, names=["level", "side"])

    def export(self, name: str, levels: Sequence[float]) -> pd.DataFrame:
        """One model's forecasts as they are stored, with what a reader needs to score them."""
        if only := only_level(self.model(name)):
            levels = [only]
        table = self.run(name).to_frame(tuple(levels))
        return table.assign(
            period=self.period.name, unit="percent of value", format_version=FORMAT_VERSION
        )

    def forecasts(self, names: Sequence[str], levels: Sequence[float]) -> pd.DataFrame:
        """The forecasts of several models, one below the other."""
        tables = {self.label(name): self.export(name, levels) for name in self.runs(names)}
        return pd.concat(tables, names=["model"]).swaplevel()

    def next_day(self, names: Sequence[str]) -> pd.DataFrame:
        rows = {self.label(name): self.risk(name) for name in self.runs(names)}
        return self.risk_table(rows).rename_axis("model")

    def risk_table(self, rows: Mapping[str, Risk]) -> pd.DataFrame:
        table = pd.DataFrame(rows.values(), pd.Index(rows))
        return self.in_currency(
            table.assign(var_money=self.money(table["var"]), es_money=self.money(table["es"]))
        )

    def interval(self, name: str, levels: Sequence[float] = (0.95, 0.99)) -> pd.DataFrame:
        s = self.settings
        window = len(self.returns) if s.expanding else s.window
        cost = effort.interval_seconds(name, replace(s, window=window), len(self.assets))
        self.admit(self, [name], cost, interval=True)
        return estimation_risk(
            self.model(name),
            self.book,
            window=window,
            weights="hedge" if self.is_hedge else None,
            horizon=s.horizon,
            levels=levels,
            side=s.side,
            method=s.method,
            **self.regressors_for(self.model(name)),
        )

    def headline(self, name: str) -> str:
        return self.var_sentence(self.risk(name).var)

    def method(self, names: Sequence[str]) -> str:
        """How the forecasts were made."""
        specs = {self.label(name): self.spec(name) for name in names}
        intervals = {self.label(name): self.refit_every(name) for name in names}
        return method_sentences(self, specs, intervals)

    def warnings(self, names: Sequence[str]) -> list[str]:
        """The portfolio's once, then each model's."""
        runs = self.runs(names).items()
        return self._labelled({name: (*run.next_day.warnings, *run.warnings) for name, run in runs})

    def coming_warnings(self, names: Sequence[str]) -> list[str]:
        """Those that need no backtest."""
        return self._labelled({name: self.coming(name).warnings for name in names})

    def _labelled(self, by_model: Mapping[str, Sequence[str]]) -> list[str]:
        shared = self.book.warnings
        own = [
            f"{self.label(name)}: {text}"
            for name, texts in by_model.items()
            for text in texts
            if text not in shared
        ]
        return [*shared, *own]

    def caveats(self, names: Sequence[str]) -> list[str]:
        signed = require_side(self.settings.side) * self.weights
        short = self.is_hedge or bool((signed < 0).any())
        return caveats(names, self.settings, len(self.assets), self.period, short=short)
