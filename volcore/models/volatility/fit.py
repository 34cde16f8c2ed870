"""A one-series model at its estimated, or given, parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from volcore.data.regressors import Regressors
from volcore.estimation.fits import (
    BURN_IN,
    ErrorKind,
    LikelihoodFit,
    Params,
    robust_or_outer_product,
    seeded,
)
from volcore.estimation.inference import Likelihood, Local, examine
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Model
from volcore.models.volatility import running
from volcore.models.volatility.specification import Specification
from volcore.models.volatility.variances.base import half_life
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError
from volcore.utils.summary import figure_text

FORECAST_PATHS = 16384
"""For the variance models whose forecast has no closed form."""
RAREST_DRAW = 1e-12


class Specified(Model, Protocol):
    """What a fit knows of the `Garch` that made it."""

    @property
    def dist(self) -> str: ...

    @property
    def specification(self) -> Specification: ...


@dataclass(frozen=True, eq=False, repr=False)
class GarchFit(LikelihoodFit):
    """What `Garch.fit` and `Garch.fix` return. Figures are in the returns' unit, per period.

    The HT distribution has no variance, so under it every volatility is a scale, and runs lower.
    Its `half_life` and `long_run_volatility` are NaN, since both assume shocks of variance 1.

    Attributes
    ----------
    model
        The model that was fitted.
    returns
        The series that was fitted.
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

    model: Specified
    returns: pd.Series
    status: Status
    specification: Specification
    """The model's, with any regressors."""
    values: Floats
    """The parameters, as the engine takes them."""
    regressors: Regressors | None = None

    @classmethod
    def estimated(
        cls, model: Specified, series: pd.Series, regressors: Regressors | None = None
    ) -> "GarchFit":
        """As `Garch.fit`, for a series that has been checked, and with no warning."""
        spec = model.specification.taking(regressors)
        found = spec.estimate(Windows.from_samples(spec.rows(series, 0, regressors)[None]))
        status = STATUS_NAMES[found.status[0]]
        return cls(model, series, status, spec, floats(found.values[0]), regressors)

    @classmethod
    def fixed(
        cls, model: Specified, series: pd.Series, params: Params, regressors: Regressors | None
    ) -> "GarchFit":
        """As `Garch.fix`, for a series that has been checked."""
        spec = model.specification.taking(regressors)
        fit = cls(model, series, "fixed", spec, spec.checked(params, model.label), regressors)
        if not np.isfinite(fit.loglik):
            raise InputError(
                "At these parameters the variance turns negative, or it or the mean explodes. "
                "Check their signs and unit."
            )
        return fit

    @cached_property
    def params(self) -> pd.Series:
        """The parameters by name."""
        return pd.Series(self.values, list(self.labels))

    @property
    def parameter_count(self) -> int:
        """The number of free parameters."""
        return len(self.specification.coordinates)

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, with its constants and without any prior."""
        found = self.likelihood()(self.coordinates)
        if not np.isfinite(found.loglik):
            return -np.inf
        return float(found.daily.sum() - self.nobs * np.log(self.scale))

    @property
    def volatility(self) -> pd.Series:
        """Each day's σ, given the days before it."""
        sigmas = self.filtered.sigmas[0, :-1]
        return pd.Series(sigmas, self.returns.index, name="volatility")

    @property
    def residuals(self) -> pd.Series:
        """The standardised shocks z. Where regimes mix, each is the z of the same rank."""
        z = self.filtered.residuals[0, :-1]
        if self.specification.variance.mixes:
            ranks = self.pit.to_numpy().clip(1e-15, 1 - 1e-15)
            z = self.specification.dist.quantile(ranks, *self.shape)
        return pd.Series(z, self.returns.index, name="residual")

    @property
    def pit(self) -> pd.Series:
        """Each shock's rank in the fitted distribution; uniform if the model is right."""
        spec = self.specification
        shape = spec.variance.shape(spec.dist, self.shape[None], self.states)
        ranks = shape.cdf(self.filtered.residuals[0, :-1])
        return pd.Series(ranks, self.returns.index, name="pit")

    @property
    def regime_probability(self) -> pd.Series:
        """The chance that each day was turbulent, given the returns up to and including its own."""
        variance = self.specification.variance
        chances = variance.turbulence(self.states)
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
        errors = self.local.std_errors(self.publish, self.local.covariance(kind))
        return pd.Series(errors, self.params.index, name=kind)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The "mean" and the "volatility" of each single period ahead, a row each."""
        index = self._forecast_days(horizon)
        ahead = self.run(len(index)).forecast
        columns = {"mean": ahead.means[0], "volatility": np.sqrt(ahead.variances[0])}
        return pd.DataFrame(columns, index)

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series from this model: each day's "return" and "volatility".

        It does not continue the data. Regressors are held at their means.
        """
        index = self._simulated_days(days)
        rng = seeded(seed)
        ranks = rng.uniform(RAREST_DRAW, 1 - RAREST_DRAW, len(index) + BURN_IN)
        return self.driven_by(self.shocks_at(ranks), index, rng)

    @cached_property
    def persistence(self) -> float:
        """The share of a disturbance to volatility that is expected to be left a day later."""
        spec = self.specification
        shocks = spec.shocks(self.shape)
        return float(spec.variance.persistence(self._by_name, shocks))

    @property
    def half_life(self) -> float:
        """The periods until half of a disturbance is gone; infinite if it never fades."""
        return half_life(self.persistence) if self.specification.dist.unit_variance else np.nan

    @property
    def long_run_volatility(self) -> float:
        """The level that volatility reverts to, with any regressors at their means.

        It is infinite if there is none. For a model in logs, such as EGARCH, it is the geometric
        mean, which lies below the level where `forecast` settles.
        """
        spec = self.specification
        if not spec.dist.unit_variance:
            return np.nan
        if self.persistence >= 1:
            return np.inf
        coefficients = spec.split(self.values[None]).variance_regressors[0]
        lift = float(coefficients @ self._regressor_means[len(spec.mean_regressors) :])
        params = {
            name: value + lift if name.startswith("omega") else value
            for name, value in self._by_name.items()
        }
        variance = spec.variance.long_run_variance(params, spec.shocks(self.shape))
        return float(np.sqrt(variance))

    def news_impact(self) -> pd.Series:
        """The next day's volatility by today's shock, from the sample's standard deviation."""
        shocks = self.scale * np.linspace(-5, 5, 201)
        variances = running.respond(
            self.specification, self.values, self.scale**2, self._regressor_means, shocks
        )
        return pd.Series(np.sqrt(variances), pd.Index(shocks, name="shock"), name="volatility")

    @property
    def shape(self) -> Floats:
        """The distribution's parameters."""
        return floats(self.specification.shapes(self.values[None])[0])

    @property
    def states(self) -> Floats:
        """`[day, state]`: the variance model's, such as the chance of each regime."""
        return self.filtered.states[0, :, :-1].T

    @cached_property
    def _regressor_means(self) -> Floats:
        rows = self._rows()
        return floats(rows[len(rows) - self.specification.regressor_count :].mean(axis=1))

    @property
    def scale(self) -> float:
        """The returns' standard deviation, which is the optimiser's unit."""
        return float(self._scales[0, 0])

    @cached_property
    def coordinates(self) -> Floats:
        """The parameters as the optimiser sees them."""
        scaled = self.specification.rescale(self.values[None], 1 / self._scales)
        return floats(self.specification.internal(scaled)[0])

    def publish(self, coordinates: Floats) -> Floats:
        """Parameters, from a row of coordinates each."""
        return self.specification.publish(coordinates, self._scales)

    def likelihood(self, break_day: int = 0) -> Likelihood:
        """In the optimiser's unit. With a break, it takes two sets of coordinates."""
        spec = self.specification
        problem = spec.problem_with_break(break_day) if break_day else spec.problem
        windows, _ = self._standardised
        return Likelihood(problem, windows.values[0])

    @cached_property
    def local(self) -> Local:
        """The likelihood around the parameters, from which standard errors come."""
        return examine(self.likelihood(), self.coordinates)

    @cached_property
    def filtered(self) -> running.FilteredWindows:
        """The recursion, run through the data."""
        return self.run(1)

    def run(self, horizon: int) -> running.FilteredWindows:
        """The same, with a forecast of so many days."""
        window = Schedule(self.nobs, self.nobs).cut(self._rows(horizon), slice(0, 1), horizon)
        params = self.values[None]
        return running.filter_windows(
            self.specification, window, params, horizon, residuals=True, draws=FORECAST_PATHS
        )

    def shocks_at(self, ranks: Floats) -> Floats:
        """The fitted distribution's quantiles."""
        return self.specification.dist.quantile(
            ranks.clip(RAREST_DRAW, 1 - RAREST_DRAW), *self.shape
        )

    def driven_by(
        self, shocks: Floats, index: pd.Index, rng: np.random.Generator | None = None
    ) -> pd.DataFrame:
        """A fresh series on the days of `index`, from `BURN_IN` more standardised shocks."""
        calendar = np.pad(self.specification.rows(pd.Series(0.0, index)), ((0, 0), (BURN_IN, 0)))
        regressors = np.tile(self._regressor_means[:, None], len(shocks))
        rows = np.vstack([calendar, regressors])
        returns, sigmas = running.simulate(
            self.specification, self.values, shocks[None], self.scale**2, rows, rng
        )
        columns = {"return": returns[0, BURN_IN:], "volatility": sigmas[0, BURN_IN:]}
        return pd.DataFrame(columns, index)

    def _rows(self, ahead: int = 0) -> Floats:
        return self.specification.rows(self.returns, ahead, self.regressors)

    @cached_property
    def _standardised(self) -> tuple[Windows, Floats]:
        return self.specification.standardised(Windows.from_samples(self._rows()[None]))

    @property
    def _scales(self) -> Floats:
        _, scales = self._standardised
        return scales

    @property
    def _by_name(self) -> dict[str, float]:
        return {str(name): value for name, value in self.params.items()}

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self.specification.labels

    @property
    def summary_errors(self) -> pd.Series:
        """The standard errors that `summary` shows."""
        return robust_or_outer_product(self.std_errors)

    def _notes(self) -> list[str]:
        return super()._notes() + self.specification.caveats

    @property
    def _days(self) -> pd.Index:
        return self.returns.index

    def _title(self) -> str:
        return f"{self.model.label} on {self.returns.name}"

    def _figures(self) -> dict[str, str]:
        figures = super()._figures()
        if self.status != "failed":
            volatility = self.forecast()["volatility"].iloc[0]
            figures["Persistence"] = f"{self.persistence:.4f}"
            figures[f"{self._next_period}'s volatility"] = figure_text(volatility)
        return figures
