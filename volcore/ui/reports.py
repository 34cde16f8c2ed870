"""The buttons that hand a study over as a file."""

from functools import partial

import streamlit as st

from volcore.studies.catalogue import RECOMMENDED, usual_models
from volcore.studies.effort import PAGE_SECONDS
from volcore.ui.view import View

FORMATS = {
    "html": (
        "Report",
        "text/html",
        "One page that opens offline and prints. It takes a few seconds.",
    ),
    "xlsx": (
        "Workbook",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "The same tables, and every forecast.",
    ),
}


def buttons(view: View, name: str) -> None:
    study = view.study
    names = list(dict.fromkeys([RECOMMENDED, name, *usual_models(len(study.assets))]))
    if sum(map(study.seconds, names)) > PAGE_SECONDS:
        st.caption("A report on this much data is too large for a page; use `volcore report`.")
        return

    def write(suffix: str) -> bytes:
        from volcore.report import content, web_page, workbook  # slow to import, and seldom needed

        report = content.build(view.market, view.selection, study, names)
        return web_page.html_bytes(report) if suffix == "html" else workbook.xlsx_bytes(report)

    for suffix, (label, kind, help) in FORMATS.items():
        st.download_button(
            label,
            partial(write, suffix),
            f"volcore-report.{suffix}",
            kind,
            help=help,
            on_click="ignore",
            icon=":material/download:",
        )
