"""The Classroom's charts, with type and lines large enough for a projector."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    ORANGE,
    RED,
    dist_stroke,
    dots,
    figure,
    line,
    stroke,
    tint,
)
from volcore.distributions import DISTRIBUTIONS
from volcore.volatility.fit import GarchFit

GRID = np.linspace(-7, 7, 561)


def enlarged(chart: go.Figure) -> go.Figure:
    axis = {"tickfont": {"size": 15}, "title": {"font": {"size": 17}}}
    return chart.update_layout(legend_font_size=16, xaxis=axis, yaxis=axis)


def densities(
    name: str, shape: tuple[float, ...], risks: pd.Series, logarithmic: bool
) -> go.Figure:
    """`risks` holds the VaR of the distribution and then of the normal."""
    chart = figure([], "Density, log scale" if logarithmic else "Density", "Shock z")
    for (dist, own), var in zip(((name, shape), ("normal", ())), risks, strict=True):
        style, heights = dist_stroke(dist, 3), np.exp(DISTRIBUTIONS[dist].log_pdf(GRID, *own))
        chart.add_trace(line(pd.Series(heights, GRID), DISTRIBUTIONS[dist].label, style))
        chart.add_vline(-var, line={"color": style["color"], "dash": "dash", "width": 1.5})
    return enlarged(
        chart.update_yaxes(type="log", range=[-6, 0], dtick=1, exponentformat="power")
        if logarithmic
        else chart
    )


def simulated_returns(path: pd.DataFrame) -> go.Figure:
    traces = [
        line(path["first"], "Return", {"color": FAINT, "width": 1}),
        line(2 * path["volatility"], "±2σ", stroke(0, 2)),
    ]
    return enlarged(
        figure(
            [*traces, line(-2 * path["volatility"], "−2σ", stroke(0, 2), showlegend=False)],
            "Return (%)",
            "Day",
            300,
        )
    )


def simulated_correlation(path: pd.DataFrame) -> go.Figure:
    return enlarged(
        figure(
            [line(path["correlation"], "Correlation", stroke(2, 2))],
            "Correlation",
            "Day",
            240,
            yaxis_range=[-1, 1],
        )
    )


def estimation_errors(estimates: pd.DataFrame, truth: pd.Series) -> go.Figure:
    traces = [
        line(estimates[name] - truth[name], name, stroke(k, 2.5)).update(mode="lines+markers")
        for k, name in enumerate(estimates)
    ]
    return enlarged(
        figure(
            traces,
            "Estimate less the truth",
            "Days in the sample",
            xaxis={"type": "log", "tickvals": list(estimates.index)},
        )
    )


def one_window(series: pd.Series, day: int, fit: GarchFit, var: float, step: int) -> go.Figure:
    """Each step adds a layer: the window, its fitted volatility, the forecast, and what
    happened.
    """
    first, when = day - fit.nobs, series.index[day : day + 1]
    traces = [
        line(
            series.iloc[max(first - fit.nobs // 4, 0) : first + 1],
            "Too old",
            {"color": tint(GREY, 0.3), "width": 1},
        ),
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
        breach = series.iloc[day] < -var
        traces.append(
            dots(
                when,
                [series.iloc[day]],
                "Breach" if breach else "No breach",
                RED if breach else GREEN,
                15,
                symbol="x" if breach else "circle",
            )
        )
    return enlarged(figure(traces, "Return (%)", height=420))


def power_curve(chances: pd.Series, chosen: float) -> go.Figure:
    traces = [
        line(100 * chances, "Passes Kupiec", stroke(0, 3)),
        dots([chosen], [100 * np.interp(chosen, chances.index, chances)], "Your model", RED, 14),
    ]
    return enlarged(
        figure(traces, "Chance of passing (%)", "True breach rate (%)", yaxis_range=[0, 100])
    )
