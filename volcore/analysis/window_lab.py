"""The rows and cells of a sweep across windows."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import default_models
from volcore.evaluation.sweep import WINDOWS, Cell, Scored, Sweep


class Variant(NamedTuple):
    """A row of the sweep: a model by its name, in a study with that row's settings."""

    name: str
    analysis: Analysis


def default_windows(days: int) -> list[int]:
    """Those that leave a year or more to score, or failing that, a third of the data."""
    fitting = [window for window in WINDOWS if window + 250 <= days]
    if len(fitting) > 1:
        return fitting
    return [window for window in (50, 75, 100, 125) if window <= max(2 * days // 3, 50)]


def default_sweep_models(assets: int) -> list[str]:
    return [name for name in default_models(assets) if name not in ("sma", "ccc")]


def variants(
    analysis: Analysis,
    names: Sequence[str],
    dists: Sequence[str],
    decays: Sequence[float],
    refits: Sequence[int],
) -> dict[str, Variant]:
    """Each row of the sweep by its label. A setting multiplies only the models that it affects."""
    rows = {}
    for name in names:
        spec = analysis.spec(name)
        changes: list[dict[str, object]] = []
        if "dist" in spec.settings_used:
            changes += [{"dist": dist} for dist in dists]
        if "decay" in spec.settings_used:
            changes += [{"decay": decay} for decay in decays]
        intervals = refits if refits and spec.estimated else [analysis.refit_every(name)]
        for change in changes or [{}]:
            for asked in intervals:
                changed = analysis.changed(**change, refit_every=asked, expanding=False)
                every = changed.refit_every(name) if spec.estimated else 1
                label = changed.model(name).label
                if every > 1:
                    label += f", {analysis.period.every(every)}"
                rows[label] = Variant(name, changed.changed(refit_every=every))
    return rows


def sweep_seconds(rows: dict[str, Variant], windows: Sequence[int]) -> float:
    """The rough cost on one core."""
    return sum(
        row.analysis.changed(window=window).seconds(row.name)
        for row in rows.values()
        for window in windows
    )


def plan_sweep(
    analysis: Analysis, rows: dict[str, Variant], windows: Sequence[int], *, on_disk: bool = False
) -> Sweep:
    cells = [
        Cell(label, row.analysis.model(row.name), window, row.analysis.refit_every(row.name))
        for label, row in rows.items()
        for window in sorted(windows)
    ]
    s = analysis.settings
    return Sweep.plan(
        cells,
        analysis.portfolio,
        None,
        s.horizon,
        s.level,
        s.side,
        s.method,
        on_disk=on_disk,
        **analysis.regressors,
    )


def sweep_grid(sweep: Sweep, done: Sequence[Scored], metric: str) -> pd.DataFrame:
    """Models down and windows across, empty where a cell is not done."""
    names = list(dict.fromkeys(cell.name for cell in sweep.cells))
    windows = list(dict.fromkeys(cell.window for cell in sweep.cells))
    found = {(one.row["model"], one.row["window"]): one.row[metric] for one in done}
    rows = [[found.get((name, window), float("nan")) for window in windows] for name in names]
    return pd.DataFrame(rows, names, windows)
