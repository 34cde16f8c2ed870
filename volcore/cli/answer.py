"""A command's answer: text for a person as it comes, or with --json one document at the end."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import typer

from volcore.cli import messages
from volcore.cli.output import print_table, write_file
from volcore.evaluation.scorecard import Scorecard
from volcore.reporting import records
from volcore.utils.errors import InputError
from volcore.utils.version import __version__

FORMAT_VERSION = 2
"""Users store these documents. Within a version a key may be added, but never dropped or given
another meaning.
"""
Json = None | bool | int | float | str | list["Json"] | dict[str, "Json"]


def as_json(value: object) -> Json:
    """In JSON's own types, which have no NaN and no infinity."""
    if isinstance(value, Scorecard):  # left until now, to spare a text answer the slower tests
        return as_json(records.scorecard(value))
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, np.generic):
        return as_json(value.item())
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int | str):
        return value
    raise TypeError(f"A {type(value).__name__} has no form in JSON.")


def _keys_in(value: Json) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _keys_in(item)


@dataclass
class CommandAnswer:
    """A command computes each result once, and hands it to `table` or `note` and to `give`."""

    json: bool
    units: dict[str, str] = field(default_factory=records.UNITS.copy, init=False)
    results: dict[str, object] = field(default_factory=dict, init=False)
    notes: list[str] = field(default_factory=list, init=False)
    files: list[str] = field(default_factory=list, init=False)
    inputs: list[Path] = field(default_factory=list, init=False)

    def give(self, **results: object) -> None:
        """For the document alone."""
        self.results |= results

    def say(self, *lines: str) -> None:
        """For the text alone, as a heading is."""
        if not self.json:
            messages.say(*lines)

    def table(self, frame: pd.DataFrame, style: str | None = None) -> None:
        """For the text alone."""
        if not self.json:
            print_table(frame, style)

    def note(self, *sentences: str) -> None:
        """Conclusions and caveats, for both. Empty ones are passed over."""
        said = [sentence for sentence in sentences if sentence]
        self.notes += said
        self.say(*said)

    def warn_beside_figures(self, *warnings: str) -> None:
        """Those that the text keeps on standard output."""
        if self.json:
            messages.warn(*warnings)
        else:
            messages.say(*warnings)

    def require_no_input(self, *outputs: Path) -> None:
        """By the file and not its name, which links and a disk's blindness to case could hide."""
        for output, read in product(outputs, self.inputs):
            if output.is_file() and read.is_file() and output.samefile(read):
                raise InputError(
                    f"Writing {output} would destroy {read.name}, which this command reads. "
                    "Give one of them another name."
                )

    def write(self, path: Path, content: bytes, *, announce: bool = True) -> None:
        if self.json and path == Path("/dev/stdout"):
            raise InputError("--json already writes to standard output. Give --output a file.")
        write_file(path, content)
        if str(path) not in self.files:
            self.files.append(str(path))
        if announce:
            self.say(f"Wrote {path}")

    def finish(self, command: str, warnings: list[str], error: str | None = None) -> None:
        if not self.json:
            return
        results = {key: as_json(value) for key, value in self.results.items()}
        used = set(_keys_in(results))
        document = {
            "format_version": FORMAT_VERSION,
            "command": command,
            "volcore_version": __version__,
            "error": error,
            **results,
            "units": {key: unit for key, unit in self.units.items() if key in used},
            "warnings": list(dict.fromkeys(warnings)),
            "notes": self.notes,
            "files": self.files,
        }
        typer.echo(json.dumps(document, indent=2, allow_nan=False))
