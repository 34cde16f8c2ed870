"""Correlation matrices, from two assets to hundreds."""

import pandas as pd
import plotly.graph_objects as go

from volcore.reporting.charts.style import MOST_NUMBERED, heat_map
from volcore.reporting.clusters import clustered

ROW_PIXELS = 11
"""The least that a row needs for its name."""
MOST_NAMED_ROWS = 120
MOST_NAMED_COLUMNS = 50
"""Beyond these, Plotly thins the names, and brings them back as the reader zooms in."""


def correlation_map(matrix: pd.DataFrame) -> go.Figure:
    """A heat map of a labelled correlation matrix, clustered if it is large."""
    chart = heat_map(clustered(matrix), "Correlation", zmin=-1, zmax=1)
    assets = len(matrix)
    if assets <= MOST_NUMBERED:
        return chart
    names = {"tickfont": {"size": 10 if assets > MOST_NAMED_COLUMNS else 11}}
    chart.update_xaxes(names, side="top", tickangle=-90)
    chart.update_yaxes(names)
    if assets <= MOST_NAMED_COLUMNS:
        chart.update_xaxes(dtick=1)
    if assets <= MOST_NAMED_ROWS:
        chart.update_yaxes(dtick=1)
    return chart.update_layout(height=max(90 + ROW_PIXELS * min(assets, MOST_NAMED_ROWS), 640))
