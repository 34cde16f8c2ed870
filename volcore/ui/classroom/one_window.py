"""One day of a backtest, a step at a time."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.data.labels import label_of, moment_of
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.reporting.charts.lessons import one_window
from volcore.reporting.method import without_regressors
from volcore.reporting.words import one_period_note
from volcore.risk.arguments import make_request
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.inputs import pickers
from volcore.ui.lessons.one_window import OneWindow
from volcore.ui.progress import working

STEPS = {1: "1. Data", 2: "2. Fit", 3: "3. Forecast", 4: "4. Outcome"}


def lesson(analysis: Analysis) -> None:
    s = analysis.settings
    top = st.container()
    for_series, for_day, for_step = st.columns([2, 2, 4], vertical_alignment="bottom")
    with for_series:
        series = pickers.one_series(analysis)
    make_request(series, s.window)  # says so if the window does not fit the data
    unit = analysis.period.name
    later = series.iloc[s.window :]
    with for_day:
        first, last = map(moment_of, later.index[[0, -1]])
        chosen = controls.day(
            f"{unit.capitalize()} to forecast",
            "lesson.day",
            first,
            last,
            moment_of(later.index[int(later.argmin())]),
            f"At first, the worst {unit}.",
        )
    with for_step:
        step = controls.switch("Step", "lesson.step", STEPS, 1, "Each adds a layer to the chart.")
    row = int(series.index.searchsorted(label_of(chosen)))
    with top:
        with working():
            found = OneWindow.of(series, row, s.margin, s.window, s.level)
        show.answer(found.sentence(step))
        show.chart(one_window(series, row, found.fit, found.var, step), "One rolling window")
    formulas = {
        1: r"r_t=100\,(\ln P_t-\ln P_{t-1})",
        2: found.fit.specification.variance.formula,
        3: (
            r"\mathrm{VaR}=-(\mu+\sigma\,q)"
            rf"=-({found.mean:z.2f}+{found.sigma:.2f}\times({found.quantile:.2f}))={found.var:.2f}"
        ),
        4: r"\text{breach}\iff r_t<-\mathrm{VaR}_t",
    }
    st.latex(formulas[step])
    show.lesson("one_window")
    show.notes(
        one_period_note("This lesson looks", s.horizon, analysis.period),
        without_regressors(s, "This lesson"),
        DISTRIBUTIONS[s.dist].caveat,
    )
    ask(found.questions())
