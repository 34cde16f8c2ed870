"""Limits: how much of each is used, and how the portfolio stands to its benchmark."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import limit_history, limit_uses, limit_warnings, reasons, var_path
from volcore.reporting.charts.funds import limit_use
from volcore.reporting.charts.style import lines
from volcore.reporting.exposures import leverage_sentence
from volcore.reporting.limits import PRESET_NOTE, limits_sentence, limits_table
from volcore.reporting.words import over_horizon
from volcore.ui import controls, frame, show
from volcore.ui.funds import changes, editor, exposure, terms
from volcore.ui.inputs import usage
from volcore.utils.summary import level_text


def _used(analysis: Analysis) -> set[str]:
    """Each limit has its own level and horizon, so the sidebar's serve only what else is shown."""
    limits = analysis.fund.limits
    used = usage.var(analysis, [RECOMMENDED])
    if any(limit.horizon > 1 for limit in limits):
        used.add("method")
    if analysis.fund.benchmark:
        return used | {"es_level", "value"}
    if any(limit.kind == "amount" for limit in limits):
        used.add("value")
    return used - {"level", "horizon"} if limits else used


with frame.page("Limits", "Am I within my limits?") as analysis:
    top = st.container()
    show.status(analysis, quiet=True)
    with controls.row(1, 1, 1):
        terms.limits(analysis.market)
        terms.benchmark(analysis.market)
        if analysis.fund.benchmark and analysis.currency:
            terms.currency("benchmark_currency")
    usage.declare(*_used(analysis))
    with show.working():
        uses = limit_uses(analysis)
        warnings = [*reasons(uses), *limit_warnings(analysis, uses)]
    with top:
        show.answer(limits_sentence(analysis, uses))
    show.warnings(warnings)
    changes.least_trade(analysis, uses)
    chart = st.container()
    if uses:
        has_var = not all(use.limit.is_on_exposure for use in uses)
        show.table(limits_table(analysis, uses), "limits")
        show.notes(
            "Every VaR uses the Recommended model. In the chart, the dots are today. The lines "
            "apply today's exposures to past dates, and stop one horizon before today." * has_var,
            PRESET_NOTE,
        )
    if analysis.holdings is not None:
        show.say(leverage_sentence(analysis))
    with st.expander("Edit the limits", expanded=not uses, key="limits editor"):
        editor.limits_table(analysis)
    terms.mix(analysis.market)
    exposure.against_benchmark(analysis)
    with chart, frame.explained():
        with show.working():
            history = limit_history(analysis, uses)
        if len(history):
            show.chart(limit_use(history), "Use of each limit through time")
        else:  # what a first limit could be set by
            title = over_horizon("VaR (%)", analysis.settings.horizon, analysis.period)
            path = var_path(analysis).to_frame(f"{level_text(analysis.settings.level)} VaR")
            show.chart(lines(path, title, height=260), "VaR through time")
