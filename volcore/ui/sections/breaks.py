"""The Break test's choice of date, and its scan for one."""

from typing import cast

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis import events
from volcore.analysis.analysis import Analysis
from volcore.analysis.cost import scan_seconds
from volcore.data.labels import Moment, moment_of
from volcore.models.volatility.breaks import BreakTest, break_scan
from volcore.reporting.charts.style import lines
from volcore.reporting.volatility import scan_headline
from volcore.ui import controls, show, state
from volcore.ui.progress import working
from volcore.utils.memo import RESULTS, digest

DATE = "break.date"
_EVENT = "break event"
"""The menu's key in the session's state. It only sets the date, which is all that a link holds."""


def _event_menu(index: pd.Index, day: Moment) -> None:
    known = sorted(events.testable_events(index), key=lambda event: event.day)
    options: dict[Moment, str] = {event.day: event.title for event in known}
    options.setdefault(events.middle_day(index), "None: the middle of the data")
    options.setdefault(day, "Your own date")
    st.session_state[_EVENT] = day
    st.selectbox(
        "Event",
        list(options),
        list(options).index(day),
        format_func=options.__getitem__,
        key=_EVENT,
        help="Well-known events that the data span. Choosing one sets the date.",
        on_change=lambda: state.choose(**{DATE: st.session_state[_EVENT]}),
    )


def choose_day(series: pd.Series, for_event: DeltaGenerator, for_date: DeltaGenerator) -> Moment:
    first, last = map(moment_of, series.index[[0, -1]])
    with for_date:
        help = "The first date under the new conditions."
        day = controls.day("Date", DATE, first, last, events.opening_day(series), help)
    with for_event:
        _event_menu(series.index, day)
    return day


def scan_section(analysis: Analysis, series: pd.Series, test: BreakTest) -> None:
    help = "Searches the middle 70% of the dates, and allows for the search."
    if not controls.toggle("Scan for the likeliest date", "break.scan", help):
        return
    model = analysis.settings.margin
    asset = series.name if series.name in analysis.assets else None
    seconds = scan_seconds(model, len(series))
    analysis.require_quick(seconds, "fit", scan=True, series=asset)
    with working("Simulating series without a break"):
        scan = RESULTS.get(("scan", model, digest(series)), lambda: break_scan(model, series))
    show.say(scan_headline(scan))
    statistics = scan.statistics.to_frame("A break on this date")
    show.chart(lines(statistics, "Likelihood ratio", height=260), "Scan of dates")
    likeliest = moment_of(cast(pd.Timestamp | int, scan.date))  # a page's rows have no other labels
    st.button("Show that date", on_click=state.choose, kwargs={DATE: likeliest})
    if scan.date == test.date:
        advice = "so trust the scan's p-value and not the one at the top"
        show.warnings([f"The date above came from this scan, {advice}."])
