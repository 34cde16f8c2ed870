"""What can be shown while a backtest runs, and what is likely to be asked for after it."""

from collections.abc import Sequence
from typing import NamedTuple

from volcore.analysis.study import Study
from volcore.risk.run import Run

PROVISIONAL_INTERVAL = 60
WORTHWHILE_SHARE = 0.6
"""A provisional backtest delays the final one, so it must cost less than this share of it."""
NEARBY_SECONDS = 10
"""The most that is spent, on one core, on a window that nobody may ask for."""


class Provisional(NamedTuple):
    runs: dict[str, Run]
    note: str


def provisional(study: Study, names: Sequence[str]) -> Provisional | None:
    """The backtests with fewer estimates, unless that would save little."""
    rough = study.changed(refit_every=PROVISIONAL_INTERVAL)
    pending = [name for name in names if not study.has_run(name)]
    roughened = [name for name in pending if rough.seconds(name) < study.seconds(name)]
    sources = {name: rough if name in roughened else study for name in names}
    cost = sum(sources[name].seconds(name) for name in pending)
    if cost >= WORTHWHILE_SHARE * sum(map(study.seconds, pending)):
        return None
    runs = {name: source.run(name) for name, source in sources.items()}
    return Provisional(
        runs, f"Provisional: re-estimated {study.period.every(PROVISIONAL_INTERVAL)}"
    )


def nearby_windows(study: Study, names: Sequence[str], steps: Sequence[int]) -> list[int]:
    """Of the windows so many rows away, those that are quick enough to work out on spec."""
    windows = [study.settings.window + step for step in steps]
    return [
        window
        for window in windows
        if sum(map(study.changed(window=window).seconds, names)) <= NEARBY_SECONDS
    ]
