"""The Classroom's charts, with type and lines large enough for a projector."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from volcore.data.period import Period
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.models.volatility.fit import GarchFit
from volcore.reporting.charts.style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Stroke,
    dots,
    figure,
    line,
    lines,
    model_strokes,
    spare_stroke,
    stroke,
    text,
    tint,
)
from volcore.reporting.charts.volatility import density, histogram
from volcore.utils.summary import money_text

AVERAGE_STROKE = spare_stroke(1, 2.6)
"""In a colour that no model of the catalogue has."""


def enlarged(chart: go.Figure) -> go.Figure:
    axis = {"tickfont": {"size": 15}, "title": {"font": {"size": 17}}}
    return chart.update_layout(legend_font_size=16).update_xaxes(axis).update_yaxes(axis)


def densities(
    shocks: pd.Series,
    dist: Distribution,
    shape: Sequence[float],
    scale: float,
    var: pd.Series,
    logarithmic: bool,
) -> go.Figure:
    """The real shocks as bars, under the chosen density and the normal.

    `var` has the VaR of the two curves, and last that of the shocks, under their name.
    """
    title = "Density, log scale" if logarithmic else "Density"
    bars = histogram(shocks, np.linspace(-7, 7, 57), var.index[-1])
    chart = figure([bars], title, "Return, in standard deviations (σ)", 400, bargap=0.08)
    curves = [density(dist, shape, 7, 3, scale), density(DISTRIBUTIONS["normal"], (), 7, width=3)]
    for curve, loss in zip(curves, var, strict=False):
        chart.add_trace(curve)
        chart.add_vline(-loss, line={"color": curve.line.color, "dash": "dash", "width": 1.5})
    if logarithmic:
        chart.update_yaxes(type="log", range=[-5, 0], dtick=1, exponentformat="power")
    return enlarged(chart)


def simulated_returns(path: pd.DataFrame) -> go.Figure:
    traces = [
        line(path["first"], "Return", {"color": FAINT, "width": 1}),
        line(2 * path["volatility"], "±2σ", stroke(0, 2)),
        line(-2 * path["volatility"], "−2σ", stroke(0, 2), showlegend=False),
    ]
    return enlarged(figure(traces, "Return (%)", height=220))


def simulated_correlation(path: pd.DataFrame) -> go.Figure:
    trace = line(path["correlation"], "Correlation", stroke(2, 2))
    return enlarged(figure([trace], "Correlation", "Day", height=210, yaxis_range=[-1, 1]))


def estimation_errors(errors: pd.DataFrame) -> go.Figure:
    axis = {"type": "log", "tickvals": list(errors.index)}
    chart = lines(errors, "Estimate less the truth", "Days in the sample", xaxis=axis)
    return enlarged(chart.update_traces(mode="lines+markers", line_width=2.5))


def one_window(series: pd.Series, day: int, fit: GarchFit, var: float, step: int) -> go.Figure:
    """Each step adds a layer: the window, its fitted volatility, the forecast, and what
    happened.
    """
    first = day - fit.nobs
    too_old = series.iloc[max(first - fit.nobs // 4, 0) : first + 1]
    when = series.index[day : day + 1]
    traces = [
        line(too_old, "Too old", {"color": tint(GREY, 0.3), "width": 1}),
        line(fit.returns, "The window", {"color": GREY, "width": 1}),
    ]
    if step >= 2:
        traces += [
            line(2 * fit.volatility, "Fitted ±2σ", {"color": BLUE, "width": 2}),
            line(-2 * fit.volatility, "−2σ", {"color": BLUE, "width": 2}, showlegend=False),
        ]
    if step >= 3:
        traces.append(dots(when, [-var], "VaR forecast", ORANGE, 16, symbol="diamond"))
    if step >= 4:
        outcome = series.iloc[day]
        if outcome < -var:
            traces.append(dots(when, [outcome], "Breach", RED, 15, symbol="x"))
        else:
            traces.append(dots(when, [outcome], "No breach", GREEN, 15, symbol="circle"))
    return enlarged(figure(traces, "Return (%)", height=340))


def power_curve(chances: pd.Series, chosen: float) -> go.Figure:
    traces = [
        line(100 * chances, "Passes Kupiec", stroke(0, 3)),
        dots([chosen], [100 * np.interp(chosen, chances.index, chances)], "This model", RED, 14),
    ]
    return enlarged(
        figure(traces, "Chance of passing (%)", "True breach rate (%)", yaxis_range=[0, 100])
    )


def against_average(table: pd.DataFrame, names: Sequence[str], y_title: str) -> go.Figure:
    """A column for each of the models in `names`, and last their average, drawn boldest."""
    styles = [*model_strokes(names, 1.1), AVERAGE_STROKE]
    traces = [line(table[label], label, style) for label, style in zip(table, styles, strict=True)]
    return enlarged(figure(traces, y_title, height=360))


def term_structures(starts: Mapping[str, pd.DataFrame], period: Period) -> go.Figure:
    """A panel for each start, on its own scale: a calm's gap would vanish beside a storm."""
    chart = make_subplots(
        1,
        len(starts),
        subplot_titles=[text(label) for label in starts],
        figure=figure([], "Volatility over h (%)", "h", 360),
    )
    curves: dict[str, tuple[str, Stroke]] = {
        "model": ("GARCH's forecast", {"color": BLUE, "width": 3}),
        "rule": (f"One {period.name}'s σ × √h", {"color": ORANGE, "width": 3, "dash": "dash"}),
    }
    for column, table in enumerate(starts.values(), 1):
        for key, (name, style) in curves.items():
            trace = line(table[key], name, style, legendgroup=key, showlegend=column == 1)
            chart.add_trace(trace, 1, column)
    chart.update_xaxes(title_text=f"Horizon h ({period.plural})")
    chart.update_yaxes(rangemode="tozero")
    return enlarged(chart.update_layout(legend_y=1.12, legend_itemsizing="trace", margin_t=64))


def correlation_by_span(by_span: pd.Series, synchronised: float, period: Period) -> go.Figure:
    level = pd.Series(synchronised, by_span.index)
    traces = [
        line(by_span, "Measured", stroke(0, 3)),
        line(level, "Synchronised", stroke(1, 3)),
    ]
    across = f"Length of each return ({period.plural})"
    return enlarged(figure(traces, "Correlation", across, 400, xaxis_dtick=1))


def put_profits(profits: pd.DataFrame, var: Mapping[str, float]) -> go.Figure:
    """Each VaR has the colour of its method's line: the first column's, and the last's."""
    styles = stroke(1, 3), stroke(2, 3) | {"dash": "dash"}, stroke(0, 3)
    traces = [line(profits[name], name, style) for name, style in zip(profits, styles, strict=True)]
    chart = figure(traces, "Seller's profit ($)", "Move of the S&P 500 (%)", 380)
    for (method, loss), colour in zip(var.items(), (ORANGE, BLUE), strict=True):
        # The labels face away from each other, so that they never overlap.
        side = "bottom" if loss == max(var.values()) else "top"
        chart.add_hline(
            -loss,
            line={"color": colour, "dash": "dot", "width": 2},
            annotation={"text": f"{method} VaR: {money_text(loss, 'USD')}", "font_size": 16},
            annotation_position=f"{side} right",
        )
    return enlarged(chart.update_layout(legend_itemsizing="trace", yaxis_hoverformat=",.0f"))
