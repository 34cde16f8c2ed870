"""The pages in their groups, and links to them that carry the user's choices."""

from contextlib import nullcontext

import streamlit as st

from volcore.ui import state

GROUPS = {
    "Risk": {
        "Overview": "app.py",
        "Portfolio": "pages/Portfolio.py",
        "Stress": "pages/Stress.py",
        "Limits": "pages/Limits.py",
        "Hedging": "pages/Hedging.py",
    },
    "Validation": {
        "Backtest": "pages/Backtest.py",
        "Window lab": "pages/Window_lab.py",
        "Forecast contest": "pages/Forecast_contest.py",
    },
    "Markets and models": {
        "Markets": "pages/Markets.py",
        "Volatility": "pages/Volatility.py",
        "Correlation": "pages/Correlation.py",
        "Break test": "pages/Break_test.py",
    },
    "Learn": {"Classroom": "pages/Classroom.py"},
}
PAGES = {title: script for pages in GROUPS.values() for title, script in pages.items()}


def link(title: str, label: str, icon: str | None = None) -> None:
    st.page_link(PAGES[title], label=label, icon=icon, query_params=state.linked())


def _entry(title: str, here: str) -> None:
    with st.container(width="content", key="menu-here") if title == here else nullcontext():
        link(title, title)


def draw(here: str) -> None:
    with st.container(horizontal=True, gap=None, key="menu"):
        for group, pages in GROUPS.items():
            with st.container(width="content", gap=None):
                st.caption(group)
                with st.container(horizontal=True, gap=None, width="content"):
                    for title in pages:
                        _entry(title, here)
