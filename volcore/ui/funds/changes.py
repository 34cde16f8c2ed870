"""Why the VaR changed, and the trade that would bring it within a limit."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import Use
from volcore.analysis.remedy import remedy, worst_breach
from volcore.analysis.trades import tradable
from volcore.reporting.changes import (
    CAUSE_NOTE,
    TRADE_NOTE,
    causes_table,
    remedy_sentence,
    why_it_changed,
)
from volcore.reporting.charts.funds import waterfall
from volcore.reporting.words import money_unit
from volcore.ui import controls, frame, show


def why(analysis: Analysis) -> None:
    with show.working():
        sentence, found = why_it_changed(analysis, RECOMMENDED)
    if not found:
        return show.notes(sentence)
    show.say(sentence)
    box = st.expander("Why it changed, by cause and position", key="why", on_change="rerun")
    if box.open and len(found.parts):
        with box:
            chart = waterfall(found, f"VaR ({money_unit(analysis)})")
            show.chart(chart, "The change in VaR by cause")
            show.table(causes_table(found), "change")
            show.notes(CAUSE_NOTE)


def least_trade(analysis: Analysis, uses: Sequence[Use]) -> None:
    if not (use := worst_breach(uses)):
        return
    label = show.plain(f"Find the smallest trade that meets {use.limit.name}")
    box = st.expander(label, key="least trade", on_change="rerun", icon=":material/build:")
    if not box.open:
        return
    with box:
        help = "Positions to buy or sell, or other series as hedges."
        empty = "Any position, by reducing it"
        using = controls.several(
            "Trade in", "trade.using", tradable(analysis), [], help, None, empty
        )
        with frame.explained():
            with show.working("Searching"):
                found = remedy(analysis, use, using or None)
            show.say(remedy_sentence(analysis, found))
            show.table(found.trades, "trade")
            show.notes(TRADE_NOTE, "The holdings stay as they are until you edit them.")
