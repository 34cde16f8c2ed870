"""Where each stored fund stands today, in a row of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import State, Use
from volcore.data.calendar import weekdays

COLUMNS = [
    "currency",
    "worth",
    "var_amount",
    "var",
    "var_terms",
    "use",
    "state",
    "last_close",
    "age",
]
WORST_FIRST = State.BREACHED, State.UNCHECKED, State.WITHIN


def standing(analysis: Analysis, uses: Sequence[Use]) -> dict[str, Any]:
    s = analysis.settings
    var = analysis.risk(RECOMMENDED).var
    last = analysis.returns.index[-1]
    today = analysis.today if isinstance(last, pd.Timestamp) else None
    states = {use.state for use in uses}
    state = next((state.value for state in WORST_FIRST if state in states), "No limits")
    return {
        "currency": analysis.currency or None,
        "worth": analysis.portfolio.value,
        "var_amount": analysis.money(var),
        "var": var,
        "var_terms": f"{100 * s.level:g}%, {analysis.period.count(s.horizon)}",
        "use": max((use.share for use in uses if not np.isnan(use.share)), default=np.nan),
        "state": state + "; stale prices" * bool(analysis.status.prices),
        "last_close": last,
        "age": int(weekdays(last, today)) if today else np.nan,
    }


def standings(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """A fund without a row of its own is one that cannot be valued."""
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="fund"), COLUMNS)
    return table.assign(state=table["state"].astype(object).fillna("✗ No figure"))
