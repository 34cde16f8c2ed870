"""A saved study, put back into the controls."""

from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.analysis.fund import Fund
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content
from volcore.data.market import MarketData
from volcore.ui import state
from volcore.ui.inputs import session, uploads
from volcore.utils.options import among, option_values

if TYPE_CHECKING:  # it is slow to import, and most sessions open no study
    from volcore.analysis.study_file import SavedStudy

_ALWAYS_CHOSEN = ("start", "window", "currency", "benchmark")
"""Their defaults follow the data, and a study must not."""
_at_start: list[Path] = []
"""The study that the server was started on: the only one whose paths are ever read."""


def restore(study: "SavedStudy") -> None:
    """Its price files are named, for the user to upload, and never opened."""
    prices = study.prices
    fund = study.fund
    state.choices().clear()
    state.choose(data=None if prices.source == "curve" else prices.source, model=study.model)
    state.choose(**{"more" if prices.files else "tickers": " ".join(prices.tickers) or None})

    values = among(MarketData, dict(prices)) | option_values(fund) | option_values(study.settings)
    session.set_limits(values.pop("limits"))
    for asset, weight in zip(prices.assets or (), values.pop("weights") or (), strict=False):
        state.choose(**{f"weight.{asset}": 100.0 * weight})
    for name, value in values.items():
        if name in _ALWAYS_CHOSEN or value != OPTIONS[name].default:
            state.choose_option(OPTIONS[name], value)

    if fund.holdings is not None:
        session.hold(fund.holdings)
    st.session_state[session.NOTES] = fund.notes
    st.session_state[session.VALUATIONS] = study.valuations
    st.session_state[session.SCENARIOS] = {scenario.name: scenario for scenario in fund.scenarios}
    st.session_state[uploads.STUDY_FILES] = [file.path for file in prices.files]
    for file in prices.files:
        uploads.choose_reading(PurePath(file.path).name, file.read)
    state.unchecked().update(state.choices())


def _loaded(path: Path) -> tuple["SavedStudy", list[tuple[Path, ReadOptions]], Fund]:
    from volcore.analysis.study_file import found_files, read_study, with_contents

    study = read_study(*file_content(path))
    return (
        study,
        found_files(study.prices.files, path.parent),
        with_contents(study.fund, path.parent),
    )


def open_at_start(path: Path) -> None:
    """A study that cannot be opened is refused now, before the server starts."""
    _loaded(path)
    _at_start[:] = [path.resolve()]


def begin_session() -> None:
    """Each new session reads the study and its prices afresh. A reload keeps its URL's choices."""
    if not _at_start or st.session_state.get("begun"):
        return
    st.session_state["begun"] = True
    linked = dict(state.choices())
    study, files, fund = _loaded(_at_start[0])
    restore(study)
    for path, options in files:
        name = uploads.keep(*file_content(path), beside_namesake=True)
        uploads.choose_reading(name, options)
    st.session_state[uploads.OPENED_FACTORS] = fund.contents
    state.choices().update(linked)
