"""An option is declared once, as a dataclass's field. Its flag, its control, its key in a URL and in
a study, and the command that repeats it all follow from that.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from volcore.utils.errors import InputError, require_choice


@dataclass(frozen=True)
class Option:
    label: str
    help: str
    group: str = ""
    """Where `--help` lists it."""
    choices: Mapping[Any, str] | None = None
    """Its values, each with its label."""
    unset: str = "Automatic"
    """What a menu calls None."""
    about: Mapping[str, str] | None = None
    """When to use each of the choices."""
    bounds: tuple[float, float, float] | None = None
    """The min, max and step of its control."""
    slider: bool = False
    percent: bool = False
    """Whether pages and URLs give this fraction in percent."""
    parts: Mapping[str, tuple[str, int, int]] | None = None
    """For a pair of whole numbers: the URL key of each, with its label, min and max."""
    key: str = ""
    """In a URL, if that is not its name."""
    in_links: bool = True
    """False if it may name a holding, and so must stay out of URLs once there are holdings."""
    repeated: bool = False
    """Whether its flag is given once for each value, and not with commas between them."""
    parse: Callable[[str], Any] | None = None
    """From text to one value, if its type does not do that."""

    # From the field:
    name: str = ""
    default: Any = None
    kind: Any = str
    many: bool = False

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def keys(self) -> list[str]:
        return list(self.parts or [self.key])

    def read(self, words: Sequence[str]) -> Any:
        """Its value, from a word for each item. ValueError if a word is not of its type."""
        items = [(self.parse or self.kind)(word) for word in words]
        return tuple(items) if self.many else items[-1]

    def check(self, value: Any) -> None:
        if self.choices and self.kind is str and value is not None and not self.many:
            require_choice(self.label.lower(), value, self.choices)
        if self.parts:
            ranges = [range(low, high + 1) for _, low, high in self.parts.values()]
            if len(value) != len(ranges) or not all(map(range.__contains__, ranges, value)):
                spans = " and ".join(f"{span[0]} to {span[-1]}" for span in ranges)
                raise InputError(
                    f"The {self.label} takes two whole numbers, from {spans}, not {tuple(value)}."
                )


def option(default: Any, label: str, help: str, **terms: Any) -> Any:
    """A field that users can set. The `terms` are those of `Option`."""
    return field(default=default, metadata={"option": Option(label, help, **terms)})


def _bare_type(annotation: Any) -> Any:
    """The first of a union, which leaves None aside."""
    if get_origin(annotation) in (Union, UnionType):
        return next(kind for kind in get_args(annotation) if kind is not NoneType)
    return annotation


@cache
def options(owner: type) -> dict[str, Option]:
    """Those that a dataclass declares, by name."""
    found = {}
    for declared in fields(owner):
        if own := declared.metadata.get("option"):
            kind = _bare_type(declared.type)
            many = get_origin(kind) is tuple
            if many:
                kind = get_args(kind)[0]
            found[declared.name] = replace(
                own,
                name=declared.name,
                key=own.key or declared.name,
                default=declared.default,
                kind=str if get_origin(kind) else kind,  # a Literal's values are text
                many=many,
            )
    return found


def option_values(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in options(type(holder))}


def changed_options(holder: Any) -> dict[str, Any]:
    """Those that differ from their defaults."""
    declared = options(type(holder))
    return {
        name: value
        for name, value in option_values(holder).items()
        if value != declared[name].default
    }


def check_options(holder: Any) -> None:
    for name, declared in options(type(holder)).items():
        declared.check(getattr(holder, name))
