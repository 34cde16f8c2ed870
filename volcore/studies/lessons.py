"""The sums behind the Classroom's lessons."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from volcore.base.arrays import floats
from volcore.base.errors import InputError
from volcore.covariance.dcc import Dcc
from volcore.distributions import DISTRIBUTIONS
from volcore.evaluation.coverage import kupiec_statistic
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.forecast.shapes import Parametric
from volcore.volatility.garch import Garch

SAMPLE_SIZES = (250, 500, 1000, 2000, 4000, 8000)
SIMULATED_MARGIN = Garch("gjr", mean="zero")


def tail_figures(name: str, shape: tuple[float, ...], level: float) -> pd.DataFrame:
    rows = {}
    for dist, own in ((name, shape), ("normal", ())):
        z = Parametric(dist, floats([own]))
        figures = (
            -z.quantile(1 - level),
            -z.tail_mean(1 - level, False),
            1 / 250 / np.maximum(z.cdf(floats([-5.0])), 1e-15),
        )
        rows[DISTRIBUTIONS[dist].label] = [float(np.squeeze(value)) for value in figures]
    return pd.DataFrame(rows, ["VaR (σ)", "ES (σ)", "Years between falls of 5σ"]).T.rename_axis(
        "dist"
    )


@dataclass(frozen=True)
class World:
    """Two assets with unit long-run variance, GJR volatility and DCC correlation around one
    half.
    """

    alpha: float
    beta: float
    gamma: float
    a: float
    b: float
    seed: int

    def __post_init__(self) -> None:
        if self.persistence > 0.9951:
            raise InputError(
                f"α + γ/2 + β is {self.persistence:.3f}; at 1, volatility would never settle. "
                "Lower one of them."
            )
        if self.a + self.b > 0.9951:
            raise InputError(
                f"a + b is {self.a + self.b:.3f}; at 1, correlation would never settle. "
                "Lower one of them."
            )

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    @property
    def truth(self) -> pd.Series:
        return pd.Series(
            {"α": self.alpha, "β": self.beta, "γ": self.gamma, "a": self.a, "b": self.b}
        )

    def simulate(self) -> pd.DataFrame:
        """Columns first and second (the returns), volatility (the first's) and correlation."""
        shocks, target = (
            np.random.default_rng(self.seed).normal(size=(SAMPLE_SIZES[-1], 2)),
            floats([1, 1, 0.5]),
        )
        q, correlations = target, []
        for z in shocks:
            correlations.append(rho := q[2] / math.sqrt(q[0] * q[1]))
            z[1] = rho * z[0] + math.sqrt(1 - rho**2) * z[1]
            q = (1 - self.a - self.b) * target + self.a * z[[0, 1, 0]] * z[[0, 1, 1]] + self.b * q
        params = floats([1 - self.persistence, self.alpha, self.beta, self.gamma])
        returns, sigmas = SIMULATED_MARGIN._parts.simulate(params, shocks.T, 1.0, shocks.T)
        return pd.DataFrame(
            {
                "first": returns[0],
                "second": returns[1],
                "volatility": sigmas[0],
                "correlation": correlations,
            }
        )

    def estimates(self) -> pd.DataFrame:
        """A row per sample size; empty where the fit failed."""
        returns, rows = self.simulate()[["first", "second"]], {}
        for size in SAMPLE_SIZES:
            fit = Dcc(SIMULATED_MARGIN).fit(returns.iloc[:size])
            rows[size] = (
                [*fit.margins["first"].params.iloc[1:], *fit.params]
                if fit.status != "failed"
                else [np.nan] * 5
            )
        return pd.DataFrame(rows, self.truth.index).T


def kupiec_accepts(days: int, level: float) -> np.ndarray:
    """The numbers of breaches that pass."""
    counts = np.arange(days + 1)
    return counts[
        kupiec_statistic(counts, days, 1 - level) <= scipy.stats.chi2.isf(SIGNIFICANCE, 1)
    ]


def pass_chance(days: int, level: float, true_rates: np.ndarray) -> np.ndarray:
    accepted = kupiec_accepts(days, level)
    return floats(
        scipy.stats.binom.cdf(accepted[-1], days, true_rates)
        - scipy.stats.binom.cdf(accepted[0] - 1, days, true_rates)
    )
