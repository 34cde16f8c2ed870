"""Findings about the data, each with its remedies as buttons, and the data as remedied."""

from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.data.corrections import Mark, Split, is_adjusted
from volcore.data.labels import to_label
from volcore.data.market import CORRECTIONS, MarketData
from volcore.data.period import DAY
from volcore.data.quality import Finding, Remedy
from volcore.reporting.markets import adjustments
from volcore.ui import controls, state
from volcore.ui.show import plain

SHOWN_AT_FIRST = 6
IN_SIGHT = 3
"""More remedies than this are folded away in the sidebar."""


def _add(key: str, *items: object) -> None:
    state.choose(**{key: list(dict.fromkeys([*state.stored(key), *map(str, items)]))})


def _apply(remedy: Remedy, market: MarketData) -> None:
    if remedy.drop:
        state.choose(asset=[asset for asset in market.chosen if asset != remedy.drop])
    if remedy.start:
        state.choose(start=remedy.start)
    if remedy.fill:
        state.choose(fill=True)
    for key, item in {"split": remedy.split, "bad": remedy.bad, "real": remedy.real}.items():
        if item:
            _add(key, item)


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
    if len(moves := [one.real for found in findings for one in found.remedies if one.real]) > 1:
        st.button(f"All {len(moves)} moves are real", on_click=_add, args=("real", *moves))


def by_hand(market: MarketData) -> None:
    """For a fault that was not found, or a split of another ratio."""
    first, last = market.picked.index[[0, -1]]
    if market.holds_returns or not isinstance(last, date):
        return
    with (
        st.expander("Correct a price, or undo a split of any ratio"),
        st.form("by hand", border=False),
    ):
        places = st.columns(4)
        asset = places[0].selectbox("Asset", market.chosen)
        help = "The date of the bad price, or the first date at the new price after a split."
        day = places[1].date_input("Date", last, first, last, help=help, format="YYYY-MM-DD")
        help = "A 3-for-2 split gives 3 new shares for 2 old ones."
        new = places[2].number_input(
            "New shares", 0.001, value=2.0, step=1.0, format="%g", help=help
        )
        old = places[3].number_input("For old shares", 0.001, value=1.0, step=1.0, format="%g")
        with st.container(horizontal=True):
            is_split = st.form_submit_button("Undo this split")
            is_bad = st.form_submit_button("Treat this price as missing")
        price = market.table[asset].get(to_label(day))
        if (is_split or is_bad) and pd.isna(price):
            st.error(plain(f"{asset} has no price on {day}. Choose a date that has one."))
        elif is_split and is_adjusted(market.table[asset], Split(asset, day, new / old)):
            st.error(plain(f"The prices of {asset} show no such jump on {day}. Check the date."))
        elif is_split or is_bad:
            item = Split(asset, day, new / old) if is_split else Mark(asset, day, price)
            _add("split" if is_split else "bad", item)
            st.rerun()


def chosen(market: MarketData) -> None:
    """Each remedy that is in force, with a button that undoes it alone."""
    done = adjustments(market)

    def undo(text: str) -> None:
        key, item = done[text]
        kept = [word for word in state.stored(key) if OPTIONS[key].read([word]) != item]
        state.choose(**{key: kept or None})

    if done:
        folded = len(done) > IN_SIGHT
        with (
            st.expander(f"{len(done)} remedies") if folded else st.container(border=True, gap=None)
        ):
            controls.removers(done, "remedy", undo, key="undo")


def corrected(market: MarketData) -> MarketData:
    """With those of the remedies chosen on the Markets page that these data can take."""
    given = {
        name: state.option_value(OPTIONS[name], None) for name in (*CORRECTIONS, "sampling", "fill")
    }
    if any(given[name] is None and state.stored(name) for name in CORRECTIONS):
        st.warning("The link's list of corrections cannot be read, so it is not applied.")

    def fitting(name: str) -> tuple[Any, ...]:
        marks = given[name] or ()
        return tuple(one for one in marks if one.asset in market.table and market.can_have(one.day))

    return replace(
        market,
        sampling="weekly" if given["sampling"] == "weekly" and market.period == DAY else "daily",
        fill=bool(given["fill"]),
        skip=tuple(sorted(set(filter(market.can_have, given["skip"] or ())))),
        split=() if market.holds_returns else fitting("split"),
        bad=fitting("bad"),
        real=fitting("real"),
    )
