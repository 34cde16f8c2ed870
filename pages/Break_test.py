"""Break test: did a rule change or an event alter this market?"""

import streamlit as st

from volcore.base.memo import RESULTS, digest
from volcore.charts.style import lines
from volcore.charts.volatility import break_paths
from volcore.data.labels import moment_of
from volcore.distributions import DISTRIBUTIONS
from volcore.studies import breaks, effort, snippets
from volcore.ui import controls, frame, pickers, show
from volcore.ui.progress import working
from volcore.volatility.breaks import break_scan, break_test

with frame.page("Break test", "Did an event alter this market?") as view:
    top = st.container()
    model, columns = view.settings.margin, st.columns(3)
    with columns[0]:
        series = pickers.one_series(view.study)
    with columns[1]:
        first, middle, last = map(moment_of, series.index[[0, len(series) // 2, -1]])
        day = controls.day(
            "Date of the event",
            "break.date",
            first,
            last,
            middle,
            "The first date under the new conditions.",
        )
    with columns[2]:
        pickers.variance(twin=True)
    key = (model, digest(series))
    with working():
        test = RESULTS.get(("break", key, day), lambda: break_test(model, series, day))
    with top:
        show.answer(breaks.break_headline(test, series))
        show.notes(
            "That date is only the middle of the data. Enter your event's date below."
            * (day == middle)
        )
    show.chart(break_paths(test), "Volatility with and without the break")
    show.notes(
        f"{model.label}. Likelihood ratio {test.statistic:.1f} on {test.df} degrees of freedom.",
        breaks.caveat(model),
        DISTRIBUTIONS[view.settings.dist].caveat,
    )

    left, right = st.columns(2, gap="large")
    with left:
        show.section("What shifted")
        show.table(breaks.shifts_table(test, model), "shifts")
        show.notes(
            "Some estimate sits on a limit, which is valid; its shift may have no t-ratio."
            * (test.status == "boundary")
        )
    with right:
        show.section("No date in mind?")
        if controls.toggle(
            "Scan for the likeliest date",
            "break.scan",
            "Searches the middle 70% of the dates, and allows for the search.",
        ):
            asset = series.name if series.name in view.study.assets else None
            seconds = effort.scan_seconds(view.settings, len(series))
            view.require_quick(seconds, "fit", view.settings.margin_only, scan=True, series=asset)
            with working("Simulating series without a break"):
                scan = RESULTS.get(("scan", key), lambda: break_scan(model, series))
            show.say(breaks.scan_headline(scan))
            show.chart(
                lines(
                    scan.statistics.to_frame("A break on this date"), "Likelihood ratio", height=260
                ),
                "Scan of dates",
            )
            st.button(
                "Show that date",
                on_click=controls.choose,
                kwargs={"break.date": moment_of(scan.date)},
            )
            if scan.date == test.date:
                show.warnings(
                    [
                        "The date above came from this scan, so trust the scan's p-value and not "
                        "the one at the top."
                    ]
                )
    show.code(view.code(snippets.break_test(view.study, series.name, day)))
