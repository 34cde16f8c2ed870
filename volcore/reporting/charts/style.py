"""Colours and layout that all charts share."""

import html
from collections.abc import Iterable, Sequence
from textwrap import wrap
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy
from numpy.typing import ArrayLike
from plotly.basedatatypes import BaseTraceType

from volcore.analysis.catalogue import BLEND, MODELS
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.utils.errors import day_text


class Stroke(TypedDict, total=False):
    """How a line is drawn, in Plotly's terms."""

    color: str
    width: float
    dash: str
    shape: str


# Okabe and Ito's colour-blind palette, without the black and the yellow that vanish in one theme or
# the other.
BLUE = "#1f83c4"
ORANGE = "#e69f00"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY = "#56b4e9"
RED = "#d55e00"
GREY = "#8a8f98"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "#8c6bd1", "#a39a1f")
DASHES = ("solid", "dash", "dot", "dashdot")
FAINT = "rgba(138, 143, 152, 0.55)"
BACKDROP: Stroke = {"color": "rgba(138, 143, 152, 0.85)", "width": 0.6}
"""For thousands of returns behind the subject.

Browsers draw one line far faster than as many markers.
"""
MAX_NUMBERED = 16
"""A heat map with more rows or columns has a colour bar in place of numbers."""
MAX_UPRIGHT_NAMES = 8
"""Up to this many bars have their names wrapped, since slanted ones take the bars' room."""
_MUTED = ("#5ec8d8", "#44aa99", "#cc6677", "#b5651d", "#a3b51f", "#aa4499")
_SPARE = ("#d6249f", "#3cc0d6", "#9c6b30")
_COPULA_COLOURS = dict(
    zip((name for name in MODELS if name.startswith("copula-")), _MUTED, strict=False)
)
# In the palette's order, which keeps apart the models that usually share a chart.
_FIRST = (
    "dcc sma recommended garch filtered historical ccc ewma filtered-pareto dcc-asymmetric tse-tsui"
)
_MODEL_ORDER = list(dict.fromkeys([*_FIRST.split(), *MODELS]))


def text(value: object) -> str:
    """Plotly renders some HTML and fills in %{…}, so users' names are escaped."""
    return html.escape(str(value), quote=False).replace("%{", "%\u2060{")


def stroke(position: int, width: float = 1.5) -> Stroke:
    """When the colours run out, they repeat with another dash."""
    turn, colour = divmod(position, len(PALETTE))
    return {"color": PALETTE[colour], "dash": DASHES[turn % len(DASHES)], "width": width}


def model_stroke(name: str, width: float = 1.5) -> Stroke:
    if name in _COPULA_COLOURS:
        return {"color": _COPULA_COLOURS[name], "dash": "solid", "width": width}
    return stroke(_MODEL_ORDER.index(name), width)


def spare_stroke(position: int, width: float = 1.5) -> Stroke:
    """For a model with settings of its own, which the catalogue has no colour for."""
    return {"color": _SPARE[position % len(_SPARE)], "dash": "solid", "width": width}


def model_strokes(names: Sequence[str], width: float = 1.5) -> list[Stroke]:
    """A name that comes again keeps its colour, and differs by dash."""
    varied = [name for name in dict.fromkeys(names) if name == BLEND or name not in MODELS]
    strokes = []
    for position, name in enumerate(names):
        if name in varied:
            own = spare_stroke(varied.index(name), width)
        else:
            own = model_stroke(name, width)
        earlier = names[:position].count(name)
        strokes.append(own | {"dash": DASHES[(DASHES.index(own["dash"]) + earlier) % len(DASHES)]})
    return strokes


def dist_stroke(name: str, width: float = 2) -> Stroke:
    return stroke(list(DISTRIBUTIONS).index(name), width)


def tint(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*bytes.fromhex(colour[1:]), opacity)


def diverging(opacity: float) -> list[tuple[float, str]]:
    """From red through clear to blue. The page shows through, so one scale suits both themes."""
    return [
        (0.0, tint(RED, opacity)),
        (0.5, tint(RED, 0.03)),
        (0.5, tint(BLUE, 0.03)),
        (1.0, tint(BLUE, opacity)),
    ]


def axis_values(index: ArrayLike) -> ArrayLike:
    """Dates as whole days, which halves what is sent. Plotly would take numbers for local times."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy().astype("datetime64[D]")
    return np.asarray(index)


def line(series: pd.Series, name: object, style: Stroke, **options: object) -> go.Scatter:
    values = series.to_numpy(np.float32)
    return go.Scatter(
        x=axis_values(series.index), y=values, name=text(name), mode="lines", line=style, **options
    )


def dots(
    x: ArrayLike, y: ArrayLike, name: object, colour: str, size: float = 4, **marker: object
) -> go.Scatter:
    marker = {"color": colour, "size": size, **marker}
    return go.Scatter(
        x=axis_values(x),
        y=np.asarray(y, np.float32),
        name=text(name),
        mode="markers",
        marker=marker,
    )


def figure(
    traces: Iterable[BaseTraceType],
    y_title: str,
    x_title: str = "",
    height: int = 380,
    **layout: Any,
) -> go.Figure:
    """With the layout that all charts share. Without an `x_title`, that axis is taken for time."""
    base = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 36, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.0,
            "yanchor": "bottom",
            "itemsizing": "constant",
        },
        "hovermode": "closest" if x_title else "x unified",
        "xaxis": {"automargin": True} | ({"title": {"text": text(x_title)}} if x_title else {}),
        "yaxis": {"title": {"text": text(y_title)}, "automargin": True, "hoverformat": ".3~f"},
    }
    return go.Figure(list(traces), base).update_layout(**layout)


def lines(table: pd.DataFrame, y_title: str, x_title: str = "", **layout: Any) -> go.Figure:
    traces = [
        line(table.iloc[:, k].dropna(), name, stroke(k)) for k, name in enumerate(table.columns)
    ]
    return figure(traces, y_title, x_title, showlegend=True, **layout)


def model_lines(table: pd.DataFrame, y_title: str, x_title: str = "", **layout: Any) -> go.Figure:
    """A line per column, each named by a key of the model catalogue."""
    traces = [line(table[name], MODELS[name].label, model_stroke(name)) for name in table.columns]
    return figure(traces, y_title, x_title, showlegend=True, **layout)


def heat_map(
    table: pd.DataFrame,
    scale_title: str,
    cell_format: str = ".2f",
    x_title: str = "",
    **scale: object,
) -> go.Figure:
    cells = go.Heatmap(
        z=table.to_numpy(float),
        x=[text(name) for name in table.columns],
        y=[text(name) for name in table.index],
        hovertemplate=f"%{{y}}, %{{x}}: %{{z:{cell_format}}}<extra></extra>",
        hoverongaps=False,
    )
    if max(table.shape) <= MAX_NUMBERED:
        cells.update(
            text=[
                ["" if pd.isna(value) else format(value, f"z{cell_format}") for value in row]
                for row in table.to_numpy()
            ],
            texttemplate="%{text}",
            textfont_color="#1b2733",  # for the report; on a page, style.css gives the theme's
            colorscale=diverging(0.75),  # faint enough for dark and for light numbers
            showscale=False,  # the numbers say it better, and a phone has no room for both
            xgap=2,
            ygap=2,
        )
    else:
        title = {"text": scale_title, "side": "right"}
        colour_bar = {"title": title, "thickness": 12, "y": 1, "yanchor": "top"}
        cells.update(
            colorscale=diverging(1), colorbar=colour_bar | {"len": 300, "lenmode": "pixels"}
        )
    cells.update(**scale)
    axis = {
        "type": "category",
        "showgrid": False,
        "autotickangles": [0, -90],
        "ticklabelstandoff": 0,
    }
    height = min(max(130 + 40 * len(table), 260), 720)
    rows = axis | {"autorange": "reversed"}
    return figure([cells], "", x_title, height, hovermode="closest", xaxis=axis, yaxis=rows)


def bars(table: pd.DataFrame, y_title: str, max_rows: int = 30) -> go.Figure:
    """A group per row; of many rows, those that are largest in the first column."""
    largest = table.iloc[:, 0].abs().nlargest(max_rows).index
    shown = table.loc[largest] if len(table) > max_rows else table
    names = [text(name) for name in shown.index]
    traces = [
        go.Bar(x=names, y=shown[column].to_numpy(), name=text(column), marker_color=PALETTE[k])
        for k, column in enumerate(shown)
    ]
    axis: dict[str, Any] = {"type": "category", "ticklabelstandoff": 0}
    if len(names) <= MAX_UPRIGHT_NAMES:
        wrapped = (wrap(str(name), 8, break_long_words=False) for name in shown.index)
        axis |= {"tickvals": names, "ticktext": ["<br>".join(map(text, one)) for one in wrapped]}
    return figure(traces, y_title, height=300, xaxis=axis)


def regression(x: pd.Series, y: pd.Series, x_title: str, y_title: str) -> go.Figure:
    """A scatter with its least-squares line.

    Only some points are drawn when there are thousands; the line uses all.
    """
    every = max(len(x) // 1200, 1)
    opacity, size = (0.9, 8) if len(x) < 100 else (0.4, 4)
    points = dots(x.iloc[::every], y.iloc[::every], "", tint(BLUE, opacity), size)
    labels = [text(day_text(k) if isinstance(k, pd.Timestamp) else k) for k in x.index[::every]]
    traces = [points.update(showlegend=False, hovertext=labels)]
    if len(x) > 2 and x.std() > 1e-12 and y.std() > 1e-12:
        fit = scipy.stats.linregress(x, y)
        ends = np.array([x.min(), x.max()])
        fitted = pd.Series(fit.intercept + fit.slope * ends, ends)
        name = f"Slope {fit.slope:.3g}, R² {fit.rvalue**2:.2f}"
        traces.append(line(fitted, name, {"color": RED, "width": 2}))
    return figure(traces, y_title, x_title, height=340, showlegend=True)
