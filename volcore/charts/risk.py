"""VaR bands and breaches."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from volcore.charts.style import (
    BACKDROP,
    BLUE,
    GREEN,
    ORANGE,
    RED,
    dots,
    figure,
    line,
    model_stroke,
    tint,
)
from volcore.evaluation.scorecard import Scorecard
from volcore.risk.run import Run
from volcore.studies.scorecards import BASEL_DAYS, trailing_breaches, zone_edges
from volcore.studies.study import percent

OWN_STROKE = {"color": BLUE, "width": 1.5}


def _breaches(outcomes: pd.Series) -> go.Scatter:
    return dots(outcomes.index, outcomes, f"Breach ({len(outcomes)})", RED, 7, symbol="x")


def return_title(run: Run) -> str:
    return "Return (%)" if run.horizon == 1 else f"{run.horizon}-day return (%)"


def var_bands(name: str, run: Run, level: float, side: str) -> go.Figure:
    """Returns between the long and the short VaR, with the chosen side's breaches marked."""
    realized, style = run.realized, model_stroke(name)
    edges = {"long": -run.var(level, "long"), "short": run.var(level, "short")}
    other = "short" if side == "long" else "long"
    beyond = realized < edges["long"] if side == "long" else realized > edges["short"]
    scored = realized[beyond].loc[lambda days: days.index.isin(realized.index[:: run.horizon])]
    traces = [
        line(edges[other], f"{percent(level)} VaR, {other}", style | {"width": 0.6}),
        line(
            edges[side],
            f"{percent(level)} VaR, {side}",
            style,
            fill="tonexty",
            fillcolor=tint(style["color"], 0.12),
        ),
        line(realized, "Return", BACKDROP),
        _breaches(scored),
    ]
    return figure(
        traces, return_title(run), height=400, legend_traceorder="normal", legend_itemsizing="trace"
    )


def var_lines(runs: Mapping[str, Run], level: float, side: str) -> go.Figure:
    first, sign = next(iter(runs.values())), -1 if side == "long" else 1
    traces = [line(first.realized, "Return", BACKDROP)]
    traces += [
        line(sign * run.var(level, side), run.model.label, model_stroke(name, 1.2))
        for name, run in runs.items()
    ]
    return figure(traces, f"{return_title(first)} and {percent(level)} VaR", height=400)


def own_var(table: pd.DataFrame, card: Scorecard) -> go.Figure:
    breached, sign = (
        table["realized"][card.breached.index[card.breached]],
        -1 if card.side == "long" else 1,
    )
    traces = [
        line(table["realized"], "Profit", BACKDROP),
        line(sign * table["var"], "VaR", OWN_STROKE),
        _breaches(breached),
    ]
    return figure(traces, "In the file's unit")


def breach_timeline(
    cards: Mapping[str, Scorecard], strokes: Mapping[str, dict[str, Any]]
) -> go.Figure:
    traces = []
    for row, (label, card) in enumerate(cards.items()):
        days, colour = card.breached.index[card.breached], strokes[label]["color"]
        mark = {"symbol": "line-ns", "line": {"width": 1.5, "color": colour}}
        traces.append(
            dots(days, [row] * len(days), label, colour, 16, **mark).update(hoverinfo="x+name")
        )
    rows = {
        "tickvals": list(range(len(cards))),
        "ticktext": list(cards),
        "range": [len(cards) - 0.5, -0.5],
        "zeroline": False,
    }
    return figure(
        traces,
        "",
        "A mark for each breach",
        130 + 36 * len(cards),
        showlegend=False,
        hovermode="closest",
        yaxis=rows,
    )


def zones_through_time(
    cards: Mapping[str, Scorecard], strokes: Mapping[str, dict[str, Any]]
) -> go.Figure:
    counts = {label: trailing_breaches(card) for label, card in cards.items()}
    yellow, red = zone_edges(next(iter(cards.values())).level)
    chart = figure(
        [line(count, label, strokes[label] | {"shape": "hv"}) for label, count in counts.items()],
        f"Breaches in the last {BASEL_DAYS}",
        showlegend=True,
    )
    top = max(red + 2, *(count.max() + 1 for count in counts.values()))
    for word, low, high, colour in (
        ("Green", 0, yellow, GREEN),
        ("Yellow", yellow, red, ORANGE),
        ("Red", red, top, RED),
    ):
        chart.add_hrect(
            low - 0.5, high - 0.5, fillcolor=colour, opacity=0.18, line_width=0, layer="below"
        )
        chart.add_annotation(
            text=word, x=1, xref="paper", xanchor="left", y=(low + high - 1) / 2, showarrow=False
        )
    return chart.update_layout(margin_r=52)
