"""One day of a backtest, a step at a time."""

import streamlit as st

from volcore.base.errors import day_text
from volcore.charts.lessons import one_window
from volcore.data.labels import label_of, moment_of
from volcore.distributions import DISTRIBUTIONS
from volcore.risk.job import make_request
from volcore.studies.study import percent
from volcore.studies.volatility import usable_fit
from volcore.ui import controls, pickers, show
from volcore.ui.progress import working
from volcore.ui.view import View

STEPS = {1: "1. Data", 2: "2. Fit", 3: "3. Forecast", 4: "4. Outcome"}


def lesson(view: View) -> None:
    top, columns, s = (
        st.container(),
        st.columns([2, 2, 4], vertical_alignment="bottom"),
        view.settings,
    )
    with columns[0]:
        series = pickers.one_series(view.study)
    make_request(series, s.window)  # says so if the window does not fit the data
    unit = view.study.period.name
    later = series.iloc[s.window :]
    with columns[1]:
        first, last = map(moment_of, later.index[[0, -1]])
        chosen = controls.day(
            f"{unit.capitalize()} to forecast",
            "lesson.day",
            first,
            last,
            moment_of(later.idxmin()),
            f"At first, the worst {unit}.",
        )
    with columns[2]:
        step = controls.switch("Step", "lesson.step", STEPS, 1)
    day = int(series.index.searchsorted(label_of(chosen)))
    with top, working():
        fit = usable_fit(s.margin, series.iloc[day - s.window : day])
    mean, sigma = fit.forecast(1).iloc[0]
    quantile = fit._parts.dist.quantile(1 - s.level, *fit._shape).item()
    var, when, outcome = -(mean + sigma * quantile), day_text(series.index[day]), series.iloc[day]
    result = "a breach" if outcome < -var else "no breach"
    sentences = {
        1: f"To forecast {when}, take the {s.window:,} returns before it and nothing later.",
        2: f"Fit {s.margin.label} to them. Persistence comes out at {fit.persistence:.3f}.",
        3: (
            f"Run the recursion one more {unit}: "
            f"σ is {sigma:.2f}%, so the long {percent(s.level)} VaR is {var:.2f}%."
        ),
        4: f"The return was {outcome:+.2f}%: {result}. Now move on a {unit}, and repeat.",
    }
    formulas = {
        1: r"r_t=100\,(\ln P_t-\ln P_{t-1})",
        2: fit._parts.variance.formula,
        3: (
            rf"\mathrm{{VaR}}=-(\mu+\sigma\,q)"
            rf"=-({mean:.2f}+{sigma:.2f}\times({quantile:.2f}))={var:.2f}"
        ),
        4: r"\text{breach}\iff r_t<-\mathrm{VaR}_t",
    }
    with top:
        show.answer(sentences[step])
    st.latex(formulas[step])
    show.chart(one_window(series, day, fit, var, step), "One rolling window")
    show.lesson("one_window")
    show.notes(DISTRIBUTIONS[view.settings.dist].caveat)
