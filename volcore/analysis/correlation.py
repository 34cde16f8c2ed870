"""How the assets move together under several models, out of sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS, models_for
from volcore.data.synchrony import are_out_of_step, correlations
from volcore.estimation.inference import ChiSquareTest
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Fittable
from volcore.models.covariance.constancy import constant_correlation_test
from volcore.models.covariance.correlations import (
    CorrelationPaths,
    correlation_on,
    correlation_paths,
)
from volcore.models.covariance.model import CovarianceModel
from volcore.utils.errors import InputError
from volcore.utils.memo import RESULTS, digest
from volcore.utils.work import each_portion

ALL_PAIRS_UP_TO = 12
"""With this few assets every pair is kept, so choosing another costs nothing."""
Pair = tuple[str, str]


def pair_name(pair: Pair) -> str:
    return " and ".join(map(str, pair))


def _covariance_model(analysis: Analysis, name: str) -> CovarianceModel:
    model = analysis.model(name)
    if not isinstance(model, CovarianceModel):
        raise InputError(
            f"{model.label} has no correlations. Choose a covariance model such as DCC."
        )
    return model


@dataclass(frozen=True, eq=False)
class Correlations:
    analysis: Analysis
    pairs: tuple[tuple[int, int], ...]
    paths: dict[str, CorrelationPaths]

    @classmethod
    def follow(
        cls, analysis: Analysis, names: Sequence[str], shown: Sequence[Pair]
    ) -> "Correlations":
        analysis.require_admitted(names)
        analysis = analysis.changed(horizon=1)
        assets = analysis.assets
        wanted = [(assets.index(one), assets.index(other)) for one, other in shown]
        every = list(combinations(range(len(assets)), 2)) if len(assets) <= ALL_PAIRS_UP_TO else []
        pairs = tuple(sorted({(min(pair), max(pair)) for pair in wanted + every}))

        def path(name: str) -> CorrelationPaths:
            return correlation_paths(
                _covariance_model(analysis, name), analysis.request(name), pairs
            )

        paths = each_portion(names, path, lambda name: analysis.model(name).label)
        return cls(analysis, pairs, dict(zip(names, paths, strict=True)))

    @property
    def days(self) -> pd.Index:
        return self.analysis.returns.index[self.analysis.settings.window :]

    def pair_paths(self, pair: Pair) -> pd.DataFrame:
        """A column per model."""
        first, second = sorted(map(self.analysis.assets.index, pair))
        column = self.pairs.index((first, second))
        return pd.DataFrame(
            {name: path.correlation[:-1, column] for name, path in self.paths.items()}, self.days
        )

    def synchronised_path(self, pair: Pair) -> pd.Series | None:
        """Each window's correlation as if the two closed together; None if they as good as do."""
        returns = self.analysis.returns[list(pair)].to_numpy().T
        if not are_out_of_step(returns):
            return None
        s = self.analysis.settings
        schedule = Schedule(returns.shape[1], s.window, expanding=s.expanding)

        def compute() -> list[float]:
            return [correlations(returns[:, window])[1] for window in schedule.windows[:-1]]

        return pd.Series(
            RESULTS.get(("synchronised", digest(returns), schedule), compute), self.days
        )

    def matrix(self, name: str, day: pd.Timestamp | int) -> pd.DataFrame:
        """The forecast for the last trading day up to `day`; the frame's index is named after that
        day.
        """
        row = max(int(self.days.searchsorted(day, side="right")) - 1, 0)
        values = correlation_on(
            _covariance_model(self.analysis, name), self.analysis.request(name), row
        )
        return pd.DataFrame(
            values, pd.Index(self.analysis.assets, name=self.days[row]), self.analysis.assets
        )

    def pair_statistics(self) -> pd.DataFrame:
        """Each pair's mean and standard deviation over time, by model; the most correlated
        first.
        """
        assets = self.analysis.assets
        rows, columns = np.triu_indices(len(assets), 1)
        table = {
            f"{MODELS[name].label} {word}": values[rows, columns]
            for name, path in self.paths.items()
            for word, values in (("mean", path.pair_mean), ("standard deviation", path.pair_spread))
        }
        index = pd.Index(
            [pair_name((assets[i], assets[j])) for i, j in zip(rows, columns, strict=True)],
            name="pair",
        )
        *_, last_mean, _ = table
        return pd.DataFrame(table, index).sort_values(last_mean, ascending=False)

    def sigmas(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self.paths[name].sigmas[:-1], self.days, self.analysis.assets)

    def diversification(self) -> tuple[pd.DataFrame, pd.Series]:
        """The portfolio's volatility by model, and what the last model gives it if all assets moved
        as one.
        """
        runs = self.analysis.runs(list(self.paths))
        undiversified = self.sigmas(list(runs)[-1]) @ self.analysis.factor_weights.abs()
        return pd.DataFrame({name: run.volatility for name, run in runs.items()}), undiversified


def constancy_test(analysis: Analysis, lags: int) -> ChiSquareTest:
    margin = analysis.settings.fitted_margin
    return RESULTS.get(
        ("constancy", digest(analysis.returns), margin, lags),
        lambda: constant_correlation_test(analysis.returns, lags, margin=margin),
    )


def fittable(analysis: Analysis) -> list[str]:
    """The covariance models that have a likelihood, and take this many assets."""
    return [
        name
        for name in models_for(len(analysis.assets))
        if MODELS[name].correlates and isinstance(analysis.model(name), Fittable)
    ]
