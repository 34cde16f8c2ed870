"""A copula's dependence through time, and its fit to the ranks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import special

from volcore.models.copula.model import CopulaGarchFit
from volcore.reporting.charts.style import (
    BLUE,
    ORANGE,
    dots,
    figure,
    line,
    lines,
    model_stroke,
    tint,
)

SHOWN_POINTS = 1500


def dependence_paths(dependence: pd.DataFrame) -> go.Figure:
    names = {
        "tau": "Kendall's tau",
        "lower_tail": "Falling together (lower tail)",
        "upper_tail": "Rising together (upper tail)",
    }
    if np.allclose(dependence["lower_tail"], dependence["upper_tail"]):
        names = {"tau": names["tau"], "lower_tail": "Falling or rising together (both tails)"}
    return lines(dependence[list(names)].rename(columns=names), "Dependence", height=320)


def mixture_weights(dependence: pd.DataFrame) -> go.Figure:
    weights = dependence.filter(regex="^weight_")
    weights.columns = weights.columns.str.removeprefix("weight_")
    traces = [
        line(weights[name], name.title(), model_stroke(f"copula-{name}", 0.5), stackgroup="all")
        for name in weights.columns
    ]
    return figure(traces, "Weight in the mixture", height=280, yaxis_range=[0, 1])


def ranks_against_copula(fit: CopulaGarchFit) -> go.Figure:
    """In normal scores, which spread the tails out; the model's points come from days across the
    sample.
    """
    copula = fit.copula
    first, second = fit.margins
    rng = np.random.default_rng(0)
    days = np.linspace(0, copula.nobs - 1, 50).astype(int)
    drawn = np.hstack(
        [rng.permutation(copula.states.draw(day), axis=1)[:, : SHOWN_POINTS // 50] for day in days]
    )
    seen = copula.window.values[0][:, rng.permutation(copula.nobs)[:SHOWN_POINTS]]
    drawn = drawn[:, : copula.nobs]
    traces = [
        dots(drawn[0], drawn[1], "Drawn from the fitted copula", tint(ORANGE, 0.55), symbol="x"),
        dots(seen[0], seen[1], "Observed", tint(BLUE, 0.55)),
    ]
    ranks = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999])
    axis = {"tickvals": special.ndtri(ranks), "ticktext": [f"{rank:g}" for rank in ranks]}
    return figure(traces, f"PIT of {second}", f"PIT of {first}", 440, xaxis=axis, yaxis=axis)
