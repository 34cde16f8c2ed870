"""A conditional-correlation model at its estimates."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats, ints
from volcore.base.errors import InputError
from volcore.covariance.second_stage import SecondStage
from volcore.estimation.criteria import Criteria
from volcore.estimation.problem import STATUS_NAMES, worst_status
from volcore.estimation.windows import Windows
from volcore.volatility.fit import GarchFit


def positions(assets: list[Hashable], *wanted: Hashable) -> list[int]:
    for name in wanted:
        if name not in assets:
            raise InputError(f"There is no asset named {name}. Choose from: {', '.join(map(str, assets))}.")
    return [assets.index(name) for name in wanted]


def stage_inputs(stage: SecondStage, residuals: list[Floats], shapes: list[Floats]) -> Windows:
    blank = Windows.of(np.empty((1, 1, len(residuals[0]))))
    return stage.inputs(blank, [z[None] for z in residuals], [shape[None] for shape in shapes])


@dataclass(frozen=True, eq=False)
class DccFit(Criteria):
    """`params` are the correlation stage's and `margins` has each asset's own fit; `loglik` is the joint one."""

    _stage: SecondStage = field(repr=False)
    _inputs: Windows = field(repr=False)
    margins: dict[Hashable, GarchFit] = field(repr=False)
    params: pd.Series
    loglik: float
    status: str

    @classmethod
    def estimate(cls, stage: SecondStage, margins: dict[Hashable, GarchFit]) -> "DccFit":
        fits = list(margins.values())
        inputs = stage_inputs(stage, [fit.residuals.to_numpy() for fit in fits], [fit._shape for fit in fits])
        found = stage.estimate(inputs)
        log_sigmas = floats([sum(np.log(fit.volatility).sum() for fit in fits)])
        loglik = stage.joint_loglik(found, inputs, floats([sum(fit.loglik for fit in fits)]), log_sigmas)
        status = worst_status([STATUS_NAMES[found.status[0]], *(fit.status for fit in fits)])
        params = pd.Series(found.values[0], list(stage.labels(list(margins))), dtype=float)
        return cls(stage, inputs, margins, params, float(loglik[0]), status)

    @property
    def nobs(self) -> int:
        return int(self._inputs.fitted[0])

    @property
    def parameter_count(self) -> int:
        """Every estimated number, the correlation target included."""
        assets = self._stage.assets
        return len(self.params) + assets * (assets - 1) // 2 + sum(m.parameter_count for m in self.margins.values())

    @property
    def volatility(self) -> pd.DataFrame:
        return pd.DataFrame({asset: fit.volatility for asset, fit in self.margins.items()})

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """Each day's correlation of two assets, given the days before it."""
        i, j = positions(list(self.margins), first, second)
        pairs, days = ints([[i, i], [i, j], [j, j]]), np.arange(self.nobs)
        q = self._stage.elements(self._inputs, floats([self.params]), pairs, 0 * days, days)[0]
        return pd.Series(q[:, 1] / np.sqrt(q[:, 0] * q[:, 2]), self.margins[first].returns.index, name="correlation")
