"""The buttons that hand over a report, the forecasts or the study as a file."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED, default_models
from volcore.analysis.daily_log import record_day
from volcore.analysis.store import JOINED
from volcore.reporting.words import forecasts_title, last_day, slug
from volcore.ui import controls, show, state
from volcore.ui.inputs import opening, uploads
from volcore.utils.errors import InputError
from volcore.utils.names import some
from volcore.utils.notices import muted

STANDBY_SECONDS = 10
"""The most that a report spends on a model that the user did not choose."""
MAX_STANDBY_MARKETS = 30


REPORT_HELP = (
    "A page for management, with the tests in an appendix. It opens offline and prints, and takes "
    "a few seconds. A stored fund's figures go into its history."
)
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _is_quick(analysis: Analysis, name: str) -> bool:
    """Revaluing a large book under a joint model takes longer than its estimates."""
    is_large = analysis.spec(name).entry.correlates and len(analysis.assets) > MAX_STANDBY_MARKETS
    return not is_large and analysis.seconds(name) <= STANDBY_SECONDS


def buttons(analysis: Analysis, name: str, ready: bool = True) -> None:
    others = [other for other in default_models(len(analysis.assets)) if _is_quick(analysis, other)]
    fits = analysis.seconds(RECOMMENDED) + analysis.seconds(name) <= analysis.max_seconds
    own = [name] if fits else []
    names = list(dict.fromkeys([RECOMMENDED, *own, *others]))
    if sum(map(analysis.seconds, names)) > analysis.max_seconds:
        st.caption("A report on this much data is too large for a page; use `volcore report`.")
        return

    version = (fund := opening.opened()) and analysis.today and fund.version

    def write(suffix: str) -> bytes:
        from volcore.reporting.report import content, web_page, workbook  # slow to import

        with muted():  # the page has shown them
            if version:
                with suppress(InputError):  # a store that fails has been shown too
                    record_day(analysis, version)
            report = content.build_report(analysis, names)
        return web_page.html_bytes(report) if suffix == "html" else workbook.xlsx_bytes(report)

    stem = f"{slug(analysis.fund.name)}-report-{last_day(analysis)}"
    for label, suffix, mime, help in (
        ("Report", "html", "text/html", REPORT_HELP),
        ("Workbook", "xlsx", XLSX, "The same tables, and every forecast."),
    ):
        make = partial(write, suffix)
        show.file_button(label, f"{stem}.{suffix}", make, ready, mime=mime, help=help)


def offer(
    slot: DeltaGenerator, analysis: Analysis, names: Sequence[str], ready: bool = True
) -> None:
    """The Overview's row of buttons, which are disabled until the backtests are done."""
    with slot.container(horizontal=True, vertical_alignment="center"):
        buttons(analysis, names[-1], ready)
        for name in names:
            show.download(
                f"{forecasts_title(analysis)}: {analysis.spec(name).entry.label}",
                f"{slug(analysis.label(name))}-forecasts",
                partial(analysis.export, name, [analysis.settings.level]),
                ready=ready,
                type="secondary",
            )
        if len(names) == 1:
            st.empty()  # in place of an earlier offer's button for the user's model


def save_study(analysis: Analysis, model: str | None) -> None:
    name = f"{slug(analysis.fund.name)}.toml"
    with st.popover("Save study", icon=":material/save:"):
        show.say("One readable file with the holdings, settings, limits and scenarios.")
        files = []
        if analysis.market.kind == "files":
            help = (
                "The price files for later runs, relative to the study's folder and separated by "
                "semicolons. A pattern such as prices/*.csv takes in each new file."
            )
            files = uploads.price_files()
            usual = "" if state.stored("study.files") else "; ".join(path for path, _ in files)
            controls.words("Price files", "study.files", usual, help)
            show.notes("The prices are not in it, so keep it in the folder that has them.")
            for upload in uploads.held().values():
                if upload.name == JOINED:  # which the user has never had
                    show.file_button(f"Download {JOINED}", JOINED, partial(bytes, upload.content))

        if analysis.fund.paths:
            show.notes(f"Keep {some(analysis.fund.paths)} in its folder too.")

        def write() -> bytes:
            from volcore.analysis import study_file  # slow to import, and seldom needed

            places = [study_file.PriceFile(path=path, read=read) for path, read in files]
            return study_file.study_bytes(study_file.saved(analysis, model, places))

        show.file_button("Download the study", name, write, mime="application/toml", type="primary")
        show.say("Upload it on the Portfolio page, or run one of these:")
        quoted = shlex.quote(name)
        st.code(
            f"volcore --open {quoted}  # this dashboard\nvolcore run {quoted}     # report and log",
            "bash",
        )
