"""The button that saves the study, and what to do with it tomorrow."""

import shlex

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.data.files.options import ReadOptions
from volcore.reporting.words import file_stem
from volcore.ui import controls, show
from volcore.ui.inputs import opening, uploads


def _paths() -> list[str]:
    typed = controls.words(
        "Price files",
        "study.files",
        "; ".join(opening.paths_of_uploads()),
        "Where later runs find the prices, from the study's own folder, with semicolons between "
        "the files. A pattern such as prices/*.csv takes in each new file.",
    )
    return [path.strip() for path in typed.split(";") if path.strip()]


def _read_options(path: str) -> ReadOptions:
    held = uploads.held().items()
    return next((u.options for name, u in held if opening.is_named_by(name, path)), ReadOptions())


def button(analysis: Analysis, model: str | None) -> None:
    name = f"{file_stem(analysis)}.toml"
    with st.popover("Save study", icon=":material/save:"):
        show.say("One readable file with the holdings, settings, limits and scenarios.")
        files = []
        if analysis.market.kind == "files":
            files = [(path, _read_options(path)) for path in _paths() or uploads.held()]
            show.notes("The prices are not in it, so keep it in the folder that has them.")

        def write() -> bytes:
            from volcore.analysis import study_file  # slow to import, and seldom needed

            places = [study_file.PriceFile(path=path, read=read) for path, read in files]
            return study_file.study_bytes(study_file.saved(analysis, model, places))

        st.download_button(
            "Download the study",
            data=write,
            file_name=name,
            mime="application/toml",
            on_click="ignore",
            type="primary",
        )
        show.say("Tomorrow, open it on the Portfolio page, or take one step:")
        quoted = shlex.quote(name)
        st.code(
            f"volcore --open {quoted}  # this dashboard\nvolcore run {quoted}     # report and log",
            "bash",
        )
