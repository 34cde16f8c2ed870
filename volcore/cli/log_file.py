"""A fund's CSV log: taken into the store once, and from then on an export of it."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from volcore.analysis.record import Record, Row
from volcore.analysis.store import Store
from volcore.cli.answer import CommandAnswer
from volcore.cli.messages import warn
from volcore.data.files.log import log_in_order, read_log
from volcore.reporting.readable import csv_bytes
from volcore.utils.errors import InputError
from volcore.utils.memo import digest
from volcore.utils.names import unused_file_name, unused_name


def log_path(store: Store, fund: str | None, folder: Path, stem: str) -> Path:
    """Two funds never share one."""
    others = [
        Path(path) for (path,) in store.run("SELECT path FROM logs WHERE fund IS NOT ?", fund)
    ]
    taken = [
        path.name.removesuffix("-log.csv") for path in others if path.parent == folder.resolve()
    ]
    return folder / f"{unused_name(stem, taken)}-log.csv"


def _foreign(record: Record, path: Path) -> bytes | None:
    """The file's content, unless it is as Volcore last wrote it."""
    if not path.exists():
        return None
    content = path.read_bytes()
    query = "SELECT 1 FROM logs WHERE fund = ? AND digest = ?"
    return None if record.store.one(query, record.fund, digest(content)) else content


def rows_to_take_in(record: Record, path: Path) -> dict[pd.Timestamp, Row]:
    """Those from before the record begins."""
    with suppress(InputError, OSError):  # `export` says what is wrong with it
        if content := _foreign(record, path):
            log = read_log(content)
            if first := record.store.one("SELECT min(day) FROM days WHERE fund = ?", record.fund):
                log = log[log.index < first]
            return dict(log.astype(object).where(log.notna(), None).to_dict("index"))  # type: ignore[arg-type]
    return {}


def _set_aside(path: Path, content: bytes, record: Record) -> None:
    try:
        if (
            read_log(content)
            .index.isin([d for d, row in record.pending.items() if "var" in row])
            .all()
        ):
            return  # all of it is in the store
        cause = "It was changed outside Volcore."
    except InputError as error:
        cause = str(error)
    names = [other.name for other in path.parent.iterdir()]
    aside = path.rename(path.with_name(unused_file_name(f"{path.stem}-changed.csv", names)))
    warn(f"{path.name} was renamed {aside.name}, and a new log is written from the store. {cause}")


def export(answer: CommandAnswer, record: Record, path: Path) -> None:
    """The day is in the store by now, so a log that cannot be written stops nothing."""
    store = record.store
    try:
        with store.writing():  # or two runs at once might write theirs in the wrong order
            table = Record(store, record.fund).table().drop(columns="levels")
            content = csv_bytes(log_in_order(table))
            try:
                if foreign := _foreign(record, path):
                    _set_aside(path, foreign, record)
            except OSError as error:
                raise InputError(f"Cannot replace {path} ({error.strerror}). Close it.") from error
            answer.write(path, content)
            cells = str(path.resolve()), record.fund, digest(content)
            store.run("INSERT OR REPLACE INTO logs VALUES (?, ?, ?)", *cells)
    except InputError as error:
        warn(f"The day is recorded, and the next run will add it to the log. {error}")
