"""How the assets move together under several models, out of sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from volcore.analysis.catalogue import MODELS, models_for
from volcore.analysis.study import Study
from volcore.analysis.volatility import estimates_table
from volcore.estimation.chi_square import ChiSquareTest
from volcore.estimation.fits import Fit, errors_note_of, errors_of, labels_of
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.forecast.contract import Fittable
from volcore.models.covariance.constancy import constant_correlation_test
from volcore.models.covariance.correlations import (
    CorrelationPaths,
    correlation_on,
    correlation_paths,
)
from volcore.models.covariance.model import CovarianceModel
from volcore.reporting.readable import p_phrase
from volcore.utils.errors import InputError
from volcore.utils.memo import RESULTS, digest
from volcore.utils.work import each_portion

ALL_PAIRS_UP_TO = 12
"""With this few assets every pair is kept, so choosing another costs nothing."""
Pair = tuple[str, str]


def pair_name(pair: Pair) -> str:
    return " and ".join(map(str, pair))


def _covariance_model(study: Study, name: str) -> CovarianceModel:
    model = study.model(name)
    if not isinstance(model, CovarianceModel):
        raise InputError(
            f"{model.label} has no correlations. Choose a covariance model such as DCC."
        )
    return model


@dataclass(frozen=True, eq=False)
class Correlations:
    study: Study
    pairs: tuple[tuple[int, int], ...]
    paths: dict[str, CorrelationPaths]

    @classmethod
    def of(cls, study: Study, names: Sequence[str], shown: Sequence[Pair]) -> "Correlations":
        study.require_admitted(names)
        study = study.changed(horizon=1)
        assets = study.assets
        wanted = [(assets.index(one), assets.index(other)) for one, other in shown]
        every = list(combinations(range(len(assets)), 2)) if len(assets) <= ALL_PAIRS_UP_TO else []
        pairs = tuple(sorted({(min(pair), max(pair)) for pair in wanted + every}))

        def follow(name: str) -> CorrelationPaths:
            return correlation_paths(_covariance_model(study, name), study.request(name), pairs)

        paths = each_portion(names, follow, lambda name: study.model(name).label)
        return cls(study, pairs, dict(zip(names, paths, strict=True)))

    @property
    def days(self) -> pd.Index:
        return self.study.returns.index[self.study.settings.window :]

    def of_pair(self, pair: Pair) -> pd.DataFrame:
        """A column per model."""
        first, second = sorted(map(self.study.assets.index, pair))
        column = self.pairs.index((first, second))
        return pd.DataFrame(
            {name: path.correlation[:-1, column] for name, path in self.paths.items()}, self.days
        )

    def matrix(self, name: str, day: pd.Timestamp | int) -> pd.DataFrame:
        """The forecast for the last trading day up to `day`; the frame's index is named after that
        day.
        """
        row = max(int(self.days.searchsorted(day, side="right")) - 1, 0)
        values = correlation_on(_covariance_model(self.study, name), self.study.request(name), row)
        return pd.DataFrame(
            values, pd.Index(self.study.assets, name=self.days[row]), self.study.assets
        )

    def headline(self, name: str, pair: Pair) -> str:
        path = self.of_pair(pair)[name]
        return (
            f"Under {self.study.model(name).label}, the correlation of {pair_name(pair)} is "
            f"{path.iloc[-1]:z.2f} on the last date. It has averaged "
            f"{path.mean():z.2f} and ranged from {path.min():z.2f} to {path.max():z.2f}."
        )

    def pair_statistics(self) -> pd.DataFrame:
        """Each pair's mean and standard deviation over time, by model; the most correlated
        first.
        """
        assets = self.study.assets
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
        return pd.DataFrame(self.paths[name].sigmas[:-1], self.days, self.study.assets)

    def diversification(self) -> tuple[pd.DataFrame, pd.Series]:
        """The portfolio's volatility by model, and what the last model gives it if all assets moved
        as one.
        """
        runs = self.study.runs(list(self.paths))
        undiversified = self.sigmas(list(runs)[-1]) @ self.study.market_weights.abs()
        return pd.DataFrame({name: run.volatility for name, run in runs.items()}), undiversified


def extremes_sentence(statistics: pd.DataFrame) -> str:
    means = statistics.iloc[:, -2]
    if len(means) == 1:
        return f"{means.index[0]} have an average correlation of {means.iloc[0]:z.2f}."
    return (
        f"Highest correlation: {means.index[0]} ({means.iloc[0]:z.2f}). Lowest correlation: "
        f"{means.index[-1]} ({means.iloc[-1]:z.2f})."
    )


def link_sentence(pair: Pair, correlation: pd.Series, volatility: pd.Series) -> str:
    subject = f"The correlation of {pair_name(pair)}"
    if correlation.std() < 1e-12:
        return f"{subject} does not change under this model, so it has no link to volatility."
    link = correlation.corr(volatility)
    trend = "shows little link to"
    if abs(link) > 0.1:
        trend = "rises with" if link > 0 else "falls with"
    return f"{subject} {trend} their volatility (r = {link:z.2f})."


def constancy_test(study: Study, lags: int) -> ChiSquareTest:
    margin = study.settings.margin_only.joint_margin
    return RESULTS.get(
        ("constancy", digest(study.returns), margin, lags),
        lambda: constant_correlation_test(study.returns, lags, margin=margin),
    )


def constancy_sentence(study: Study, lags: int) -> str:
    test = constancy_test(study, lags)
    finding = "Correlations change over time"
    if not test.p_value < SIGNIFICANCE:
        finding = (
            f"There is no evidence that the shocks of the last {study.period.count(lags)} foretell "
            "correlations, though a slow drift could escape this test"
        )
    return (
        f"{finding}: over all {len(study.assets)} assets, the Engle–Sheppard statistic is "
        f"{test.statistic:,.1f} on {test.df} degrees of freedom ({p_phrase(test.p_value)})."
    )


def fittable(study: Study) -> list[str]:
    """The covariance models that have a likelihood, and take this many assets."""
    return [
        name
        for name in models_for(len(study.assets))
        if MODELS[name].correlates and isinstance(study.model(name), Fittable)
    ]


def joint_estimates(fit: Fit) -> tuple[pd.DataFrame, str]:
    """The estimates, and what their standard errors are."""
    table = estimates_table(fit.params, errors_of(fit), labels_of(fit))
    return table, errors_note_of(fit)
