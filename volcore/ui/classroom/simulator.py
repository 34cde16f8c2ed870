"""A made-up market whose parameters are known."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.model import Dcc
from volcore.models.volatility import running
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.variances.gjr import Gjr
from volcore.reporting.charts import lessons as charts
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain, yes_or_no
from volcore.ui.inputs import usage
from volcore.utils.arrays import floats
from volcore.utils.memo import RESULTS

SAMPLE_SIZES = (250, 500, 1000, 2000, 4000, 8000)
SHOWN_DAYS = 1500
SIMULATED_MARGIN = Garch("gjr", mean="zero")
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
        path = pd.DataFrame(returns.T, columns=["first", "second"])
        return path.assign(volatility=sigmas[0], correlation=correlations)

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


def _choose_world(for_volatility: DeltaGenerator, for_correlation: DeltaGenerator) -> World:
    """β and b are what the reactions leave of the persistence, so that every choice is stable."""
    with for_volatility:
        help = "How much yesterday's shock raises volatility."
        alpha = controls.slider("Reaction α", "world.alpha", 0.0, 0.35, 0.05, 0.01, help)
        help = "The extra reaction to a fall."
        gamma = controls.slider("Asymmetry γ", "world.gamma", 0.0, 0.3, 0.1, 0.01, help)
        help = "The share of a shock that is left a day later. The memory β follows from it."
        label = "Persistence α + γ/2 + β"
        kept = controls.slider(label, "world.persistence", 0.5, 0.99, 0.98, 0.01, help)
    with for_correlation:
        help = "How much a joint move shifts the correlation."
        a = controls.slider("Correlation's reaction a", "world.a", 0.0, 0.2, 0.04, 0.01, help)
        help = "The share of that shift that is left a day later. The memory b follows from it."
        label = "Correlation persistence a + b"
        lasting = controls.slider(label, "world.lasting", 0.2, 0.99, 0.98, 0.01, help)
        help = "Change it to draw new random shocks."
        seed = controls.number("Draw number", "world.seed", 1, 9999, 1, 1, help)
    beta = round(kept - alpha - gamma / 2, 10)
    return World(alpha=alpha, beta=beta, gamma=gamma, a=a, b=round(lasting - a, 10), seed=seed)


def lesson(analysis: Analysis) -> None:
    usage.declare()
    show.name_downloads("simulated")
    top = st.container()
    # Each chart has its own sliders, so that on a phone too they are in sight together.
    (for_volatility, returns), (for_correlation, correlation) = (
        st.columns([1, 3], gap="medium") for _ in range(2)
    )
    world = _choose_world(for_volatility, for_correlation)
    with top, show.working():
        path = RESULTS.get(world, world.simulate)
        show.answer(
            f"With β = {world.beta:.3g}, the size of one day's move has a correlation of "
            f"{path['first'].abs().autocorr():z.2f} with the next day's."
        )
    with returns:
        show.chart(charts.simulated_returns(path.iloc[:SHOWN_DAYS]), "Simulated returns")
    with correlation:
        show.chart(charts.simulated_correlation(path.iloc[:SHOWN_DAYS]), "Simulated correlation")
    explain("simulator")
    st.latex(Gjr.formula)
    st.latex(Engle.formula)
    help = "As if you did not know the parameters."
    if controls.toggle("Fit the model to these simulated days", "world.fit", help):
        with show.working():
            estimates = RESULTS.get(("estimates", world), world.estimates)
        errors = estimates - world.truth
        misses = errors.abs().mean(axis=1).dropna()
        show.say(
            f"The estimates miss by {misses.iloc[0]:.3f} on average with {misses.index[0]:,} days, "
            f"and by {misses.iloc[-1]:.3f} with {misses.index[-1]:,}."
        )
        show.chart(charts.estimation_errors(errors), "Estimation error by sample size")
        table = estimates.rename(index="{:,} days".format).rename_axis("Sample")
        table.loc["The truth"] = world.truth
        show.table(table, "recovery", ".3f")
    ask(questions(world, path))
