"""The fund's name, base currency, benchmark and limits."""

import streamlit as st

from volcore.analysis.defaults import OPTIONS, default_benchmark, default_currency, default_limits
from volcore.data.currencies import CURRENCIES
from volcore.data.market import MarketData
from volcore.ui import controls, state
from volcore.ui.inputs import session


def currency(name: str, default: str | None = None) -> None:
    own = OPTIONS[name]
    codes = [*CURRENCIES, default, state.option_value(own, None)]
    controls.option(own, choices={code: code for code in codes if code}, default=default)


def benchmark(market: MarketData) -> None:
    own = OPTIONS["benchmark"]
    # One that other data have hidden stays chosen, and the page says that it has no prices.
    names = {name: name for name in [*market.series, *state.stored(own.key)]}
    help = f"{own.help} Add series in the sidebar, and make a mix on the Limits page."
    controls.option(own, choices=names, default=default_benchmark(market), help=help)


def mix(market: MarketData) -> None:
    """A benchmark of two series."""
    if len(market.series) < 2:
        return
    with st.expander("Make the benchmark a mix, such as 60/40"), st.form("mix", border=False):
        left, middle, right = st.columns(3)
        first = left.selectbox("First series", market.series)
        share = middle.number_input(
            "Its weight (%)", 1, 99, 60, 5, help="The second series gets the remaining weight."
        )
        second = right.selectbox("Second series", market.series, 1)
        if st.form_submit_button("Use this mix"):
            state.choose(benchmark=f"{share}% {first} + {100 - share}% {second}")
            st.rerun()


def row(market: MarketData | None) -> None:
    with controls.row(1, 1, 1, 1):
        controls.option(OPTIONS["name"], default=session.default_name())
        currency("currency", default_currency(session.holdings()))
        if market:
            benchmark(market)
        controls.option(OPTIONS["rates"])


def limits(market: MarketData) -> None:
    own = OPTIONS["limits"]
    presets = dict(own.choices or {})
    if session.OWN_LIMITS in st.session_state:
        presets[session.OWN] = "Your own"
    help = f"{own.help} They can be edited below."
    controls.option(
        own, choices=presets, default=default_limits(market, market.sampling), help=help
    )
