"""Runs the code on a page of the manual, as a reader would: in order, in an empty folder.

| Block | What happens |
|---|---|
| `csv`, `toml` | It is saved under the last file name in the text before it. |
| `python` | It runs, in one namespace for the page. |
| `sh` | Its `volcore` commands run. |
| `text`, right after one of those two | It is what that block printed. |

A picture right after a `python` block is the Plotly figure that the block shows.
"""

import io
import os
import re
import shlex
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import plotly.graph_objects as go

from volcore.cli import main as volcore_command

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [
    ROOT / "README.md",
    *sorted(DOCS.glob("example-*.md")),
    *(
        DOCS / f"{name}.md"
        for name in ("arch-and-rugarch", "commands", "daily", "funds", "instruments", "library")
    ),
]

BLOCK = re.compile(
    r"^```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<printed>.*?)^```\n)?"
    r"(?:\n!\[[^]]*\]\((?P<picture>[^)]+)\))?",
    re.DOTALL | re.MULTILINE,
)
FILE_NAME = re.compile(r"`([\w-]+\.(?:csv|toml))`")
FIGURE = re.compile(r"(-?\d+(?:,\d{3})*\.\d+(?:e[-+]\d+)?|-?\d+(?:,\d{3})+)")
"""A number that is rounded: one with decimals or thousands. Counts and dates are plain text."""
RELATIVE_TOLERANCE = 1e-3
NEGLIGIBLE = 1e-6


@dataclass
class Outcome:
    text: str
    """The page, with what its blocks print today."""
    figures: dict[Path, go.Figure]
    """What they show, by the path of its picture."""
    names: dict[str, object]
    """The variables that they leave."""


def _run_commands(block: str) -> None:
    for line in block.replace("\\\n", " ").splitlines():
        if not line.startswith("volcore "):
            continue
        try:
            volcore_command(shlex.split(line, comments=True)[1:])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"`{line}` exited with {stop.code}") from None


def run_page(page: Path, folder: Path) -> Outcome:
    source = page.read_text("utf-8")
    namespace: dict[str, object] = {}
    figures = {}

    def run_block(block: re.Match[str]) -> str:
        with (
            redirect_stdout(io.StringIO()) as printed,
            mock.patch.object(go.Figure, "show", autospec=True) as show,
        ):
            match block["language"]:
                case "csv" | "toml":
                    name = FILE_NAME.findall(source[: block.start()])[-1]
                    Path(name).write_text(block["code"], "utf-8")
                case "python":
                    exec(compile(block["code"], page.name, "exec"), namespace)
                case "sh":
                    _run_commands(block["code"])
                case _:
                    return block[0]
        if show.called and block["picture"]:
            figures[page.parent / block["picture"]] = show.call_args.args[0]
        if block["printed"] is None:
            return block[0]
        lines = printed.getvalue().strip("\n").splitlines()
        before = source[block.start() : block.start("printed")]
        after = source[block.end("printed") : block.end()]
        return before + "".join(f"{line.rstrip()}\n" for line in lines) + after

    with (
        chdir(folder),
        mock.patch.dict(os.environ, COLUMNS="100", VOLCORE_HOME=str(folder / "home")),
    ):
        return Outcome(BLOCK.sub(run_block, source), figures, namespace)


def _last_digit(figure: str) -> float:
    digits, _, exponent = figure.partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


def _same_figure(written: str, printed: str) -> bool:
    one, other = (float(figure.replace(",", "")) for figure in (written, printed))
    allowed = max(1.5 * _last_digit(written), RELATIVE_TOLERANCE * abs(one), NEGLIGIBLE)
    return abs(one - other) <= allowed


def same_line(written: str, printed: str) -> bool:
    """Whether they differ only in spacing and last digits, as on another processor they may."""
    ours, theirs = FIGURE.split(written), FIGURE.split(printed)
    if [words.split() for words in ours[::2]] != [words.split() for words in theirs[::2]]:
        return False
    return all(map(_same_figure, ours[1::2], theirs[1::2]))
