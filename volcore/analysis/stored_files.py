"""The files that a stored fund keeps: copies of those on disk, and the updates it was given."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePath

import pandas as pd

from volcore.analysis.store import JOINED, StoredFile
from volcore.analysis.study_file import (
    PriceFile,
    SavedStudy,
    found_files,
)
from volcore.data.corrections import Split
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, joined, read_content
from volcore.data.market import MarketData
from volcore.data.matching import match
from volcore.utils.errors import InputError
from volcore.utils.names import unused_file_name
from volcore.utils.notices import Doubt

MAX_UPDATES = 5
"""Files that continue the same series. More are joined into one, so that no day is slower."""


def apart(files: Sequence[StoredFile]) -> list[StoredFile]:
    """Each file once, and no two of one name."""
    found: list[StoredFile] = []
    for file in files:
        # A file of one series lends it its name, so equal bytes under two names are two series.
        stem = PurePath(file.name).stem
        if not any(one.name.startswith(stem) and one.content == file.content for one in found):
            found.append(file._replace(name=unused_file_name(file.name, [f.name for f in found])))
    return found


def from_disk(study: SavedStudy, edited: SavedStudy, folder: Path) -> Iterator[StoredFile]:
    """Only the study on disk names paths. Edits may say how those files are read."""
    edits = {file.path: file for file in edited.prices.files}
    for path, read in found_files([edits.get(f.path, f) for f in study.prices.files], folder):
        yield StoredFile(*file_content(path), read, on_disk=True)
    factors = [PriceFile(path=path) for path in study.fund.paths]
    for path, _ in found_files(factors, folder, "market data"):
        yield StoredFile(*file_content(path), of_factors=True, on_disk=True)


def in_order(stored: Sequence[StoredFile], on_disk: Sequence[StoredFile]) -> list[StoredFile]:
    """Those that came last go last, where they correct the others."""
    contents = {file.content for file in on_disk}
    given = [file for file in stored if not (file.on_disk or file.content in contents)]
    place = len(given)
    if contents <= {file.content for file in stored}:
        place = next((k for k, file in enumerate(stored) if file.content in contents), 0)
    return apart([*given[:place], *on_disk, *given[place:]])


def _as_file(name: str, table: pd.DataFrame) -> StoredFile:
    read = ReadOptions(holds="prices", decimal=".", encoding="utf-8")
    return StoredFile(name, table.to_csv().encode(), read)


def of_what_was_sold(
    before: SavedStudy, after: SavedStudy, old: Sequence[StoredFile], new: Sequence[StoredFile]
) -> list[StoredFile]:
    """Its prices, if they have left the files with it. They explain what the sale did."""
    sold = {one.asset for one in before.holdings} - {one.asset for one in after.holdings}
    if sold and any(file not in new for file in old):
        with suppress(InputError):
            was, now = (
                MarketData.from_files([read_content(*f[:3]) for f in files if not f.of_factors])
                for files in (old, new)
            )
            held = before.fund.holdings
            assert held is not None
            used = match(held[held.index.isin(sold)], was).used(was).assets or ()
            if not was.holds_returns and (gone := [x for x in used if x not in now.table]):
                name = unused_file_name("sold-prices.csv", [file.name for file in new])
                return [_as_file(name, was.table[gone].dropna(how="all"))]
    return []


def compacted(files: list[StoredFile]) -> tuple[list[StoredFile], list[Split]]:
    """With many daily updates as one file, and the splits that only those showed."""
    own = [file for file in files if not (file.on_disk or file.of_factors)]
    if len(own) <= MAX_UPDATES:
        return files, []
    with suppress(InputError):
        readings = [read_content(*file[:3]) for file in own]
        table, extended, splits, warnings, _ = joined(readings, extend=True)
        are_prices = table.index.name == "date" and not readings[0].holds_returns
        are_sound = not any(isinstance(text, Doubt) for text in warnings)
        if are_prices and are_sound and max(Counter(extended).values(), default=0) >= MAX_UPDATES:
            return [*(file for file in files if file not in own), _as_file(JOINED, table)], splits
    return files, []
