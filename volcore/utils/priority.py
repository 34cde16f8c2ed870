"""Whose work goes first on a shared server: answers, then backtests, then idle work."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

URGENT_SECONDS = 2.5
"""An answer that takes longer loses its place, or one large job could hold up everyone."""

_changed = threading.Condition()
_deadlines: list[float] = []
_requests = 0
_is_urgent = ContextVar("volcore_urgent", default=False)


@contextmanager
def urgent() -> Iterator[None]:
    """Other work pauses while the enclosed work runs."""
    deadline = time.monotonic() + URGENT_SECONDS
    token = _is_urgent.set(True)
    with _changed:
        _deadlines.append(deadline)
    try:
        yield
    finally:
        _is_urgent.reset(token)
        with _changed:
            _deadlines.remove(deadline)
            _changed.notify_all()


def is_urgent() -> bool:
    return _is_urgent.get()


def give_way() -> None:
    """Wait for the urgent work of others, but never for longer than one such turn."""
    if is_urgent():
        return
    latest = time.monotonic() + URGENT_SECONDS
    with _changed:
        while (left := min(max(_deadlines, default=0.0), latest) - time.monotonic()) > 0:
            _changed.wait(left)


@contextmanager
def requested() -> Iterator[None]:
    """Someone is waiting for the enclosed work."""
    global _requests
    with _changed:
        _requests += 1
        _changed.notify_all()
    try:
        yield
    finally:
        with _changed:
            _requests -= 1
            _changed.notify_all()


def anyone_waits() -> bool:
    return _requests > 0


def await_quiet(seconds: float) -> None:
    """Return once nobody has waited for anything for that long."""
    with _changed:
        while True:
            _changed.wait_for(lambda: not _requests)
            if not _changed.wait(seconds):
                return
