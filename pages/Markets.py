"""Markets: the data in use, what is wrong with it, and whether it calls for these models."""

import streamlit as st

from volcore.data.holes import GAP, SHORT_HISTORY
from volcore.data.period import DAY
from volcore.evaluation.diagnostics import summary
from volcore.reporting import description, snippets
from volcore.reporting.charts.style import lines
from volcore.ui import frame, show
from volcore.ui.inputs import controls, pickers, remedies, source, uploads

MOST_LINES = 16

with frame.page(
    "Markets", "What data am I using, and is it sound?", settled=[GAP, SHORT_HISTORY]
) as view:
    market = view.market
    selection = view.used
    findings = view.findings
    returns = view.study.returns
    show.answer(description.data_headline(returns, findings))
    levels = description.rebased(
        market.picked(selection).loc[returns.index[0] :].iloc[:, :MOST_LINES],
        holds_returns=market.holds_returns,
    )
    lowest = levels.min().min()
    scale = "log" if levels.max().max() > 10 * lowest > 0 else "linear"
    show.chart(
        lines(
            levels,
            "Price, first date = 100",
            yaxis_type=scale,
            yaxis_minorloglabels="complete",
            yaxis_dtick="D2" if scale == "log" else None,
        ),
        "Prices through time",
    )
    notes = [view.currency_note]
    if returns.shape[1] > MOST_LINES:
        notes.insert(0, f"The chart shows the first {MOST_LINES} assets.")
    show.notes(*notes)
    if source.uses_files():
        uploads.reading_panels()
    else:
        with st.expander("Source, terms and closing times"):
            show.say(market.note)

    show.section("Data quality")
    remedies.offer(findings, selection)
    show.notes(
        "Nothing is changed until you choose a remedy."
        if findings
        else "No gaps, stale prices or bad ticks were found."
    )

    show.section("Returns")
    left, right = st.columns([1, 2])
    with left:
        series = pickers.one_series(view.study)
    if market.period == DAY:
        with right:
            controls.switch(
                "Sampling",
                "sampling",
                {"daily": "Daily", "weekly": "Weekly"},
                "daily",
                "Applies to every page. Weekly returns suit markets that close hours apart.",
            )
    title = f"Return (% per {view.study.period.name})"
    show.chart(lines(series.to_frame(), title, height=280), "Returns through time")
    show.table(summary(returns), "summary")

    show.section("Does it call for these models?")
    with st.spinner("Testing"):
        tests, roots = description.series_tests(series)
    show.say(description.tests_headline(str(series.name), tests))
    show.table(tests, "tests")
    show.table(roots, "unit-roots")
    show.notes(
        "The ADF test chooses its lags by AIC. "
        "Prices should wander and returns should be stationary."
    )
    show.code(view.code(snippets.markets()))
