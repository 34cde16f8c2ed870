"""Progress on a page."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from volcore.estimation.compiler.jit import COMPILING
from volcore.ui.text import plain
from volcore.utils.work import reporting

# Each redraw has the browser lay out the whole page, so the bar moves in steps.
REDRAW_SECONDS = 0.5
REDRAW_SHARE = 0.15
LONGEST_PAUSE = 4.0


@contextmanager
def working(text: str = "Estimating") -> Iterator[None]:
    """A progress bar for the enclosed work, which is cancelled if a new choice outdates it."""
    slot = st.empty()
    drawn_at = time.monotonic()
    drawn_share = -1.0
    was_compiling = False

    def draw(done: float, doing: str) -> None:
        nonlocal drawn_at, drawn_share, was_compiling
        # any look at the state is Streamlit's chance to stop this run
        _ = "choices" in st.session_state
        pause = time.monotonic() - drawn_at
        moved = pause > REDRAW_SECONDS and done - drawn_share > REDRAW_SHARE
        is_compiling = doing == COMPILING
        if moved or pause > LONGEST_PAUSE or is_compiling != was_compiling:
            slot.progress(done, plain(doing or text))
            drawn_at = time.monotonic()
            drawn_share = done
            was_compiling = is_compiling

    try:
        with reporting(draw):
            yield
    except Exception:
        slot.empty()
        raise
    slot.empty()
