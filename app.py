"""Overview: the coming period's risk by Recommended, with the user's own model beside it."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from volcore.base.turns import urgent
from volcore.charts.risk import var_bands
from volcore.charts.style import stamped
from volcore.risk.run import Run
from volcore.studies import snippets
from volcore.studies.catalogue import RECOMMENDED
from volcore.studies.caveats import INTERVAL_NOTE, MONEY_NOTE
from volcore.studies.recommendation import MAKE_UP
from volcore.ui import (
    attribution,
    contenders,
    controls,
    frame,
    menu,
    pickers,
    refining,
    reports,
    show,
)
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
    with urgent():
        with top:
            study.require_admitted([RECOMMENDED])
            final = refining.is_final(study, [RECOMMENDED, own])
            with working():
                headline = study.headline(RECOMMENDED)
            show.answer(headline)
            show.status(view.status, view.market.demo_note)
        with ours:
            contenders.figures(view, RECOMMENDED, with_interval, final)
        names = [RECOMMENDED]
        with theirs, frame.explained():  # a model that cannot run leaves Recommended standing
            contenders.figures(view, own, with_interval, final)
            names = list(dict.fromkeys([RECOMMENDED, own]))

    chart = st.container()
    verdict, warnings = st.empty(), st.empty()
    found = study.warnings(names) if final else study.coming_warnings(names)
    if doubts := [text for text in found if text not in view.status.problems]:
        with warnings.container():
            show.warnings(doubts)
    if any(finding.serious for finding in view.findings):
        label = "Review the suspected splits or bad ticks on the Markets page."
        menu.link("Markets", label, ":material/warning:")
    notes = [study.method(names), f"The portfolio is worth {study.money_text(100)}.", MONEY_NOTE]
    if with_interval:
        notes.append(INTERVAL_NOTE)
    show.notes(*notes, *study.caveats(names))
    with st.container(horizontal=True, vertical_alignment="center"):
        reports.buttons(view, names[-1], ready=final)
        for name in names:
            show.download(
                f"{study.forecasts_title}: {study.spec(name).entry.label}",
                "forecasts" if name == own else "recommended",
                partial(study.export, name, [settings.level]),
                bordered=True,
                ready=final,
            )

    def draw_bands(runs: Mapping[str, Run], note: str = "") -> None:
        bands = var_bands(runs, settings.level, settings.side, height=290)
        with chart:
            show.chart(
                stamped(bands, note) if note else bands, "Returns with VaR bands and breaches"
            )

    if not final:
        with verdict:
            refining.finish(study, names, draw_bands)
    draw_bands(study.runs(names))
    with verdict:
        contenders.doubts(study, names)
    attribution.section(view, names)
    with st.expander("About this data"):
        show.say(f"{view.market.note} {view.currency_note}")
    show.code(view.code(snippets.overview(study, *names)))
    refining.prepare_nearby(view, names)
