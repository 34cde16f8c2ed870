"""The fund's name, base currency and benchmark."""

import streamlit as st

from volcore.data.market import Market
from volcore.ui.funds import session
from volcore.ui.inputs import controls, state

_CODES = (
    "EUR USD GBP JPY CHF AUD BRL CAD CNY CZK DKK HKD HUF IDR ILS INR ISK KRW MXN MYR NOK NZD PHP "
    "PLN RON SEK SGD THB TRY TWD ZAR"
)
CURRENCIES = _CODES.split()
RATES = {"auto": "Automatic", "ecb": "European Central Bank", "yahoo": "Yahoo Finance"}


def _currency(label: str, key: str, unset: str, usual: str, help: str) -> None:
    codes = dict.fromkeys([*CURRENCIES, usual, *state.stored(key)])
    options = {session.NONE: unset} | {code: code for code in codes if len(code) == 3}
    controls.select(label, key, options, usual, help)


def benchmark(market: Market) -> None:
    usual = session.usual_benchmark(market)
    # One that other data have hidden stays chosen, and the page says that it has no prices.
    names = [*market.table, *state.stored("benchmark")]
    options = {name: name for name in names} | {session.NONE: "No benchmark"}
    help = "Any series among the prices. To add one, upload it or type its ticker in the sidebar."
    controls.select("Benchmark", "benchmark", options, usual, help)


def benchmark_currency() -> None:
    help = "Automatic asks its source, a holding that it prices, or the list of known indices."
    _currency("Benchmark's currency", "benchmark.currency", "Automatic", session.NONE, help)


def row(market: Market | None) -> None:
    name, currency, compared, rates = st.columns(4)
    with name:
        help = "For the report's title and the files' names."
        controls.words("Name", "name", session.usual_name(), help, "My fund")
    with currency:
        help = "The currency that every amount is given in."
        _currency("Base currency", "currency", "Not set", session.usual_currency(), help)
    if market:
        with compared:
            benchmark(market)
    with rates:
        help = (
            "Automatic takes a column such as USD among your own prices (the price of one unit in "
            "the base currency), Yahoo's rates with Yahoo's prices, and otherwise the ECB's."
        )
        controls.select("Exchange rates", "rates", RATES, "auto", help)
