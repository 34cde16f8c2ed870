"""What makes a function a command: a flag for each option that it takes, and an answer."""

import inspect
from collections.abc import Callable, Sequence
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from volcore.analysis.fund import PORTFOLIO
from volcore.cli import messages
from volcore.cli.answer import CommandAnswer
from volcore.data.market import DATA
from volcore.data.samples import SAMPLES
from volcore.data.sources import WORDS
from volcore.data.yahoo import PRESETS
from volcore.reporting.command_line import options_taken
from volcore.utils.errors import InputError, as_list
from volcore.utils.options import Option, spelled

Item = TypeVar("Item")
Command = Callable[..., None]
Given = dict[str, Any]
"""The values of the options whose flags were given, by name."""

INPUTS = ("file", "files", "holdings", "prices", "rates", *WORDS)
"""The flags that may name a file to read."""
_DEPEND_ON_DATA = {
    "assets": "all",
    "start": "ten years back for a sample or holdings, and otherwise the first date",
    "currency": "that of the holdings' cash",
    "benchmark": "SP500 in the first sample",
    "limits": "ucits for daily data",
}
_SOURCES = {
    "files": Annotated[
        list[Path] | None, typer.Argument(help="Files of prices or returns, joined by date.")
    ],
    "sample": Annotated[
        str | None,
        typer.Option(help=f"{', '.join(SAMPLES)}. The first is the default.", rich_help_panel=DATA),
    ],
    "tickers": Annotated[
        str | None,
        typer.Option(
            help=f"Yahoo Finance tickers, or {', '.join(PRESETS)}. You can give files as well.",
            rich_help_panel=DATA,
        ),
    ],
}
_HOLDINGS = Annotated[
    Path | None,
    typer.Option(
        help="A table of positions: asset; units, value or weight; and any of kind, currency, "
        "multiplier, group, priced_by, proxy, date, and the terms of bonds, options and forwards.",
        rich_help_panel=PORTFOLIO,
    ),
]
_JSON = Annotated[
    bool | None, typer.Option("--json", help="Print one JSON document in place of the text.")
]


def listed(text: str, kind: Callable[[str], Item], flag: str) -> list[Item]:
    try:
        return [kind(part.strip()) for part in text.split(",") if part.strip()]
    except ValueError as error:
        raise InputError(f"{flag} takes numbers with commas between them, not {text!r}.") from error


def _flag(own: Option) -> Any:
    """The annotation from which Typer makes it. Values arrive as text, for `_value` to read."""
    said = [f"{own.label.format(periods='rows')}. {own.help}"]
    if own.choices and own.kind is str:
        said.append(f"One of: {' '.join(filter(str.strip, own.choices))}")
    if own.repeated:
        said.append("Repeatable.")
    terms: dict[str, Any] = {"help": " ".join(said), "rich_help_panel": own.group}
    if own.kind is bool:
        names = "/".join(filter(None, [own.flag, own.opposite]))
        return Annotated[bool | None, typer.Option(names, **terms)]

    item = {int: "N", float: "X", date: "DATE"}.get(own.kind, "TEXT")
    metavar = f"{item},{item}" if own.many and not own.repeated else item
    default = _DEPEND_ON_DATA.get(own.name, ",".join(spelled(own.default)))
    flag = typer.Option(own.flag, metavar=metavar, show_default=default or False, **terms)
    return Annotated[list[str] | None, flag] if own.repeated else Annotated[str | None, flag]


def _value(own: Option, given: bool | str | list[str]) -> Any:
    if isinstance(given, bool):
        return given
    if isinstance(given, str):
        given = listed(given, str, own.flag) if own.many else [given]
    try:
        return own.read(given)
    except InputError:
        raise
    except ValueError as error:
        wanted = "whole number" if own.kind is int else "number"
        wanted = f"{wanted}s with commas between them" if own.many else f"a {wanted}"
        raise InputError(f"{own.flag} takes {wanted}, not {','.join(given)!r}.") from error


def _paths(flags: Given, names: Sequence[str]) -> list[Path]:
    return [
        Path(path.partition("=")[2] if name in WORDS else path).expanduser()
        for name in names
        for path in as_list(flags.get(name) or ())
    ]


def answering(name: str, *keys: str) -> Callable[[Command], Command]:
    """For a function of an answer, the options given, and then flags of its own.

    Its JSON document always has `keys`, which are null unless the function gives them.
    """
    declared = options_taken(name)
    shared = {option: _flag(own) for option, own in declared.items()}
    if "assets" in declared:
        shared = _SOURCES | shared
    if "currency" in declared:
        shared = {"holdings": _HOLDINGS} | shared

    def decorate(function: Command) -> Command:
        @wraps(function)
        def command(json: bool | None, **flags: Any) -> None:
            answer = CommandAnswer(bool(json))
            answer.results = dict.fromkeys(keys)
            with messages.kept_warnings() as warnings:
                try:
                    given = {
                        key: _value(declared[key], value) if key in declared else value
                        for key in shared
                        if (value := flags.pop(key)) is not None
                    }
                    answer.inputs += _paths(given | flags, INPUTS)
                    answer.require_no_input(*_paths(flags, ["output"]))
                    function(answer, given, **flags)
                except InputError as error:
                    answer.results = dict.fromkeys(keys)
                    answer.notes.clear()
                    answer.finish(name, warnings, str(error))
                    raise
                except typer.Exit:  # a whole answer, with an exit code of its own
                    answer.finish(name, warnings)
                    raise
                answer.finish(name, warnings)

        _, _, *own = inspect.signature(function).parameters.values()
        parameters = [one.replace(kind=inspect.Parameter.KEYWORD_ONLY) for one in own] + [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
            for key, flag in ({"json": _JSON} | shared).items()
        ]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        return command

    return decorate
