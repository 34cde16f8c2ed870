"""A BEKK or VEC model at its estimated, or given, parameters."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data.period import labels_after
from volcore.estimation.fits import (
    BURN_IN,
    ErrorKind,
    checked_days,
    checked_horizon,
    robust_or_outer_product,
    seeded,
)
from volcore.estimation.inference import (
    Likelihood,
    Local,
    examine,
    published_jacobian,
    standard_errors,
)
from volcore.estimation.problem import Status
from volcore.forecast.moments import unpacking
from volcore.models.covariance.joint_fit import JointFit
from volcore.models.covariance.model import CovarianceModel
from volcore.models.covariance.vech.forms import Form
from volcore.models.covariance.vech.outlook import InUnits, VechOutlook, in_units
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

    model: CovarianceModel
    returns: pd.DataFrame
    loglik: float
    status: Status
    _form: Form
    _values: Floats
    """The coordinates, and then the assets' scales."""

    @property
    def nobs(self) -> int:
        """The number of days."""
        return len(self.returns)

    @property
    def parameter_count(self) -> int:
        """Every estimated number, the sample means included."""
        return len(self._values)

    @property
    def params(self) -> pd.Series:
        """The intercept matrix c, and a and b, where "X → Y" marks how X's past acts on Y."""
        return pd.Series(self._publish(self._in_units.coordinates[None])[0], list(self.labels))

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's σ on each day, given the days before it."""
        variances = self._path[unpacking(self._form.assets).diagonal()].T
        sigmas = np.sqrt(variances) * self._in_units.scales
        return pd.DataFrame(sigmas, self.returns.index, self.returns.columns)

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """Each day's correlation of two assets, given the days before it."""
        i, j = positions(self._assets, first, second)
        cross, one, other = self._path[unpacking(self._form.assets)[[i, i, j], [j, i, j]]]
        return pd.Series(cross / np.sqrt(one * other), self.returns.index, name="correlation")

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """Each asset's "mean" and "volatility" in each single period ahead."""
        horizon = checked_horizon(horizon)
        self._require_usable()
        daily = self._outlook.each_day(horizon)
        return self._table({"mean": daily.mean, "volatility": daily.sigmas})

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh sample from this model: each asset's "return" and "volatility".

        It does not continue the data.
        """
        days = checked_days(days)
        self._require_usable()
        normals = seeded(seed).standard_normal((days + BURN_IN, self._form.assets))
        returns, sigmas = self._outlook.one_path(normals)
        return self._table({"return": returns[BURN_IN:], "volatility": sigmas[BURN_IN:]})

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Each parameter's standard error, of a `kind` as for `GarchFit`; NaN where it has none."""
        x = self._in_units.coordinates
        jacobian = published_jacobian(self._publish, x, self._local.directions)
        errors = standard_errors(jacobian, self._local.covariance(kind))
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

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self._form.labels(self._assets)

    @cached_property
    def _in_units(self) -> InUnits:
        return in_units(self._form, self._values, self.returns.to_numpy().T, self.nobs)

    @cached_property
    def _local(self) -> Local:
        likelihood = Likelihood(self._form.problem(), self._in_units.window)
        return examine(likelihood, self._in_units.coordinates)

    @cached_property
    def _path(self) -> Floats:
        """`[element, day]`"""
        own = self._in_units
        path, _ = self._form.run(own.coordinates, own.window, self.nobs, self.nobs)
        return path[:, :-1].copy()

    @property
    def _outlook(self) -> VechOutlook:
        window = self.returns.to_numpy().T
        return VechOutlook.of(self._form, self._values, window, self.nobs, served=1)

    def _covariance(self, horizon: int) -> Floats:
        return floats(self._outlook.moments(horizon).covariance[0])

    def _publish(self, points: Floats) -> Floats:
        own = self._in_units
        return floats([self._form.publish(x, own.window, self.nobs, own.scales) for x in points])

    def _table(self, figures: dict[str, Floats]) -> pd.DataFrame:
        """From arrays `[day, asset]` of the days after the data."""
        tables = {
            name: pd.DataFrame(values, labels_after(self._days, len(values)), self.returns.columns)
            for name, values in figures.items()
        }
        return pd.concat(tables, axis=1)
