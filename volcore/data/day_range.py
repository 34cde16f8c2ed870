"""The day's range: 100 × ln(high / low), which is in percent like a return."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from volcore.utils.errors import InputError, require_choice

PriceField = Literal["close", "range"]
FIELDS = get_args(PriceField)


def day_range(prices: pd.DataFrame) -> pd.Series:
    """From a high and a low, and perhaps an open, in any order. Days without them are left out."""
    usable = prices.where(prices > 0).dropna()
    ranges = 100 * np.log(usable.max(axis=1) / usable.min(axis=1))
    # Old quotes often repeat the close as the high and the low.
    return ranges[ranges > 0]


def range_table(ranges: dict[str, pd.Series]) -> pd.DataFrame:
    """Of the series that have one."""
    found = {name: values for name, values in ranges.items() if len(values)}
    return pd.concat(found, axis=1, sort=True) if found else pd.DataFrame()


def chosen_field(field: str, closes: pd.DataFrame, ranges: pd.DataFrame) -> pd.DataFrame:
    require_choice("field", field, FIELDS)
    if field == "close":
        return closes
    if ranges.empty:
        raise InputError("These data have no highs and lows. For a range, give some that do.")
    return ranges.set_axis(ranges.index.rename(closes.index.name))
