"""One day of a backtest, a step at a time."""

import streamlit as st

from volcore.data.labels import label_of, moment_of
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.fit import workings_of
from volcore.reporting.caveats import without_regressors
from volcore.reporting.charts.lessons import one_window
from volcore.reporting.horizons import one_period_note
from volcore.risk.job import make_request
from volcore.ui import show
from volcore.ui.classroom.questions import ask
from volcore.ui.inputs import controls, pickers
from volcore.ui.lessons.one_window import OneWindow
from volcore.ui.progress import working
from volcore.ui.view import View

STEPS = {1: "1. Data", 2: "2. Fit", 3: "3. Forecast", 4: "4. Outcome"}


def lesson(view: View) -> None:
    s = view.settings
    top = st.container()
    for_series, for_day, for_step = st.columns([2, 2, 4], vertical_alignment="bottom")
    with for_series:
        series = pickers.one_series(view.study)
    make_request(series, s.window)  # says so if the window does not fit the data
    unit = view.study.period.name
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
        2: workings_of(found.fit).parts.variance.formula,
        3: (
            r"\mathrm{VaR}=-(\mu+\sigma\,q)"
            rf"=-({found.mean:z.2f}+{found.sigma:.2f}\times({found.quantile:.2f}))={found.var:.2f}"
        ),
        4: r"\text{breach}\iff r_t<-\mathrm{VaR}_t",
    }
    st.latex(formulas[step])
    show.lesson("one_window")
    show.notes(
        one_period_note("This lesson looks", s.horizon, view.study.period),
        without_regressors(s, "This lesson"),
        DISTRIBUTIONS[s.dist].caveat,
    )
    ask(found.questions())
