"""Correlation matrices, from two assets to hundreds."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy

from volcore.reporting.charts.style import MAX_NUMBERED, heat_map

ROW_PIXELS = 11
"""The least that a row needs for its name."""
MAX_NAMED_ROWS = 120
MAX_NAMED_COLUMNS = 50
"""Beyond these, Plotly thins the names, and brings them back as the reader zooms in."""


CLUSTERED_ABOVE = 10
"""Up to this many assets are easier to find in the user's own order."""


def clustered(matrix: pd.DataFrame) -> pd.DataFrame:
    """A large correlation matrix in the order of an average-linkage tree; a small one as it is.

    The distance is Mantegna's, √(2(1 − ρ)). An unknown correlation counts as zero.
    """
    if len(matrix) <= CLUSTERED_ABOVE:
        return matrix
    correlations = np.nan_to_num(matrix.to_numpy(float)).clip(-1, 1)
    distances = np.sqrt(2 * (1 - correlations[np.triu_indices(len(matrix), 1)]))
    tree = scipy.cluster.hierarchy.linkage(distances, "average", optimal_ordering=True)
    order = scipy.cluster.hierarchy.leaves_list(tree)
    return matrix.iloc[order, order]


def correlation_map(matrix: pd.DataFrame) -> go.Figure:
    """A heat map of a labelled correlation matrix, clustered if it is large."""
    chart = heat_map(clustered(matrix), "Correlation", zmin=-1, zmax=1)
    assets = len(matrix)
    if assets <= MAX_NUMBERED:
        return chart
    names = {"tickfont": {"size": 10 if assets > MAX_NAMED_COLUMNS else 11}}
    chart.update_xaxes(names, side="top", tickangle=-90)
    chart.update_yaxes(names)
    if assets <= MAX_NAMED_COLUMNS:
        chart.update_xaxes(dtick=1)
    if assets <= MAX_NAMED_ROWS:
        chart.update_yaxes(dtick=1)
    return chart.update_layout(height=max(90 + ROW_PIXELS * min(assets, MAX_NAMED_ROWS), 640))
