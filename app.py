"""Overview: the coming period's risk by Recommended, with the user's own model beside it."""

from functools import partial

import streamlit as st

from volcore.charts.risk import var_bands
from volcore.studies import snippets
from volcore.studies.catalogue import RECOMMENDED
from volcore.studies.caveats import INTERVAL_NOTE, MONEY_NOTE
from volcore.studies.recommendation import MAKE_UP
from volcore.ui import attribution, contenders, controls, frame, menu, pickers, reports, show
from volcore.ui.progress import working

with frame.page("Overview", "What can I lose?") as view:
    study, settings = view.study, view.settings
    top = st.container()
    ours, theirs = st.container(key="contenders").columns(2, border=True)
    with ours, st.container(horizontal=True, vertical_alignment="center", key="ours"):
        st.markdown("**Recommended**", help=MAKE_UP, width="content")
        st.space("stretch")
        with_interval = controls.toggle("Confidence interval", "interval", INTERVAL_NOTE)
    with theirs:
        own = pickers.own_model(study)
    with top:
        with working():
            study.run(RECOMMENDED)
        show.answer(study.headline(RECOMMENDED))
        show.status(view.status, view.market.demo_note)
    with ours:
        contenders.figures(view, RECOMMENDED, with_interval)
    names = [RECOMMENDED]
    with theirs, frame.explained():  # a model that cannot run leaves Recommended standing
        contenders.figures(view, own, with_interval)
        names = list(dict.fromkeys([RECOMMENDED, own]))

    bands = var_bands(study.runs(names), settings.level, settings.side, height=290)
    show.chart(bands, "Returns with VaR bands and breaches")
    contenders.doubts(study, names)
    show.warnings(text for text in study.warnings(names) if text not in view.status.problems)
    if any(finding.serious for finding in view.findings):
        label = "Review the suspected splits or bad ticks on the Markets page."
        menu.link("Markets", label, ":material/warning:")
    notes = [study.method(names), f"The portfolio is worth {study.money_text(100)}.", MONEY_NOTE]
    if with_interval:
        notes.append(INTERVAL_NOTE)
    show.notes(*notes, *study.caveats(names))
    with st.container(horizontal=True, vertical_alignment="center"):
        reports.buttons(view, names[-1])
        for name in names:
            show.download(
                f"{study.forecasts_title}: {study.spec(name).entry.label}",
                "forecasts" if name == own else "recommended",
                partial(study.export, name, [settings.level]),
                bordered=True,
            )
    attribution.section(view, names)
    with st.expander("About this data"):
        show.say(f"{view.market.note} {view.currency_note}")
    show.code(view.code(snippets.overview(study, *names)))
