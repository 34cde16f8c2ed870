"""VaR bands and breaches."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from volcore.evaluation.scorecard import BASEL_DAYS, Scorecard
from volcore.reporting.charts.style import (
    BACKDROP,
    BLUE,
    GREEN,
    ORANGE,
    RED,
    Stroke,
    axis_values,
    dots,
    figure,
    line,
    model_strokes,
    spare_stroke,
    tint,
)
from volcore.reporting.scorecards import zone_edges
from volcore.reporting.words import over_horizon
from volcore.risk.arguments import Side
from volcore.risk.run import Run
from volcore.utils.errors import require_side
from volcore.utils.summary import level_text

OWN_STROKE: Stroke = {"color": BLUE, "width": 1.5}


def breach_marks(outcomes: pd.Series) -> go.Scatter:
    return dots(outcomes.index, outcomes, f"Breach ({len(outcomes)})", RED, 7, symbol="x")


def _title(run: Run, level: float) -> str:
    return f"{over_horizon('return (%)', run.horizon, run.period)} and {level_text(level)} VaR"


def _scored_breaches(run: Run, level: float, side: Side) -> pd.Series:
    breached = run.breached(level, side)
    return run.realized[breached.index[breached]]


def var_bands(runs: Mapping[str, Run], level: float, side: Side, height: int = 400) -> go.Figure:
    """Returns between the first model's long and short VaR, with the chosen side's breaches.

    A second model gets a line on that side, and rings for its breaches.
    """
    run, *rivals = runs.values()
    style, *rival_styles = model_strokes(list(runs))
    sign = -require_side(side)
    other: Side = "short" if side == "long" else "long"
    band = {"fill": "tonexty", "fillcolor": tint(style["color"], 0.12)}
    traces = [
        line(
            -sign * run.var(level, other),
            f"{other.title()} side",
            style | {"width": 0.6},
            legendrank=2000,
        ),
        line(sign * run.var(level, side), run.model.label, style, **band),
        line(run.realized, "Return", BACKDROP, legendrank=1500),
        breach_marks(_scored_breaches(run, level, side)),
    ]
    for rival, own in zip(rivals, rival_styles, strict=True):
        breaches = _scored_breaches(rival, level, side)
        name = f"Breach ({len(breaches)})"
        traces.append(line(sign * rival.var(level, side), rival.model.label, own | {"width": 1.1}))
        traces.append(dots(breaches.index, breaches, name, own["color"], 10, symbol="circle-open"))
    legend = {"traceorder": "normal", "itemsizing": "trace"}
    return figure(traces, _title(run, level), height=height, legend=legend)


def member_lines(table: pd.DataFrame) -> go.Figure:
    traces = [line(table[name], name, spare_stroke(k)) for k, name in enumerate(table)]
    return figure(traces, "VaR (%)", height=280)


def own_var(table: pd.DataFrame, card: Scorecard) -> go.Figure:
    breached = table["realized"][card.breached.index[card.breached]]
    sign = -require_side(card.side)
    traces = [
        line(table["realized"], "Profit" if card.side == "long" else "Loss", BACKDROP),
        line(sign * table["var"], "VaR", OWN_STROKE),
        breach_marks(breached),
    ]
    return figure(traces, "In the file's unit")


def breach_timeline(cards: Mapping[str, Scorecard], strokes: Mapping[str, Stroke]) -> go.Figure:
    traces = []
    for row, (label, card) in enumerate(cards.items()):
        days = card.breached.index[card.breached]
        colour = strokes[label]["color"]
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
    chart = figure(traces, "", "A mark for each breach", 130 + 36 * len(cards), yaxis=rows)
    # The whole backtest, or a cluster of breaches would be stretched to look evenly spread.
    span = axis_values(card.breached.index[[0, -1]])
    return chart.update_layout(showlegend=False, xaxis_range=span)


def zones_through_time(cards: Mapping[str, Scorecard], strokes: Mapping[str, Stroke]) -> go.Figure:
    counts = {
        label: card.breached.rolling(BASEL_DAYS).sum().dropna() for label, card in cards.items()
    }
    first = next(iter(cards.values()))
    yellow, red = zone_edges(first.level)
    chart = figure(
        [line(count, label, strokes[label] | {"shape": "hv"}) for label, count in counts.items()],
        f"Breaches in the last {BASEL_DAYS} {first.unit}",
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
