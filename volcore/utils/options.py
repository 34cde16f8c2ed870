"""An option is declared once, as a dataclass's field. Its flag, its control and its keys in a URL
and in a study all follow from that.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, cast, get_args, get_origin

from volcore.utils.errors import InputError, require_choice


def _truth(word: str) -> bool:
    return bool(("0", "1").index(word))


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
    max_count: int | None = None
    """Of the choices that its control takes at once."""
    percent: bool = False
    """Whether pages and URLs give this fraction in percent."""
    parts: Mapping[str, tuple[str, int, int]] | None = None
    """For a pair of whole numbers: the URL key of each, with its label, min and max."""
    key: str = ""
    """In a URL, if that is not its name."""
    per_model: bool = False
    """Whether a model's name may set it for that model alone, as in dcc:dist=t."""
    repeated: bool = False
    """Whether its flag is given once for each value, and not with commas between them."""
    opposite: str = ""
    """The flag that turns it off, if it is on by default."""
    parse: Callable[[str], Any] | None = None
    """From text to one value, if its type does not do that."""
    needs: tuple[str, Callable[[Any], bool]] | None = None
    """What it belongs to, in words and as a test of the other options. Otherwise it is hidden."""

    # From the field:
    name: str = ""
    default: Any = None
    kind: Any = str
    many: bool = False
    optional: bool = False

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def keys(self) -> list[str]:
        return list(self.parts or [self.key])

    def read(self, words: Sequence[str]) -> Any:
        """Its value, from a word for each item. ValueError if a word is not of its type.

        An empty word is no item, and so unsets it.
        """
        if not any(words) and (self.many or self.optional):
            return () if self.many else None
        parse = self.parse or (_truth if self.kind is bool else self.kind)
        items = [parse(word) for word in words]
        return tuple(items) if self.many else items[-1]

    def check(self, value: Any) -> None:
        what = self.label[0].lower() + self.label[1:]
        if self.choices and isinstance(value, str):
            require_choice(what, value, self.choices)
        if self.parts:
            ranges = [range(low, high + 1) for _, low, high in self.parts.values()]
            if len(value) != len(ranges) or not all(map(range.__contains__, ranges, value)):
                spans = " and ".join(f"{span[0]} to {span[-1]}" for span in ranges)
                raise InputError(f"The {what} takes two whole numbers, {spans}, not {value}.")

    def applies(self, holder: Any) -> bool:
        return self.needs is None or self.needs[1](holder)


def spelled(value: object) -> list[str]:
    """The words that `Option.read` takes back."""
    if type(value) in (list, tuple):
        return [word for item in cast(Sequence[object], value) for word in spelled(item)] or [""]
    if isinstance(value, bool):
        return [str(int(value))]
    if isinstance(value, float):
        return [f"{value:.12g}"]
    return ["" if value is None else str(value)]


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
            many = get_origin(kind) is tuple and not own.choices  # one choice is one value
            if many:
                kind = get_args(kind)[0]
            found[declared.name] = replace(
                own,
                name=declared.name,
                key=own.key or declared.name,
                default=declared.default,
                kind=str if get_origin(kind) else kind,  # a Literal's values are text
                many=many,
                optional=declared.default is None,
            )
    return found


def option_values(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in options(holder.__class__)}


def check_options(holder: Any) -> None:
    for name, declared in options(holder.__class__).items():
        declared.check(getattr(holder, name))


def among(owner: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that are for this dataclass's options."""
    return {name: value for name, value in values.items() if name in options(owner)}
