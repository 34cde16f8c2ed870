"""Findings about the data, each with its remedies as buttons, and the data as remedied."""

from dataclasses import replace

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.data.labels import to_moment
from volcore.data.market import MarketData
from volcore.data.period import DAY
from volcore.data.quality import Finding, Remedy
from volcore.ui import state
from volcore.ui.show import plain

SHOWN_AT_FIRST = 6
CORRECTIONS = ("sampling", "fill", "skip", "split")
"""The options that the Markets page sets."""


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


def corrected(market: MarketData) -> MarketData:
    """With those of the remedies chosen on the Markets page that these data can take."""
    given = {name: state.option_value(OPTIONS[name], None) for name in CORRECTIONS}
    if any(given[name] is None and state.stored(name) for name in ("skip", "split")):
        st.warning(
            "The link's list of skipped dates or splits cannot be read, so it is not applied."
        )
    known = set(map(to_moment, market.table.index)) if given["skip"] else set()
    splittable = [] if market.holds_returns else market.chosen
    return replace(
        market,
        sampling="weekly" if given["sampling"] == "weekly" and market.period == DAY else "daily",
        fill=bool(given["fill"]),
        skip=tuple(sorted(known.intersection(given["skip"] or ()))),
        split=tuple(
            split
            for split in given["split"] or ()
            if split.asset in splittable and market.can_have(split.day)
        ),
    )
