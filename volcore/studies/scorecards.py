"""Scorecards arranged for reading."""

import pandas as pd

from volcore.studies.study import percent
from volcore.studies.tables import RESULT_WORDS


def grid_summary(grid: pd.DataFrame) -> pd.DataFrame:
    """Models down, levels and sides across."""
    columns = {}
    for (level, side), rows in grid.groupby(level=["level", "side"], sort=False):
        cells = rows.droplevel(["level", "side"])
        heading = f"{percent(level)} {side} ({cells['expected'].iloc[0]:,.0f})"
        columns[heading] = cells["result"].map(RESULT_WORDS) + cells["breaches"].map(" · {:,}".format)
    return pd.DataFrame(columns).rename_axis("model")
