"""Markets: the data in use, what is wrong with it, and whether it calls for these models."""

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.data.period import DAY
from volcore.data.plausibility import GAP, SHORT_HISTORY
from volcore.evaluation.diagnostics import summary
from volcore.reporting import snippets
from volcore.reporting.charts.style import lines
from volcore.reporting.markets import (
    currency_note,
    data_headline,
    rebased,
    series_tests,
    tests_headline,
)
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers, remedies, source, uploads, usage
from volcore.utils.names import some

MAX_LINES = 16

with frame.page(
    "Markets", "What data am I using, and is it sound?", settled=[GAP, SHORT_HISTORY]
) as analysis:
    is_whole = state.chosen("series") == pickers.PORTFOLIO
    usage.declare(*(usage.portfolio(analysis) if is_whole else usage.DATA))
    market = analysis.used
    findings = analysis.portfolio.findings
    returns = analysis.returns
    show.answer(data_headline(returns, findings))
    levels = rebased(
        market.picked.loc[returns.index[0] :].iloc[:, :MAX_LINES],
        holds_returns=market.holds_returns,
    )
    lowest = levels.min().min()
    chart = lines(levels, "Price, first date = 100")
    if levels.max().max() > 10 * lowest > 0:
        chart.update_yaxes(type="log", minorloglabels="complete", dtick="D2")
    show.chart(chart, "Prices through time")
    cut = f"The chart shows the first {MAX_LINES} assets." if returns.shape[1] > MAX_LINES else ""
    show.notes(cut, currency_note(analysis))
    if rates := [name for name in returns if name not in market.chosen]:
        show.notes(f"The assets include risk factors that are not drawn: {some(rates, 20)}.")
    if source.uses_files():
        uploads.reading_panels()
    else:
        with st.expander("Source, terms and closing times"):
            show.say(market.note)

    show.section("Data quality")
    remedies.offer(findings, market)
    show.notes(
        "An extreme move counts as real until you say otherwise." if market.extreme_moves else "",
        "" if findings else "No gaps, stale prices or extreme moves were found.",
    )
    remedies.by_hand(market)

    show.section("Returns")
    with controls.row(1, 2):
        series = pickers.one_series(analysis)
        if market.period == DAY:
            controls.buttons(OPTIONS["sampling"])
    title = f"Return (% per {analysis.period.name})"
    show.chart(lines(series.to_frame(), title, height=280), "Returns through time")
    show.table(summary(returns), "summary")

    show.section("Does this series need a GARCH model?")
    with st.spinner("Testing"):
        tests, roots = series_tests(series)
    show.say(tests_headline(str(series.name), tests))
    show.name_downloads(series.name)
    show.table(tests, "tests")
    show.table(roots, "unit-roots")
    show.notes(
        "The ADF test chooses its lags by AIC. "
        "Prices should have a unit root, and returns should be stationary."
    )
    show.code(analysis, snippets.markets())
