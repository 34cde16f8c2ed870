"""Saving each edit as it is made. Those from another tab or a command are merged with it."""

from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.analysis.defaults import DEFAULT_SAMPLE, OPTIONS, assemble
from volcore.analysis.record import Record
from volcore.analysis.store import StoredFile
from volcore.data.market import MarketData
from volcore.ui import state
from volcore.ui.inputs import desk, opening, session, uploads
from volcore.ui.inputs.opening import Opened
from volcore.ui.show import plain
from volcore.utils.errors import InputError

Document = dict[str, Any]
"""A study as plain data."""
_WITHOUT_PRICES = ("holdings", "scenarios", "notes", "name", "currency", "rates", "benchmark")
"""The keys that can be edited while there are no prices."""


def _document(analysis: Analysis | None) -> Document:
    """Without an analysis, the demo's stands in."""
    from volcore.analysis.study_file import PriceFile, saved  # slow to import

    holdings = session.holdings()
    if not (has_prices := analysis is not None):
        given = {"benchmark": None, "start": None} | session.fund_options()
        analysis = assemble(MarketData.sample(DEFAULT_SAMPLE), holdings, given)
    assert analysis
    model = state.chosen("model") if state.chosen("model") in MODELS else None
    files = [PriceFile(path=path, read=read) for path, read in uploads.price_files()]
    document = saved(analysis, model, files).holding(holdings).model_dump()
    prices = document["prices"]
    if not has_prices:
        prices["source"] = state.chosen("data") or DEFAULT_SAMPLE
        prices["start"] = state.option_value(OPTIONS["start"], None)
    if prices["source"] != "files":
        prices["files"] = ()
    del prices["end"]  # which only looks back
    return document


def _edited(own: Opened, analysis: Analysis | None) -> Document:
    """The controls' study. The first look at each part of it is no edit."""
    now = _document(analysis)
    if analysis is None:
        prices = {key: now["prices"][key] for key in ("source", "files", "start")}
        now = own.seen | {key: now[key] for key in _WITHOUT_PRICES}
        now["prices"] = own.seen.get("prices", {}) | prices
    own.seen = now | own.seen | {"prices": now["prices"] | own.seen.get("prices", {})}
    return now


def _valued_on(analysis: Analysis | None) -> date | None:
    """The last close, if the holdings are valued at the user's own latest prices."""
    if analysis and analysis.market.kind != "sample" and analysis.market.end is None:
        with suppress(InputError):
            day = analysis.portfolio.returns.index[-1]
            return day.date() if isinstance(day, pd.Timestamp) else None
    return None


def _date_the_quotes(analysis: Analysis) -> bool:
    """So that values and quotes move with the prices that come later. False if all have a date."""
    holdings, used = session.holdings(), analysis.fund.holdings
    if holdings is None or used is None:
        return False
    quoted = analysis.with_quote_dates(used)["quoted"]
    if is_new := bool(quoted.count() > holdings["quoted"].count()):
        holdings["quoted"] = quoted.to_numpy()  # in place, as they are still those that were read
    return is_new


def _by_name(files: list[StoredFile]) -> dict[tuple[bool, str], StoredFile]:
    return {(file.of_factors, file.name): file for file in files}


def _save(own: Opened, now: Document, files: list[StoredFile], day: date | None) -> bool:
    """Returns whether the stored fund had been changed elsewhere."""
    from volcore.analysis.edits import described, merged
    from volcore.analysis.study_file import SavedStudy, stored_study, study_bytes

    store = desk.desk().store
    with store.writing():
        last = store.version(own.id)
        before = stored_study(last.study)
        study = SavedStudy.model_validate(merged(own.seen, now, before.model_dump()))
        kept = list(merged(*map(_by_name, (own.files, files, last.files))).values())
        edit = described(before, study, last.files, kept)
        # A valuation belongs to the holdings that it was made of.
        valued = now.get("valued") if edit or not before.valued else None
        study = SavedStudy.model_validate(dict(study) | {"valued": valued or before.valued})
        version = store.save(own.id, study_bytes(study), kept, day, edit)
        store.rename(own.id, study.name)
        store.touch(own.id)
        if day and own.day and day > own.day:
            store.redate(own.id, own.found_at or version, day)
            own.found_at = None
    is_outdated = last.id != own.version
    own.version, own.seen, own.files, own.day = version, now, files, day or own.day
    return is_outdated


def _start(analysis: Analysis | None) -> None:
    from volcore.analysis.study_file import SavedStudy, study_bytes

    store = desk.desk().store
    now, files, day = _document(analysis), uploads.as_stored(), _valued_on(analysis)
    study = study_bytes(SavedStudy.model_validate(now))
    fund, version = store.create(now["name"], study, files, day, "Entered")
    for shelf in (uploads.PRICES, uploads.FACTORS):  # they are the fund's now, and go with it
        desk.desk().uploads.pop(shelf, None)
    st.session_state["opened"] = Opened(fund, version, now, files, day=day)
    st.session_state[session.RECORD] = Record(store, fund)
    state.choose(fund=fund)


def _keep(analysis: Analysis | None) -> bool:
    """Returns whether the page must be drawn again."""
    if not (own := opening.opened()):
        if state.fund() or not session.has_own_holdings():
            uploads.share_loose(desk.desk().uploads, [uploads.PRICES, uploads.FACTORS])
            return False
        _start(analysis)
        return True
    store = desk.desk().store
    if not store.entry(own.id):  # it was deleted elsewhere
        opening.close()
        state.choose(fund=own.id)
        return True
    now, files, day = _edited(own, analysis), uploads.as_stored(), _valued_on(analysis)
    if analysis and day and _date_the_quotes(analysis):
        now = _edited(own, analysis)
    if (now, files, day or own.day) != (own.seen, own.files, own.day):
        is_outdated = _save(own, now, files, day)
    else:
        is_outdated = store.latest(own.id) != own.version
    if is_outdated:
        del st.session_state["opened"]
        st.toast("This fund has been changed elsewhere. Those edits are now here too.")
    return is_outdated


def keep(analysis: Analysis | None) -> None:
    try:
        is_outdated = _keep(analysis)
    except InputError as error:
        st.error(plain(f"Your last change is shown, but is not saved. {error}"))
        return
    desk.renew()
    if is_outdated:
        st.rerun()
