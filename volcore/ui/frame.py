"""What surrounds every page: the menu, the sidebar, progress, and errors in words."""

import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import streamlit as st

from volcore.analysis.review import NoPricesError
from volcore.ui import menu, show
from volcore.ui.funds import opening
from volcore.ui.inputs import remedies, sidebar, source, state, uploads
from volcore.ui.text import plain
from volcore.ui.view import TooLarge, View
from volcore.utils.errors import InputError
from volcore.utils.notices import SCALE, listening
from volcore.utils.places import ASSETS
from volcore.utils.priority import requested, urgent

UNEXPECTED = (
    "Volcore could not finish this, through a fault of its own. Your choices are kept; "
    "the server's log has details."
)


@contextmanager
def explained() -> Iterator[None]:
    """Show an error in words, and carry on after the block."""
    try:
        yield
    except TooLarge as refusal:
        st.error(
            "This job is too large for a page. Choose fewer assets, models or dates, re-estimate "
            "less often, or run this:"
        )
        st.code(str(refusal), "bash", wrap_lines=True)
    except show.Waiting as prompt:
        st.info(plain(prompt))
    except InputError as error:
        st.error(plain(error))
    except Exception:
        logging.getLogger("volcore").exception("A page failed")
        st.error(UNEXPECTED)


@contextmanager
def heading(title: str, question: str) -> Iterator[None]:
    """A page that does not need the sidebar's data."""
    st.set_page_config(
        f"{title} · Volcore", str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=310
    )
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(ASSETS / "style.css")
    with explained():
        opening.begin_session()
    state.keep_in_step_with_url()
    menu.draw(title)
    st.title(question, anchor=False)
    with requested(), explained():
        yield


def _point_to_portfolio(view: View | None) -> None:
    if state.stored("book"):
        menu.link("Portfolio", "Go to the Portfolio page", ":material/arrow_forward:")


@contextmanager
def page(
    title: str,
    question: str,
    settled: Collection[str] = (),
    mend: Callable[[View | None], None] = _point_to_portfolio,
) -> Iterator[View]:
    """The library's warnings stand above the answer, but for topics that the page has `settled`.

    `mend` draws what may help when there is no portfolio to show.
    """
    view = None
    with urgent(), heading(title, question), st.sidebar:
        view = sidebar.draw()
        blank = show.blank_chart()
    if view is None:  # the sidebar failed, and `heading` has said why
        _stop(view, mend)
    slot = st.empty()
    doubts: list[str] = []
    with requested(), listening(doubts.append, [SCALE, *settled]):
        _stop_on_unusable_prices(view, mend)
        with slot:
            show.warnings(doubts)
        with explained():
            if view.matched and title not in menu.GROUPS["Risk"]:  # those place it themselves
                show.status(view.status, quiet=True)
            yield view
    with slot:
        show.warnings(doubts)
    blank.empty()


def _stop(view: View | None, mend: Callable[[View | None], None]) -> NoReturn:
    with explained():
        mend(view)
    if source.uses_files():
        uploads.reading_panels()
    st.stop()


def _stop_on_unusable_prices(view: View, mend: Callable[[View | None], None]) -> None:
    try:
        _ = view.study
    except NoPricesError as error:
        st.info(plain(error))
        _stop(view, mend)
    except InputError as error:
        st.error(plain(error))
        with suppress(InputError):
            remedies.offer(view.findings, view.used)
        _stop(view, mend)
