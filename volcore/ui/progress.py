"""Progress on a page."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from volcore.base.jit import COMPILING
from volcore.base.work import reporting
from volcore.ui.text import plain

REDRAW_SECONDS = 0.35


@contextmanager
def working(text: str = "Estimating") -> Iterator[None]:
    """A progress bar for the enclosed work. Drawing it also lets Streamlit cancel work that a new choice outdates."""
    slot, drawn = st.empty(), time.monotonic()

    def draw(done: float, doing: str) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > REDRAW_SECONDS or doing == COMPILING:
            slot.progress(done, plain(doing or text))
            drawn = time.monotonic()

    try:
        with reporting(draw):
            yield
    except Exception:
        slot.empty()
        raise
    slot.empty()
