"""Data, clocks and tables for the benchmarks."""

import multiprocessing
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import pandas as pd
import psutil

import volcore as vc
from volcore.utils.memo import RESULTS

WINDOW = 500
Measured = TypeVar("Measured")


def panel(days: int = 2146) -> pd.DataFrame:
    return vc.log_returns(vc.load_sample("multi-asset")).iloc[-days:]


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The quickest of some runs, none of which can be answered from the cache."""
    times = []
    for _ in range(repeats):
        RESULTS.clear()
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


@dataclass
class PeakMemory:
    megabytes: float = 0.0


@contextmanager
def peak_memory(pid: int | None = None) -> Iterator[PeakMemory]:
    """Samples a process's resident memory while the block runs."""
    process = psutil.Process(pid)
    peak = PeakMemory()
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.01):
            peak.megabytes = max(peak.megabytes, process.memory_info().rss / 2**20)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    @classmethod
    def of(cls, job: Callable[[], object]) -> "Cost":
        with peak_memory() as peak:
            spent = seconds(job)
        return cls(spent, peak.megabytes)

    def cells(self) -> tuple[str, str]:
        return f"{self.seconds:.1f} s", f"{self.megabytes:.0f} MB"


def in_fresh_process(measure: Callable[[], Measured]) -> Measured:
    """So that one job's memory does not count towards the next."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(measure).result()


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_waits(runs: Sequence[Mapping[str, float]]) -> None:
    """A row for each wait, from its seconds in the runs that timed it."""
    header("Wait", "Runs", "Median", "Range")
    for wait in dict.fromkeys(name for run in runs for name in run):
        times = [run[wait] for run in runs if wait in run]
        span = f"{min(times):.2f} to {max(times):.2f}"
        row(wait, len(times), f"{statistics.median(times):.2f} s", span)
