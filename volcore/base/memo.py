"""One cache for results, bounded in bytes, in which identical concurrent requests compute once."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from cachetools import LRUCache

from volcore.base.work import HEARTBEAT_SECONDS, report

Result = TypeVar("Result")
DEFAULT_MEGABYTES = 256
_MISSING = object()


def size_of(value: Any, seen: set[int] | None = None) -> int:
    """The bytes that a value holds, closely enough to bound a cache."""
    seen = set() if seen is None else seen
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return (
            size_of(value.base, seen) if isinstance(value.base, np.ndarray) else value.nbytes + 128
        )
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return 8 * (value.size + len(value)) + 2048
    if isinstance(value, list | tuple):
        parts = list(value)
    else:
        parts = list(
            (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
        )
    return sys.getsizeof(value) + sum(size_of(part, seen) for part in parts)


def digest(data: pd.DataFrame | pd.Series | bytes) -> str:
    """A key that covers every value, date and name."""
    if isinstance(data, bytes):
        return hashlib.sha256(data).hexdigest()
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    summary = hashlib.sha256(repr((list(frame.columns), frame.index.dtype)).encode())
    summary.update(np.ascontiguousarray(frame.to_numpy(dtype=float)).tobytes())
    summary.update(pd.util.hash_pandas_object(frame.index).to_numpy().tobytes())
    return summary.hexdigest()


class Memo:
    def __init__(self, megabytes: float) -> None:
        self._store: LRUCache[Hashable, Any] = LRUCache(megabytes * 2**20, getsizeof=size_of)
        self._running: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    @property
    def bytes_held(self) -> float:
        return self._store.currsize

    def peek(self, key: Hashable) -> Any:
        with self._lock:
            return self._store.get(key)

    def put(self, key: Hashable, value: Any) -> None:
        with self._lock:
            if size_of(value) <= self._store.maxsize:
                self._store[key] = value

    def clear(self) -> None:
        with self._lock:
            self._store.clear()

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """The stored result, or `compute()`.

        If the caller computing it gives up, a waiting one takes over.
        """
        while True:
            with self._lock:
                value: Result = self._store.get(key, _MISSING)
                if value is not _MISSING:
                    return value
                other = self._running.get(key)
                if other is None:
                    self._running[key] = threading.Event()
                    break
            while not other.wait(HEARTBEAT_SECONDS):
                report()
        try:
            value = compute()
            self.put(key, value)
            return value
        finally:
            with self._lock:
                self._running.pop(key).set()


_wanted = os.environ.get("VOLCORE_CACHE_MB", "")
RESULTS = Memo(int(_wanted) if _wanted.isdigit() else DEFAULT_MEGABYTES)
