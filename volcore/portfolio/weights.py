"""Weights as users give them, checked."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.holdings import MAX_WEIGHT
from volcore.data.inputs import PerAsset
from volcore.data.labels import are_row_numbers
from volcore.data.tables import as_pandas
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError
from volcore.utils.names import counted
from volcore.utils.notices import Notice, UnitWarning

MIN_WEIGHT = 0.05
"""In absolute sum. Less is a fraction given where percent was asked for."""


def _lots_summed(weights: Mapping[Any, float] | pd.Series) -> dict[Hashable, float]:
    named: dict[Hashable, float] = {}
    for name, weight in weights.items():
        named[name] = named[name] + weight if name in named else weight
    return named


def _one_series(table: pd.DataFrame, assets: pd.Index) -> pd.Series | np.ndarray:
    """A table's one column or one row of weights: by name, unless it is only numbered."""
    names = table.select_dtypes(exclude="number").columns
    if len(names) == 1 and table.shape[1] == 2 and names[0] not in assets:
        table = table.set_index(names[0])
    if 1 not in table.shape:
        raise InputError(
            f"The weights have {len(table)} rows and {table.shape[1]} columns. "
            "Pick the one column or the one row to use."
        )
    is_row = len(table) == 1 and (table.shape[1] > 1 or table.columns[0] in assets)
    weights = table.iloc[0] if is_row else table.iloc[:, 0]
    is_numbered = are_row_numbers(weights.index) and not weights.index.isin(assets).all()
    return weights.to_numpy() if is_numbered else weights


def checked_weights(weights: PerAsset | None, assets: pd.Index) -> Floats:
    """Weights in the order of the assets; equal ones for None."""
    if weights is None:
        return np.full(len(assets), 1 / len(assets))
    if isinstance(table := as_pandas(weights), pd.DataFrame):
        weights = _one_series(table, assets)
    if isinstance(weights, Mapping | pd.Series):
        named = _lots_summed(weights)
        if unknown := [str(name) for name in named if name not in assets]:
            raise InputError(
                f"There is a weight for {unknown[0]}, which is not among: "
                f"{', '.join(map(str, assets))}."
            )
        weights = [named.get(asset, 0.0) for asset in assets]
    try:
        values = np.atleast_1d(floats(weights).squeeze())
    except (TypeError, ValueError) as error:
        raise InputError("Every weight must be a number, such as 0.25.") from error
    if values.shape != (len(assets),):
        shape = " × ".join(map(str, values.shape))
        given = "is 1 weight" if shape == "1" else f"are {shape} weights"
        raise InputError(f"There {given} for {counted(len(assets), 'asset')}. Give one for each.")
    if not np.isfinite(values).all():
        raise InputError(
            f"The weight of {assets[int(np.isfinite(values).argmin())]} is not a number. "
            "Give it one, or 0."
        )
    if not values.any():
        raise InputError(
            "All weights are zero, so there is no portfolio. Give at least one asset a weight."
        )
    return values.copy()


def weight_notices(shares: Floats) -> list[Notice]:
    gross = float(np.abs(shares).sum())
    fills_it_once = abs(shares.sum() - 1) < 0.5  # as an optimiser's long and short weights do
    if gross > MAX_WEIGHT and not fills_it_once:
        advice = "For a fully invested portfolio, divide them by their total: 0.6 stands for 60%."
        fact = f"{gross:,.0f} times the value, which multiplies the risk figures too"
    elif gross < MIN_WEIGHT:
        advice = "For a fully invested portfolio, make them 100 times larger."
        fact = f"only {100 * gross:.3g}% of the value, and the rest counts as cash"
    else:
        return []
    return [Notice(f"The absolute weights add up to {fact}. {advice}", UnitWarning)]
