"""Window lab: what happens to all this if the window changes."""

import time
from collections.abc import Collection
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.settings import REFIT_INTERVALS
from volcore.analysis.window_lab import (
    default_sweep_models,
    default_windows,
    plan_sweep,
    sweep_grid,
    sweep_seconds,
    variants,
)
from volcore.data.period import Period
from volcore.evaluation.sweep import Scored, Sweep
from volcore.reporting import snippets
from volcore.reporting.charts import window_lab as charts
from volcore.reporting.charts.style import model_strokes
from volcore.reporting.volatility import parameter_labels
from volcore.reporting.window_lab import (
    COLOUR_KEYS,
    HINDSIGHT,
    METRICS,
    scope_sentence,
    sweep_caveats,
    sweep_warnings,
    verdicts_sentence,
    windows_sentence,
)
from volcore.reporting.words import over_horizon
from volcore.ui import controls, frame, show
from volcore.ui.controls import Options, Value
from volcore.ui.inputs import pickers, usage

WINDOWS = {
    days: f"{days:,}"
    for days in (50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 2500)
}
SPANS = {"own": "All dates after each window", "shared": "The dates that all share"}
DECAYS = (0.85, 0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99)
VIEWS = {
    "play": "Play the windows",
    "curves": "Loss and VaR by window",
    "bands": "Two windows overlaid",
    "drift": "Parameters through time",
    "table": "All figures",
}
# In seconds, between drawings of the heat map.
FIRST_PAUSE = 0.3
LATER_PAUSES = 1.0


def _axis(label: str, key: str, options: Options[Value], help: str) -> list[Value]:
    return controls.several(label, key, options, [], help, empty="As in the sidebar")


def _overlaid(windows: Collection[int]) -> list[int]:
    ends = sorted({min(windows), max(windows)})
    with st.columns(2)[0]:
        options = {window: WINDOWS[window] for window in windows}
        chosen = controls.several(
            "Windows to overlay", "lab.pair", options, ends, "One or two.", max_count=2
        )
    return sorted(chosen) or ends[:1]


def _curves(analysis: Analysis, sweep: Sweep, done: list[Scored], models: dict[str, str]) -> None:
    var = over_horizon("VaR (%)", sweep.horizon, analysis.period)
    titles = {"quantile": "Quantile loss", "next_var": f"The coming {var}"}
    for column, (key, title) in zip(st.columns(2, gap="large"), titles.items(), strict=True):
        chart = charts.against_window(sweep_grid(sweep, done, key), models, title, analysis.period)
        with column:
            show.chart(chart, f"{title} against the window")


def _drift(analysis: Analysis, sweep: Sweep, focus: str) -> None:
    cells = {cell.window: cell for cell in sweep.cells if cell.name == focus}
    windows = _overlaid(cells)
    with show.working():
        runs = {window: sweep.run(cells[window]) for window in windows}
    labels = parameter_labels(runs[min(runs)], analysis.assets)
    if labels := {key: words for key, words in labels.items() if key in runs[min(runs)].estimates}:
        estimates = {window: run.estimates for window, run in runs.items()}
        show.chart(charts.drift(estimates, labels), "Parameters through time")
    else:
        show.say(f"{focus} has no estimated parameters of its own. Choose another Model in focus.")


def _fill_heat_map(
    sweep: Sweep, metric: str, period: Period, sentence: DeltaGenerator, chart: DeltaGenerator
) -> tuple[list[Scored], DeltaGenerator]:
    """Runs the sweep, and redraws the two places as its cells finish. Returns the sentence's too.

    Each drawing costs the browser about as much as a cell costs the server, so most are skipped.
    The last run's stay in place until there is something new to show.
    """
    done: list[Scored] = []
    due = time.monotonic() + FIRST_PAUSE
    for scored in sweep.finishing():
        done.append(scored)
        description = "Sweep heat map"
        if len(done) < len(sweep.cells):
            if time.monotonic() < due:
                continue
            part = f"{len(done)} of {len(sweep.cells)} cells"
            description += f", {part}"
            with sentence:
                sentence = show.answer(f"Backtesting: {part} done…")
        with chart:
            chart = show.chart(charts.cells(sweep, done, metric, period), description)
        due = time.monotonic() + LATER_PAUSES
    return done, sentence


with frame.page("Window lab", "What if the window were different?") as analysis:
    period = analysis.period
    top = st.container()
    axes = st.expander("What to sweep", expanded=True)
    for_windows, for_models = axes.columns(2)
    with for_windows:
        help = f"In {period.plural}. Losses are compared on the dates after the longest window."
        default = default_windows(len(analysis.returns))
        windows = controls.several("Windows", "lab.window", WINDOWS, default, help)
    with axes, controls.row(1, 1, 1):
        dists = _axis("Distributions", "lab.dist", pickers.DISTS, "For GARCH-based models.")
        label = f"{period.plural.capitalize()} between estimates"
        refits = _axis(label, "lab.refit", REFIT_INTERVALS, "For models that have parameters.")
        decays = _axis("EWMA decays", "lab.decay", DECAYS, "Lower forgets sooner.")
    names = default_sweep_models(len(analysis.assets))
    rows = variants(analysis, names, dists, decays, refits)
    if sweep_seconds(rows, windows) > analysis.max_seconds:  # better a smaller sweep than a refusal
        names.remove(RECOMMENDED)
    with for_models:
        names = pickers.several_models(analysis, "lab.model", names)

    swept = {
        "dist": dists,
        "refit_every": refits,
        "decay": decays,
        "window": True,
        "expanding": True,
    }
    usage.declare(*(name for name in usage.var(analysis, names) if not swept.get(name)))
    rows = variants(analysis, names, dists, decays, refits)
    sweep = plan_sweep(analysis, rows, windows, on_disk=analysis.on_disk)
    flags = {"model": names, "windows": windows, "dists": dists, "refits": refits, "decays": decays}
    with top:
        for_answer = st.container()
        for_chart = st.container()
        with controls.row(1, 1, 1):
            help = "The figure in each cell, which also sets its colour."
            metric = controls.select("Show", "lab.metric", METRICS, "breach_rate", help)
            help = "A short window leaves more dates to test than a long one."
            span = controls.select("Backtest on", "lab.span", SPANS, "own", help)
            help = "The model that the headline and the views below describe."
            focus = controls.select("Model in focus", "lab.focus", list(rows), list(rows)[-1], help)
        sweep = replace(sweep, own_days=span == "own")
        seconds = sweep_seconds(rows, windows)
        analysis.require_quick(
            seconds, "sweep", **flags, own_days=sweep.own_days, output="sweep.csv"
        )
        with show.working():
            done, for_answer = _fill_heat_map(sweep, metric, period, for_answer, for_chart)
        with for_answer:
            show.answer(verdicts_sentence(done, focus, period))
        show.say(windows_sentence(done, focus, period))
        show.notes(
            COLOUR_KEYS[metric],
            scope_sentence(sweep, period),
            HINDSIGHT,
            *sweep_caveats(rows),
            "This page uses rolling windows, though the other pages use expanding ones."
            * analysis.settings.expanding,
        )
        show.warnings([*analysis.portfolio.warnings, *sweep_warnings(done)])

    in_focus = {one.row["window"]: one for one in done if one.row["model"] == focus}
    match controls.tabs("lab.view", VIEWS):
        case "play":
            (style,) = model_strokes([rows[focus].name])
            show.say(f"Drag the slider or press Play to see how {focus} does under each window.")
            chart = charts.player(in_focus, style, sweep, period)
            show.chart(chart, "VaR, one window at a time")
        case "curves":
            _curves(analysis, sweep, done, {label: row.name for label, row in rows.items()})
        case "bands":
            overlaid = {window: in_focus[window] for window in _overlaid(in_focus)}
            show.chart(charts.overlaid_bands(overlaid, sweep, period), "Two windows' VaR")
        case "drift":
            _drift(analysis, sweep, focus)
        case "table":
            table = sweep.table(done).reset_index("refit_every")  # the rows' labels say it too
            hidden = ["refit_every", "expected", "independence", "mean_excess", "fz0"]
            show.table(table, "sweep", hidden=hidden)
    show.code(analysis, snippets.sweep(analysis, sweep))
