"""How often a wrong VaR passes Kupiec's test."""

from typing import TypeVar

import numpy as np
import pandas as pd
import scipy
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.evaluation.coverage import kupiec_statistic
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.reporting.charts.lessons import power_curve
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.inputs import usage
from volcore.utils.summary import level_text

LENGTHS = range(50, 10_001, 50)
"""The backtests that are tried in search of one that is long enough."""
MAX_TIMES = 5.0
ENOUGH_POWER = 0.9
Rate = TypeVar("Rate", float, np.ndarray)


def kupiec_accepts(days: int, level: float) -> np.ndarray:
    """The numbers of breaches that pass."""
    counts = np.arange(days + 1)
    statistics = kupiec_statistic(counts, days, 1 - level)
    return counts[statistics <= scipy.stats.chi2.isf(SIGNIFICANCE, 1)]


def pass_chance(days: int, level: float, true_rate: Rate) -> Rate:
    accepted = kupiec_accepts(days, level)
    cdf = scipy.stats.binom.cdf
    return cdf(accepted[-1], days, true_rate) - cdf(accepted[0] - 1, days, true_rate)


def days_to_catch(level: float, rate: float) -> int | None:
    """The shortest of `LENGTHS` that rejects a VaR of this true breach rate often enough."""
    return next((n for n in LENGTHS if 1 - pass_chance(n, level, rate) >= ENOUGH_POWER), None)


def questions(days: int, level: float, rate: float) -> list[Question]:
    accepted = kupiec_accepts(days, level)
    if needed := days_to_catch(level, rate):
        length = f"About {needed:,}, which is {needed / 250:.1f} years of trading days."
    else:
        length = f"More than {LENGTHS[-1]:,}: its breach rate is too near the promised one."
    return [
        Question(
            "How many breaches should this model expect, and how many would pass?",
            f"It should expect {days * rate:,.1f}, where a correct one expects "
            f"{days * (1 - level):,.1f}. Kupiec's test accepts {accepted[0]} to {accepted[-1]}.",
        ),
        Question(
            "How often does a correct model fail?",
            f"In {1 - pass_chance(days, level, 1 - level):.1%} of {days:,}-day backtests. The test "
            f"aims at {SIGNIFICANCE:.0%}, but breaches come in whole numbers.",
        ),
        Question(
            f"How many days does it take to catch this model {ENOUGH_POWER:.0%} of the time?",
            length,
        ),
    ]


def lesson(analysis: Analysis) -> None:
    usage.declare("level")
    level = analysis.settings.level
    top = st.container()
    left, right = st.columns([2, 3], gap="large")
    with left:
        help = "Supervisors use 250."
        days = controls.slider("Days tested", "power.days", 100, 2500, 250, 50, help)
        label = "Breach rate ÷ promised rate"
        help = "1 is a correct model."
        times = controls.slider(label, "power.times", 0.2, MAX_TIMES, 2.0, 0.1, help)
        st.latex(
            r"LR=2\ln\frac{\hat p^{\,x}(1-\hat p)^{n-x}}{p^{x}(1-p)^{n-x}},\quad\hat p=\frac xn"
        )
    rate = min(times * (1 - level), 1.0)
    rates = np.linspace(0, min(MAX_TIMES * (1 - level), 1.0), 251)
    with top:
        show.answer(
            f"A {level_text(level)} VaR that is really breached on {100 * rate:.3g}% of days "
            f"passes {pass_chance(days, level, rate):.0%} of {days:,}-day backtests."
        )
    with right:
        chances = pd.Series(pass_chance(days, level, rates), 100 * rates)
        show.chart(power_curve(chances, 100 * rate), "Chance of passing")
    explain("power")
    ask(questions(days, level, rate))
