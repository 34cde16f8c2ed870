"""A one-series model at its estimated, or given, parameters."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, require_whole
from volcore.data.period import labels_after
from volcore.estimation.criteria import Criteria
from volcore.estimation.inference import (
    Likelihood,
    Local,
    examine,
    published_slopes,
    standard_errors,
)
from volcore.estimation.schedule import Schedule
from volcore.volatility.parts import Filtered, Parts

FORECAST_PATHS, BURN_IN = 16384, 500


@dataclass(frozen=True, eq=False)
class GarchFit(Criteria):
    """`status` is "converged", "boundary" (valid, on a limit), "failed", or "fixed" for given
    parameters.
    """

    _parts: Parts = field(repr=False)
    returns: pd.Series = field(repr=False)
    params: pd.Series
    status: str

    @property
    def nobs(self) -> int:
        return len(self.returns)

    @property
    def parameter_count(self) -> int:
        return len(self._parts.coordinates)

    @cached_property
    def loglik(self) -> float:
        found = self._likelihood()(self._x)
        return (
            float(found.daily.sum() - self.nobs * np.log(self._scale))
            if np.isfinite(found.loglik)
            else -np.inf
        )

    @property
    def volatility(self) -> pd.Series:
        """Each day's σ, given the days before it."""
        return pd.Series(self._filtered.sigmas[0, :-1], self.returns.index, name="volatility")

    @property
    def residuals(self) -> pd.Series:
        """The standardised shocks z."""
        return pd.Series(self._filtered.residuals[0, :-1], self.returns.index, name="residual")

    @property
    def pit(self) -> pd.Series:
        """Each shock's rank in the fitted distribution; uniform if the model is right."""
        return pd.Series(
            self._parts.dist.cdf(self.residuals.to_numpy(), *self._shape),
            self.returns.index,
            name="pit",
        )

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """By the sandwich ("robust"), the "hessian" or the outer product ("opg"); NaN for a
        parameter on a limit.
        """
        slopes = published_slopes(self._publish, self._x, self._local.directions)
        return pd.Series(
            standard_errors(slopes, self._local.covariance(kind)), self.params.index, name=kind
        )

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected return and the volatility of each single period ahead."""
        horizon = require_whole("horizon", horizon, 1, 1000)
        if self.status == "failed":
            raise InputError(
                "This fit failed, so it has no forecast. Try other dates or a simpler model."
            )
        ahead = self._filter(horizon)
        columns = {"mean": ahead.means[0], "volatility": np.sqrt(ahead.variances[0])}
        return pd.DataFrame(columns, labels_after(self.returns.index, horizon))

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series from this model, not a continuation of the data: each day's return and
        volatility.
        """
        days, parts = require_whole("number of days", days, 1, 10**6), self._parts
        if isinstance(seed, str | float) or (isinstance(seed, int) and seed < 0):
            raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")
        ranks = np.random.default_rng(seed).uniform(1e-12, 1 - 1e-12, (1, days + BURN_IN))
        index = labels_after(self.returns.index, days)
        rows = np.pad(parts.rows(pd.Series(0.0, index)), ((0, 0), (BURN_IN, 0)))
        returns, sigmas = parts.simulate(
            self.params.to_numpy(), parts.dist.quantile(ranks, *self._shape), self._scale**2, rows
        )
        return pd.DataFrame(
            {"return": returns[0, BURN_IN:], "volatility": sigmas[0, BURN_IN:]}, index
        )

    @cached_property
    def persistence(self) -> float:
        """The share of a disturbance to volatility that is expected to be left a day later."""
        return float(
            self._parts.variance.persistence(self.params.to_dict(), self._parts.shocks(self._shape))
        )

    @property
    def half_life(self) -> float:
        """In rows of the data; infinite if disturbances never fade."""
        return (
            float(np.log(0.5) / np.log(max(self.persistence, 1e-300)))
            if self.persistence < 1
            else np.inf
        )

    @property
    def long_run_volatility(self) -> float:
        """The level that volatility reverts to; infinite if there is none."""
        if self.persistence >= 1:
            return np.inf
        return float(
            np.sqrt(
                self._parts.variance.long_run_variance(
                    self.params.to_dict(), self._parts.shocks(self._shape)
                )
            )
        )

    def news_impact(self) -> pd.Series:
        """The next day's volatility by today's shock, when volatility was at the sample's standard
        deviation.
        """
        shocks = self._scale * np.linspace(-5, 5, 201)
        variances = self._parts.respond(self.params.to_numpy(), self._scale**2, shocks)
        return pd.Series(np.sqrt(variances), pd.Index(shocks, name="shock"), name="volatility")

    @property
    def _shape(self) -> Floats:
        return floats(self._parts.shapes(self.params.to_numpy()[None])[0])

    @cached_property
    def _scale(self) -> float:
        return float(self.returns.std(ddof=0))

    @cached_property
    def _x(self) -> Floats:
        return floats(
            self._parts.internal(
                self._parts.rescale(self.params.to_numpy()[None], 1 / self._scale)
            )[0]
        )

    def _publish(self, x: Floats) -> Floats:
        return self._parts.publish(x, self._scale)

    def _likelihood(self, break_day: int = 0) -> Likelihood:
        parts = self._parts
        problem = parts.problem_with_break(break_day) if break_day else parts.problem
        return Likelihood(problem, parts.rows(self.returns / self._scale))

    @cached_property
    def _local(self) -> Local:
        return examine(self._likelihood(), self._x)

    @cached_property
    def _filtered(self) -> Filtered:
        return self._filter(1)

    def _filter(self, horizon: int) -> Filtered:
        window = Schedule(self.nobs, self.nobs).cut(
            self._parts.rows(self.returns, horizon), slice(0, 1), horizon
        )
        return self._parts.filter(
            window, self.params.to_numpy()[None], horizon, True, FORECAST_PATHS
        )
