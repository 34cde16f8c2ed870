"""A page in two runs: first the answer and a provisional chart, then the final backtest.

A chart can be drawn only once in a run. Drawn again in the next, it moves its lines in place.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NoReturn

import streamlit as st

from volcore.base.errors import InputError
from volcore.base.idle import IDLE
from volcore.base.turns import give_way
from volcore.base.work import portion
from volcore.fund.figures import change_in_money
from volcore.risk.run import Run
from volcore.studies.refining import nearby_windows, provisional
from volcore.studies.study import Study
from volcore.ui.progress import working
from volcore.ui.sidebar import SHORTEST_WINDOW, WINDOW_STEP
from volcore.ui.view import TooLarge, View


def _is_pending(study: Study, name: str) -> bool:
    try:
        study.require_admitted([name])
        return not study.has_run(name)
    except (InputError, TooLarge):  # shown where the model's figures would be
        return False


def is_final(study: Study, names: Sequence[str]) -> bool:
    """Also after a run that has just done its best, since the cache may not hold the result."""
    refined = st.session_state.pop("refined", None) == study.settings
    return refined or not any(_is_pending(study, name) for name in names)


def finish(
    study: Study, names: Sequence[str], draw: Callable[[Mapping[str, Run], str], None]
) -> NoReturn:
    """`draw` gets the provisional runs, and a note that says so."""
    with suppress(InputError), working("Backtesting"):  # the next run shows an error in its place
        with portion(0.0, 0.2):
            rough = provisional(study, names)
        if rough:
            give_way()
            draw(*rough)
        with portion(0.2 if rough else 0.0, 1.0):
            study.runs(names)
    st.session_state["refined"] = study.settings
    st.rerun()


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
