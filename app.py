"""Overview: the coming period's risk by Recommended, with the user's own model beside it."""

import streamlit as st

from volcore.analysis.catalogue import RECOMMENDED
from volcore.reporting import snippets
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.markets import currency_note
from volcore.reporting.method import INTERVAL_NOTE, MONEY_NOTE, caveats, method_note
from volcore.reporting.risk import make_up, var_headline
from volcore.reporting.words import size_text
from volcore.ui import controls, frame, menu, show
from volcore.ui.funds import changes
from volcore.ui.inputs import pickers, usage
from volcore.ui.sections import attribution, contenders, nearby, reports
from volcore.ui.show import plain
from volcore.utils.priority import give_way, urgent
from volcore.utils.work import portion

with frame.page("Overview", "What can I lose?") as analysis:
    settings = analysis.settings
    top = st.container()
    ours, theirs = st.container(key="contenders").columns(2, border=True)
    with ours, st.container(horizontal=True, vertical_alignment="center", key="ours"):
        st.markdown("**Recommended**", help=make_up(analysis), width="content")
        st.space("stretch")
        with_interval = controls.toggle("Confidence interval", "interval", INTERVAL_NOTE)
    with theirs:
        own = pickers.own_model(analysis)

    # First the coming period, which takes one fit. Even the sidebar's controls wait for it.
    with top, urgent():
        analysis.require_admitted([RECOMMENDED])
        with show.working():
            headline = var_headline(analysis, RECOMMENDED)
        answer = show.answer(headline)
        show.status(analysis)
    give_way()
    usage.declare(*usage.var(analysis, [RECOMMENDED, own]), "es_level", "value")

    with st.container(key="bands"):
        bands = st.container()
        progress = st.container(key="bands-progress")
    verdict = st.empty()
    warnings = st.empty()
    if any(finding.serious for finding in analysis.portfolio.findings):
        label = "Review the suspected splits or bad ticks on the Markets page."
        menu.link("Markets", label, ":material/warning:")

    caption = st.empty()
    downloads = st.empty()
    pending = [name for name in (RECOMMENDED, own) if contenders.is_pending(analysis, name)]
    if pending:  # before the cards change, or the last window's files would pass for theirs
        reports.offer(downloads, analysis, [*dict.fromkeys([RECOMMENDED, *pending])], ready=False)
    cards = contenders.Cards(analysis, own, (ours, theirs), pending=bool(pending))

    def notes() -> str:
        worth = f"The portfolio is worth {size_text(analysis, 100)}."
        said = [method_note(analysis, cards.names), worth, MONEY_NOTE]
        if with_interval:
            said.append(INTERVAL_NOTE)
        return plain(" ".join([*said, *caveats(analysis, cards.names)]))

    caption.caption(notes())

    # Then the backtests. Verdicts and downloads wait for them.
    if pending:
        contenders.warn(warnings, analysis, analysis.warnings(cards.names, backtest=False))
        with progress, show.working(), portion(0.0, 1.0, "Backtesting"):
            cards.finish()
        with answer:
            show.answer(var_headline(analysis, RECOMMENDED))
        caption.caption(notes())
    names = cards.names
    with bands:  # the last window's chart has stayed there until now
        chart = var_bands(analysis.runs(names), settings.level, settings.side, height=290)
        show.chart(chart, "Returns with VaR bands and breaches")
    contenders.warn(warnings, analysis, analysis.warnings(names))
    reports.offer(downloads, analysis, names)
    with verdict:
        contenders.explain_verdicts(analysis, names)
    if with_interval:
        cards.add_intervals()

    if analysis.matched:
        changes.why(analysis)
    attribution.section(analysis, names)
    with st.expander("About this data"):
        show.say(f"{analysis.market.note} {currency_note(analysis)}")
    show.code(analysis, snippets.overview(analysis, *names))
    nearby.prepare(analysis, names)
