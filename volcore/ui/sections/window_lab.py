"""The Window lab's choices, and its detail a view at a time."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.settings import REFIT_INTERVALS
from volcore.analysis.window_lab import (
    default_sweep_models,
    default_windows,
    sweep_grid,
    sweep_seconds,
    variants,
)
from volcore.data.period import Period
from volcore.evaluation.sweep import Scored, Sweep
from volcore.reporting.charts import window_lab as charts
from volcore.reporting.charts.style import model_strokes
from volcore.reporting.volatility import parameter_labels
from volcore.reporting.words import over_horizon
from volcore.ui import controls, show
from volcore.ui.inputs import pickers
from volcore.ui.progress import working
from volcore.utils.errors import require_side

WINDOWS = {
    days: f"{days:,}"
    for days in (50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 2500)
}
DECAYS = {decay: f"{decay:g}" for decay in (0.85, 0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99)}


class Axes(NamedTuple):
    """Named as the command's flags are."""

    model: list[str]
    windows: list[int]
    dists: list[str]
    refits: list[int]
    decays: list[float]


class Swept(NamedTuple):
    sweep: Sweep
    done: list[Scored]
    models: dict[str, str]
    """Each row's model in the catalogue, by the row's label."""
    focus: str
    period: Period
    assets: list[str]


def choose_axes(analysis: Analysis) -> Axes:
    for_windows, for_models = st.columns(2)
    for_dists, for_refits, for_decays = st.columns(3)
    empty = "As in the sidebar"
    with for_windows:
        help = f"In {analysis.period.plural}. The longest decides which dates all are scored on."
        windows = controls.several(
            "Windows", "lab.window", WINDOWS, default_windows(len(analysis.returns)), help
        )
    with for_dists:
        dists = controls.several(
            "Distributions", "lab.dist", pickers.DISTS, [], "For GARCH-based models.", empty=empty
        )
    with for_refits:
        intervals = {days: str(days) for days in REFIT_INTERVALS}
        help = "For models that have parameters."
        refits = controls.several(
            f"{analysis.period.plural.capitalize()} between estimates",
            "lab.refit",
            intervals,
            [],
            help,
            empty=empty,
        )
    with for_decays:
        decays = controls.several(
            "EWMA decays", "lab.decay", DECAYS, [], "Lower forgets sooner.", empty=empty
        )
    usual = default_sweep_models(len(analysis.assets))
    rows = variants(analysis, usual, dists, decays, refits)
    if sweep_seconds(rows, windows) > analysis.max_seconds:  # better a smaller sweep than a refusal
        usual.remove(RECOMMENDED)
    with for_models:
        names = pickers.several_models(analysis, "lab.model", usual)
    return Axes(model=names, windows=windows, dists=dists, refits=refits, decays=decays)


def _edges(swept: Swept) -> tuple[pd.Series, dict[int, pd.Series]]:
    """The outcomes, and by window where the VaR of the model in focus lies among them."""
    own = [one for one in swept.done if one.row["model"] == swept.focus]
    sign = -require_side(swept.sweep.side)
    edges = {one.row["window"]: sign * one.var for one in own}
    return own[0].realized, dict(sorted(edges.items()))


def _play(swept: Swept) -> None:
    sweep = swept.sweep
    (style,) = model_strokes([swept.models[swept.focus]])
    chart = charts.player(*_edges(swept), style, sweep.side, sweep.horizon, swept.period)
    show.say(f"Drag the slider or press Play to see the VaR of {swept.focus} under each window.")
    show.chart(chart, "VaR, one window at a time")


def _curves(swept: Swept) -> None:
    var = over_horizon("VaR (%)", swept.sweep.horizon, swept.period)
    titles = {"quantile": "Quantile loss", "next_var": f"The coming {var}"}
    for column, (key, title) in zip(st.columns(2, gap="large"), titles.items(), strict=True):
        with column:
            grid = sweep_grid(swept.sweep, swept.done, key)
            show.chart(
                charts.against_window(grid, swept.models, title, swept.period),
                f"{title} against the window",
            )


def _overlaid(windows: Collection[int]) -> list[int]:
    ends = sorted({min(windows), max(windows)})
    with st.columns(2)[0]:
        options = {window: WINDOWS[window] for window in windows}
        chosen = controls.several(
            "Windows to overlay", "lab.pair", options, ends, "One or two.", most=2
        )
    return sorted(chosen) or ends[:1]


def _bands(swept: Swept) -> None:
    realized, edges = _edges(swept)
    chosen = {window: edges[window] for window in _overlaid(edges)}
    title = over_horizon("return and VaR (%)", swept.sweep.horizon, swept.period)
    show.chart(charts.overlaid_bands(realized, chosen, title), "Two windows' VaR")


def _drift(swept: Swept) -> None:
    cells = {cell.window: cell for cell in swept.sweep.cells if cell.name == swept.focus}
    windows = _overlaid(cells)
    with working():
        runs = {window: swept.sweep.run(cells[window]) for window in windows}
    if labels := parameter_labels(runs[min(runs)], swept.assets):
        estimates = {window: run.estimates for window, run in runs.items()}
        show.chart(charts.drift(estimates, labels), "Parameters through time")
    else:
        show.say(
            f"{swept.focus} has no parameters of its own that are estimated. "
            "Put another model in focus."
        )


def _table(swept: Swept) -> None:
    table = swept.sweep.table(swept.done).reset_index("refit_every")  # the rows' labels say it too
    show.table(
        table,
        "sweep",
        hidden=["refit_every", "expected", "days", "independence", "mean_excess", "fz0"],
    )


VIEWS = {
    "play": ("Play the windows", _play),
    "curves": ("Loss and VaR by window", _curves),
    "bands": ("Two windows overlaid", _bands),
    "drift": ("Parameters through time", _drift),
    "table": ("All figures", _table),
}


def details(swept: Swept) -> None:
    controls.detail("lab.view", VIEWS)(swept)
