"""Units that were written down before a split, and have not been changed since."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.data.corrections import Split
from volcore.utils.errors import InputError

AGREES = 0.1
"""As a log. Dividends restate an old price by less."""

Valuation = Mapping[Hashable, float]
"""Each position's exposure in the base currency, as it was worked out on an earlier date."""
Valuations = Mapping[pd.Timestamp, Valuation]


def after_splits(analysis: Analysis, valuations: Valuations) -> Analysis:
    """With such units in new shares.

    They show as a position that was worth the split's ratio more on an earlier date than the
    adjusted prices now make it. So units that the user has brought up to date stay as they are.
    """
    holdings = analysis.fund.holdings
    if holdings is None or holdings["date"].notna().any():
        return analysis
    splits = analysis.market.splits
    for split in splits:
        day = max((day for day in valuations if day < pd.Timestamp(split.day)), default=None)
        if day is None:
            continue
        ratio = math.prod(
            one.ratio for one in splits if one.asset == split.asset and pd.Timestamp(one.day) > day
        )
        for name in _in_old_shares(analysis, split.asset, ratio, day, valuations[day]):
            analysis = _multiplied(analysis, name, split, ratio)
    return analysis


def _in_old_shares(
    analysis: Analysis, asset: str, ratio: float, day: pd.Timestamp, stored: Valuation
) -> Iterator[Hashable]:
    try:
        then = analysis.between(end=day.date()).portfolio
    except InputError:  # as when the prices no longer reach back to that day
        return
    for leg, exposure in zip(then.legs, then.positions["exposure"], strict=True):
        if leg.series == asset and leg.counts_units and not leg.repriced and exposure:
            multiple = stored.get(leg.name, 0.0) / exposure
            if multiple > 0 and _is_near(multiple, ratio):
                yield leg.name


def _is_near(multiple: float, ratio: float) -> bool:
    """To the split's ratio, and nearer to it than to one."""
    return abs(math.log(multiple / ratio)) < min(AGREES, abs(math.log(multiple)))


def _multiplied(analysis: Analysis, name: Hashable, split: Split, ratio: float) -> Analysis:
    assert analysis.fund.holdings is not None
    holdings = analysis.fund.holdings.copy()
    old = holdings["units"][holdings.index == name].sum()
    holdings.loc[holdings.index == name, "units"] *= ratio
    said = (
        f"{split.asset} split on {split.day}, so the {old:,.10g} units of {name} count as "
        f"{old * ratio:,.10g}. Write that in the holdings, or save the study again."
    )
    market = replace(analysis.market, warnings=(*analysis.market.warnings, said))
    return replace(analysis, market=market, fund=replace(analysis.fund, holdings=holdings))
