"""Portfolio: the holdings, their prices, and where their risk lies."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.ui import frame, show, state
from volcore.ui.funds import editor, entry, exposure, factor_files, settling, stored, terms
from volcore.ui.inputs import pickers, session, sidebar, usage
from volcore.ui.sections import reports


def holdings_section(analysis: Analysis | None) -> None:
    if (holdings := session.holdings()) is None:
        return
    show.section("Holdings")
    editor.holdings_table(holdings, analysis)
    entry.columns_read()
    if analysis:
        factor_files.section(analysis)
    with st.expander("Replace the holdings"):
        entry.ways_in()


def before_any_figure(analysis: Analysis | None) -> None:
    """While the book cannot be valued, all that could mend it stays at hand."""
    entry.problem()
    entry.warnings()
    if session.holdings() is None:
        entry.ways_in()
    elif analysis:
        settling.prices(analysis)
    else:
        settling.sources_of_prices()
    terms.row(analysis.market if analysis else None)
    holdings_section(analysis)
    stored.delete_button()


with frame.page(
    "Portfolio", "What do I hold, and where is the risk?", mend=before_any_figure
) as analysis:
    # Its table has 20 periods whatever the horizon, so the method counts.
    usage.declare(*usage.var(analysis, [RECOMMENDED]), "es_level", "value", "method")
    entry.problem()
    if analysis.matched is None:
        with st.container(border=True):
            entry.ways_in()
    with frame.explained(), show.working():
        show.answer(exposure.sentence(analysis))
    show.status(analysis)
    entry.warnings()
    settling.prices(analysis)
    settling.currencies(analysis)
    if analysis.matched:
        terms.row(analysis.market)
    by = None
    with frame.explained(), show.working():
        by = exposure.breakdown(analysis)
    if not analysis.matched:
        terms.row(analysis.market)
    with st.container(horizontal=True):
        own = pickers.chosen_own_model(analysis)
        reports.save_study(analysis, own if own in state.stored("model") else None)
        reports.buttons(analysis, own)
        stored.delete_button()
    stored.all_funds(sidebar.PAGE_SECONDS)
    settling.proxies(analysis)
    holdings_section(analysis)
    if by:
        exposure.details(analysis, by)
        exposure.sensitivities(analysis)
        exposure.against_benchmark(analysis)
        exposure.trial_trade(analysis)
    with frame.explained():
        stored.history(analysis)
    show.notes(*analysis.portfolio.warnings)
    if analysis.matched:
        show.download("Holdings as matched", "holdings", analysis.matched.holdings.copy)
