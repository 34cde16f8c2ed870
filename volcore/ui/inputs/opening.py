"""A study or a stored fund, put back into the controls."""

from dataclasses import dataclass
from datetime import date
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import streamlit as st

from volcore.analysis.defaults import OPTIONS, defaults
from volcore.analysis.store import Entry, StoredFile
from volcore.data.market import MarketData
from volcore.data.samples import SAMPLES
from volcore.ui import state
from volcore.ui.inputs import session, uploads
from volcore.ui.inputs.desk import desk
from volcore.utils.names import is_named_by
from volcore.utils.notices import Note
from volcore.utils.options import among, option_values

if TYPE_CHECKING:  # it is slow to import, and the demo needs none
    from volcore.analysis.study_file import SavedStudy

_FOLLOW_THE_DATA = ("start", "window", "currency", "benchmark")
"""Their defaults do, and a study must not."""


@dataclass
class Opened:
    """The stored fund that this session shows."""

    id: str
    version: int
    seen: dict[str, Any]
    """The study as the controls last had it. Only what differs from this is an edit."""
    files: list[StoredFile]
    notes: tuple[str, ...] = ()
    day: date | None = None
    """Of its last prices."""
    found_at: int | None = None
    """The version that was opened, until newer prices come."""


def opened() -> Opened | None:
    found: Opened | None = st.session_state.get("opened")
    return found


def close() -> None:
    """Back to the demo. The fund stays in the store."""
    state.forget_fund()
    state.choose(fund=state.DEMO)
    session.clear()
    uploads.clear()
    st.session_state.pop("opened", None)


def _restore(study: "SavedStudy") -> None:
    prices = study.prices
    fund = study.fund
    state.choose(data=None if prices.source == "curve" else prices.source, model=study.model)
    state.choose(**{"more" if prices.files else "tickers": " ".join(prices.tickers) or None})

    values = among(MarketData, dict(prices)) | option_values(fund) | option_values(study.settings)
    if fund.holdings is not None or prices.source == "yahoo":
        del values["end"]  # or newer prices would never count
    usual = {name: own.default for name, own in OPTIONS.items() if name not in _FOLLOW_THE_DATA}
    if prices.source in SAMPLES:  # which never change, and may yet give way to the user's own
        usual = defaults(MarketData.sample(prices.source), fund.holdings, values) | usual
    session.set_limits(values.pop("limits"))
    for asset, weight in zip(prices.assets or (), values.pop("weights") or (), strict=False):
        state.choose(**{f"weight.{asset}": 100.0 * weight})
    for name, value in values.items():
        if name not in usual or value != usual[name]:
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


def open_fund(entry: Entry) -> None:
    """With the newest prices of the study that it follows, if a command gave it one."""
    from volcore.analysis.stored_fund import StoredFund

    store = desk().store
    current = StoredFund.from_entry(store, entry).compacted()
    close()
    state.choose(fund=entry.id)
    if current.taken or current.files != store.version(entry.id).files:
        current = current.save()
    assert current.version
    st.session_state[session.RECORD] = current.record
    _restore(current.study)
    uploads.put_back(current.files)
    own = Opened(entry.id, current.version, {}, uploads.as_stored(), current.notes)
    own.found_at = current.version
    if (end := current.study.prices.end) and not state.chosen("end"):
        own.notes += (
            Note(f"Its study was saved with To at {end}. It opens on the newest prices."),
        )
    st.session_state["opened"] = own


def open_upload(study: "SavedStudy") -> None:
    """As a new fund. Its price files are named, for the user to upload, and never opened."""
    from volcore.analysis.study_file import study_bytes

    store = desk().store
    study = study.holding(study.fund.holdings)
    named = [file.path for file in study.prices.files] + study.fund.paths
    at_hand = (file._replace(on_disk=False) for file in uploads.as_stored())
    files = [file for file in at_hand if any(is_named_by(file.name, path) for path in named)]
    if not opened() and study.prices.files:  # they were uploaded first, under any name
        files = uploads.as_stored()
    day = study.valued.date if study.valued else None
    fund, _ = store.create(study.name, study_bytes(study), files, day, "Opened from a study")
    close()
    state.choose(fund=fund, end=None)


def follow_choice() -> None:
    """Opens the fund that the link, the picker or Back has chosen; at first, the last one used."""
    own = desk()
    if not st.session_state.get("begun"):
        st.session_state["begun"] = True
        if not state.choices() and (entries := own.store.entries()):
            state.choose(fund=entries[0].id)
        uploads.put_back_loose(own.uploads)
    wanted, shown = state.fund(), opened()
    if wanted == (shown and shown.id):
        return
    if entry := own.store.entry(wanted):
        open_fund(entry)
    elif session.RECORD in st.session_state:
        asked = dict(state.choices())
        close()
        state.choices().clear()
        state.choices().update(asked)
