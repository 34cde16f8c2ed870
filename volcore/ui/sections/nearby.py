"""The Overview's likely next backtests, which are worked out while the user reads."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.changes import change_in_money
from volcore.analysis.defaults import OPTIONS
from volcore.utils.idle import IDLE

NEARBY_SECONDS = 10
"""The most that is spent, on one core, on a window that nobody may ask for."""


def _prepare(nearby: Analysis, names: Sequence[str]) -> None:
    for name in names:
        change_in_money(nearby, name)
        _ = nearby.card(name).verdict, nearby.run(name).flags


def prepare(analysis: Analysis, names: Sequence[str]) -> None:
    """The slider's next stops, first in the direction in which it last moved."""
    shortest, _, stride = map(int, OPTIONS["window"].bounds or ())
    window = analysis.settings.window
    if window != (before := st.session_state.setdefault("window before", window)):
        st.session_state["window step"] = stride if window > before else -stride
    st.session_state["window before"] = window
    step = st.session_state.get("window step", stride)
    nearby = [analysis.changed(window=w) for w in (window + step, window - step) if w >= shortest]
    quick = [one for one in nearby if sum(map(one.seconds, names)) <= NEARBY_SECONDS]
    IDLE.offer([partial(_prepare, one, names) for one in quick])
