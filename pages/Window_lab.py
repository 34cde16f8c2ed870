"""Window lab: what happens to all this if the window changes."""

import plotly.graph_objects as go
import streamlit as st

from volcore.analysis.window_lab import plan_sweep, sweep_grid, sweep_seconds, variants
from volcore.evaluation.sweep import Scored
from volcore.reporting import snippets
from volcore.reporting.charts.window_lab import cells
from volcore.reporting.window_lab import (
    COLOUR_KEYS,
    HINDSIGHT,
    METRICS,
    scope_sentence,
    sweep_caveats,
    sweep_warnings,
    windows_sentence,
)
from volcore.ui import controls, frame, show
from volcore.ui.progress import working
from volcore.ui.sections import window_lab as sections

with frame.page("Window lab", "What if the window were different?") as analysis:
    settings = analysis.settings
    top = st.container()
    with st.expander("What to sweep", expanded=True):
        axes = sections.choose_axes(analysis)
    rows = variants(analysis, axes.model, axes.dists, axes.decays, axes.refits)
    sweep = plan_sweep(analysis, rows, axes.windows)
    seconds = sweep_seconds(rows, axes.windows)
    analysis.require_quick(seconds, "sweep", **axes._asdict(), output="sweep.csv")

    with top:
        filling = show.Filling("Sweep heat map", len(sweep.cells))
        left, right = st.columns([3, 2], vertical_alignment="bottom")
        with left:
            help = "The figure in each cell, which also sets its colour."
            metric = controls.switch("Show", "lab.metric", METRICS, "breach_rate", help)
        with right:
            help = "The one that the sentence and the detail are about."
            focus = controls.select(
                "Model in focus", "lab.focus", {row: row for row in rows}, list(rows)[-1], help
            )
        done: list[Scored] = []

        def heat_map() -> go.Figure:
            grid = sweep_grid(sweep, done, metric)
            return cells(grid, metric, settings.level, settings.horizon, analysis.period)

        with working():
            for scored in sweep.finishing():
                done.append(scored)
                filling.update(heat_map, len(done))
        filling.answer(windows_sentence(done, focus, analysis.period))
        show.notes(
            COLOUR_KEYS[metric],
            scope_sentence(sweep, analysis.period),
            HINDSIGHT,
            *sweep_caveats(rows),
        )
        show.warnings([*analysis.portfolio.warnings, *sweep_warnings(done)])

    models = {row: name for row, (name, _) in rows.items()}
    sections.details(
        sections.Swept(
            sweep=sweep,
            done=done,
            models=models,
            focus=focus,
            period=analysis.period,
            assets=analysis.assets,
        )
    )
    show.code(analysis, snippets.sweep(analysis, sweep))
