"""VaR bands and breaches."""

from collections.abc import Mapping

import plotly.graph_objects as go

from volcore.charts.style import BACKDROP, RED, dots, figure, line, model_stroke, tint
from volcore.risk.run import Run
from volcore.studies.study import percent


def return_title(run: Run) -> str:
    return "Return (%)" if run.horizon == 1 else f"{run.horizon}-day return (%)"


def var_bands(name: str, run: Run, level: float, side: str) -> go.Figure:
    """Returns between the long and the short VaR, with the chosen side's breaches marked."""
    realized, style = run.realized, model_stroke(name)
    edges = {"long": -run.var(level, "long"), "short": run.var(level, "short")}
    other = "short" if side == "long" else "long"
    beyond = realized < edges["long"] if side == "long" else realized > edges["short"]
    scored = realized[beyond].loc[lambda days: days.index.isin(realized.index[:: run.horizon])]
    traces = [
        line(edges[other], f"{percent(level)} VaR, {other}", style | {"width": 0.6}, showlegend=False),
        line(edges[side], f"{percent(level)} VaR, {side}", style, fill="tonexty", fillcolor=tint(style["color"], 0.12)),
        line(realized, "Return", BACKDROP),
        dots(scored.index, scored, f"Breach ({len(scored)})", RED, 7, symbol="x"),
    ]
    return figure(traces, return_title(run), height=400, legend_traceorder="normal")


def var_lines(runs: Mapping[str, Run], level: float, side: str) -> go.Figure:
    first, sign = next(iter(runs.values())), -1 if side == "long" else 1
    traces = [line(first.realized, "Return", BACKDROP)]
    traces += [
        line(sign * run.var(level, side), run.model.label, model_stroke(name, 1.2)) for name, run in runs.items()
    ]
    return figure(traces, f"{return_title(first)} and {percent(level)} VaR", height=400)
