"""Widgets whose values survive a page switch and live in the URL.

Streamlit's own binding writes a widget's label to the URL and silently drops a value that it cannot
use. These write stable keys instead, say when a link holds something unusable, and keep a choice
that other data has merely hidden.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar, cast

import streamlit as st

from volcore.data.labels import Moment
from volcore.ui import state
from volcore.ui.text import plain
from volcore.utils.options import Option, spelled

Value = TypeVar("Value")
Number = TypeVar("Number", int, float)
Ordered = TypeVar("Ordered", int, float, date)


def _control(
    widget: Callable[..., object],
    label: str,
    key: str,
    default: Value,
    parse: Callable[[list[str]], Value],
    twin: bool = False,
    **options: object,
) -> Value:
    """`parse` reads the URL's words, and raises ValueError or KeyError if they cannot be used."""
    value = default
    state_key = f"control:{key}:twin" if twin else f"control:{key}"
    if key in state.choices():
        try:
            value = parse(state.choices()[key])
        except (ValueError, KeyError):
            if state.is_unchecked(key):
                given = ", ".join(state.choices()[key])[:80]
                asked = f"the link asks for {given}, which cannot be used here."
                st.warning(f"{label}: {plain(asked)} Using the default.")
        state.mark_checked(key)
    # Each page has its own copy of a widget. The state updates one that exists; a new one first
    # shows its default.
    st.session_state[state_key] = value
    if widget is st.selectbox:
        options["index"] = cast(list[Value], options["options"]).index(value)
    else:
        options["default" if "options" in options else "value"] = value

    def save() -> None:
        changed = st.session_state[state_key]
        state.choose(**{key: None if changed == default else changed})

    widget(label, key=state_key, on_change=save, **options)
    return value


def _one_of(options: Mapping[Value, str]) -> Callable[[list[str]], Value]:
    return lambda words: {spelled(option)[0]: option for option in options}[words[-1]]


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


def detail(key: str, views: Mapping[str, tuple[str, Value]], label: str = "Detail") -> Value:
    """Tabs that load on demand: of `views`, each with its label, the one chosen.

    The first is the default.
    """
    titles = {name: title for name, (title, _) in views.items()}
    _, view = views[switch(label, key, titles, next(iter(views)))]
    return view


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
        known = {spelled(option)[0]: option for option in options}
        kept = [known[word] for word in dict.fromkeys(words) if word in known]
        lost = [word for word in words if word and word not in known]
        if lost and not kept:
            raise KeyError(key)
        if lost and state.is_unchecked(key):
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


def _within(
    kind: Callable[[str], Ordered], least: Ordered, most: Ordered
) -> Callable[[list[str]], Ordered]:
    def parse(words: list[str]) -> Ordered:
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
    """In data without dates, a row's number. An empty word in the URL is the first date."""
    if not (isinstance(first, date) and isinstance(last, date) and isinstance(default, date)):
        assert isinstance(first, int)
        assert isinstance(last, int)
        assert isinstance(default, int)
        return number(f"{label} (row)", key, first, last, default, 1, help)
    return _control(
        st.date_input,
        label,
        key,
        default,
        _within(lambda word: date.fromisoformat(word) if word else first, first, last),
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


def glossary(entries: Iterable[tuple[str, str]]) -> str:
    """For a control's help: each label, and when to use it."""
    return "\n".join(f"- **{label}**: {about}" for label, about in entries)


def buttons(own: Option) -> Any:
    """A declared option's few choices, side by side."""
    return switch(own.label, own.key, own.choices or {}, own.default, own.help)


def option(own: Option, periods: str = "", twin: bool = False, **instead: Any) -> Any:
    """The control that suits a declared option. `instead` replaces some of its terms here."""
    own = replace(own, **instead)
    label = own.label.format(periods=periods)
    key = own.key
    help = own.help
    if own.about and own.choices:
        help += "\n\n" + glossary((own.choices[name], text) for name, text in own.about.items())

    if own.parts:
        values = []
        parts = zip(st.columns(2), own.parts.items(), own.default, strict=True)
        for column, (key, (label, fewest, most)), default in parts:
            with column:
                values.append(number(label, key, fewest, most, default, 1, help))
        return tuple(values)
    if own.kind is bool:
        return toggle(label, key, help, own.default)
    if own.choices is not None and own.many:
        return tuple(several(label, key, own.choices, own.default, help, empty=own.unset))
    if own.choices is not None:
        menu = {"": own.unset, **own.choices} if own.optional else own.choices
        return select(label, key, menu, own.default or "", help, twin) or None
    if own.bounds is None:
        example = own.unset if own.optional else ""
        return words(label, key, own.default or "", help, example)
    low, high, step = own.bounds
    if own.percent:
        percent = number(f"{label} (%)", key, low, high, 100 * own.default, step, help)
        return round(percent / 100, 10)
    return (slider if own.slider else number)(label, key, low, high, own.default, step, help)
