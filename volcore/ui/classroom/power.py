"""How often a wrong VaR passes its backtest."""

import numpy as np
import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.reporting.charts.lessons import power_curve
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.lessons.power import pass_chance, questions
from volcore.utils.summary import level_text

MOST_TIMES = 5.0


def lesson(analysis: Analysis) -> None:
    level = analysis.settings.level
    top = st.container()
    left, right = st.columns([2, 3], gap="large")
    with left:
        days = controls.slider(
            "Days tested", "power.days", 100, 2500, 250, 50, "Supervisors use 250."
        )
        times = controls.slider(
            "Breaches, times as many as promised",
            "power.times",
            0.2,
            MOST_TIMES,
            2.0,
            0.1,
            "1 is a correct model.",
        )
        st.latex(
            r"LR=2\ln\frac{\hat p^{\,x}(1-\hat p)^{n-x}}{p^{x}(1-p)^{n-x}},\quad\hat p=\frac xn"
        )
    rate = min(times * (1 - level), 1.0)
    rates = np.linspace(0, min(MOST_TIMES * (1 - level), 1.0), 251)
    with top:
        chance = pass_chance(days, level, np.array([rate]))[0]
        show.answer(
            f"A {level_text(level)} VaR that is really breached on {100 * rate:.3g}% of days "
            f"passes {chance:.0%} of {days:,}-day backtests."
        )
    with right:
        show.chart(
            power_curve(pd.Series(pass_chance(days, level, rates), 100 * rates), 100 * rate),
            "Chance of passing",
        )
    show.lesson("power")
    if (horizon := analysis.settings.horizon) > 1:
        span = analysis.period.count(horizon)
        show.notes(f"At the sidebar's horizon, each day here stands for a period of {span}.")
    ask(questions(days, level, rate))
