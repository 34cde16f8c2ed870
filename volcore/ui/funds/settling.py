"""What is left for the user to settle: positions without prices, a currency or a long history."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.status import without_currency
from volcore.data.currencies import CURRENCIES
from volcore.data.matching import yahoo_tickers
from volcore.ui import show, state
from volcore.ui.inputs import session, uploads
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.names import some

IS_CASH = "Nothing: it is cash"
MAX_MATCHED_HERE = 6
"""More are matched in the table."""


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
            "Dates down and a column per asset, or a file per asset. Older years serve the "
            "Stress page.",
            place="page",
        )
    if analysis and analysis.market.kind == "yahoo":
        return
    with right:
        show.notes("Or look them up. Their tickers, but not their sizes, are then sent to Yahoo.")
        st.button("Fetch them from Yahoo Finance", on_click=state.choose, kwargs=fetch)


def _match_by_hand(analysis: Analysis, unpriced: Mapping[Hashable, str]) -> None:
    def match(name: Hashable) -> None:
        answer = st.session_state[f"match:{name}"] or None
        if answer == IS_CASH:
            _set("kind", {name: "cash"})
        else:
            _set("priced_by", {name: answer})

    places = st.columns(3)
    for position, (name, reason) in enumerate(unpriced.items()):
        place = places[position % 3]
        label = plain(f"{name} is priced by")
        help = plain(f"It has no prices ({reason}).")
        terms: dict[str, Any] = {"key": f"match:{name}", "on_change": partial(match, name)}
        if analysis.market.kind == "yahoo":
            place.text_input(label, help=help, placeholder="Its Yahoo ticker", **terms)
        else:
            options = [IS_CASH, *analysis.market.table]
            place.selectbox(label, options, None, help=help, placeholder="Choose a series", **terms)


def prices(analysis: Analysis) -> None:
    if analysis.matched is None or not (unpriced := analysis.matched.unpriced):
        return
    with st.container(border=True):
        reasons = [f"{name} ({reason})" for name, reason in list(unpriced.items())[:3]]
        many = len(unpriced) > MAX_MATCHED_HERE
        listed = some(list(unpriced), 4) if len(unpriced) > 3 else ", ".join(reasons)
        st.markdown(f"**No prices yet:** {plain(listed)}.")
        if many:
            show.notes(
                "If the prices are here under other names, set Priced by in the table below."
            )
        else:
            _match_by_hand(analysis, unpriced)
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
                "Each is the most correlated series that has the missing dates, and is in use. "
                "Setting them keeps them when the prices change."
            )
            show.table(table, "proxies")
            st.button("Keep these proxies", on_click=_set, args=("proxy", table["proxy"].to_dict()))
