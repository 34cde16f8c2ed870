"""How the assets move together under several models, out of sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from volcore.base.errors import InputError
from volcore.base.work import each_portion
from volcore.covariance.moments import CovarianceModel
from volcore.covariance.paths import Paths, correlation_on, correlation_paths
from volcore.studies.study import Study

ALL_PAIRS_UP_TO = 12
"""With this few assets every pair is kept, so choosing another costs nothing."""
Pair = tuple[str, str]


def pair_name(pair: Pair) -> str:
    return f"{pair[0]} and {pair[1]}"


def _covariance_model(study: Study, name: str) -> CovarianceModel:
    model = study.model(name)
    if not isinstance(model, CovarianceModel):
        raise InputError(f"{model.label} has no correlations. Choose a covariance model such as DCC.")
    return model


@dataclass(frozen=True, eq=False)
class Correlations:
    study: Study
    pairs: tuple[tuple[int, int], ...]
    paths: dict[str, Paths]

    @classmethod
    def of(cls, study: Study, names: Sequence[str], shown: Sequence[Pair]) -> "Correlations":
        if not names:
            raise InputError("No model is chosen. Choose at least one.")
        study, assets = study.changed(horizon=1), study.assets
        wanted = [(assets.index(one), assets.index(other)) for one, other in shown]
        every = list(combinations(range(len(assets)), 2)) if len(assets) <= ALL_PAIRS_UP_TO else []
        pairs = tuple(sorted({(min(pair), max(pair)) for pair in wanted + every}))

        def follow(name: str) -> Paths:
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
        return pd.DataFrame({name: path.correlation[:-1, column] for name, path in self.paths.items()}, self.days)

    def matrix(self, name: str, day: pd.Timestamp) -> pd.DataFrame:
        """The forecast for the last trading day up to `day`; the frame's index is named after that day."""
        row = max(int(self.days.searchsorted(day, side="right")) - 1, 0)
        values = correlation_on(_covariance_model(self.study, name), self.study.request(name), row)
        return pd.DataFrame(values, pd.Index(self.study.assets, name=self.days[row]), self.study.assets)

    def headline(self, name: str, pair: Pair) -> str:
        path = self.of_pair(pair)[name]
        return (
            f"Under {self.study.model(name).label}, the correlation of {pair_name(pair)} is {path.iloc[-1]:.2f} on the "
            f"last day. It has averaged {path.mean():.2f} and ranged from {path.min():.2f} to {path.max():.2f}."
        )
