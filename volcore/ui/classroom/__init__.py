"""The Classroom, a module for each lesson: its sums, its questions, and last its `lesson`.

Here is what they all have: prose, and questions whose answers stay hidden until opened.
"""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from volcore.ui import show
from volcore.ui.show import plain
from volcore.utils.places import ASSETS


class Question(NamedTuple):
    prompt: str
    answer: str
    """Computed from the lesson's present data and choices."""


def yes_or_no(holds: bool) -> str:
    return "Yes" if holds else "No"


def ask(questions: Sequence[Question]) -> None:
    show.section("Questions")
    with st.container(key="questions", gap="xsmall"):
        for question in questions:
            with st.expander(plain(question.prompt)):
                show.say(question.answer)


def explain(name: str) -> None:
    """A lesson's prose, from its file among the assets."""
    st.markdown((ASSETS / "lessons" / f"{name}.md").read_text("utf-8"))
