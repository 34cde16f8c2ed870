"""What surrounds every page: the menu, the sidebar, progress, and errors in words."""

import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis, TooSlowError
from volcore.data.matching import UnpricedError
from volcore.reporting.command_line import shell_command
from volcore.reporting.words import fund_title
from volcore.ui import controls, menu, show, state
from volcore.ui.inputs import (
    fund_picker,
    keeping,
    opening,
    remedies,
    sidebar,
    source,
    uploads,
    usage,
)
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.notices import SCALE, Note, listening
from volcore.utils.places import ASSETS
from volcore.utils.priority import requested, urgent

UNEXPECTED = (
    "Volcore could not finish this because of an internal error. Your choices are kept; "
    "the server's log has details."
)


@contextmanager
def explained() -> Iterator[None]:
    """Show an error in words, and carry on after the block."""
    try:
        yield
    except TooSlowError as refusal:
        st.error(
            "This job is too large for a page. Choose fewer assets, models or dates, re-estimate "
            "less often, or run this:"
        )
        command = shell_command(refusal.analysis, refusal.command, **refusal.flags)
        st.code(command, "bash", wrap_lines=True)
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
    state.follow_url()
    with explained():
        opening.follow_choice()
    state.write_url()
    menu.draw(title)
    with st.container(key="script"):
        st.html(ASSETS / "touch.html", unsafe_allow_javascript=True)
    st.title(question, anchor=False)
    with requested(), explained():
        yield


def point_to_portfolio(analysis: Analysis | None) -> None:
    if state.stored("book") or state.fund():
        menu.link("Portfolio", "Go to the Portfolio page", ":material/arrow_forward:")


@contextmanager
def page(
    title: str,
    question: str,
    settled: Collection[str] = (),
    mend: Callable[[Analysis | None], None] = point_to_portfolio,
) -> Iterator[Analysis]:
    """The library's warnings stand above the answer, but for topics that the page has `settled`.

    `mend` draws what may help when there is no portfolio to show.
    """
    analysis = None
    with usage.awaited() as waiting:
        with urgent(), heading(title, question), st.sidebar, controls.postponing(waiting):
            top = st.container()
            analysis = sidebar.draw()
            blank = show.blank_chart()
        if analysis is None:  # the sidebar failed, and `heading` has said why
            _keep(analysis, top)
            _stop(analysis, mend)
        show.name_downloads(fund_title(analysis))
        slot = st.empty()
        warnings: list[str] = []
        with requested(), listening(warnings.append, [SCALE, *settled]):
            _keep(analysis, top)
            _stop_on_unusable_prices(analysis, mend)
            with slot:
                show.warnings(warnings)
            with explained():
                if analysis.matched and title not in menu.GROUPS["Risk"]:  # those place it
                    show.status(analysis, quiet=True)
                yield analysis
    with slot:
        show.warnings(warnings)
    blank.empty()


def _keep(analysis: Analysis | None, top: DeltaGenerator) -> None:
    with explained():
        keeping.keep(analysis)
        if own := opening.opened():
            show.warnings(note for note in own.notes if not isinstance(note, Note))
        with top:
            fund_picker.draw()


def _stop(analysis: Analysis | None, mend: Callable[[Analysis | None], None]) -> NoReturn:
    usage.declare(*usage.EVERY)
    with explained():
        mend(analysis)
    if source.uses_files():
        uploads.reading_panels()
    st.stop()


def _stop_on_unusable_prices(analysis: Analysis, mend: Callable[[Analysis | None], None]) -> None:
    try:
        _ = analysis.portfolio
    except UnpricedError as error:
        st.info(plain(error))
        _stop(analysis, mend)
    except InputError as error:
        st.error(plain(error))
        with suppress(InputError):
            remedies.offer([one for one in analysis.used.findings if one.serious], analysis.used)
        _stop(analysis, mend)
