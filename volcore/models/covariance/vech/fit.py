"""A BEKK or VEC model at its estimated, or given, parameters."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.estimation.fits import BURN_IN, ErrorKind, robust_or_outer_product, seeded
from volcore.estimation.inference import Likelihood, Local, examine
from volcore.estimation.problem import Status
from volcore.forecast.contract import Parametrised
from volcore.forecast.moments import unpacking
from volcore.models.covariance.model import JointFit
from volcore.models.covariance.vech.forecast import VechEstimate
from volcore.utils.arrays import Floats, floats
from volcore.utils.names import positions


@dataclass(frozen=True, eq=False, repr=False)
class VechFit(JointFit):
    """What the `fit` and `fix` of `Bekk` and `Vech` return.

    Attributes
    ----------
    model
        The model that was fitted.
    returns
        The series that were fitted.
    loglik
        Their joint log-likelihood.
    status
        As for `GarchFit`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> vc.Bekk("scalar").fit(returns).forecast(5)["volatility"].shape
    (5, 2)
    """

    model: Parametrised
    returns: pd.DataFrame
    loglik: float
    status: Status
    _estimate: VechEstimate

    @property
    def parameter_count(self) -> int:
        """Every estimated number, the sample means included."""
        return len(self._estimate.coordinates) + len(self._assets)

    @property
    def params(self) -> pd.Series:
        """The intercept matrix c, and a and b, where "X → Y" marks how X's past acts on Y."""
        estimate = self._estimate
        return pd.Series(estimate.publish(estimate.coordinates[None])[0], list(self.labels))

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's σ on each day, given the days before it."""
        variances = self._estimate.in_sample[unpacking(len(self._assets)).diagonal()].T
        sigmas = np.sqrt(variances) * self._estimate.scales
        return pd.DataFrame(sigmas, self.returns.index, self.returns.columns)

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """Each day's correlation of two assets, given the days before it."""
        i, j = positions(self._assets, first, second)
        elements = unpacking(len(self._assets))[[i, i, j], [j, i, j]]
        cross, one, other = self._estimate.in_sample[elements]
        return pd.Series(cross / np.sqrt(one * other), self.returns.index, name="correlation")

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Each parameter's standard error, of a `kind` as for `GarchFit`; NaN where it has none."""
        errors = self._local.std_errors(self._estimate.publish, self._local.covariance(kind))
        return pd.Series(errors, list(self.labels), name=kind)

    @property
    def summary_errors(self) -> pd.Series:
        """The standard errors that `summary` shows."""
        return robust_or_outer_product(self.std_errors)

    @property
    def _assets(self) -> list[Hashable]:
        return list(self.returns.columns)

    @property
    def _days(self) -> pd.Index:
        return self.returns.index

    @cached_property
    def _local(self) -> Local:
        likelihood = Likelihood(self._estimate.form.problem(), self._estimate.window)
        return examine(likelihood, self._estimate.coordinates)

    def _covariance(self, horizon: int) -> Floats:
        return floats(self._estimate.moments(horizon).covariance[0])

    def _forecast(self, horizon: int) -> tuple[Floats, Floats]:
        daily = self._estimate.each_day(horizon)
        return daily.mean, daily.sigmas

    def _simulate(self, index: pd.Index, seed: int) -> tuple[Floats, Floats]:
        normals = seeded(seed).standard_normal((len(index) + BURN_IN, len(self._assets)))
        returns, sigmas = self._estimate.one_path(normals)
        return returns[BURN_IN:], sigmas[BURN_IN:]
