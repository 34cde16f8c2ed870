"""The errors that users are meant to read, and the small checks that raise them."""

import re
from collections.abc import Collection, Hashable, Iterable
from datetime import date
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy.

    It is the base of every error that Volcore raises on purpose, and its message is fit to show to
    a user as it is.

    Examples
    --------
    >>> try:
    ...     vc.Garch(dist="cauchy")
    ... except vc.InputError as error:
    ...     print(error)
    Unknown distribution 'cauchy'. Choose one of: normal, t, ...
    """


class ClusterError(InputError):
    """A Dask cluster cannot be reached, was lost, or runs another version of Volcore.

    `sweep` raises it when given a `scheduler`. The data and the models are not at fault, so the
    same call can be made again, or made on this machine. The loss of one worker raises nothing,
    since its work goes to the others.

    Examples
    --------
    >>> def sweep_anywhere(models, returns, windows, scheduler):
    ...     try:
    ...         return vc.sweep(models, returns, windows, scheduler=scheduler)
    ...     except vc.ClusterError:
    ...         return vc.sweep(models, returns, windows)
    >>> issubclass(vc.ClusterError, vc.InputError)
    True
    """


class MissingPackageError(InputError, ImportError):
    """An optional package is needed, such as Dask for a cluster. The message says how to get it.

    Code that catches either `InputError` or `ImportError` catches this too.

    Examples
    --------
    >>> issubclass(vc.MissingPackageError, vc.InputError)
    True
    >>> issubclass(vc.MissingPackageError, ImportError)
    True
    """


def day_text(label: Hashable) -> str:
    """A row's label as a message shows it."""
    if isinstance(label, date):
        return f"{label:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    is_compact_date = re.fullmatch(r"(1[789]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?", str(label))
    return str(label) if is_compact_date or isinstance(label, str) else f"row {label}"


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {what} {value!r}. Choose one of: {', '.join(choices)}.")


def require_whole(what: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"The {what} must be a whole number {span}, not {value!r}.")


def require_level(level: float) -> float:
    """The tail probability 1 − level."""
    if not isinstance(level, Real) or not 0.5 <= level < 1:
        raise InputError(
            f"The level must be at least 0.5 and below 1, not {level!r}. For 99%, give 0.99."
        )
    return round(1 - float(level), 15)


def require_side(side: str) -> float:
    """The sign that turns a return into that side's gain."""
    require_choice("side", side, ("long", "short"))
    return 1.0 if side == "long" else -1.0


def as_list(given: Any) -> list[Any]:
    """Where several values are taken, one alone will do."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [given]


def require_callback(what: str, value: object, example: str) -> None:
    if value is not None and value is not False and not callable(value):
        raise InputError(f"{what} takes a function, such as {example}, not {value!r:.40}.")
