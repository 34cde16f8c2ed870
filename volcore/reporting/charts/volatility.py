"""A fitted volatility path, its forecast and its residuals."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.analysis.events import Event
from volcore.data.period import Period
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.forecast.contract import Model
from volcore.models.covariance.averages import Sma
from volcore.models.volatility.breaks import BreakScan, BreakTest
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.reporting.charts.style import (
    BACKDROP,
    BLUE,
    DASHES,
    FAINT,
    GREY,
    ORANGE,
    Stroke,
    dist_stroke,
    dots,
    figure,
    line,
    lines,
    model_stroke,
    text,
)


def per_period_title(index: pd.Index) -> str:
    return f"Volatility σ (% per {Period.from_index(index).name})"


def volatility_path(fit: GarchFit) -> go.Figure:
    traces = [
        line(fit.returns.abs(), "Size of the return", BACKDROP),
        line(fit.volatility, "Volatility σ", {"color": BLUE, "width": 1.6}),
    ]
    return figure(traces, per_period_title(fit.returns.index))


def regime_probability(fit: GarchFit) -> go.Figure:
    stroke: Stroke = {"color": ORANGE, "width": 0.8}
    trace = line(100 * fit.regime_probability, "Turbulent", stroke, fill="tozeroy")
    return figure([trace], "Chance of turbulence (%)", height=240, yaxis_range=[0, 100])


def volatility_forecast(fit: GarchFit, horizon: int = 60) -> go.Figure:
    past = fit.volatility.iloc[-2 * horizon :]
    coming = fit.forecast(horizon)["volatility"]
    traces = [
        line(past, "Recent σ", {"color": BLUE, "width": 1.6}),
        line(coming, "Forecast", {"color": BLUE, "width": 2, "dash": "dot"}),
    ]
    return figure(traces, per_period_title(fit.returns.index), yaxis_rangemode="tozero")


def histogram(shocks: pd.Series, edges: np.ndarray, name: object) -> go.Bar:
    """On the scale of a density. Shocks beyond the edges count toward the total."""
    heights = np.histogram(shocks, edges)[0] / (len(shocks) * np.diff(edges))
    return go.Bar(x=(edges[1:] + edges[:-1]) / 2, y=heights, name=text(name), marker_color=FAINT)


def density(
    dist: Distribution, shape: Iterable[float], reach: int, width: float = 2, scale: float = 1
) -> go.Scatter:
    grid = np.linspace(-reach, reach, 80 * reach + 1)
    heights = pd.Series(np.exp(dist.log_pdf(grid / scale, *shape)) / scale, grid)
    return line(heights, dist.label, dist_stroke(dist.name, width))


def residual_density(fit: GarchFit) -> go.Figure:
    bars = histogram(fit.residuals, np.linspace(-6, 6, 61), "Residuals")
    curve = density(fit.specification.dist, fit.shape, 6)
    return figure([bars, curve], "Density", "Standardised residual z", bargap=0.05)


def qq_plot(fits: Mapping[str, GarchFit]) -> go.Figure:
    """Each fit's residuals against its own distribution; a good one follows the diagonal."""
    traces = []
    reach = 3.0
    for name, fit in fits.items():
        ranks = np.arange(fit.nobs)
        # the middle is a solid line anyway
        kept = ranks[(np.minimum(ranks, ranks[::-1]) < 100) | (ranks % 10 == 0)]
        expected = DISTRIBUTIONS[name].quantile((kept + 0.5) / fit.nobs, *fit.shape)
        reach = max(reach, np.abs(expected).max())
        observed = np.sort(fit.residuals)[kept]
        traces.append(
            dots(expected, observed, DISTRIBUTIONS[name].label, dist_stroke(name)["color"])
        )
    diagonal = pd.Series([-reach, reach], [-reach, reach])
    traces.append(line(diagonal, "Perfect fit", {"color": GREY, "width": 1, "dash": "dash"}))
    return figure(traces, "Residual observed", "Residual expected under the distribution")


def news_impact(fit: GarchFit) -> go.Figure:
    curve = line(fit.news_impact(), "News impact", {"color": BLUE, "width": 2})
    return figure([curve], "The next σ (%)", "The shock (%)", yaxis_rangemode="tozero")


def contender_lines(table: pd.DataFrame, models: Mapping[str, Model], y_title: str) -> go.Figure:
    """Colour follows the distribution, as on other pages, and the dash follows the variance
    model.
    """
    variances = list(
        dict.fromkeys(model.variance for model in models.values() if isinstance(model, Garch))
    )
    traces = []
    for name, model in models.items():
        if isinstance(model, Garch):
            style = dist_stroke(model.dist, 1.6)
            style["dash"] = DASHES[variances.index(model.variance) % len(DASHES)]
        else:
            style = model_stroke("sma" if isinstance(model, Sma) else "ewma", 2.4)
            style["dash"] = "1px,3px"
        traces.append(line(table[name], name, style))
    return figure(traces, y_title, legend_itemsizing="trace", legend_itemwidth=40)


def break_paths(test: BreakTest, event: Event | None = None) -> go.Figure:
    traces = [
        line(test.volatility["without"], "Without a break", {"color": ORANGE, "width": 1.2}),
        line(test.volatility["with"], "With the break", {"color": BLUE, "width": 1.4}),
    ]
    chart = figure(traces, per_period_title(test.volatility.index))
    chart.add_vline(x=test.date, line={"color": GREY, "dash": "dash"})
    if event:
        late = test.date > test.volatility.index[len(test.volatility) // 2]
        side = {"xanchor": "right", "xshift": -6} if late else {"xanchor": "left", "xshift": 6}
        chart.add_annotation(
            text=event.title, x=test.date, y=1, yref="paper", showarrow=False, font_size=14, **side
        )
    return chart


def scan_statistics(scan: BreakScan) -> go.Figure:
    return lines(scan.statistics.to_frame("A break on this date"), "Likelihood ratio")


def break_ranks(test: BreakTest) -> go.Figure:
    traces = [
        line(test.placebos, "Other dates", {"color": GREY, "width": 1.5}),
        dots(pd.Index([test.date]), [test.statistic], "This date", BLUE, 12),
    ]
    return figure(traces, "Likelihood ratio", height=240, yaxis_rangemode="tozero")
