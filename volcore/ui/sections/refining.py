"""The Overview's backtests: a provisional chart while they run, and the likely next ones after."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.figures import change_in_money
from volcore.analysis.study import Study
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import stamped
from volcore.risk.run import Run
from volcore.ui import show
from volcore.ui.inputs.sidebar import SHORTEST_WINDOW, WINDOW_STEP
from volcore.ui.prefetch import nearby_windows, provisional
from volcore.ui.view import TooLarge, View
from volcore.utils.errors import InputError
from volcore.utils.idle import IDLE
from volcore.utils.priority import give_way
from volcore.utils.work import portion

BANDS = "Returns with VaR bands and breaches"


def is_pending(study: Study, name: str) -> bool:
    try:
        study.require_admitted([name])
        return not study.has_run(name)
    except (InputError, TooLarge):  # shown where the model's figures would be
        return False


class Bands:
    """The chart's place. The last window's chart stays there until there is a new one."""

    def __init__(self, place: DeltaGenerator, study: Study) -> None:
        self._place = place
        self._study = study

    def draw(self, runs: Mapping[str, Run], note: str = "") -> None:
        s = self._study.settings
        bands = var_bands(runs, s.level, s.side, height=290)
        description = BANDS
        if note:
            bands = stamped(bands, note)
            description = f"{BANDS}. {note}"
        with self._place:
            self._place = show.chart(bands, description)

    def draw_provisional(self, names: Sequence[str]) -> None:
        # The final backtest shows an error in its proper place.
        with suppress(InputError), portion(0.0, 0.2):
            if rough := provisional(self._study, names):
                give_way()
                self.draw(*rough)


def _prepare(view: View, names: Sequence[str], window: int) -> None:
    nearby = view.changed(window=window)
    for name in names:
        change_in_money(nearby, name)
        _ = nearby.study.card(name).verdict


def prepare_nearby(view: View, names: Sequence[str]) -> None:
    """The slider's next stops, first in the direction in which it last moved."""
    window = view.settings.window
    if window != (before := st.session_state.setdefault("window before", window)):
        st.session_state["window step"] = WINDOW_STEP if window > before else -WINDOW_STEP
    st.session_state["window before"] = window
    step = st.session_state.get("window step", WINDOW_STEP)
    windows = nearby_windows(view.study, names, [step, -step])
    IDLE.offer([partial(_prepare, view, names, own) for own in windows if own >= SHORTEST_WINDOW])
