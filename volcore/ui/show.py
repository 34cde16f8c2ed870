"""Answers, charts, tables and progress, as every page shows them."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from rich.cells import cell_len
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis
from volcore.analysis.status import long_date
from volcore.estimation.compiler.jit import COMPILING
from volcore.evaluation.scorecard import Scorecard
from volcore.reporting import scorecards
from volcore.reporting.markets import demo_note
from volcore.reporting.readable import csv_bytes, described, readable
from volcore.reporting.risk import status_line
from volcore.reporting.snippets import program
from volcore.reporting.words import slug
from volcore.utils.notices import Note
from volcore.utils.work import reporting

PHONE_PIXELS = 360
"""A wider table gets a hint, on a phone, that it scrolls."""
_JOINER = "\u2060"
# Each redraw has the browser lay out the whole page, so the bar moves in steps.
REDRAW_SECONDS = 0.5
REDRAW_SHARE = 0.15
MAX_PAUSE = 4.0
_subject = ContextVar("subject", default="volcore")
_BOXES = {"pass": st.success, "fail": st.warning, "inconclusive": st.info}
_ICONS = {
    "pass": ":material/check_circle:",
    "fail": ":material/cancel:",
    "inconclusive": ":material/help:",
}
_BADGE_COLOURS: dict[str, Literal["green", "orange", "blue", "yellow", "red"]] = {
    "pass": "green",
    "fail": "orange",
    "inconclusive": "blue",
    "none": "blue",
    "green": "green",
    "yellow": "yellow",
    "red": "red",
}


class Waiting(Exception):
    """The page cannot go on until the user does something, and nothing is wrong."""


def plain(text: object) -> str:
    """Text that Streamlit shows as typed: no link, image, emoji, colour or formula."""
    # Links, emoji and arrows are found after unescaping, so an invisible character has to break
    # them up.
    broken = re.sub(
        r"(?i)(:(?=\S)|@|www(?=\.)|-(?=[->])|[<>](?=[-=]))",
        rf"\1{_JOINER}",
        " ".join(str(text).split()),
    )
    # Screen readers get a label with its backslashes, so only what could be markup has one.
    escaped = re.sub(r"[\\`*\[\]<$~]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", broken)
    return re.sub(r"^(?=[-+#>]|\d+[.)]( |$))", _JOINER, escaped)  # no list, heading or quotation


def answer(sentence: str) -> DeltaGenerator:
    """Like `chart`, it returns its place, where it can be drawn again."""
    return st.subheader(plain(sentence), anchor=False)


def section(title: str) -> None:
    st.header(plain(title), anchor=False)


def say(sentence: str) -> None:
    st.markdown(plain(sentence))


def notes(*sentences: str) -> None:
    if any(sentences):
        st.caption(plain(" ".join(sentences)))


def verdict(result: str, sentence: str) -> None:
    """Red is kept for errors, so a failing model is a warning."""
    _BOXES[result](plain(sentence), icon=_ICONS[result])


def result_badge(result: str, words: str, reason: str) -> None:
    st.badge(words, icon=_ICONS[result], color=_BADGE_COLOURS[result], help=plain(reason))


def basel_badge(card: Scorecard) -> None:
    zone, words = scorecards.basel_badge(card)
    st.badge(words, color=_BADGE_COLOURS[zone])


def warnings(sentences: Iterable[str]) -> None:
    """Mere remarks go below the box."""
    said = list(sentences)
    if lines := [plain(sentence) for sentence in said if not isinstance(sentence, Note)]:
        st.warning("\n\n".join(lines), icon=":material/warning:")
    notes(*(sentence for sentence in said if isinstance(sentence, Note)))


def status(analysis: Analysis, quiet: bool = False) -> None:
    """One line, which turns into a warning when something is off. If `quiet`, only then."""
    line = status_line(analysis)
    if problems := analysis.status.problems:
        st.warning(f"**{plain(line)}.** {plain(' '.join(problems))}", icon=":material/warning:")
    elif analysis.fund.record and analysis.market.end:
        newest = long_date(analysis.market.table.index[-1])
        past = (
            f"{line}. These are not today's figures: To is set, and the prices go on to {newest}."
        )
        st.info(plain(past), icon=":material/history:")
    elif not quiet:
        st.caption(f":material/check: {plain(f'{line}. {demo_note(analysis.market)}')}")


def chart(figure: go.Figure, description: str) -> DeltaGenerator:
    """The description serves screen readers, and tells charts apart."""
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
    }
    return st.plotly_chart(figure, config=config, alt=description, key=f"chart:{description}")


def blank_chart() -> DeltaGenerator:
    """On a first visit, has the browser load Plotly while the server computes.

    The caller empties it afterwards.
    """
    slot = st.empty()
    if not st.session_state.get("has plotly"):
        st.session_state["has plotly"] = True
        hidden = {"visible": False}
        blank = go.Figure(layout={"xaxis": hidden, "yaxis": hidden})
        slot.plotly_chart(blank, height=1, config={"staticPlot": True})
    return slot


def file_button(
    label: str, file_name: str, make: Callable[[], bytes], ready: bool = True, **look: Any
) -> None:
    """The file is made on the click."""
    st.download_button(
        label,
        make,
        file_name,
        key=f"download:{file_name}:{ready}",
        on_click="ignore",
        disabled=not ready,
        icon=":material/download:",
        **look,
    )


def name_downloads(*subject: object) -> None:
    """The files that follow are named for this, such as a series and a model."""
    _subject.set("-".join(slug(str(part)) for part in subject))


def download(label: str, name: str, make: Callable[[], pd.DataFrame], **options: Any) -> None:
    options.setdefault("type", "tertiary")
    file_name = f"{_subject.get()}-{name}.csv"
    file_button(label, file_name, lambda: csv_bytes(make()), mime="text/csv", **options)


def _tint(cell: object) -> str:
    return "background-color: rgba(213, 94, 0, 0.2)" if str(cell).startswith("✗") else ""


def column_pixels(cells: Sequence[str]) -> int:
    """What the longest cell needs, with its padding. Chinese takes two cells for each character."""
    needs = (
        6.8 * cell_len(cell)
        + 1.0 * sum(c.isupper() for c in cell)
        + 3.5 * sum(c in "mwW%" for c in cell)
        - 3.3 * sum(c in " fijlI.,()" for c in cell)
        - 1.8 * sum(c in "rst" for c in cell)
        for cell in sorted(cells, key=cell_len)[-20:]
    )
    return min(19 + round(max(needs)), 480)


def table(
    frame: pd.DataFrame, name: str, style: str | None = None, hidden: Sequence[str] = ()
) -> None:
    """Rounded on the page and at full precision in the download."""
    visible = frame.drop(columns=list(hidden))
    shown = readable(visible, style)
    numeric = [False] * frame.index.nlevels + [kind.kind in "fiu" for kind in visible.dtypes]
    # Streamlit would measure only the first rows
    widths = [column_pixels([heading, *shown[heading]]) for heading in shown.columns]
    first = shown.columns[0]
    config = {
        heading: st.column_config.TextColumn(
            width=width,
            help=column.help or None,
            alignment="right" if right else "left",
            pinned=heading == first,
        )
        for heading, column, width, right in zip(
            shown.columns, described(visible, style), widths, numeric, strict=True
        )
    }
    with st.container(key=f"{'wide' if sum(widths) > PHONE_PIXELS else 'narrow'}-table-{name}"):
        st.dataframe(
            shown.style.map(_tint) if len(shown) <= 500 else shown,
            width="content",
            height="content" if len(shown) <= 16 else 460,
            hide_index=True,
            column_config=config,
        )
    download("CSV", name, lambda: frame)


def code(analysis: Analysis, question: list[str]) -> None:
    if python := program(analysis, question):
        with st.expander("The same in Python"):
            st.code(python, "python", wrap_lines=True)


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
        if moved or pause > MAX_PAUSE or is_compiling != was_compiling:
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
