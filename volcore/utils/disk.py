"""Results that outlast the process, under a key that covers their data and this code."""

import hashlib
import io
import pickle
import sqlite3
import sys
import zlib
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar, cast

import diskcache

from volcore.utils.memo import megabytes_set
from volcore.utils.places import PACKAGE, cache_home

Result = TypeVar("Result")
DEFAULT_MEGABYTES = 1024
_FAULTS = OSError, sqlite3.Error, diskcache.Timeout, zlib.error
"""Of a disk that is full, busy, read-only or damaged. The result is then simply computed."""


def _code_digest() -> bytes:
    libraries = [sys.version, *map(version, ["numba", "numpy", "pandas", "scipy"])]
    sources = [path.read_bytes() for path in sorted(PACKAGE.rglob("*.py"))]
    return hashlib.sha256(b"".join([repr(libraries).encode(), *sources])).digest()


_CODE = _code_digest()
"""Read now, while the files are still the ones that run."""


def _folder() -> Path:
    return cache_home() / "results"


@cache
def _opened(folder: Path, megabytes: int) -> diskcache.Cache:
    """The oldest results go first."""
    folder.parent.mkdir(0o700, parents=True, exist_ok=True)
    folder.mkdir(0o700, exist_ok=True)
    return diskcache.Cache(folder, 1, size_limit=megabytes * 2**20, sqlite_secure_delete=1)


def _megabytes() -> int:
    return megabytes_set("VOLCORE_DISK_MB", DEFAULT_MEGABYTES)


def _name(key: Hashable) -> str:
    pickler = pickle.Pickler(spelled := io.BytesIO())
    pickler.fast = True  # or equal keys would differ by which of their parts are one object
    pickler.dump(key)
    return hashlib.sha256(_CODE + spelled.getvalue()).hexdigest()


def kept(key: Hashable, compute: Callable[[], Result]) -> Result:
    """The result on disk, or `compute()`, which then goes there."""
    if not (megabytes := _megabytes()):
        return compute()
    name = _name(key)
    with suppress(*_FAULTS):
        if content := _opened(_folder(), megabytes).get(name):
            return cast(Result, pickle.loads(zlib.decompress(content)))
    value = compute()
    with suppress(*_FAULTS):
        # Level 0 only adds a checksum, without which damage could pass for figures.
        content = zlib.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), 0)
        is_large = len(content) > 2**20  # as bytes, it would be written a line at a time
        given = io.BytesIO(content) if is_large else content
        _opened(_folder(), megabytes).set(name, given, read=is_large)
    return value


def erase() -> None:
    if _folder().exists():
        with suppress(*_FAULTS):
            _opened(_folder(), _megabytes()).clear(retry=True)
