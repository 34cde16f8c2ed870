"""The sidebar's choice among the stored funds, with Undo."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import streamlit as st

from volcore.ui import state
from volcore.ui.inputs import desk, opening
from volcore.ui.show import plain
from volcore.utils.errors import InputError

ON_DISK = "Every edit is saved on this computer as you make it."
IN_MEMORY = (
    "This browser is a visitor's, so its funds are kept in the server's memory for a day, and "
    "never on disk. To keep one, save it as a study. If you started Volcore yourself, open the "
    "address that it printed."
)


def told(action: Callable[..., object]) -> Callable[..., None]:
    """For a callback, whose error no page would catch."""

    @wraps(action)
    def guarded(*arguments: Any) -> None:
        try:
            action(*arguments)
        except InputError as error:
            st.toast(plain(error), icon=":material/error:", duration="infinite")

    return guarded


def _pick(key: str) -> None:
    wanted = st.session_state[key]
    opening.close()
    state.choose(fund=wanted, end=None)


@told
def _undo(fund: str, back: bool) -> None:
    desk.desk().store.undo(fund, back=back)
    st.session_state.pop("opened", None)  # so that it is opened again


def draw() -> None:
    """Nothing, until there is a fund to pick."""
    store = desk.desk().store
    if not (entries := store.by_name()):
        return
    names = {one.id: one.name for one in entries}
    names[state.DEMO] = "Demo, or a new fund"
    own = opening.opened()
    chosen = state.fund() or state.DEMO
    names.setdefault(chosen, "Not found")
    key = state.widget_key("fund picker", chosen, list(names.values()))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        help = ON_DISK if desk.is_owner() else IN_MEMORY
        terms: dict[str, Any] = {"key": key, "on_change": _pick, "args": (key,), "help": help}
        st.selectbox("Fund", list(names), list(names).index(chosen), names.__getitem__, **terms)
        # Undo comes last, so that it stays under the pointer when Redo appears.
        for back, word in ((False, "Redo"), (True, "Undo")):
            if own and (step := store.step(own.id, back=back)):
                help = plain(f"{word}: {step[1]}")
                look: dict[str, Any] = {"icon": f":material/{word.lower()}:", "type": "tertiary"}
                st.button(word, help=help, on_click=_undo, args=(own.id, back), **look)
