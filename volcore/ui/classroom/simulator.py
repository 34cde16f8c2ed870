"""Make a market, watch it cluster, and try to estimate it."""

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.volatility.variances.gjr import Gjr
from volcore.reporting.charts import lessons as charts
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.lessons.simulator import World, questions
from volcore.ui.progress import working
from volcore.utils.memo import RESULTS

SHOWN_DAYS = 1500


def _choose_world() -> World:
    help = "How much yesterday's shock raises volatility."
    alpha = controls.slider("Reaction α", "world.alpha", 0.0, 0.4, 0.05, 0.01, help)
    help = "How long it lasts."
    beta = controls.slider("Memory β", "world.beta", 0.0, 0.98, 0.88, 0.01, help)
    help = "The extra reaction to a fall."
    gamma = controls.slider("Asymmetry γ", "world.gamma", 0.0, 0.3, 0.1, 0.01, help)
    help = "How much a joint move shifts it."
    a = controls.slider("Correlation's reaction a", "world.a", 0.0, 0.2, 0.04, 0.01, help)
    help = "How long that lasts."
    b = controls.slider("Correlation's memory b", "world.b", 0.0, 0.98, 0.94, 0.01, help)
    help = "Another number gives other luck."
    seed = controls.number("Draw number", "world.seed", 1, 9999, 1, 1, help)
    return World(alpha=alpha, beta=beta, gamma=gamma, a=a, b=b, seed=seed)


def lesson(analysis: Analysis) -> None:
    top = st.container()
    left, right = st.columns([1, 3], gap="large")
    with left:
        world = _choose_world()
    with top, working():
        path = RESULTS.get(world, world.simulate)
        show.answer(
            f"Persistence is {world.persistence:.2f}, and the size of one day's move has a "
            f"correlation of {path['first'].abs().autocorr():.2f} with the next day's."
        )
    with right:
        show.chart(charts.simulated_returns(path.iloc[:SHOWN_DAYS]), "Simulated returns")
        show.chart(charts.simulated_correlation(path.iloc[:SHOWN_DAYS]), "Simulated correlation")
    show.lesson("simulator")
    st.latex(Gjr.formula)
    st.latex(Engle.formula)
    if controls.toggle(
        "Fit the model to these simulated days",
        "world.fit",
        "As if you did not know the parameters.",
    ):
        with working():
            estimates = RESULTS.get(("estimates", world), world.estimates)
        misses = (estimates - world.truth).abs().mean(axis=1).dropna()
        show.say(
            f"The estimates miss by {misses.iloc[0]:.3f} on average with {misses.index[0]:,} days, "
            f"and by {misses.iloc[-1]:.3f} with {misses.index[-1]:,}."
        )
        show.chart(
            charts.estimation_errors(estimates, world.truth), "Estimation error by sample size"
        )
        table = pd.concat(
            [estimates.rename(index="{:,} days".format), world.truth.to_frame("The truth").T]
        )
        show.table(table.rename_axis("Sample"), "recovery", ".3f")
    ask(questions(world, path))
