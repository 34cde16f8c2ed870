"""The guided studies."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.reporting.charts.lessons import enlarged
from volcore.reporting.charts.style import lines, model_lines
from volcore.ui import menu, show, state
from volcore.ui.classroom.questions import ask
from volcore.ui.lessons.guided_studies import GUIDES
from volcore.ui.progress import working


def _set_up(name: str, from_yahoo: bool) -> None:
    guide = GUIDES[name]
    state.choices().clear()
    state.choose(**guide.choices, lesson="studies", study=name)
    if from_yahoo:
        state.choose(data="yahoo", preset=guide.preset, asset=guide.tickers)


def _result(analysis: Analysis, name: str) -> None:
    guide = GUIDES[name]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "All studies",
            on_click=state.choose,
            kwargs={"study": None},
            icon=":material/arrow_back:",
            type="tertiary",
        )
        st.markdown(f"**{guide.question}**")
    with working():
        outcome = guide.conclude(analysis)
    with st.container(key="conclusion"):
        show.answer(outcome.conclusion)
    draw = model_lines if set(outcome.lines) <= set(MODELS) else lines
    show.chart(enlarged(draw(outcome.lines, outcome.y_title, height=340)), "The study's result")
    show.warnings(outcome.warnings)
    show.table(outcome.table, "study", outcome.style)
    show.lesson(f"study_{name}")
    ask(outcome.questions)
    menu.link(guide.page, f"Explore it on the {guide.page} page", ":material/arrow_forward:")


def _menu() -> None:
    show.notes(
        "Running a study replaces the sidebar's choices. "
        "Change them afterwards, and the conclusion follows."
    )
    for name, guide in GUIDES.items():
        question, buttons = st.container(border=True).columns([3, 2], vertical_alignment="center")
        question.markdown(f"**{guide.question}**")
        with buttons.container(horizontal=True, horizontal_alignment="right"):
            if guide.preset:
                st.button(
                    "Run on Yahoo's data",
                    f"study:{name}:yahoo",
                    on_click=_set_up,
                    kwargs={"name": name, "from_yahoo": True},
                )
            st.button(
                "Run this study",
                f"study:{name}",
                on_click=_set_up,
                kwargs={"name": name, "from_yahoo": False},
                type="primary",
            )


def lesson(analysis: Analysis) -> None:
    if (chosen := state.chosen("study") or "") in GUIDES:
        _result(analysis, chosen)
    else:
        show.answer(
            "Pick a question. One click sets it up, and the conclusion is computed from the result."
        )
        _menu()
