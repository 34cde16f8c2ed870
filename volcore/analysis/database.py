"""The SQLite database behind a store of funds: its schema, and transactions that lose nothing."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from volcore.utils.errors import InputError
from volcore.utils.places import create_private

MIGRATIONS = [
    """
    CREATE TABLE funds (
        id TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        path TEXT UNIQUE,  -- of the study that it follows, if any
        taken BLOB,        -- that study as it was last taken in
        folder TEXT,       -- of its last report
        used REAL NOT NULL
    );
    CREATE TABLE versions (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        saved TEXT NOT NULL,
        day TEXT,          -- the first close at which these holdings were valued
        edit TEXT NOT NULL,
        study BLOB NOT NULL,
        files TEXT,        -- empty once it is too old to go back to
        state TEXT NOT NULL DEFAULT 'kept'  -- or undone, or dropped by a later edit
    );
    CREATE INDEX versions_by_day ON versions (fund, state, day);
    CREATE TABLE contents (
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        digest TEXT NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (fund, digest)
    );
    CREATE TABLE days (
        id INTEGER PRIMARY KEY,
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        day TEXT NOT NULL,
        revision INTEGER NOT NULL,
        version INTEGER,   -- empty for a row that came from a log
        saved TEXT NOT NULL,
        report TEXT,
        figures TEXT NOT NULL,
        positions TEXT,
        UNIQUE (fund, day, revision)
    );
    CREATE TABLE outcomes (
        id INTEGER PRIMARY KEY,
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        day TEXT NOT NULL,
        outcome_day TEXT NOT NULL,
        realized REAL NOT NULL
    );
    CREATE INDEX outcomes_by_day ON outcomes (fund, day);
    CREATE TABLE profits (
        id INTEGER PRIMARY KEY,
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        day TEXT NOT NULL,
        amount REAL NOT NULL
    );
    CREATE TABLE logs (
        path TEXT PRIMARY KEY,
        fund TEXT NOT NULL REFERENCES funds ON DELETE CASCADE,
        digest TEXT        -- of what was last written there
    )
    """
]
"""The statements that lead to each version of the schema. One that is released never changes."""
PATIENCE_SECONDS = 60
"""For another writer."""
MAX_IN_MEMORY = 100 * 2**20


class Database:
    """Safe on any thread, and beside other processes. Without a path it is in memory alone."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.RLock()

    def _connected(self) -> sqlite3.Connection:
        if self._connection is None:
            if self.path:
                create_private(self.path)
            connection = sqlite3.connect(
                self.path or ":memory:", PATIENCE_SECONDS, 0, None, check_same_thread=False
            )
            settings = ["foreign_keys=1", "secure_delete=1", "synchronous=3", "temp_store=memory"]
            if not self.path:
                settings += ["page_size=4096", f"max_page_count={MAX_IN_MEMORY // 4096}"]
            try:
                for setting in settings:
                    connection.execute(f"PRAGMA {setting}")
                _migrate(connection)
            except BaseException:
                connection.close()
                raise
            self._connection = connection
        return self._connection

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock:
                yield self._connected()
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            remedy = "Free some space, restore a copy, or set VOLCORE_HOME to another folder."
            if not self.path:
                cause, remedy = f"it holds {MAX_IN_MEMORY >> 20} MB at most", "Delete a fund."
            raise InputError(
                f"The store of funds, {self.path or 'in memory'}, cannot be used ({cause}). "
                f"Nothing in it was changed. {remedy}"
            ) from error

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All that is done inside is kept, or none of it. Other writers wait meanwhile."""
        with self._open() as connection:
            if connection.in_transaction:
                yield
                return
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                yield

    def run(self, statement: str, *values: object) -> list[Any]:
        """The rows that it gives. Asking a store that is not there does not create it."""
        is_there = self._connection or (self.path and self.path.exists())
        if not is_there and statement.lstrip().startswith("SELECT"):
            return []
        with self._open() as connection:
            return connection.execute(statement, values).fetchall()

    def one(self, statement: str, *values: object) -> Any:
        """The first cell of the first row, or None."""
        return next((row[0] for row in self.run(statement, *values)), None)

    @property
    def size(self) -> int:
        """In bytes."""
        return (
            self.one("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size") or 0
        )


def _migrate(connection: sqlite3.Connection) -> None:
    def version() -> int:
        return int(connection.execute("PRAGMA user_version").fetchone()[0])

    if version() > len(MIGRATIONS):
        raise InputError("A newer Volcore wrote the store of funds. Update Volcore to use it.")
    if version() < len(MIGRATIONS):
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            for statements in MIGRATIONS[version() :]:  # another process may have come first
                for statement in statements.split(";"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
