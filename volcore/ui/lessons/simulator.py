"""A made-up market whose parameters are known."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from volcore.models.covariance.dcc.model import Dcc
from volcore.models.volatility import running
from volcore.models.volatility.garch import Garch
from volcore.ui.lessons.question import Question, yes_or_no
from volcore.utils.arrays import floats
from volcore.utils.errors import InputError

SAMPLE_SIZES = (250, 500, 1000, 2000, 4000, 8000)
SIMULATED_MARGIN = Garch("gjr", mean="zero")
MOST_PERSISTENCE = 0.9951
"""That is 0.995, with room for the rounding of a sum of sliders."""
KURTOSIS_BY_LUCK = 3 * math.sqrt(24 / SAMPLE_SIZES[-1])
"""Three standard errors of a normal sample's kurtosis."""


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
        if self.persistence > MOST_PERSISTENCE:
            raise InputError(
                f"α + γ/2 + β is {self.persistence:.3f}; at 1, volatility would never settle. "
                "Lower one of them."
            )
        if self.a + self.b > MOST_PERSISTENCE:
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
        shocks = np.random.default_rng(self.seed).normal(size=(SAMPLE_SIZES[-1], 2))
        target = floats([1, 1, 0.5])  # DCC's matrix Q, as its two variances and their covariance
        q = target
        correlations = []
        for z in shocks:
            rho = q[2] / math.sqrt(q[0] * q[1])
            correlations.append(rho)
            z[1] = rho * z[0] + math.sqrt(1 - rho**2) * z[1]
            q = (1 - self.a - self.b) * target + self.a * z[[0, 1, 0]] * z[[0, 1, 1]] + self.b * q
        params = floats([1 - self.persistence, self.alpha, self.beta, self.gamma])
        returns, sigmas = running.simulate(
            SIMULATED_MARGIN.specification, params, shocks.T, 1.0, shocks.T[:1]
        )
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
        returns = self.simulate()[["first", "second"]]
        table = pd.DataFrame(np.nan, list(SAMPLE_SIZES), self.truth.index)
        for size in SAMPLE_SIZES:
            fit = Dcc(SIMULATED_MARGIN).fit(returns.iloc[:size])
            if fit.status != "failed":
                table.loc[size] = [*fit.margins["first"].params.drop("omega"), *fit.params]
        return table


def _half_life(persistence: float) -> str:
    if persistence <= 0.5:
        return f"Within a day, since persistence is only {persistence:.3f}."
    days = math.log(0.5) / math.log(persistence)
    return f"After {days:.1f} days: ln ½ divided by the log of the persistence, {persistence:.3f}."


def questions(world: World, path: pd.DataFrame) -> list[Question]:
    returns = path["first"]
    kurtosis = float(scipy.stats.kurtosis(returns, fisher=False, bias=False))
    following = path["volatility"].shift(-1)
    after_fall = following[returns < returns.quantile(0.05)].mean()
    after_rise = following[returns > returns.quantile(0.95)].mean()
    return [
        Question("When is half of a shock to the variance gone?", _half_life(world.persistence)),
        Question(
            "Every shock here is normal. Are the returns?",
            f"{yes_or_no(abs(kurtosis - 3) < KURTOSIS_BY_LUCK)}, to judge by their kurtosis: "
            f"{kurtosis:.2f} over {len(returns):,} days, against the normal's 3. Mixing calm days "
            "with stormy ones raises it.",
        ),
        Question(
            "Is volatility higher after a large fall or after a large rise?",
            f"σ averages {after_fall:.2f}% after the worst 5% of days and {after_rise:.2f}% after "
            f"the best 5%. The asymmetry γ is {world.gamma:g}.",
        ),
    ]
