"""A fitted volatility path, its forecast and its residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.style import BACKDROP, BLUE, FAINT, GREY, dist_stroke, dots, figure, line
from volcore.distributions import DISTRIBUTIONS
from volcore.volatility.fit import GarchFit


def volatility_path(fit: GarchFit) -> go.Figure:
    traces = [
        line(fit.returns.abs(), "Size of the return", BACKDROP),
        line(fit.volatility, "Volatility σ", {"color": BLUE, "width": 1.6}),
    ]
    return figure(traces, "Percent per period")


def volatility_forecast(fit: GarchFit, horizon: int = 60) -> go.Figure:
    past, coming = fit.volatility.iloc[-2 * horizon :], fit.forecast(horizon)["volatility"]
    traces = [
        line(past, "Recent σ", {"color": BLUE, "width": 1.6}),
        line(coming, "Forecast", {"color": BLUE, "width": 2, "dash": "dot"}),
    ]
    return figure(traces, "Percent per period", yaxis_rangemode="tozero")


def residual_density(fit: GarchFit) -> go.Figure:
    dist, edges, grid = fit._parts.dist, np.linspace(-6, 6, 61), np.linspace(-6, 6, 401)
    heights = np.histogram(fit.residuals, edges)[0] / (fit.nobs * (edges[1] - edges[0]))
    traces = [
        go.Bar(x=(edges[1:] + edges[:-1]) / 2, y=heights, name="Residuals", marker_color=FAINT),
        line(pd.Series(np.exp(dist.log_pdf(grid, *fit._shape)), grid), dist.label, dist_stroke(dist.name)),
    ]
    return figure(traces, "Density", "Standardised residual z", bargap=0.05)


def qq_plot(fits: Mapping[str, GarchFit]) -> go.Figure:
    """Each fit's residuals against its own distribution; a good one follows the diagonal."""
    traces, reach = [], 3.0
    for name, fit in fits.items():
        ranks = np.arange(fit.nobs)
        kept = ranks[(np.minimum(ranks, ranks[::-1]) < 100) | (ranks % 10 == 0)]  # the middle is a solid line anyway
        expected = DISTRIBUTIONS[name].quantile((kept + 0.5) / fit.nobs, *fit._shape)
        reach = max(reach, np.abs(expected).max())
        traces.append(
            dots(expected, np.sort(fit.residuals)[kept], DISTRIBUTIONS[name].label, dist_stroke(name)["color"])
        )
    diagonal = line(
        pd.Series([-reach, reach], [-reach, reach]), "Perfect fit", {"color": GREY, "width": 1, "dash": "dash"}
    )
    return figure([*traces, diagonal], "Residual observed", "Residual expected under the distribution")
