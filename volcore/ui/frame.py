"""What surrounds every page: the menu, the sidebar, progress, and errors in words."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from volcore.base.errors import InputError
from volcore.base.jit import COMPILING
from volcore.base.places import ASSETS
from volcore.base.work import reporting
from volcore.ui import controls, sidebar
from volcore.ui.text import plain

PAGES = {
    "Overview": "app.py",
    "Volatility": "pages/Volatility.py",
    "Correlation": "pages/Correlation.py",
    "Backtest": "pages/Backtest.py",
}
UNEXPECTED = (
    "Volcore could not finish this, through a fault of its own. Your choices are kept; the server's log has details."
)


@contextmanager
def explained() -> Iterator[None]:
    """Show an error in words, and carry on after the block."""
    try:
        yield
    except InputError as error:
        st.error(plain(error))
    except Exception:
        logging.getLogger("volcore").exception("A page failed")
        st.error(UNEXPECTED)


@contextmanager
def heading(title: str, question: str) -> Iterator[None]:
    """A page that does not need the sidebar's data."""
    st.set_page_config(f"{title} · Volcore", str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=350)
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(ASSETS / "style.css")
    controls.write_url()
    with st.container(horizontal=True, gap="xsmall", key="menu"):
        for name, script in PAGES.items():
            with st.container(width="content", key="menu-here" if name == title else None):
                st.page_link(script, label=name)
    st.title(question, anchor=False)
    with explained():
        yield


@contextmanager
def page(title: str, question: str) -> Iterator[sidebar.View]:
    view = None
    with heading(title, question), st.sidebar:
        view = sidebar.draw()
    if view is None:
        st.stop()
    with explained():
        yield view


@contextmanager
def working(text: str = "Estimating") -> Iterator[None]:
    """A progress bar for the enclosed work. Drawing it also lets Streamlit cancel work that a new choice outdates."""
    slot, drawn = st.empty(), time.monotonic()

    def draw(done: float, doing: str) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > 0.15 or doing == COMPILING:
            slot.progress(done, plain(doing or text))
            drawn = time.monotonic()

    try:
        with reporting(draw):
            yield
    except Exception:
        slot.empty()
        raise
    slot.empty()
