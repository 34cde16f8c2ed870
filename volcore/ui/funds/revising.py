"""What an edit of one cell of the holdings means for the rest of its row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.data.currencies import per_major
from volcore.data.holdings import KINDS, TERMS
from volcore.data.matching import is_spelling_of
from volcore.portfolio.units import CLOSE, LEAST_RATIO
from volcore.utils.errors import InputError

OUTRANKED_BY = {"value": ["units"], "weight": ["units", "value"], "price": ["volatility"]}
"""The cells that count first, and so would leave an edit of this one without effect."""
FACTORS_OF_VALUE = ["units", "multiplier", "price"]


def _require_effect(row: pd.Series, changed: set[str]) -> None:
    kind = row["kind"] if pd.notna(row["kind"]) else "asset"
    filled = {column for column in changed if pd.notna(row[column])}
    idle = filled.intersection(TERMS).difference(KINDS[kind].terms)
    if kind == "cash":
        idle |= filled & {"multiplier", "priced_by", "proxy"}
    if idle:
        column = min(idle)
        raise InputError(
            f"{row['asset']} is of the kind {kind}, which takes no {column.replace('_', ' ')}. "
            "Empty that cell, or change the kind."
        )
    if "multiplier" in filled and pd.isna(row["units"]) and len(changed) == 1:
        raise InputError(f"{row['asset']}: a multiplier counts only with units. Give those too.")


def _is_a_correction(row: pd.Series, factor: float, price: float) -> bool:
    """Whether new units now agree with a value that the old ones missed, as after a split."""
    multiplier = row["multiplier"] if pd.notna(row.get("multiplier")) else 1
    per_unit = price * multiplier / per_major(row["currency"] if pd.notna(row["currency"]) else "")
    ratio = row["units"] * per_unit / row["value"] if row["value"] else np.nan
    return bool(1 / CLOSE < ratio < CLOSE and not 1 / LEAST_RATIO < factor < LEAST_RATIO)


def _revised(row: pd.Series, was: pd.Series, changed: set[str], price: float) -> pd.Series:
    row = row.copy()
    for column in (one for one in OUTRANKED_BY if one in changed and pd.notna(row[one])):
        row[[other for other in OUTRANKED_BY[column] if other in row and other not in changed]] = (
            None
        )
    if "weight" not in changed and any(pd.notna(row[x]) for x in changed & {"units", "value"}):
        row["weight"] = None
    # A value may be what shows a price to be in cents, so it follows the units and is not dropped.
    if "value" not in changed and pd.notna(row["units"]) and pd.notna(row["value"]):
        pairs = [(row[x], was[x]) for x in FACTORS_OF_VALUE if x in changed and pd.notna(row[x])]
        factor = np.prod([new / old for new, old in pairs if pd.notna(old) and old])
        if pd.isna(was["units"]) or not was["units"]:
            row["value"] = None
        elif not _is_a_correction(row, float(factor), price):
            row["value"] *= factor

    is_renamed = "asset" in changed and "priced_by" not in changed and pd.notna(was["priced_by"])
    if is_renamed and is_spelling_of(was["asset"], was["priced_by"]):
        row["priced_by"] = None
    if "quoted" in row and "quoted" not in changed and changed & {"value", "price", "volatility"}:
        row["quoted"] = None
    return row


def revised(edited: pd.DataFrame, shown: pd.DataFrame, prices: Mapping[str, float]) -> pd.DataFrame:
    """The edited table, in which every changed cell counts. `prices` are the last, by position."""
    was = shown.reindex(edited.index)
    is_kept = (edited == was).fillna(False).astype(bool) | (edited.isna() & was.isna())
    table = edited.astype(object)
    for label in edited.index[~is_kept.all(axis=1)]:
        row, changed = table.loc[label], set(edited.columns[~is_kept.loc[label]])
        _require_effect(row, changed)
        if label in shown.index:
            price = prices.get(row["asset"], np.nan)
            table.loc[label] = _revised(row, was.loc[label], changed, price)
    return table
