"""Several VaR forecasts against their average."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.reporting.charts import lessons as charts
from volcore.reporting.method import caveats
from volcore.reporting.words import over_horizon
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.inputs import pickers
from volcore.ui.lessons.averaging import USUAL_MEMBERS, Averaging
from volcore.ui.progress import working
from volcore.utils.summary import level_text

CHARTS = {"var": "The forecasts", "loss": "Loss against the average"}


def lesson(analysis: Analysis) -> None:
    settings = analysis.settings
    top = st.container()
    left, right = st.columns([3, 2])
    with left:
        names = pickers.several_models(analysis, "lesson.members", USUAL_MEMBERS)
    with right:
        help = "In the second, a line climbs whenever its model does worse than the average."
        shown = controls.switch("Chart", "lesson.chart", CHARTS, "var", help)
    with top:
        with working():
            found = Averaging.of(analysis, names)
        show.answer(found.headline)
        if shown == "var":
            var = over_horizon(
                f"{level_text(settings.level)} VaR (%)", settings.horizon, analysis.period
            )
            chart = charts.against_average(found.var, names, var)
        else:
            chart = charts.against_average(found.gaps, names, "Total loss above the average's")
        show.chart(chart, "The members and their average")
        show.warnings(analysis.warnings(names))
    show.lesson("averaging")
    st.latex(
        r"L(v)=(\mathbb{1}_{\ell>v}-p)\,(\ell-v),\qquad "
        r"L\Big(\frac1n\sum_i v_i\Big)\le\frac1n\sum_i L(v_i)"
    )
    show.table(found.table, "averaging")
    show.notes(
        "ℓ is what the portfolio lost, v a VaR, and p the promised breach rate.",
        "Small gaps in loss may be luck.",
        *caveats(analysis, names),
    )
    ask(found.questions())
