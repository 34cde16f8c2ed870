"""Lines for the terminal: results on standard output, and complaints on standard error."""

import re

from rich.console import Console
from rich.text import Text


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
