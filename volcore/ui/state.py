"""The user's choices, by key: kept in the session, and in step with the URL."""

from typing import Any

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.utils.options import Option, spelled

Choices = dict[str, list[str]]
SHOWN_ELSEWHERE = ("embed", "embed_options")


OWN_HOLDINGS = "own holdings"
"""Their key in the session's state."""
_PLAIN_KEYS = {
    *(key for own in OPTIONS.values() if own.in_links for key in own.keys),
    *("book", "data", "model", "interval", "loss", "criterion", "errors", "study"),
    *("hedge.cost", "overview.of", "stress.crisis", "stress.from", "stress.to", "stress.way"),
}
_PAGES_WITHOUT_NAMES = {"backtest", "lab", "contest", "break", "lesson", "power", "world", "tests"}


def _names_nothing(key: str) -> bool:
    page = key.partition(".")[0]
    return key in _PLAIN_KEYS or page in _PAGES_WITHOUT_NAMES or key.endswith((".view", ".model"))


def _in_url() -> Choices:
    keys = (key for key in st.query_params if key not in SHOWN_ELSEWHERE)
    return {key: st.query_params.get_all(key) for key in keys}


def choices() -> Choices:
    """What the user has changed from the defaults, as the URL spells it."""
    if "choices" not in st.session_state:
        given = _in_url()
        st.session_state["choices"] = dict(given)
        st.session_state["unchecked"] = set(given)
        st.session_state["url"] = given
    found: Choices = st.session_state["choices"]
    return found


def linked() -> Choices:
    """The choices that may stand in a URL, where histories, logs and colleagues would see them.

    Once a user has given holdings, any key or value might name one of them. So only those are let
    through that are known to come from Volcore's own menus, or to be plain settings.
    """
    if OWN_HOLDINGS not in st.session_state:
        return dict(choices())
    return {key: words for key, words in choices().items() if _names_nothing(key)}


def keep_in_step_with_url() -> None:
    """A URL that is not the one last written comes from Back or Forward, and is followed."""
    current = choices()
    if (shown := _in_url()) != st.session_state["url"]:
        hidden = {key: words for key, words in current.items() if key not in linked()}
        current.clear()
        current.update(shown | hidden)
    st.session_state["url"] = wanted = linked()
    if wanted != shown:
        st.query_params.from_dict(wanted)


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
