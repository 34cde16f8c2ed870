"""A one-series model at its estimated, or given, parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volcore.data.period import labels_after, period_of
from volcore.estimation.fits import (
    BURN_IN,
    ErrorKind,
    LikelihoodFit,
    Status,
    checked_days,
    checked_horizon,
    likelihood_figures,
    require_usable,
    robust_or_outer_product,
    sample_figures,
    seeded,
)
from volcore.estimation.inference import published_jacobian, standard_errors
from volcore.models.volatility import running
from volcore.models.volatility.variances.base import half_life
from volcore.models.volatility.workings import RAREST_DRAW, Workings
from volcore.utils.errors import InputError
from volcore.utils.summary import figure_text

if TYPE_CHECKING:
    from volcore.models.volatility.garch import Garch


@dataclass(frozen=True, eq=False, repr=False)
class GarchFit(LikelihoodFit):
    """What `Garch.fit` and `Garch.fix` return. Figures are in the returns' unit, per period.

    The HT distribution has no variance, so under it every volatility is a scale, and runs lower.

    Attributes
    ----------
    model
        The model that was fitted.
    params
        The parameters by name.
    status
        "converged"; "boundary" for a valid estimate on a limit; "failed"; or "fixed" for given
        parameters.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
    >>> fit = vc.Garch(dist="t").fit(returns)
    >>> fit.forecast(3)["volatility"].round(1).tolist()
    [1.7, 1.7, 1.7]
    """

    model: "Garch"
    params: pd.Series
    status: Status
    _workings: Workings

    @property
    def returns(self) -> pd.Series:
        """The series that was fitted."""
        return self._workings.returns

    @property
    def nobs(self) -> int:
        """The number of returns."""
        return len(self.returns)

    @property
    def parameter_count(self) -> int:
        """The number of free parameters."""
        return len(self._workings.parts.coordinates)

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, with its constants and without any prior."""
        workings = self._workings
        found = workings.likelihood()(workings.coordinates)
        if not np.isfinite(found.loglik):
            return -np.inf
        return float(found.daily.sum() - self.nobs * np.log(workings.scale))

    @property
    def volatility(self) -> pd.Series:
        """Each day's σ, given the days before it."""
        sigmas = self._workings.filtered.sigmas[0, :-1]
        return pd.Series(sigmas, self.returns.index, name="volatility")

    @property
    def residuals(self) -> pd.Series:
        """The standardised shocks z. Where regimes mix, each is the z of the same rank."""
        workings = self._workings
        z = workings.filtered.residuals[0, :-1]
        if workings.parts.variance.mixes:
            ranks = self.pit.to_numpy().clip(1e-15, 1 - 1e-15)
            z = workings.parts.dist.quantile(ranks, *workings.shape)
        return pd.Series(z, self.returns.index, name="residual")

    @property
    def pit(self) -> pd.Series:
        """Each shock's rank in the fitted distribution; uniform if the model is right."""
        workings = self._workings
        parts = workings.parts
        shape = parts.variance.shape(parts.dist, workings.shape[None], workings.states)
        ranks = shape.cdf(workings.filtered.residuals[0, :-1])
        return pd.Series(ranks, self.returns.index, name="pit")

    @property
    def regime_probability(self) -> pd.Series:
        """The chance that each day was turbulent, given the returns up to and including its own."""
        variance = self._workings.parts.variance
        chances = variance.turbulence(self._workings.states)
        if chances is None:
            raise InputError(f"{variance.label} has no regimes. Fit Garch('switching') for them.")
        return pd.Series(chances, self.returns.index, name="regime_probability")

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Each parameter's standard error; NaN for one on a limit.

        Parameters
        ----------
        kind
            "robust" for the sandwich, "hessian", or "opg" for the outer product of the scores.
        """
        workings = self._workings
        local = workings.local
        jacobian = published_jacobian(workings.publish, workings.coordinates, local.directions)
        errors = standard_errors(jacobian, local.covariance(kind))
        return pd.Series(errors, self.params.index, name=kind)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The "mean" and the "volatility" of each single period ahead, a row each."""
        horizon = checked_horizon(horizon)
        require_usable(self)
        ahead = self._workings.outlook(horizon).ahead
        columns = {"mean": ahead.means[0], "volatility": np.sqrt(ahead.variances[0])}
        return pd.DataFrame(columns, labels_after(self.returns.index, horizon))

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series from this model: each day's "return" and "volatility".

        It does not continue the data. Regressors are held at their means.
        """
        days = checked_days(days)
        rng = seeded(seed)
        ranks = rng.uniform(RAREST_DRAW, 1 - RAREST_DRAW, days + BURN_IN)
        index = labels_after(self.returns.index, days)
        return self._workings.driven_by(self._workings.shocks_at(ranks), index, rng)

    @cached_property
    def persistence(self) -> float:
        """The share of a disturbance to volatility that is expected to be left a day later."""
        parts = self._workings.parts
        shocks = parts.shocks(self._workings.shape)
        return float(parts.variance.persistence(self._by_name, shocks))

    @property
    def half_life(self) -> float:
        """The periods until half of a disturbance is gone; infinite if it never fades."""
        return half_life(self.persistence)

    @property
    def long_run_volatility(self) -> float:
        """The level that volatility reverts to, with any regressors at their means.

        It is infinite if there is none. For a model in logs, such as EGARCH, it is the geometric
        mean, which lies below the level where `forecast` settles.
        """
        if self.persistence >= 1:
            return np.inf
        workings = self._workings
        parts = workings.parts
        coefficients = parts.split(workings.params[None]).variance_regressors[0]
        lift = float(coefficients @ workings.regressor_means[len(parts.mean_regressors) :])
        params = {
            name: value + lift if name.startswith("omega") else value
            for name, value in self._by_name.items()
        }
        variance = parts.variance.long_run_variance(params, parts.shocks(workings.shape))
        return float(np.sqrt(variance))

    def news_impact(self) -> pd.Series:
        """The next day's volatility by today's shock, from the sample's standard deviation."""
        workings = self._workings
        shocks = workings.scale * np.linspace(-5, 5, 201)
        variances = running.respond(
            workings.parts, workings.params, workings.scale**2, workings.regressor_means, shocks
        )
        return pd.Series(np.sqrt(variances), pd.Index(shocks, name="shock"), name="volatility")

    @property
    def _by_name(self) -> dict[str, float]:
        return {str(name): value for name, value in self.params.items()}

    @property
    def _labels(self) -> dict[str, str]:
        return self._workings.parts.labels

    def _errors(self) -> pd.Series:
        return robust_or_outer_product(self.std_errors)

    def _notes(self) -> list[str]:
        return super()._notes() + scale_caveats(self)

    def _title(self) -> str:
        return f"{self.model.label} on {self.returns.name}"

    def _figures(self) -> dict[str, str]:
        figures = sample_figures(self.returns.index, self.status) | likelihood_figures(self)
        if self.status != "failed":
            period = period_of(self.returns.index).name
            coming = self.forecast()["volatility"].iloc[0]
            figures["Persistence"] = f"{self.persistence:.4f}"
            figures[f"Next {period}'s volatility"] = figure_text(coming)
        return figures


def scale_caveats(fit: GarchFit) -> list[str]:
    """What must be said where σ is no standard deviation."""
    dist = workings_of(fit).parts.dist
    return [] if dist.unit_variance else [dist.caveat]


def workings_of(fit: GarchFit) -> Workings:
    return fit._workings
