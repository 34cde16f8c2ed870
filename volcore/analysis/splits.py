"""Units that were written down before a split, and have not been changed since."""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.data.corrections import Split
from volcore.utils.errors import InputError

AGREES = 0.1
"""As a log. Dividends restate an old price by less."""

Valuations = Mapping[pd.Timestamp, Mapping[Hashable, float]]
"""Each position's exposure in the base currency, as it was worked out on some earlier dates."""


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
        with suppress(InputError):  # as when the prices no longer reach back to that day
            then = analysis.between(end=day.date()).portfolio
            for leg, exposure in zip(then.legs, then.positions["exposure"], strict=True):
                if leg.series == split.asset and leg.counts_units and exposure:
                    shown = valuations[day].get(leg.name, 0.0) / exposure
                    if shown > 0 and abs(math.log(shown / ratio)) < min(
                        AGREES, abs(math.log(shown))
                    ):
                        analysis = _multiplied(analysis, leg.name, split, ratio)
    return analysis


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
