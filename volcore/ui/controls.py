"""Widgets whose values survive a page switch and live in the URL.

Streamlit's own binding writes a widget's label to the URL and silently drops a value that it cannot
use. These write stable keys instead, say when a link holds something unusable, and keep a choice
that other data has merely hidden.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import streamlit as st

from volcore.data.labels import Moment
from volcore.ui import privacy
from volcore.ui.text import plain

Choices = dict[str, list[str]]
Value = TypeVar("Value")
Number = TypeVar("Number", int, float)
SHOWN_ELSEWHERE = ("embed", "embed_options")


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
    """The choices that may stand in a URL."""
    return privacy.shareable(choices())


def keep_in_step_with_url() -> None:
    """A URL that is not the one last written comes from Back or Forward, and is followed."""
    current = choices()
    if (shown := _in_url()) != st.session_state["url"]:
        hidden = {key: words for key, words in current.items() if key not in linked()}
        current.clear()
        current.update(shown | hidden)
    write_url()


def write_url() -> None:
    st.session_state["url"] = wanted = linked()
    if wanted != _in_url():
        st.query_params.from_dict(wanted)


def _spelled(value: Any) -> list[str]:
    if isinstance(value, list | tuple):
        return [word for part in value for word in _spelled(part)] or [""]
    if isinstance(value, bool):
        return [str(int(value))]
    return [f"{value:.12g}" if isinstance(value, float) else str(value)]


def choose(**values: Any) -> None:
    """Set controls by their keys, from a callback; None restores the default."""
    for key, value in values.items():
        if value is None:
            choices().pop(key, None)
        else:
            choices()[key] = _spelled(value)


def check_again() -> None:
    """After choices were set from a file: any that a control cannot take is then reported."""
    st.session_state["unchecked"] = set(choices())


def stored(key: str) -> list[str]:
    return [word for word in choices().get(key, []) if word]


def chosen(key: str) -> str | None:
    """For a key that takes one word."""
    return next(reversed(stored(key)), None)


def _control(
    widget: Callable[..., Any],
    label: str,
    key: str,
    default: Value,
    parse: Callable[[list[str]], Value],
    twin: bool = False,
    **options: Any,
) -> Value:
    value, state_key = default, f"control:{key}" + ":twin" * twin
    if key in choices():
        try:
            value = parse(choices()[key])
        except (ValueError, KeyError):
            if key in st.session_state["unchecked"]:
                given = ", ".join(choices()[key])[:80]
                st.warning(
                    f"{label}: "
                    + plain(f"the link's value, {given}, cannot be used here, so the default is.")
                )
        st.session_state["unchecked"].discard(key)
    # Each page has its own copy of a widget. The state updates one that exists; a new one first
    # shows its default.
    st.session_state[state_key] = value
    if widget is st.selectbox:
        options["index"] = options["options"].index(value)
    else:
        options["default" if "options" in options else "value"] = value

    def save() -> None:
        changed = st.session_state[state_key]
        choose(**{key: None if changed == default else changed})

    widget(label, key=state_key, on_change=save, **options)
    return value


def _one_of(options: Mapping[Value, str]) -> Callable[[list[str]], Value]:
    return lambda words: {_spelled(option)[0]: option for option in options}[words[-1]]


def select(
    label: str,
    key: str,
    options: Mapping[Value, str],
    default: Value,
    help: str,
    twin: bool = False,
) -> Value:
    """A `twin` repeats on the page a control that the sidebar also has."""
    return _control(
        st.selectbox,
        label,
        key,
        default,
        _one_of(options),
        options=list(options),
        format_func=options.get,
        help=help,
        twin=twin,
    )


def switch(
    label: str, key: str, options: Mapping[Value, str], default: Value, help: str | None = None
) -> Value:
    """A row of buttons.

    Without help it has no visible label either, and serves as tabs that load on demand.
    """
    return _control(
        st.pills,
        label,
        key,
        default,
        _one_of(options),
        options=list(options),
        format_func=options.get,
        required=True,
        wrap=True,
        help=help,
        label_visibility="visible" if help else "collapsed",
    )


def detail(key: str, views: Mapping[str, tuple[str, Value]]) -> Value:
    """Tabs that load on demand: of `views`, each with its label, the one chosen.

    The first is the default.
    """
    labels = {name: label for name, (label, _) in views.items()}
    return views[switch("Detail", key, labels, next(iter(views)))][1]


def several(
    label: str,
    key: str,
    options: Mapping[Value, str],
    default: Sequence[Value],
    help: str,
    most: int | None = None,
    empty: str = "Choose at least one",
) -> list[Value]:
    def parse(words: list[str]) -> list[Value]:
        known = {_spelled(option)[0]: option for option in options}
        kept = [known[word] for word in dict.fromkeys(words) if word in known]
        lost = [word for word in words if word and word not in known]
        if lost and not kept:
            raise KeyError(key)
        if lost and key in st.session_state["unchecked"]:
            st.warning(
                f"{label}: "
                + plain(f"the link names {', '.join(lost)[:80]}, which is not available here.")
            )
        return kept[:most]

    return _control(
        st.multiselect,
        label,
        key,
        list(default),
        parse,
        options=list(options),
        format_func=options.get,
        help=help,
        max_selections=most,
        wrap=True,
        placeholder=empty,
    )


def _within(kind: Callable[[str], Any], least: Any, most: Any) -> Callable[[list[str]], Any]:
    def parse(words: list[str]) -> Any:
        value = kind(words[-1])
        if not least <= value <= most:
            raise ValueError(value)
        return value

    return parse


def slider(
    label: str, key: str, least: Number, most: Number, default: Number, step: Number, help: str
) -> Number:
    decimals = max(0, -math.floor(math.log10(step)))
    return _control(
        st.slider,
        label,
        key,
        default,
        _within(type(default), least, most),
        min_value=least,
        max_value=most,
        step=step,
        help=help,
        format=f"%.{decimals}f" if isinstance(default, float) else "%d",
    )


def number(
    label: str,
    key: str,
    least: Number,
    most: Number,
    default: Number,
    step: Number,
    help: str | None,
    style: str = "%g",
) -> Number:
    return _control(
        st.number_input,
        label,
        key,
        default,
        _within(type(default), least, most),
        min_value=least,
        max_value=most,
        step=step,
        help=help,
        format=style if isinstance(default, float) else "%d",
    )


def day(label: str, key: str, first: Moment, last: Moment, default: Moment, help: str) -> Moment:
    """In data without dates, a row's number."""
    if isinstance(first, int) and isinstance(last, int) and isinstance(default, int):
        return number(f"{label} (row)", key, first, last, default, 1, help)
    return _control(
        st.date_input,
        label,
        key,
        default,
        _within(date.fromisoformat, first, last),
        min_value=first,
        max_value=last,
        format="YYYY-MM-DD",
        help=help,
    )


def toggle(label: str, key: str, help: str, default: bool = False) -> bool:
    return _control(
        st.toggle, label, key, default, lambda words: {"0": False, "1": True}[words[-1]], help=help
    )


def words(label: str, key: str, default: str, help: str, example: str = "") -> str:
    return _control(
        st.text_input,
        label,
        key,
        default,
        lambda given: given[-1][:2000],
        placeholder=example,
        help=help,
    )
