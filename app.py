"""Overview: the coming period's risk by Recommended, with the user's own model beside it."""

import streamlit as st

from volcore.analysis.catalogue import RECOMMENDED
from volcore.reporting import snippets
from volcore.reporting.caveats import INTERVAL_NOTE, MONEY_NOTE
from volcore.reporting.recommendation import MAKE_UP
from volcore.ui import frame, menu, show
from volcore.ui.inputs import controls, pickers
from volcore.ui.progress import working
from volcore.ui.sections import attribution, contenders, refining, reports
from volcore.ui.text import plain
from volcore.utils.priority import give_way, urgent
from volcore.utils.work import portion

with frame.page("Overview", "What can I lose?") as view:
    study = view.study
    top = st.container()
    ours, theirs = st.container(key="contenders").columns(2, border=True)
    with ours, st.container(horizontal=True, vertical_alignment="center", key="ours"):
        st.markdown("**Recommended**", help=MAKE_UP, width="content")
        st.space("stretch")
        with_interval = controls.toggle("Confidence interval", "interval", INTERVAL_NOTE)
    with theirs:
        own = pickers.own_model(study)

    # First the coming period, which takes one fit.
    with top, urgent():
        study.require_admitted([RECOMMENDED])
        pending = any(refining.is_pending(study, name) for name in (RECOMMENDED, own))
        with working():
            headline = study.headline(RECOMMENDED)
        answer = show.answer(headline)
        show.status(view.status, view.market.demo_note)
    give_way()
    cards = contenders.Cards(view, own, (ours, theirs), pending=pending)

    with st.container(key="bands"):
        bands = refining.Bands(st.container(), study)
        progress = st.container(key="bands-progress")
    verdict = st.empty()
    warnings = st.empty()
    if any(finding.serious for finding in view.findings):
        label = "Review the suspected splits or bad ticks on the Markets page."
        menu.link("Markets", label, ":material/warning:")

    def notes() -> str:
        worth = f"The portfolio is worth {study.money_text(100)}."
        said = [study.method(cards.names), worth, MONEY_NOTE]
        if with_interval:
            said.append(INTERVAL_NOTE)
        return plain(" ".join([*said, *study.caveats(cards.names)]))

    caption = st.caption(notes())
    downloads = reports.Downloads(view, own)

    # Then the backtests. Verdicts and downloads wait for the final ones.
    if pending:
        contenders.warn(warnings, view, study.coming_warnings(cards.names))
        downloads.offer(cards.names, ready=False)
        with progress, working(), portion(0.0, 1.0, "Backtesting"):
            bands.draw_provisional(cards.names)
            cards.finish()
        with answer:
            show.answer(study.headline(RECOMMENDED))
        caption.caption(notes())
    names = cards.names
    bands.draw(study.runs(names))
    contenders.warn(warnings, view, study.warnings(names))
    downloads.offer(names)
    with verdict:
        contenders.doubts(study, names)
    if with_interval:
        cards.add_intervals()

    attribution.section(view, names)
    with st.expander("About this data"):
        show.say(f"{view.market.note} {view.currency_note}")
    show.code(view.code(snippets.overview(study, *names)))
    refining.prepare_nearby(view, names)
