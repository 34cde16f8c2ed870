"""The stored funds on the pages: the table of all, and one fund's history."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis, TooSlowError
from volcore.analysis.daily_log import read_profits, record_day, with_outcomes
from volcore.analysis.limits import limit_uses
from volcore.analysis.record import Record
from volcore.analysis.standing import standing, standings
from volcore.reporting.changes import record_sentence
from volcore.reporting.charts.funds import reported_path
from volcore.ui import show
from volcore.ui.inputs import desk, opening, uploads
from volcore.ui.inputs.fund_picker import IN_MEMORY, ON_DISK, told
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.notices import muted
from volcore.utils.work import each_portion


def all_funds(max_seconds: float) -> None:
    """On demand, since each fund is valued afresh."""
    store = desk.desk().store
    if not (entries := store.by_name()):
        return
    from volcore.analysis.stored_fund import StoredFund  # slow to import

    problems = []

    def row(entry: Any) -> dict[str, Any]:
        try:
            analysis = replace(
                StoredFund.from_entry(store, entry).analysis(), max_seconds=max_seconds
            )
            return standing(analysis, limit_uses(analysis))
        except (InputError, TooSlowError) as error:
            cause = error if isinstance(error, InputError) else "It is too large for a page."
            problems.append(f"{entry.name}: {cause}")
            return {}

    box = st.expander(f"All funds ({len(entries)})", key="all funds", on_change="rerun")
    if box.open:
        with box:
            with show.working(), muted():
                rows = each_portion(entries, row, lambda entry: entry.name)
            show.table(
                standings({one.name: own for one, own in zip(entries, rows, strict=True)}), "funds"
            )
            show.warnings(problems)
            show.notes(
                "Each VaR uses the Recommended model. Used (%) is for the limit that the fund "
                "uses most."
            )


@told
def _delete(fund: str) -> None:
    desk.desk().store.delete(fund)
    opening.close()


def delete_button() -> None:
    if own := opening.opened():
        with st.popover("Delete fund", icon=":material/delete:"):
            show.say(
                "Its holdings, prices and record are erased, and no Undo brings them back. Files "
                "that you have saved stay."
            )
            st.button("Delete it for good", on_click=_delete, args=(own.id,), type="primary")


def _reported(analysis: Analysis, record: Record, version: int) -> None:
    @told
    def take(name: str, content: bytes) -> None:
        replace(record, given_profits=read_profits(name, content)).write_pending()
        st.toast(plain(f"The profits in {name} are stored."))

    table, buttons = st.container(), st.container(horizontal=True, vertical_alignment="center")
    help = "Saves this day's figures in the fund's history. A report or a daily run also does so."
    if buttons.button("Record this day", help=help, disabled=not analysis.today):
        with show.working():
            revision = record_day(analysis, version)
        st.toast("It is recorded." if revision == 1 else f"It is recorded, as revision {revision}.")
    if record.table(1).empty:
        with table:
            show.notes("No day is recorded yet.")
        return
    with table:
        with muted():
            analysis = with_outcomes(analysis)
        assert analysis.fund.record
        show.say(record_sentence(analysis))
        history = analysis.fund.record.history()
        if len(days := history[history["revision"] == 1].sort_index()) > 1:
            show.chart(reported_path(days), "The VaR as it was reported, and what followed")
        show.table(history.dropna(axis=1, how="all"), "history")
    with buttons.popover("Add the administrator's profit"):
        help = "Dates, and each day's profit in money. It is backtested beside the positions' own."
        uploads.receiver("A file of daily profits", help, "profits", take)


def history(analysis: Analysis) -> None:
    if not (own := opening.opened()) or not (record := analysis.fund.record):
        return
    show.section("History")
    _reported(analysis, record, own.version)
    with st.expander("Edits"):
        edits = pd.DataFrame(record.store.edits(own.id), columns=["saved", "last_close", "edit"])
        show.table(edits.assign(saved=edits["saved"].str[:16]).set_index("saved"), "edits")
    show.notes(*own.notes, ON_DISK if desk.is_owner() else IN_MEMORY)
