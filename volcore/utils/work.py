"""The bounded pools of threads for all numerical work, and the progress that it reports."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from volcore.utils.errors import require_callback
from volcore.utils.priority import give_way, is_urgent, requested

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float, str], None]
"""Receives the share done, from 0 to 1, and what is being done.

An exception raised here cancels the work.
"""

HEARTBEAT_SECONDS = 0.1
"""A waiting caller reports this often, so that it can be cancelled."""
MAX_THREADS = 16
QUEUED_PER_THREAD = 2


@dataclass
class _Watch:
    """A listener, and the stretch of its whole that the present work fills."""

    listener: Progress
    start: float = 0.0
    width: float = 1.0
    text: str = ""
    done: float = 0.0


_watch: ContextVar[_Watch | None] = ContextVar("volcore_watch", default=None)
_worker = threading.local()
"""Has the attribute `inside` on a thread that must do its jobs itself."""
_announcements: list[str] = []


def thread_count() -> int:
    wanted = os.environ.get("VOLCORE_THREADS", "")
    if wanted.isdigit() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def _mark_inside() -> None:
    _worker.inside = True


@cache
def _pool(size: int, for_urgent_work: bool) -> ThreadPoolExecutor:
    """Urgent work has its own, so that it never stands in a queue behind backtests."""
    # Once it has freed a block this large, glibc reuses the jobs' arrays instead of asking for
    # fresh pages each time.
    np.empty(24 * 2**20, np.uint8)
    return ThreadPoolExecutor(size, thread_name_prefix="volcore", initializer=_mark_inside)


if hasattr(os, "register_at_fork"):  # a forked child inherits the pool but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def _watching(watch: _Watch | None) -> Iterator[None]:
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)


@contextmanager
def reporting(listener: Progress | None) -> Iterator[None]:
    """Send the progress of the enclosed work to `listener`; with None, to whoever already
    listens.
    """
    require_callback("progress", listener, "lambda done, text: print(done)")
    with _watching(_Watch(listener) if listener else _watch.get()):
        yield


@contextmanager
def portion(start: float, end: float, text: str = "") -> Iterator[None]:
    """Count the enclosed work as the stretch from `start` to `end` of the work around it."""
    outer = _watch.get()
    inner = outer and replace(
        outer,
        start=outer.start + start * outer.width,
        width=(end - start) * outer.width,
        done=0.0,
        text=": ".join(filter(None, [outer.text, text])),
    )
    with _watching(inner):
        yield


def each_portion(
    items: Sequence[Item], job: Callable[[Item], Result], text: Callable[[Item], str]
) -> list[Result]:
    """Do the items one after another, each as an equal share of the work."""
    results = []
    for position, item in enumerate(items):
        with portion(position / len(items), (position + 1) / len(items), text(item)):
            results.append(job(item))
    return results


def report(done: float | None = None) -> None:
    """Tell the listener how far the work is, which is also its chance to cancel."""
    watch = _watch.get()
    if watch is None:
        return
    if done is not None:
        watch.done = done
    text = [watch.text, *_announcements][-1]  # in one step, since other threads change the list
    watch.listener(min(watch.start + watch.done * watch.width, 1.0), text)


@contextmanager
def announcing(text: str) -> Iterator[None]:
    """Explain to every listener a wait that holds up all threads."""
    _announcements.append(text)
    try:
        report()
        yield
    finally:
        _announcements.remove(text)


@contextmanager
def on_this_thread() -> Iterator[None]:
    """The enclosed work leaves the pool to others."""
    _mark_inside()
    try:
        yield
    finally:
        del _worker.inside


_libraries = cache(ThreadpoolController)
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_users = 0


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Its threads would only compete with the pool's.

    The setting is the whole process's, so the last caller to leave restores it.
    """
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()


@_one_blas_thread()
def in_parallel(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`job` on every item, in order.

    Few are queued at a time, so callers share the pool and can cancel.
    """
    if hasattr(_worker, "inside"):  # waiting on the pool from inside it could deadlock
        results = []
        for item in items:
            results.append(job(item))
            report(len(results) / len(items))
        return results
    size = thread_count()
    pool = _pool(size, for_urgent_work=is_urgent())
    futures: list[Future[Result]] = []
    waiting: set[Future[Result]] = set()
    try:
        with requested():
            while waiting or len(futures) < len(items):
                give_way()
                while len(waiting) < QUEUED_PER_THREAD * size and len(futures) < len(items):
                    futures.append(pool.submit(job, items[len(futures)]))
                    waiting.add(futures[-1])
                finished, waiting = wait(waiting, HEARTBEAT_SECONDS, FIRST_COMPLETED)
                for future in finished:
                    future.result()
                report((len(futures) - len(waiting)) / len(items))
    finally:
        for future in waiting:
            future.cancel()
    return [future.result() for future in futures]
