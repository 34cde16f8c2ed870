"""The parts that a report is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd
import plotly.graph_objects as go

from volcore.analysis.changes import Change
from volcore.analysis.limits import Use


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    sentences: Sequence[str] = ()
    table: pd.DataFrame | None = None
    style: str | None = None
    """The format of the cells, when the table's headings are users' names."""
    figures: Sequence[go.Figure] = field(default_factory=list)
    print_table: bool = True


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    status: str
    headline: str
    breach: str
    """Of the limits; empty if there is none."""
    alerts: list[str]
    """What must not be missed."""
    front: list[Section]
    appendix: list[Section]
    forecasts: pd.DataFrame
    forecasts_title: str
    uses: list[Use]
    """Of the limits."""
    why: str
    change: Change | None
    """Since the last report, which `why` has in words."""
