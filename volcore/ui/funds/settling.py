"""What is left for the user to settle: positions without prices, a currency or a long history."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.status import without_currency
from volcore.data.currencies import CURRENCIES
from volcore.data.holdings import KINDS, LEAVE_OUT, RATES_ONLY, Prices
from volcore.data.matching import yahoo_tickers
from volcore.portfolio.instruments.bond import NO_CREDIT
from volcore.reporting.markets import demo_note
from volcore.ui import show, state
from volcore.ui.inputs import session, uploads
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.names import some

IS_CASH = "Nothing: it is cash"
MAX_MATCHED_HERE = 6
"""More are matched in the table."""


MAX_EXPLAINED = 30


def _set(column: str, cells: Mapping[Hashable, str | None]) -> None:
    holdings = session.holdings()
    assert holdings is not None
    table = holdings.astype({column: object})
    for name, cell in cells.items():
        table.loc[table.index == name, column] = cell
    session.hold(table)


def sources_of_prices(analysis: Analysis | None = None) -> None:
    """Files and Yahoo can each give what the other lacks."""
    fetch = {"data": "yahoo"}
    if analysis and analysis.matched and analysis.market.kind == "files":
        lacking = analysis.matched.holdings.loc[list(analysis.matched.unpriced)]
        fetch = {"more": " ".join([*analysis.market.tickers, *yahoo_tickers(lacking)])}
    left, right = st.columns(2, gap="medium")
    with left:
        uploads.uploader(
            "Upload their prices",
            "A row per date and a column per asset, or a file per asset. The Stress page can use "
            "older years too.",
            place="page",
        )
    if analysis and analysis.market.kind == "yahoo":
        return
    with right:
        show.notes("Or look them up. Their tickers, but not their sizes, are then sent to Yahoo.")
        st.button("Fetch them from Yahoo Finance", on_click=state.choose, kwargs=fetch)


def _match_by_hand(analysis: Analysis, groups: Mapping[Hashable, list[Hashable]]) -> None:
    """`groups` has each name that lacks prices, with the positions that need them."""
    assert analysis.matched
    kinds = analysis.matched.holdings["kind"].to_dict()

    def match(name: Hashable, column: str) -> None:
        answer = st.session_state[f"match:{name}"] or None
        if answer == IS_CASH:
            _set("kind", {name: "cash"})
        else:
            _set(column, dict.fromkeys(groups[name], answer))

    places = st.columns(3)
    for position, (name, lines) in enumerate(groups.items()):
        place = places[position % 3]
        by_proxy = KINDS[kinds[lines[0]]].prices is Prices.OPTIONAL
        label = plain(f"{name} moves as" if by_proxy else f"{name} is priced by")
        change = partial(match, name, "proxy" if by_proxy else "priced_by")
        terms: dict[str, Any] = {"key": f"match:{name}", "on_change": change}
        if analysis.market.kind == "yahoo":
            place.text_input(label, placeholder="Its Yahoo ticker", **terms)
        else:
            options = [IS_CASH] * (kinds[lines[0]] == "asset") + analysis.market.series
            place.selectbox(label, options, None, placeholder="Choose a series", **terms)


def _lacking_series(
    analysis: Analysis, names: Iterable[Hashable]
) -> dict[Hashable, list[Hashable]]:
    """Those that a series would settle. Options are settled together, by their underlying."""
    assert analysis.matched
    rows = analysis.matched.holdings.groupby(level=0).first()
    groups: dict[Hashable, list[Hashable]] = {}
    for name, row in rows.loc[list(names)].iterrows():
        takes_proxy = (
            KINDS[row["kind"]].prices is Prices.OPTIONAL and analysis.market.kind != "curve"
        )
        if name in analysis.matched.unpriced or takes_proxy:
            groups.setdefault(
                row["underlying"] if pd.notna(row["underlying"]) else name, []
            ).append(name)
    return groups


def prices(analysis: Analysis) -> None:
    """Each way to settle what cannot be priced is one step."""
    if analysis.matched is None:
        return
    try:
        unsettled = analysis.unsettled
    except InputError:  # another fault comes first
        unsettled = {
            name: f"it has no prices ({why})" for name, why in analysis.matched.unpriced.items()
        }
    if not unsettled:
        return
    lacking = {name: why for name, why in unsettled.items() if name in analysis.matched.unpriced}
    if is_demo := lacking and analysis.market.kind == "sample":
        unsettled = lacking  # the others may be unpriced only on the sample's dates

    with st.container(border=True):
        st.markdown(f"**Not priced yet:** {plain(some(list(unsettled), 4))}.")
        show.notes(demo_note(analysis.market) if is_demo else "")
        if len(unsettled) > 1:
            with st.expander("Why not", expanded=len(unsettled) <= MAX_MATCHED_HERE):
                for name, why in list(unsettled.items())[:MAX_EXPLAINED]:
                    show.notes(f"{name}: {why}.")
        if len(groups := _lacking_series(analysis, unsettled)) > MAX_MATCHED_HERE:
            show.notes("If prices are here under other names, set Priced by in the table below.")
        else:
            _match_by_hand(analysis, groups)

        with st.container(horizontal=True, vertical_alignment="center"):
            if bonds := [name for name, why in unsettled.items() if NO_CREDIT in why]:
                label = "Count the bonds' interest-rate risk alone"
                st.button(
                    label, on_click=_set, args=("treatment", dict.fromkeys(bonds, RATES_ONLY))
                )
            label = "Leave them out" if len(unsettled) > 1 else "Leave it out"
            st.button(label, on_click=_set, args=("treatment", dict.fromkeys(unsettled, LEAVE_OUT)))
            show.notes(
                "The share left out is shown with the figures. If it is above 5%, no limit "
                "can pass."
            )
        if lacking:
            sources_of_prices(analysis)


def currencies(analysis: Analysis) -> None:
    if not (positions := without_currency(analysis.portfolio, analysis.fund)):
        return
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        label = plain(f"The prices of {some(positions, 3)} are in")
        code = st.selectbox(label, CURRENCIES, CURRENCIES.index("USD"), width=420)
        st.button(
            "Set their currency", on_click=_set, args=("currency", dict.fromkeys(positions, code))
        )
        show.notes("If they differ, set each in the table below.")


def proxies(analysis: Analysis) -> None:
    if analysis.matched is None:
        return
    with suppress(InputError):
        table = analysis.portfolio.proxies
        if table.empty:
            return
        count = "1 short history" if len(table) == 1 else f"{len(table)} short histories"
        with st.expander(f"{count}: review the proxies"):
            show.notes(
                "These proxies are in use. Each is the most correlated series that covers the "
                "missing dates. Unless you keep them, new prices may change the choice."
            )
            show.table(table, "proxies")
            st.button("Keep these proxies", on_click=_set, args=("proxy", table["proxy"].to_dict()))
