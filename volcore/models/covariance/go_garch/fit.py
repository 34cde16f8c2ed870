"""A GO-GARCH model at its estimated, or given, parameters."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.estimation.fits import ErrorKind
from volcore.estimation.problem import Status
from volcore.forecast.contract import Parametrised
from volcore.models.covariance.model import JointFit, Margins, side_by_side
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import require_whole
from volcore.utils.names import positions


@dataclass(frozen=True, eq=False, repr=False)
class GoGarchFit(JointFit):
    """What `GoGarch.fit` and `GoGarch.fix` return.

    Attributes
    ----------
    model
        The model that was fitted.
    mixing
        Each asset's loading on each factor: a row per asset.
    factors
        Each factor's own `GarchFit`, numbered from 1.
    status
        As for `GarchFit`, and that of the worst stage.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> list(vc.GoGarch().fit(returns).factors)
    [1, 2]
    """

    model: Parametrised
    mixing: pd.DataFrame
    factors: Margins
    status: Status

    @property
    def params(self) -> pd.Series:
        """Every factor's parameters, with its number in brackets."""
        return self._joined([fit.params for fit in self.factors.values()])

    @property
    def loglik(self) -> float:
        """The returns' joint log-likelihood."""
        jacobian = self.nobs * np.linalg.slogdet(self.mixing).logabsdet
        return float(sum(fit.loglik for fit in self.factors.values()) - jacobian)

    @property
    def parameter_count(self) -> int:
        """A factor's scale is in its own model already, so it is not counted among its loadings."""
        assets = len(self.mixing)
        return assets * (assets - 1) + sum(fit.parameter_count for fit in self.factors.values())

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's σ on each day, given the days before it."""
        return (self._variances @ self.mixing.T**2) ** 0.5

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """Each day's correlation of two assets, given the days before it."""
        one, other = self.mixing.to_numpy()[positions(self._assets, first, second)]
        variances = self._variances.to_numpy()
        spread = np.sqrt((variances @ one**2) * (variances @ other**2))
        return pd.Series(variances @ (one * other) / spread, self._days, name="correlation")

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Each factor's own, of a `kind` as for `GarchFit`. They take the loadings as known."""
        return self._joined([fit.std_errors(kind) for fit in self.factors.values()]).rename(kind)

    @property
    def _first_stage(self) -> Margins:
        return self.factors

    @property
    def _assets(self) -> list[Hashable]:
        return list(self.mixing.index)

    @property
    def _variances(self) -> pd.DataFrame:
        return pd.DataFrame({name: fit.volatility**2 for name, fit in self.factors.items()})

    def _covariance(self, horizon: int) -> Floats:
        sigmas = np.ravel([factor.moments.sigmas for factor in self._series_forecasts(horizon)])
        scaled = self.mixing.to_numpy() * sigmas
        return floats(scaled @ scaled.T)

    def _forecast_tables(self) -> dict[str, pd.DataFrame]:
        return {"Loadings on the factors": self.mixing} | super()._forecast_tables()

    @property
    def summary_errors(self) -> pd.Series:
        """The standard errors that `summary` shows."""
        return self._joined([fit.summary_errors for fit in self.factors.values()])

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        note = "Standard errors are robust, and take the factors' loadings as known."
        for factor in self._by_outer_product():
            note += (
                f" The Hessian of factor {factor} is not usable, so its errors come from the outer "
                "product of gradients."
            )
        return note

    def _joined(self, by_factor: list[pd.Series]) -> pd.Series:
        return pd.Series(np.concatenate(by_factor), list(self.labels))

    def _forecast(self, horizon: int) -> tuple[Floats, Floats]:
        return self._mixed(*super()._forecast(horizon))

    def _simulate(self, index: pd.Index, seed: int) -> tuple[Floats, Floats]:
        first = require_whole("seed", seed, 0) * len(self.factors)
        seeds = enumerate(self.factors.values(), first)
        return self._mixed(*side_by_side(fit.simulate(len(index), own) for own, fit in seeds))

    def _mixed(self, levels: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
        """From the factors' levels and volatilities, the assets'."""
        loadings = self.mixing.to_numpy().T
        return levels @ loadings, np.sqrt(sigmas**2 @ loadings**2)
