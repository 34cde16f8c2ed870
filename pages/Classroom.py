"""Classroom: short live lessons on how these ideas work."""

import streamlit as st

from volcore.base.places import ASSETS
from volcore.ui import controls, frame
from volcore.ui.classroom import distributions, guided, one_window, power, simulator

LESSONS = {
    "distributions": ("Distributions", distributions.lesson),
    "simulator": ("Simulator", simulator.lesson),
    "window": ("One window", one_window.lesson),
    "power": ("Backtest power", power.lesson),
    "studies": ("Guided studies", guided.lesson),
}

with frame.page("Classroom", "How do these ideas work?") as view:
    st.html(ASSETS / "classroom.css")
    chosen = controls.switch(
        "Lesson", "lesson", {name: title for name, (title, _) in LESSONS.items()}, "distributions"
    )
    LESSONS[chosen][1](view)
