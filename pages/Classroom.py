"""Classroom: short live lessons on how these ideas work."""

import streamlit as st

from volcore.ui import controls, frame
from volcore.ui.classroom import (
    averaging,
    closing_times,
    distributions,
    guided,
    one_window,
    power,
    simulator,
    sold_put,
    square_root,
)
from volcore.utils.places import ASSETS

LESSONS = {
    "distributions": ("Distributions", distributions.lesson),
    "simulator": ("Simulator", simulator.lesson),
    "window": ("One window", one_window.lesson),
    "power": ("Backtest power", power.lesson),
    "averaging": ("Averaging", averaging.lesson),
    "root": ("Square root of time", square_root.lesson),
    "closes": ("Closing times", closing_times.lesson),
    "put": ("Sold put", sold_put.lesson),
    "studies": ("Guided studies", guided.lesson),
}

with frame.page("Classroom", "How do these ideas work?") as analysis:
    st.html(ASSETS / "classroom.css")
    lesson = controls.detail("lesson", LESSONS, label="Lesson")
    lesson(analysis)
