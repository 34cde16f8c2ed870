"""Stresses, limits and a fund's past."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.analysis.changes import Change
from volcore.reporting.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    bars,
    dots,
    figure,
    line,
    lines,
    stroke,
    text,
)
from volcore.utils.errors import day_text

HEIGHT = 330
MAX_BARS = 12


def profit_bars(profits: pd.Series, title: str, style: str = "+,.0f") -> go.Figure:
    """Each with its figure. Of many, the largest are shown; a missing one is said to be so."""
    if len(profits) > MAX_BARS:
        profits = profits.loc[profits.abs().nlargest(MAX_BARS).index].sort_values()
        title = f"{title}, largest {MAX_BARS}"
    bars = go.Bar(
        x=profits.fillna(0).to_numpy(),
        y=[text(day_text(name)) for name in profits.index],
        orientation="h",
        marker_color=[RED if profit < 0 else BLUE for profit in profits],
        text=["not covered" if pd.isna(x) else format(x, f"+z{style[1:]}") for x in profits],
        textposition="outside",
        cliponaxis=False,
        hovertemplate="%{y}: %{text}<extra></extra>",
    )
    low = min(profits.fillna(0).min(), 0)
    high = max(profits.fillna(0).max(), 0)
    room = 0.35 * (high - low) or 1  # for the figures beside the bars
    if low < 0:
        low -= room
    if not (profits < 0).all():
        high += room
    rows = {"type": "category", "autorange": "reversed", "dtick": 1}
    return figure([bars], "", title, HEIGHT, margin_t=4, xaxis_range=[low, high], yaxis=rows)


def rising_correlations(table: pd.DataFrame, way: int, title: str) -> go.Figure:
    if np.allclose(*table.to_numpy().T):  # nothing is short
        table = table.iloc[:, :1]
    chart = lines(table, title, "Share of the way to one (%)", height=HEIGHT)
    chart.update_yaxes(hoverformat=",.0f")
    return chart.add_vline(way, line={"color": GREY, "dash": "dot"})


def against_price(profits: pd.DataFrame, series: str, unit: str) -> go.Figure:
    """A line for each move of the volatility."""
    names = [f"Volatility {move:+d}%" if move else "Volatility as today" for move in profits]
    chart = lines(profits.set_axis(names, axis=1), f"Profit ({unit})", f"Move of {series} (%)")
    return chart.update_layout(height=HEIGHT, yaxis_hoverformat="+,.0f")


def stressed_path(path: pd.Series, today: float, title: str) -> go.Figure:
    worst = path.nlargest(1)
    traces = [
        line(path, "The window to that date", stroke(0)),
        dots(worst.index, worst, "Stressed VaR", RED, 10),
        line(pd.Series(today, path.index[[0, -1]]), "Today's VaR", {"color": GREY, "dash": "dash"}),
    ]
    return figure(traces, title, height=380, yaxis_hoverformat=",.0f", yaxis_rangemode="tozero")


def limit_use(history: pd.DataFrame) -> go.Figure:
    """A dot marks today's. A VaR's line ends one horizon earlier, with its last known outcome."""
    title = "Used (% of the limit)"
    red = {"color": RED, "dash": "dash"}
    if len(history) == 1:  # limits on exposure have no past
        return bars(history.T, title).add_hline(100, line=red, annotation_text="Limit")

    traces = []
    for position, name in enumerate(history.columns):
        use = history[name].dropna()
        style = stroke(position, 2)
        latest = dots(use.index[-1:], use.iloc[-1:], name, style["color"], 9)
        traces += [line(use.iloc[:-1], name, style), latest.update(showlegend=len(use) == 1)]
    chart = figure(traces, title, height=HEIGHT, showlegend=True)
    top = 1.08 * max(100, history.max().max())
    chart.update_yaxes(range=[0, top], hoverformat=".0f")
    return chart.add_hline(100, line=red, annotation_text="Limit")


def waterfall(change: Change, title: str) -> go.Figure:
    steps = change.parts.sum()
    amounts = [change.before, *steps, change.after]
    trace = go.Waterfall(
        x=[text(day_text(change.since)), *steps.index.str.capitalize(), "Now"],
        y=amounts,
        measure=["absolute", *["relative"] * len(steps), "total"],
        text=[
            f"{change.before:,.0f}",
            *(f"{step:+z,.0f}" for step in steps),
            f"{change.after:,.0f}",
        ],
        textposition="outside",
        cliponaxis=False,
        increasing_marker_color=RED,
        decreasing_marker_color=BLUE,
        totals_marker_color=GREY,
        connector_line={"color": GREY, "width": 1},
        hoverinfo="skip",
    )
    return figure([trace], title, height=HEIGHT, xaxis_type="category")


def reported_path(days: pd.DataFrame) -> go.Figure:
    """Each day's VaR as a loss, with the profits that followed."""
    traces = [line(-days["var"], "Reported VaR", stroke(0, 2)).update(mode="lines+markers")]
    names = {"realized": ("Profit that followed", GREY), "actual": ("Administrator's", ORANGE)}
    for key, (name, colour) in names.items():
        if len(own := days[key].dropna()):
            traces.append(dots(own.index, own, name, colour, 7))
    chart = figure(traces, "% of value", height=260, showlegend=True)
    return chart.update_xaxes(tickformat="%-d %b %Y", dtick=86_400_000 if len(days) < 6 else None)
