"""The funds that are remembered. Each edit adds a version: a study, and the files that it uses."""

import json
import re
import secrets
import time
import zlib
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from volcore.analysis.database import Database
from volcore.data.files.options import ReadOptions
from volcore.utils import disk
from volcore.utils.errors import InputError
from volcore.utils.memo import digest
from volcore.utils.names import some, unused_name
from volcore.utils.options import option_values
from volcore.utils.places import home

UNDO_DEPTH = 50
"""The versions whose files are kept. Their holdings stay for good."""
UNNAMED = "Unnamed fund"
JOINED = "joined-prices.csv"
"""The file that many daily updates become."""


class Entry(NamedTuple):
    id: str
    name: str
    path: str | None
    """Of the study that it follows. Only a command sets it."""
    folder: str | None


class StoredFile(NamedTuple):
    name: str
    content: bytes
    read: ReadOptions = ReadOptions()
    of_factors: bool = False
    """Whether it holds a curve, spreads or volatilities, and not prices."""
    on_disk: bool = False
    """Whether it is a copy of one that the fund's study names, which is read again each time."""


class Version(NamedTuple):
    id: int
    study: bytes
    files: list[StoredFile]


def now() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


class Store(Database):
    @classmethod
    def users(cls) -> "Store":
        return cls(home() / "funds.sqlite")

    def entries(self) -> list[Entry]:
        """The last used first."""
        rows = self.run("SELECT id, name, path, folder FROM funds ORDER BY used DESC")
        return [Entry(*row) for row in rows]

    def by_name(self) -> list[Entry]:
        return sorted(self.entries(), key=lambda entry: entry.name.lower())

    def entry(self, fund: str | None) -> Entry | None:
        return next((entry for entry in self.entries() if entry.id == fund), None)

    def named(self, name: str) -> Entry:
        entries = self.entries()
        for entry in entries:
            if entry.name == name:
                return entry
        known = f"Choose from: {some([one.name for one in entries], 30)}." * bool(entries)
        raise InputError(
            f"{name} is neither a file nor a stored fund. {known or 'Check the path.'}"
        )

    def add(self) -> str:
        # Random, so that a link to one person's fund never opens another's.
        fund = secrets.token_hex(4)
        self.run("INSERT INTO funds (id, name, used) VALUES (?, '', ?)", fund, time.time())
        return fund

    def create(
        self, name: str, study: bytes, files: Sequence[StoredFile], day: date | None, edit: str
    ) -> tuple[str, int]:
        """Returns the new fund, and its first version."""
        with self.writing():
            fund = self.add()
            self.rename(fund, name)
            return fund, self.save(fund, study, files, day, edit)

    def touch(self, fund: str) -> None:
        self.run("UPDATE funds SET used = ? WHERE id = ?", time.time(), fund)

    def rename(self, fund: str, name: str) -> None:
        """In lists and commands, where no two have one name."""
        entries = {entry.id: entry for entry in self.entries()}
        own = entries.pop(fund)
        name = name.strip() or Path(own.path or UNNAMED).stem
        if not re.fullmatch(rf"{re.escape(name)}( \(\d+\))?", own.name):
            name = unused_name(name, [other.name for other in entries.values()])
            self.run("UPDATE funds SET name = ? WHERE id = ?", name, fund)

    def delete(self, fund: str) -> None:
        """Its bytes are overwritten, and the results that were kept of any fund go too."""
        self.run("DELETE FROM funds WHERE id = ?", fund)
        if self.path:
            disk.erase()
        else:
            self.run("VACUUM")

    def latest(self, fund: str) -> int | None:
        """The version that is in force."""
        found = self.one("SELECT max(id) FROM versions WHERE fund = ? AND state = 'kept'", fund)
        return found and int(found)

    def recent(self, fund: str) -> list[int]:
        """The versions that an undo could reach, the latest first."""
        query = "SELECT id FROM versions WHERE fund = ? AND files NOT NULL ORDER BY id DESC"
        return [version for (version,) in self.run(query, fund)]

    def study(self, version: int) -> bytes:
        return zlib.decompress(self.one("SELECT study FROM versions WHERE id = ?", version))

    def version(self, fund: str) -> Version:
        if (version := self.latest(fund)) is None:
            raise InputError("This fund has been deleted. Choose another.")
        files = []
        for own in json.loads(self.one("SELECT files FROM versions WHERE id = ?", version)):
            query = "SELECT content FROM contents WHERE fund = ? AND digest = ?"
            if packed := self.one(query, fund, own.pop("content")):
                own["read"] = ReadOptions.from_keywords(own["read"])
                files.append(StoredFile(content=zlib.decompress(packed), **own))
        return Version(version, self.study(version), files)

    def save(
        self, fund: str, study: bytes, files: Sequence[StoredFile], day: date | None, edit: str
    ) -> int:
        """Without words for the `edit`, the version in force is only brought up to date."""
        keys = [digest(file.content) for file in files]
        listed = [
            file._asdict() | {"content": key, "read": option_values(file.read)}
            for key, file in zip(keys, files, strict=True)
        ]
        cells = zlib.compress(study), json.dumps(listed), day and day.isoformat()
        with self.writing():
            if edit or (version := self.latest(fund)) is None:
                self.run(
                    "UPDATE versions SET state = 'dropped', files = NULL "
                    "WHERE fund = ? AND state = 'undone'",
                    fund,
                )
                self.run(
                    "INSERT INTO versions (study, files, day, fund, saved, edit) "
                    "VALUES (?, ?, ?, ?, ?, ?)",
                    *(*cells, fund, now(), edit),
                )
                version = self.latest(fund)
            else:
                self.run(
                    "UPDATE versions SET study = ?, files = ?, day = coalesce(day, ?) WHERE id = ?",
                    *(*cells, version),
                )
            self._keep_contents(
                fund, dict(zip(keys, (file.content for file in files), strict=True))
            )
        assert version
        return version

    def _keep_contents(self, fund: str, contents: dict[str, bytes]) -> None:
        """Those, and what an undo could need."""
        query = "SELECT id, files FROM versions WHERE fund = ? AND files NOT NULL ORDER BY id DESC"
        versions = self.run(query, fund)
        for version, _ in versions[UNDO_DEPTH + 1 :]:
            self.run("UPDATE versions SET files = NULL WHERE id = ?", version)
        older = [own for _, files in versions[: UNDO_DEPTH + 1] for own in json.loads(files)]
        needed = {own["content"] for own in older if not own["on_disk"]} | contents.keys()
        held = {key for (key,) in self.run("SELECT digest FROM contents WHERE fund = ?", fund)}
        for key in held - needed:
            self.run("DELETE FROM contents WHERE fund = ? AND digest = ?", fund, key)
        for key in contents.keys() - held:
            self.run(
                "INSERT INTO contents VALUES (?, ?, ?)", fund, key, zlib.compress(contents[key])
            )

    def redate(self, fund: str, after: int, day: date) -> None:
        """Edits that were made just before newer prices came belong to their day."""
        query = "UPDATE versions SET day = ? WHERE fund = ? AND id > ?"
        self.run(query, day.isoformat(), fund, after)

    def step(self, fund: str, *, back: bool) -> tuple[int, str] | None:
        """The version that Undo, or else Redo, would act on, and its edit."""
        query = "SELECT id, edit FROM versions WHERE fund = ? AND state = ? AND files NOT NULL"
        rows = sorted(self.run(query, fund, "kept" if back else "undone"))
        return next(reversed(rows[1:]) if back else iter(rows), None)

    def undo(self, fund: str, *, back: bool = True) -> None:
        with self.writing():
            if step := self.step(fund, back=back):
                state = "undone" if back else "kept"
                self.run("UPDATE versions SET state = ? WHERE id = ?", state, step[0])

    def edits(self, fund: str) -> list[tuple[str, str | None, str]]:
        """When each was saved, its day and its words; the latest first."""
        return self.run(
            "SELECT saved, day, edit FROM versions WHERE fund = ? AND state = 'kept' "
            "ORDER BY id DESC LIMIT 500",
            fund,
        )
