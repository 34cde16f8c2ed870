"""Findings about the data, each with its remedies as buttons."""

import streamlit as st

from volcore.data.market import MarketData
from volcore.data.quality import Finding, Remedy
from volcore.ui import state
from volcore.ui.text import plain

SHOWN_AT_FIRST = 6


def _apply(remedy: Remedy, market: MarketData) -> None:
    if remedy.drop:
        state.choose(asset=[asset for asset in market.chosen if asset != remedy.drop])
    if remedy.start:
        state.choose(start=remedy.start)
    if remedy.skip:
        state.choose(skip=sorted({*market.skip, *remedy.skip}))
    if remedy.split:
        state.choose(split=[*state.stored("split"), remedy.split])
    if remedy.fill:
        state.choose(fill=True)


def _card(position: int, finding: Finding, market: MarketData) -> None:
    words, buttons = st.container(border=True).columns([3, 2], vertical_alignment="center")
    icon = ":orange[:material/warning:]" if finding.serious else ":material/info:"
    words.markdown(f"{icon} **{finding.kind}.** {plain(finding.text)}")
    with buttons.container(horizontal=True, horizontal_alignment="right"):
        for number, remedy in enumerate(finding.remedies):
            # A holding is dropped in the table of holdings.
            if remedy.drop and (len(market.chosen) == 1 or state.stored("book")):
                continue
            key = f"remedy:{position}:{number}"
            st.button(plain(remedy.label), key, on_click=_apply, args=(remedy, market))


def offer(findings: list[Finding], market: MarketData) -> None:
    for position, finding in enumerate(findings[:SHOWN_AT_FIRST]):
        _card(position, finding, market)
    if rest := findings[SHOWN_AT_FIRST:]:
        with st.expander(f"{len(rest)} more"):
            for position, finding in enumerate(rest, SHOWN_AT_FIRST):
                _card(position, finding, market)
