"""One cache for results, bounded in bytes, in which identical concurrent requests compute once."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from cachetools import LRUCache

from volcore.utils.work import HEARTBEAT_SECONDS, in_parallel, report

Result = TypeVar("Result")
DEFAULT_MEGABYTES = 256
_TABLES = (pd.DataFrame, pd.Series, pd.Index)
_ARRAY_OVERHEAD = 128
_TABLE_OVERHEAD = 2048
"""In bytes, roughly."""


def _contents(value: object) -> Iterable[object]:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return value.values()
    return getattr(value, "__dict__", {}).values()


def bytes_in(value: object) -> int:
    """The bytes that a value holds, closely enough to bound a cache."""
    seen = set()
    total = 0
    waiting = [value]
    while waiting:
        part = waiting.pop()
        if id(part) in seen or callable(part):
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            if isinstance(part.base, np.ndarray):  # a view keeps the whole array alive
                waiting.append(part.base)
            else:
                total += part.nbytes + _ARRAY_OVERHEAD
        elif isinstance(part, _TABLES):
            total += 8 * (part.size + len(part)) + _TABLE_OVERHEAD
        else:
            total += sys.getsizeof(part)
            waiting += _contents(part)
    return total


def digest(data: pd.DataFrame | pd.Series | np.ndarray | bytes) -> str:
    """A key that covers every value, date and name."""
    if isinstance(data, bytes):
        return hashlib.sha256(data).hexdigest()
    if isinstance(data, np.ndarray):
        return digest(repr(data.shape).encode() + data.tobytes())
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    summary = hashlib.sha256(repr((list(frame.columns), frame.index.dtype)).encode())
    summary.update(np.ascontiguousarray(frame.to_numpy(dtype=float)).tobytes())
    summary.update(pd.util.hash_pandas_object(frame.index).to_numpy().tobytes())
    return summary.hexdigest()


class _Held(NamedTuple):
    value: Any
    size: int


class Memo:
    """Safe on any thread. The least recently used results go first."""

    def __init__(self, megabytes: float) -> None:
        self._store: LRUCache[Hashable, _Held] = LRUCache(megabytes * 2**20, attrgetter("size"))
        self._running: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    @property
    def bytes_held(self) -> float:
        return self._store.currsize

    def peek(self, key: Hashable) -> Any:
        """The stored result, or None."""
        with self._lock:
            held = self._store.get(key)
        return held.value if held else None

    def put(self, key: Hashable, value: object) -> None:
        held = _Held(value, bytes_in(value))
        if held.size > self._store.maxsize:
            return
        with self._lock:
            self._store[key] = held

    def clear(self) -> None:
        with self._lock:
            self._store.clear()

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """The stored result, or `compute()`.

        If the caller computing it gives up, a waiting one takes over.
        """
        while True:
            with self._lock:
                if held := self._store.get(key):
                    return cast(Result, held.value)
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

    def get_each(self, jobs: Sequence[tuple[Hashable, Callable[[], Result]]]) -> list[Result]:
        """`get` for each key and its computation, with those that are missing on all threads."""
        values = [self.peek(key) for key, _ in jobs]
        missing = [place for place, value in enumerate(values) if value is None]
        computed = in_parallel(lambda place: self.get(*jobs[place]), missing)
        for place, value in zip(missing, computed, strict=True):
            values[place] = value
        return values


def megabytes_set(variable: str, default: int) -> int:
    wanted = os.environ.get(variable, "")
    return int(wanted) if wanted.isdigit() else default


RESULTS = Memo(megabytes_set("VOLCORE_CACHE_MB", DEFAULT_MEGABYTES))
