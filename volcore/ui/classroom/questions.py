"""Questions whose answers stay hidden until they are opened."""

from collections.abc import Sequence

import streamlit as st

from volcore.ui import show
from volcore.ui.lessons.question import Question
from volcore.ui.text import plain


def ask(questions: Sequence[Question]) -> None:
    show.section("Questions")
    with st.container(key="questions", gap="xsmall"):
        for question in questions:
            with st.expander(plain(question.prompt)):
                show.say(question.answer)
