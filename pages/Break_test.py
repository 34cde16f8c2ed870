"""Break test: did a rule change or an event alter this market?"""

from typing import cast

import pandas as pd
import streamlit as st

from volcore.analysis import events
from volcore.analysis.analysis import Analysis
from volcore.analysis.cost import scan_seconds
from volcore.analysis.defaults import OPTIONS
from volcore.data.labels import Moment, to_moment
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.breaks import BreakTest, break_scan, break_test
from volcore.reporting import snippets
from volcore.reporting.charts.volatility import break_paths, break_ranks, scan_statistics
from volcore.reporting.method import without_regressors
from volcore.reporting.volatility import (
    EVENT_HINDSIGHT,
    NOT_A_CAUSE,
    break_caveat,
    break_headline,
    scan_headline,
    shifts_table,
)
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers, usage
from volcore.utils.memo import RESULTS, digest

DATE = "break.date"


def _event_menu(index: pd.Index, day: Moment) -> None:
    known = sorted(events.testable_events(index), key=lambda event: event.day)
    options: dict[Moment, str] = {event.day: event.title for event in known}
    options.setdefault(events.middle_day(index), "None: the middle of the data")
    options.setdefault(day, "Your own date")
    # The menu only sets the date, which is all that a link holds.
    key = state.widget_key("break event", day, list(options.values()))
    st.selectbox(
        "Event",
        list(options),
        list(options).index(day),
        format_func=options.__getitem__,
        key=key,
        help="Well-known events that the data span. Choosing one sets the date.",
        on_change=lambda: state.choose(**{DATE: st.session_state[key]}),
    )


def _scan(analysis: Analysis, series: pd.Series, test: BreakTest) -> None:
    help = "Searches the middle 70% of the dates. Its p-value allows for trying so many."
    if not controls.toggle("Scan for the likeliest date", "break.scan", help):
        return
    model = analysis.settings.margin
    seconds = scan_seconds(model, len(series))
    analysis.require_quick(seconds, "fit", scan=True, series=analysis.asset_name(series))
    with show.working("Simulating series without a break"):
        scan = RESULTS.get(("scan", model, digest(series)), lambda: break_scan(model, series))
    show.say(scan_headline(scan))
    show.chart(scan_statistics(scan).update_layout(height=260), "Scan of dates")
    likeliest = to_moment(cast(pd.Timestamp | int, scan.date))  # a page's rows have no other labels
    st.button("Show that date", on_click=state.choose, kwargs={DATE: likeliest})
    if scan.date == test.date:
        advice = "so trust the scan's p-value and not the one at the top"
        show.warnings([f"The date above came from this scan, {advice}."])


with frame.page("Break test", "Did an event alter this market?") as analysis:
    top = st.container()
    model = analysis.settings.margin
    for_series, for_event, for_date, for_variance = st.columns([3, 6, 3, 3])
    with for_series:
        series = pickers.one_series(analysis)
    with for_date:
        first, last = map(to_moment, series.index[[0, -1]])
        help = "The first date under the new conditions."
        day = controls.day("Date", DATE, first, last, events.opening_day(series), help)
    with for_event:
        _event_menu(series.index, day)
    event = events.event_on(day)
    with for_variance:
        controls.option(OPTIONS["variance"], twin=True)
    usage.declare(*usage.one_series(analysis, series), *usage.margin(analysis))
    show.name_downloads(series.name, model.label)
    with top:
        with show.working():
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
                "A parameter is at the edge of its allowed range. The fit is valid, but that "
                "parameter's shift may have no t-ratio."
            )
    with right:
        show.section("Against other dates")
        show.chart(break_ranks(test), "The statistic on other dates")
        show.notes("The higher the statistic, the better a break on that date fits the data.")
        _scan(analysis, series, test)
    show.code(analysis, snippets.break_test(analysis, str(series.name), day))
