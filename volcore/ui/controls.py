"""Widgets whose values survive a page switch and live in the URL.

Streamlit's own binding writes a widget's label to the URL and silently drops a value that it cannot
use. These write stable keys instead, say when a link holds something unusable, and keep a choice
that other data has merely hidden.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import cycle
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.data.labels import Moment
from volcore.ui import state
from volcore.ui.show import plain
from volcore.utils.options import Option, spelled

Value = TypeVar("Value")
Number = TypeVar("Number", int, float)
Ordered = TypeVar("Ordered", int, float, date)
Options = Mapping[Value, str] | Iterable[Value]
"""Each value with its label, or values that are their own labels."""


Postponed = dict[str, partial[object]]
"""By its key, the call that draws each control in its place."""

_columns: ContextVar[Iterator[DeltaGenerator]] = ContextVar("columns")
_postponed: ContextVar[Postponed] = ContextVar("postponed")


@contextmanager
def row(*widths: int, **look: Any) -> Iterator[None]:
    """Each control inside takes the next column. After the last comes the first again."""
    token = _columns.set(cycle(st.columns(widths, **look)))
    try:
        yield
    finally:
        _columns.reset(token)


@contextmanager
def postponing(postponed: Postponed) -> Iterator[None]:
    """Controls inside give their values and keep their places, and are drawn later."""
    token = _postponed.set(postponed)
    try:
        yield
    finally:
        _postponed.reset(token)


def place(key: str, widget: Callable[..., object], label: str, /, **options: object) -> None:
    columns = _columns.get(None)
    with next(columns) if columns else nullcontext():
        if (postponed := _postponed.get(None)) is None:
            widget(label, **options)
        else:
            postponed[key] = partial(getattr(st.container(), widget.__name__), label, **options)


def _control(
    widget: Callable[..., object],
    label: str,
    key: str,
    default: Value,
    parse: Callable[[list[str]], Value],
    twin: bool = False,
    **options: Any,
) -> Value:
    """`parse` reads the URL's words, and raises ValueError or KeyError if they cannot be used."""
    value = default
    if key in state.choices():
        try:
            value = parse(state.choices()[key])
        except (ValueError, KeyError):
            if key in state.unchecked():
                given = ", ".join(state.choices()[key])[:80]
                asked = f"the link asks for {given}, which cannot be used here."
                st.warning(f"{label}: {plain(asked)} Using the default.")
        state.unchecked().discard(key)
    labels = [options["format_func"](one) for one in options.get("options", ())]
    state_key = state.widget_key(f"control:{key}" + ":twin" * twin, value, labels)
    if widget is st.selectbox:
        options["index"] = options["options"].index(value)
    else:
        options["default" if "options" in options else "value"] = value

    def save() -> None:
        changed = st.session_state[state_key]
        state.choose(**{key: None if changed == default else changed})

    place(key, widget, label, key=state_key, on_change=save, **options)
    return value


def _labels(options: Options[Value]) -> Mapping[Value, str]:
    return options if isinstance(options, Mapping) else {value: str(value) for value in options}


def _one_of(
    widget: Callable[..., object],
    label: str,
    key: str,
    options: Options[Value],
    default: Value,
    **terms: Any,
) -> Value:
    labels = _labels(options)

    def parse(words: list[str]) -> Value:
        return {spelled(value)[0]: value for value in labels}[words[-1]]

    terms |= {"options": list(labels), "format_func": labels.__getitem__}
    return _control(widget, label, key, default, parse, **terms)


def select(
    label: str, key: str, options: Options[Value], default: Value, help: str, twin: bool = False
) -> Value:
    """A `twin` repeats on the page a control that the sidebar also has."""
    return _one_of(st.selectbox, label, key, options, default, help=help, twin=twin)


def switch(
    label: str, key: str, options: Options[Value], default: Value, help: str | None = None
) -> Value:
    """A row of buttons. Without help it has no visible label either."""
    look = {"required": True, "wrap": True, "label_visibility": "visible" if help else "collapsed"}
    return _one_of(st.pills, label, key, options, default, help=help, **look)


def tabs(key: str, titles: Mapping[str, str], label: str = "Detail") -> str:
    """The key of the chosen one, so that only it is computed. The first is the default."""
    return switch(label, key, titles, next(iter(titles)))


def detail(key: str, views: Mapping[str, tuple[str, Value]], label: str = "Detail") -> Value:
    """Tabs for `views`, each with its title. Returns the chosen view."""
    _, view = views[tabs(key, {name: title for name, (title, _) in views.items()}, label)]
    return view


def several(
    label: str,
    key: str,
    options: Options[Value],
    default: Sequence[Value],
    help: str,
    max_count: int | None = None,
    empty: str = "Choose at least one",
) -> list[Value]:
    labels = _labels(options)

    def parse(words: list[str]) -> list[Value]:
        known = {spelled(value)[0]: value for value in labels}
        kept = [known[word] for word in dict.fromkeys(words) if word in known]
        lost = [word for word in words if word and word not in known]
        if lost and not kept:
            raise KeyError(key)
        if lost and key in state.unchecked():
            named = f"the link names {', '.join(lost)[:80]}, which is not available here."
            st.warning(f"{label}: {plain(named)}")
        return kept[:max_count]

    return _control(
        st.multiselect,
        label,
        key,
        list(default),
        parse,
        options=list(labels),
        format_func=labels.get,
        help=help,
        max_selections=max_count,
        wrap=True,
        placeholder=empty,
    )


def _within(
    widget: Callable[..., object],
    label: str,
    key: str,
    low: Ordered,
    high: Ordered,
    default: Ordered,
    **terms: Any,
) -> Ordered:
    def parse(words: list[str]) -> Ordered:
        if isinstance(default, date):
            value = date.fromisoformat(words[-1]) if words[-1] else low
        else:
            value = type(default)(words[-1])
        if not low <= value <= high:
            raise ValueError(value)
        return value

    default = min(max(default, low), high)
    return _control(widget, label, key, default, parse, min_value=low, max_value=high, **terms)


def slider(
    label: str, key: str, low: Number, high: Number, default: Number, step: Number, help: str
) -> Number:
    decimals = max(0, -math.floor(math.log10(step)))
    style = f"%.{decimals}f" if isinstance(default, float) else "%d"
    return _within(st.slider, label, key, low, high, default, step=step, help=help, format=style)


def number(
    label: str,
    key: str,
    low: Number,
    high: Number,
    default: Number,
    step: Number,
    help: str | None,
    style: str = "%g",
) -> Number:
    terms = {"step": step, "help": help, "format": style if isinstance(default, float) else "%d"}
    return _within(st.number_input, label, key, low, high, default, **terms)


def day(label: str, key: str, first: Moment, last: Moment, default: Moment, help: str) -> Moment:
    """In data without dates, a row's number. An empty word in the URL is the first date."""
    if isinstance(first, date) and isinstance(last, date) and isinstance(default, date):
        look = {"format": "YYYY-MM-DD", "help": help}
        return _within(st.date_input, label, key, first, last, default, **look)
    low, high, row = cast(tuple[int, int, int], (first, last, default))
    return number(f"{label} (row)", key, low, high, row, 1, help)


def toggle(label: str, key: str, help: str, default: bool = False) -> bool:
    return _control(
        st.toggle, label, key, default, lambda words: {"0": False, "1": True}[words[-1]], help=help
    )


def words(label: str, key: str, default: str, help: str, example: str = "") -> str:
    terms: dict[str, Any] = {"placeholder": example, "help": help}
    return _control(st.text_input, label, key, default, lambda given: given[-1][:2000], **terms)


def removers(names: Iterable[str], what: str, remove: Callable[[str], Any], key: str) -> None:
    """A button for each name, with a cross."""
    for name in names:
        st.button(
            plain(name),
            key=f"{key}:{name}",
            help=f"Remove this {what}",
            on_click=remove,
            args=(name,),
            type="tertiary",
            icon=":material/close:",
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
    help = re.sub(r" \(\w+:\w+\)", "", own.help)  # a menu needs no spelling, as in (SP500:range)
    if own.about and own.choices:
        help += "\n\n" + glossary((own.choices[name], text) for name, text in own.about.items())

    if own.parts:
        parts = zip(own.parts.items(), own.default, strict=True)
        with row(1, 1):
            return tuple(
                number(label, key, low, high, default, 1, help)
                for (key, (label, low, high)), default in parts
            )
    if own.kind is bool:
        return toggle(label, key, help, own.default)
    if own.choices is not None and own.many:
        return tuple(several(label, key, own.choices, own.default, help, own.max_count, own.unset))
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
