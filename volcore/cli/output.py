"""Tables on standard output, progress on standard error, and files."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from volcore.cli.messages import printable
from volcore.reporting.readable import readable
from volcore.utils.errors import InputError
from volcore.utils.work import reporting


def print_table(frame: pd.DataFrame, style: str | None = None) -> None:
    """Never cut a number short: a table that is too wide for the terminal is turned on its side if
    that helps.
    """
    console = Console()
    shown = readable(frame, style)
    rows = [list(shown.columns), *shown.to_numpy().tolist()]

    def width(lines: list[list[str]]) -> int:
        return sum(max(map(len, column)) + 3 for column in zip(*lines, strict=True)) + 1

    turned = [list(column) for column in zip(*rows, strict=True)]
    if width(rows) > console.width and width(turned) < width(rows):
        rows = turned
    table = Table(box=box.SIMPLE_HEAD)
    for position, heading in enumerate(rows[0]):
        table.add_column(
            printable(heading, console), justify="right" if position else "left", no_wrap=True
        )
    for row in rows[1:]:
        table.add_row(*(printable(cell, console) for cell in row))
    Console(width=2 * width(rows)).print(table)


@contextmanager
def progress_bar() -> Iterator[None]:
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=console.is_terminal) as bar:
        task = bar.add_task("", total=1)

        def show(done: float, text: str) -> None:
            bar.update(task, completed=done, description=printable(text, console).plain)

        with reporting(show):
            yield
        bar.update(task, completed=1, description="")


def _swap_in(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_file(path: Path, content: bytes) -> None:
    """The file appears whole, so an interruption never leaves half of the old or of the new."""
    try:
        if path.exists() and not path.is_file():  # such as a pipe
            path.write_bytes(content)
        else:
            _swap_in(path.resolve(), content)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}). Choose another place."
        ) from error
