"""The Overview's backtests: a provisional chart while they run, and the likely next ones after."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis, TooSlowError
from volcore.analysis.changes import change_in_money
from volcore.analysis.defaults import OPTIONS
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import ORANGE, tint
from volcore.risk.run import Run
from volcore.ui import show
from volcore.utils.errors import InputError
from volcore.utils.idle import IDLE
from volcore.utils.priority import give_way
from volcore.utils.work import portion

BANDS = "Returns with VaR bands and breaches"
PROVISIONAL_INTERVAL = 60
WORTHWHILE_SHARE = 0.6
"""A provisional backtest delays the final one, so it must cost less than this share of it."""
NEARBY_SECONDS = 10
"""The most that is spent, on one core, on a window that nobody may ask for."""


def provisional(analysis: Analysis, names: Sequence[str]) -> dict[str, Run] | None:
    """The backtests with fewer estimates, unless that would save little."""
    rough = analysis.changed(refit_every=PROVISIONAL_INTERVAL)
    pending = [name for name in names if not analysis.has_run(name)]
    roughened = [name for name in pending if rough.seconds(name) < analysis.seconds(name)]
    sources = {name: rough if name in roughened else analysis for name in names}
    cost = sum(sources[name].seconds(name) for name in pending)
    if cost >= WORTHWHILE_SHARE * sum(map(analysis.seconds, pending)):
        return None
    return {name: source.run(name) for name, source in sources.items()}


def is_pending(analysis: Analysis, name: str) -> bool:
    try:
        analysis.require_admitted([name])
        return not analysis.has_run(name)
    except (InputError, TooSlowError):  # shown where the model's figures would be
        return False


def draw_bands(
    place: DeltaGenerator, analysis: Analysis, runs: Mapping[str, Run], note: str = ""
) -> DeltaGenerator:
    """Returns the chart's place. The last window's chart stays there until there is a new one."""
    bands = var_bands(runs, analysis.settings.level, analysis.settings.side, height=290)
    if note:  # in the corner, where it takes no room from the chart
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "showarrow": False}
        bands.add_annotation(text=note, bgcolor=tint(ORANGE, 0.25), borderpad=4, **corner)
    with place:
        return show.chart(bands, f"{BANDS}. {note}" if note else BANDS)


def draw_provisional(
    place: DeltaGenerator, analysis: Analysis, names: Sequence[str]
) -> DeltaGenerator:
    # The final backtest shows an error in its proper place.
    with suppress(InputError), portion(0.0, 0.2):
        if runs := provisional(analysis, names):
            give_way()
            note = f"Provisional: re-estimated {analysis.period.every(PROVISIONAL_INTERVAL)}"
            return draw_bands(place, analysis, runs, note)
    return place


def _prepare(nearby: Analysis, names: Sequence[str]) -> None:
    for name in names:
        change_in_money(nearby, name)
        _ = nearby.card(name).verdict


def prepare_nearby(analysis: Analysis, names: Sequence[str]) -> None:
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
