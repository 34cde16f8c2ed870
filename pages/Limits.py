"""Limits: how much of each is used, and how the portfolio stands to its benchmark."""

import streamlit as st

from volcore.analysis.limits import PRESET_NOTE, Limits, reasons, var_path
from volcore.reporting.charts.funds import limit_use
from volcore.reporting.charts.style import lines
from volcore.reporting.horizons import over_horizon
from volcore.ui import frame, show
from volcore.ui.funds import exposure, terms
from volcore.ui.funds import limits as choosing
from volcore.ui.progress import working
from volcore.utils.summary import level_text

with frame.page("Limits", "Am I within my limits?") as view:
    top = st.container()
    show.status(view.status, quiet=True)
    first, second, third = st.columns(3)
    with first:
        choosing.preset(view.market)
    with second:
        terms.benchmark(view.market)
    if view.fund.benchmark and view.study.currency:
        with third:
            terms.benchmark_currency()
    limits = Limits(view)
    with working():
        uses = limits.today()
        doubts = [*reasons(uses), *limits.warnings(uses)]
    with top:
        show.answer(limits.sentence(uses))
    show.warnings(doubts)
    chart = st.container()
    if uses:
        show.table(limits.table(uses), "limits")
        show.notes(
            "Every VaR is Recommended's. In the chart a dot is today, and a line applies today's "
            "exposures to each past close whose horizon is over.",
            PRESET_NOTE,
        )
    with st.expander("Edit the limits", expanded=not uses):
        choosing.editor(view.fund.limits, view.study.period.plural)
    exposure.against_benchmark(view)
    with chart, frame.explained():
        with working():
            history = limits.history(uses)
        if len(history):
            show.chart(limit_use(history), "Use of each limit through time")
        else:  # what a first limit could be set by
            title = over_horizon("VaR (%)", view.settings.horizon, view.study.period)
            path = var_path(view.study).to_frame(f"{level_text(view.settings.level)} VaR")
            show.chart(lines(path, title, height=260), "VaR through time")
