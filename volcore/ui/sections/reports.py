"""The buttons that hand a study over as a file."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED, usual_models
from volcore.reporting.words import file_stem, forecasts_title, last_day
from volcore.ui import show
from volcore.utils.notices import muted

STANDBY_SECONDS = 10
"""The most that a report spends on a model that the user did not choose."""
MOST_STANDBY_MARKETS = 30


class _Format(NamedTuple):
    label: str
    mime: str
    help: str


FORMATS = {
    "html": _Format(
        label="Report",
        mime="text/html",
        help="A page for management, with the tests in an appendix. It opens offline and prints, "
        "and takes a few seconds.",
    ),
    "xlsx": _Format(
        label="Workbook",
        mime="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        help="The same tables, and every forecast.",
    ),
}


def _is_quick(analysis: Analysis, name: str) -> bool:
    """Revaluing a large book under a joint model takes longer than its estimates."""
    is_large = analysis.spec(name).entry.correlates and len(analysis.assets) > MOST_STANDBY_MARKETS
    return not is_large and analysis.seconds(name) <= STANDBY_SECONDS


def buttons(analysis: Analysis, name: str, ready: bool = True) -> None:
    others = [other for other in usual_models(len(analysis.assets)) if _is_quick(analysis, other)]
    own = (
        [name]
        if analysis.seconds(RECOMMENDED) + analysis.seconds(name) <= analysis.max_seconds
        else []
    )
    names = list(dict.fromkeys([RECOMMENDED, *own, *others]))
    if sum(map(analysis.seconds, names)) > analysis.max_seconds:
        st.caption("A report on this much data is too large for a page; use `volcore report`.")
        return

    def write(suffix: str) -> bytes:
        from volcore.reporting.report import (  # slow to import, and seldom needed
            content,
            web_page,
            workbook,
        )

        with muted():  # the page has shown them
            report = content.build_report(analysis, names)
        return web_page.html_bytes(report) if suffix == "html" else workbook.xlsx_bytes(report)

    for suffix, kind in FORMATS.items():
        st.download_button(
            kind.label,
            data=partial(write, suffix),
            file_name=f"{file_stem(analysis)}-report-{last_day(analysis)}.{suffix}",
            mime=kind.mime,
            help=kind.help,
            key=f"report:{suffix}:{ready}",
            on_click="ignore",
            disabled=not ready,
            icon=":material/download:",
        )


class Downloads:
    """The Overview's row of buttons, which are disabled until the backtests are final."""

    def __init__(self, analysis: Analysis, own: str) -> None:
        self._analysis = analysis
        self._own = own
        self._slot = st.empty()

    def offer(self, names: Sequence[str], ready: bool = True) -> None:
        analysis = self._analysis
        with self._slot.container(horizontal=True, vertical_alignment="center"):
            buttons(self._analysis, names[-1], ready)
            for name in names:
                show.download(
                    f"{forecasts_title(analysis)}: {analysis.spec(name).entry.label}",
                    "forecasts" if name == self._own else "recommended",
                    partial(analysis.export, name, [analysis.settings.level]),
                    bordered=True,
                    ready=ready,
                )
            if len(names) == 1:
                st.empty()  # in place of an earlier offer's button for the user's model
