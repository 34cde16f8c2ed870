"""Break test: did a rule change or an event alter this market?"""

import streamlit as st

from volcore.analysis import events
from volcore.analysis.defaults import OPTIONS
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.breaks import break_test
from volcore.reporting import snippets
from volcore.reporting.charts.volatility import break_paths
from volcore.reporting.method import without_regressors
from volcore.reporting.volatility import (
    EVENT_HINDSIGHT,
    NOT_A_CAUSE,
    break_caveat,
    break_headline,
    shifts_table,
)
from volcore.ui import controls, frame, show
from volcore.ui.inputs import pickers
from volcore.ui.progress import working
from volcore.ui.sections import breaks as sections
from volcore.utils.memo import RESULTS, digest

with frame.page("Break test", "Did an event alter this market?") as analysis:
    top = st.container()
    model = analysis.settings.margin
    for_series, for_event, for_date, for_variance = st.columns([3, 6, 3, 3])
    with for_series:
        series = pickers.one_series(analysis)
    day = sections.choose_day(series, for_event, for_date)
    event = events.event_on(day)
    with for_variance:
        controls.option(OPTIONS["variance"], twin=True)
    with top:
        with working():
            key = ("break", model, digest(series), day)
            test = RESULTS.get(key, lambda: break_test(model, series, day))
        show.answer(break_headline(test, series, event))
        if not event and day == events.middle_day(series.index):
            show.notes("That date is only the middle of the data. Enter your event's date below.")
        show.chart(break_paths(test, event), "Volatility with and without the break")
    show.notes(
        f"{model.label}. Likelihood ratio {test.statistic:.1f} on {test.df} degrees of freedom.",
        break_caveat(model),
        EVENT_HINDSIGHT if event else "",
        NOT_A_CAUSE,
        without_regressors(analysis.settings, "The test"),
        DISTRIBUTIONS[analysis.settings.dist].caveat,
    )

    left, right = st.columns(2, gap="large")
    with left:
        show.section("What shifted")
        show.table(shifts_table(test, model), "shifts")
        if test.status == "boundary":
            show.notes(
                "Some estimate sits on a limit, which is valid; its shift may have no t-ratio."
            )
    with right:
        show.section("No date in mind?")
        sections.scan_section(analysis, series, test)
    show.code(analysis, snippets.break_test(analysis, str(series.name), day))
