"""A sweep's cells, and the estimates behind them through time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from volcore.analysis.window_lab import sweep_grid
from volcore.data.period import Period
from volcore.evaluation.sweep import Scored, Sweep
from volcore.reporting.charts.risk import breach_marks
from volcore.reporting.charts.style import (
    BACKDROP,
    BLUE,
    GREY,
    ORANGE,
    Stroke,
    figure,
    heat_map,
    line,
    model_strokes,
    stroke,
    text,
    tint,
)
from volcore.reporting.window_lab import METRICS
from volcore.reporting.words import over_horizon
from volcore.utils.errors import require_side
from volcore.utils.summary import level_text

SEQUENTIAL = [(0.0, tint(BLUE, 0.03)), (1.0, tint(BLUE, 0.75))]
MARKS = {"pass": "✓ ", "fail": "✗ ", "inconclusive": ""}
MAX_PARAMETERS = 6
FRAME_MILLISECONDS = 900
TALLEST = 420
"""Pixels that a projector has left for the heat map."""


def cells(sweep: Sweep, done: Sequence[Scored], metric: str, period: Period) -> go.Figure:
    grid = sweep_grid(sweep, done, metric)
    tail = 100 * (1 - sweep.level)
    scales: dict[str, tuple[str, dict[str, Any]]] = {
        "breach_rate": (".2f", {"zmin": 0, "zmax": 2 * tail, "reversescale": True}),
        "conditional_coverage": (".3f", {"zmin": 0, "zmax": 0.1}),
        "quantile": (".4f", {"colorscale": SEQUENTIAL, "reversescale": True}),
        "next_var": (".2f", {"colorscale": [(0.0, tint(ORANGE, 0.03)), (1.0, tint(ORANGE, 0.75))]}),
    }
    cell_format, scale = scales[metric]
    chart = heat_map(grid, METRICS[metric], cell_format, f"Window ({period.plural})", **scale)
    if texts := chart.data[0].text:
        marks = np.where(sweep_grid(sweep, done, "result") == "fail", " ✗", "")
        chart.update_traces(text=np.char.add(texts, marks).tolist(), textfont_size=11)
    min_height = 110 + 20 * len(grid)  # with many rows, legible matters more than fitting
    var = over_horizon(f"{level_text(sweep.level)} VaR", sweep.horizon, period)
    title = f"The next {var} (%)" if metric == "next_var" else f"{METRICS[metric]} of the {var}"
    return chart.update_layout(
        height=max(min(chart.layout.height, TALLEST), min_height),
        title={"text": title, "font": {"size": 14}},
    )


def against_window(
    grid: pd.DataFrame, names: Mapping[str, str], y_title: str, period: Period
) -> go.Figure:
    """`names` gives each row's model, which sets its colour; variants of one model differ
    by dash.
    """
    styles = model_strokes([names[label] for label in grid.index], 2)
    traces = [
        line(row, label, style).update(mode="lines+markers")
        for (label, row), style in zip(grid.iterrows(), styles, strict=True)
    ]
    chart = figure(traces, y_title, f"Window ({period.plural})", height=340)
    return chart.update_layout(legend_itemsizing="trace", yaxis_hoverformat=".4~g")


def _edge(scored: Scored, sweep: Sweep) -> pd.Series:
    """The VaR, among the outcomes."""
    return -require_side(sweep.side) * scored.var


def _over_returns(
    by_window: Mapping[int, Scored], traces: Sequence[go.Scatter], sweep: Sweep, period: Period
) -> go.Figure:
    returns = line(by_window[min(by_window)].realized, "Return", BACKDROP)
    return figure([returns, *traces], over_horizon("return and VaR (%)", sweep.horizon, period))


def overlaid_bands(by_window: Mapping[int, Scored], sweep: Sweep, period: Period) -> go.Figure:
    traces = [
        line(_edge(scored, sweep), f"Window {window:,}", stroke(k, 1.3))
        for k, (window, scored) in enumerate(by_window.items())
    ]
    return _over_returns(by_window, traces, sweep, period)


def _verdict(scored: Scored) -> dict[str, Any]:
    row = scored.row
    breaches, expected = row["breaches"], row["expected"]
    count = f"{breaches:,} breach{'es' * (breaches != 1)}, {expected:,.1f} expected"
    place = {"x": 0, "xanchor": "left", "y": 0.98, "yanchor": "top"}
    verdict = MARKS[row["result"]] + scored.badge
    return {"text": f"<b>{verdict}: {count}</b>", "font": {"size": 15}} | place


def player(
    by_window: Mapping[int, Scored], style: Stroke, sweep: Sweep, period: Period
) -> go.Figure:
    """A frame for each window, which the browser scrubs and plays by itself."""

    def frame(window: int) -> go.Frame:
        scored = by_window[window]
        band = {"fill": "tozeroy", "fillcolor": tint(style["color"], 0.12)}
        traces = [
            line(_edge(scored, sweep), "VaR", style, **band),
            breach_marks(scored.realized[scored.breached]),
        ]
        return go.Frame(
            name=f"{window:,}", data=traces, traces=[1, 2], layout={"title": _verdict(scored)}
        )

    def showing(frames: list[str] | None, milliseconds: int) -> list[object]:
        frame = {"duration": milliseconds, "redraw": True}
        return [frames, {"mode": "immediate", "frame": frame, "transition": {"duration": 0}}]

    frames = [frame(window) for window in sorted(by_window)]
    chart = _over_returns(by_window, frames[0].data, sweep, period)
    chart.frames = frames
    steps = [{"label": f.name, "method": "animate", "args": showing([f.name], 0)} for f in frames]
    below = {"y": -0.08, "yanchor": "top", "xanchor": "left"}
    play = {"label": "▶ Play", "method": "animate", "args": showing(None, FRAME_MILLISECONDS)}
    values = np.hstack([[one.realized, _edge(one, sweep)] for one in by_window.values()])
    low = np.nanmin(values)
    high = np.nanmax(values)
    room = 0.05 * (high - low)
    return chart.update_layout(
        height=430,
        margin_t=64,
        title=frames[0].layout.title,
        yaxis_range=[low - room, high + room],  # the same for every window, or each would jump
        sliders=[
            below
            | {"x": 0, "pad": {"l": 80, "t": 20}, "steps": steps, "bgcolor": GREY}
            | {"currentvalue": {"prefix": "Window: ", "suffix": f" {period.plural}"}}
        ],
        updatemenus=[
            below
            | {"x": 0, "type": "buttons", "buttons": [play], "showactive": False, "pad": {"t": 25}}
            | {"bgcolor": "#f1f4f8", "font": {"color": "#1b2733"}}
        ],
    )


def drift(estimates: Mapping[int, pd.DataFrame], labels: Mapping[str, str]) -> go.Figure:
    names = list(labels)[-MAX_PARAMETERS:]
    chart = make_subplots(
        len(names),
        1,
        shared_xaxes=True,
        subplot_titles=[text(labels[name]) for name in names],
        figure=figure([], "", height=80 + 140 * len(names)),
    )
    for row, name in enumerate(names, 1):
        for k, (window, table) in enumerate(estimates.items()):
            legend = {"legendgroup": str(window), "showlegend": row == 1}
            trace = line(table[name], f"Window {window:,}", stroke(k, 1.2), **legend)
            chart.add_trace(trace, row=row, col=1)
        values = np.concatenate([table[name] for table in estimates.values()])
        if values.min() > 0 and values.max() > 20 * np.median(values):
            chart.update_yaxes(type="log", minorloglabels="none", row=row, col=1)
    return chart.update_annotations(font_size=13).update_layout(legend_y=1.06, margin_t=70)
