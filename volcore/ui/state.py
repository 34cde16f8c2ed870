"""The user's choices, by key: kept in the session, and in step with the URL."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from volcore.analysis.defaults import OPTIONS
from volcore.analysis.settings import COPULA_HEDGE
from volcore.utils.options import Option, spelled

Choices = dict[str, list[str]]
SHOWN_ELSEWHERE = ("embed", "embed_options")


DEMO = "demo"
"""The `fund` that is no stored one."""
_VIEW_KEYS = {
    *("fund", "end", "interval", "loss", "criterion", "errors", "study"),
    *(own.key for own in OPTIONS.values() if own.group == COPULA_HEDGE),
    *("hedge.cost", "overview.of", "stress.crisis", "stress.from", "stress.to", "stress.way"),
}
_PAGES_WITHOUT_NAMES = {"backtest", "lab", "contest", "break", "lesson", "power", "world", "tests"}


def _is_a_view(key: str) -> bool:
    """Whether it is a way of looking at a fund, and names nothing that the fund holds."""
    page = key.partition(".")[0]
    return key in _VIEW_KEYS or page in _PAGES_WITHOUT_NAMES or key.endswith((".view", ".model"))


def _in_url() -> Choices:
    keys = (key for key in st.query_params if key not in SHOWN_ELSEWHERE)
    return {key: st.query_params.get_all(key) for key in keys}


def choices() -> Choices:
    """What the user has changed from the defaults, as the URL spells it."""
    if "choices" not in st.session_state:
        st.session_state["choices"] = given = _in_url()
        st.session_state["unchecked"] = set(given)
    found: Choices = st.session_state["choices"]
    return found


def fund() -> str | None:
    """The stored fund that is chosen."""
    return None if chosen("fund") == DEMO else chosen("fund")


def linked() -> Choices:
    """The choices that may stand in a URL, where histories, logs and colleagues would see them.

    Any key or value might name one of a fund's holdings, and an old link must not set its
    settings back. So those stay in the store.
    """
    is_private = fund() or chosen("book") == "own"
    return {key: words for key, words in choices().items() if not is_private or _is_a_view(key)}


def forget_fund() -> None:
    for key in [key for key in choices() if not _is_a_view(key)]:
        del choices()[key]


def follow_url() -> None:
    """After Back or Forward. Any other click may carry an old URL, if the network is slow."""
    current = choices()
    if (context := get_script_run_ctx()) and context.is_history_navigation:
        shown = _in_url()
        hidden = {key: words for key, words in current.items() if key not in linked()}
        is_same_fund = shown.get("fund") == current.get("fund")
        current.clear()
        current.update(shown | hidden if is_same_fund else shown)
        context.is_history_navigation = False  # or a second call would undo what was chosen since


def write_url() -> None:
    """On every run, since only the browser knows what its address bar holds by now."""
    st.query_params.from_dict(linked())


def widget_key(name: str, value: object, labels: Sequence[str] = ()) -> str:
    """Of a widget that is to show this value. One that holds another gives way to a new one.

    Were it set instead, a click already under way would bring its old value back as a change. The
    browser knows a menu's value by its label, so new `labels` need a new widget too.
    """
    key, before = st.session_state.get(f"widget:{name}", (name, labels))
    if st.session_state.get(key, value) != value or before != labels:
        key = f"{name}:{uuid4().hex}"
    st.session_state[f"widget:{name}"] = key, labels
    return str(key)


def choose(**values: object) -> None:
    """Set controls by their keys, from a callback; None restores the default."""
    for key, value in values.items():
        if value is None:
            choices().pop(key, None)
        else:
            choices()[key] = spelled(value)


def unchecked() -> set[str]:
    """The keys whose values came from a link or a file, and that no control has looked at yet."""
    keys: set[str] = st.session_state["unchecked"]
    return keys


def stored(key: str) -> list[str]:
    return [word for word in choices().get(key, []) if word]


def chosen(key: str) -> str | None:
    """For a key that takes one word."""
    return next(reversed(stored(key)), None)


def option_value(own: Option, default: Any) -> Any:
    """For an option whose control is elsewhere. That control reports a value that is unusable."""
    try:
        value = own.read(choices()[own.key])
        own.check(value)
    except (KeyError, ValueError):
        return default
    return value


def choose_option(own: Option, value: Any) -> None:
    if own.percent:
        value = 100 * value
    values = value if own.parts else [value]
    choices().update(zip(own.keys, map(spelled, values), strict=True))
