"""Lines for the terminal: results on standard output, and complaints on standard error."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.text import Text

_kept: ContextVar[list[str] | None] = ContextVar("volcore_kept_warnings", default=None)


def printable(text: str, console: Console) -> Text:
    """No control characters from users' files, and nothing that the terminal's encoding lacks."""
    safe = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    return Text(safe.encode(console.encoding, "replace").decode(console.encoding))


def say(*lines: str) -> None:
    console = Console(soft_wrap=True)
    for line in lines:
        console.print(printable(line, console))


def complain(message: str, kind: str = "Error") -> None:
    console = Console(stderr=True, soft_wrap=True)
    console.print(printable(f"{kind}: {message}", console))


def warn(*warnings: str, kind: str = "Warning") -> None:
    for warning in warnings:
        complain(warning, kind)
    if (kept := _kept.get()) is not None:
        kept.extend(warnings)


@contextmanager
def kept_warnings() -> Iterator[list[str]]:
    """A list that gathers whatever `warn` is given meanwhile."""
    kept: list[str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)
        if (outer := _kept.get()) is not None:
            outer.extend(kept)
