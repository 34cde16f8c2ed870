"""Window lab: what happens to all this if the window changes."""

import plotly.graph_objects as go
import streamlit as st

from volcore.analysis import window_lab
from volcore.evaluation.sweep import Scored
from volcore.reporting import snippets
from volcore.reporting.charts.window_lab import cells
from volcore.ui import frame, show
from volcore.ui.inputs import controls
from volcore.ui.progress import working
from volcore.ui.sections import window_lab as sections

with frame.page("Window lab", "What if the window were different?") as view:
    study = view.study
    settings = view.settings
    top = st.container()
    with st.expander("What to sweep", expanded=True):
        axes = sections.choose_axes(study)
    rows = window_lab.variants(study, axes.model, axes.dists, axes.decays, axes.refits)
    sweep = window_lab.plan(study, rows, axes.windows)
    seconds = window_lab.seconds(rows, axes.windows)
    view.require_quick(seconds, "sweep", settings, **axes._asdict(), output="sweep.csv")

    with top:
        filling = show.Filling("Sweep heat map", len(sweep.cells))
        left, right = st.columns([3, 2], vertical_alignment="bottom")
        with left:
            help = "The figure in each cell, which also sets its colour."
            metric = controls.switch("Show", "lab.metric", window_lab.METRICS, "breach_rate", help)
        with right:
            help = "The one that the sentence and the detail are about."
            focus = controls.select(
                "Model in focus", "lab.focus", {row: row for row in rows}, list(rows)[-1], help
            )
        done: list[Scored] = []

        def heat_map() -> go.Figure:
            grid = window_lab.grid(sweep, done, metric)
            return cells(grid, metric, settings.level, settings.horizon, study.period)

        with working():
            for scored in sweep.finishing():
                done.append(scored)
                filling.update(heat_map, len(done))
        filling.answer(window_lab.windows_sentence(done, focus, study.period))
        show.notes(
            window_lab.COLOUR_KEYS[metric],
            window_lab.scope_sentence(sweep, study.period),
            window_lab.HINDSIGHT,
            *window_lab.caveats(rows),
        )
        show.warnings([*study.book.warnings, *window_lab.warnings(done)])

    models = {row: name for row, (name, _) in rows.items()}
    sections.details(
        sections.Swept(sweep=sweep, done=done, models=models, focus=focus, period=study.period)
    )
    show.code(view.code(snippets.sweep(study, sweep)))
