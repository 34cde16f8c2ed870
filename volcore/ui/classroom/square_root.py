"""The square-root-of-time rule against a model whose volatility reverts."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.volatility import usable_fit
from volcore.reporting.charts.lessons import term_structures
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.inputs import pickers
from volcore.ui.lessons.square_root import LONGEST_HORIZON, MODEL, SquareRoot
from volcore.ui.progress import working

USUAL_HORIZON = 20


def lesson(analysis: Analysis) -> None:
    top = st.container()
    period = analysis.period
    left, right = st.columns([1, 2], gap="large")
    with left:
        series = pickers.one_series(analysis)
    with right:
        horizon = controls.slider(
            f"Horizon h ({period.plural})",
            "lesson.horizon",
            2,
            LONGEST_HORIZON,
            analysis.settings.horizon if analysis.settings.horizon > 1 else USUAL_HORIZON,
            1,
            "Until you move it, this follows the sidebar's horizon, if that is above 1.",
        )
    with top:
        with working():
            found = SquareRoot(usable_fit(MODEL, series), horizon)
        show.answer(found.headline)
        show.chart(term_structures(found.extremes, period), "Volatility by horizon")
    show.lesson("square_root")
    st.latex(
        r"\mathrm{Var}(r_1+\dots+r_h)=h\,\bar\sigma^2"
        r"+(\sigma_1^2-\bar\sigma^2)\,\frac{1-\phi^h}{1-\phi},\qquad\phi=\alpha+\beta"
    )
    show.say(f"Volatility over the following {period.count(horizon)}, by how calm the start was:")
    show.table(found.evidence, "square-root", ".2f")
    show.notes(
        f"{MODEL.label}, fitted once to all {found.fit.nobs:,} returns, with a persistence φ of "
        f"{found.fit.persistence:.3f}. The real periods overlap, so their figures are rough."
    )
    ask(found.questions(analysis.settings.level))
