"""Where the prices come from: a sample, the user's files or Yahoo Finance."""

import time

import streamlit as st

from volcore.analysis.defaults import DEFAULT_SAMPLE
from volcore.data import yahoo
from volcore.data.market import MarketData
from volcore.data.matching import yahoo_tickers
from volcore.data.samples import SAMPLES
from volcore.ui import controls, show, state
from volcore.ui.inputs import session, uploads
from volcore.ui.show import plain

SOURCES = {name: sample.label for name, sample in SAMPLES.items()} | {
    "files": "My own files",
    "yahoo": "Yahoo Finance",
}


def _download(tickers: list[str]) -> yahoo.Download:
    """Kept with the session, or every click would wait on a failing ticker again."""
    asked, when, download = st.session_state.get("download", (None, 0.0, None))
    if asked != tickers or time.monotonic() - when > yahoo.CACHE_SECONDS:
        with show.working():
            download = yahoo.download(tickers)
        st.session_state["download"] = tickers, time.monotonic(), download
    return download


def uses_files() -> bool:
    return state.chosen("data") == "files"


def _from_yahoo() -> MarketData:
    presets = {name: label for name, (label, _) in yahoo.PRESETS.items()}
    help = "A ready list of tickers. Typed ones are added to it."
    preset = controls.select("Preset", "preset", {"none": "None"} | presets, "none", help)
    help = "As Yahoo writes them, with spaces between them."
    typed = controls.words("Tickers", "tickers", "", help, example="^GSPC AAPL 7203.T")
    tickers = yahoo.parse_tickers(f"{'' if preset == 'none' else preset} {typed}")
    if (holdings := session.holdings()) is not None:
        st.caption("The holdings' tickers are fetched too.")
        tickers = list(dict.fromkeys([*tickers, *yahoo_tickers(holdings)]))
    if not tickers:
        raise show.Waiting("Choose a preset or type some tickers in the sidebar.")
    return _fetched(tickers)


def _fetched(tickers: list[str]) -> MarketData:
    download = _download(tickers)
    if download.problems:
        if not download.prices.empty:
            st.warning("\n\n".join(map(plain, download.messages)))
        st.button(
            "Try again",
            on_click=lambda: st.session_state.pop("download", None),
            icon=":material/refresh:",
        )
    show.warnings(download.notes)
    return MarketData.from_download(download)


def _from_files() -> MarketData:
    uploads.uploader(
        "Prices or returns",
        "Several files are joined by date, and a newer one extends the same series. Only this "
        "browser sees them.",
    )
    market = uploads.market()
    help = "Tickers that the files lack, as Yahoo writes them, with spaces between them."
    typed = controls.words("More prices from Yahoo Finance", "more", "", help, example="^GSPC")
    more = [ticker for ticker in yahoo.parse_tickers(typed) if ticker not in market.table]
    return market.beside(_fetched(more)) if more else market


def choose_market() -> MarketData:
    help = "A built-in sample of real closes, or your own markets."
    name = controls.select("Data", "data", SOURCES, DEFAULT_SAMPLE, help)
    if name == "files":
        return _from_files()
    return _from_yahoo() if name == "yahoo" else MarketData.sample(name)
