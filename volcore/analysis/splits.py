"""Splits and a fund's units: those written down before one, and those that confirm one."""

import json
import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.record import Record
from volcore.data.calendar import ONE_DAY
from volcore.data.corrections import Split
from volcore.data.holdings import by_value
from volcore.portfolio.positions import positions_in
from volcore.portfolio.units import confirmed_splits
from volcore.utils.errors import InputError

if TYPE_CHECKING:
    from volcore.analysis.study_file import SavedStudy

DAYS_TO_CONFIRM = 7
AGREES = 0.1
"""As a log. Dividends restate an old price by less."""

Valuation = Mapping[Hashable, float]
"""Each position's exposure in the base currency, as it was worked out on an earlier date."""
Valuations = Mapping[pd.Timestamp, Valuation]


def stated(record: Record, day: pd.Timestamp) -> "SavedStudy | None":
    """The fund as it stood at that close."""
    from volcore.analysis.study_file import stored_study  # slow to import, and needs a store

    found = record.statement(day)
    return found and stored_study(record.store.study(found[1]))


def _confirmed(analysis: Analysis, record: Record) -> tuple[Split, ...]:
    """The jumps in a price that the fund's units undo, then or in the next few days."""
    assert analysis.matched
    market = analysis.used
    found: dict[Hashable, Split] = {}
    for move in (move for move in market.extreme_moves if move.ratio):
        if not (before := stated(record, move.day - ONE_DAY)) or not before.holdings:
            continue
        after = [stated(record, move.day + days * ONE_DAY) for days in range(DAYS_TO_CONFIRM + 1)]
        later = [one.fund.holdings for one in {id(one): one for one in after if one}.values()]
        if (market.picked.index[-1] - move.day).days <= DAYS_TO_CONFIRM:
            later.append(analysis.fund.holdings)
        legs = positions_in(analysis.matched, analysis.market, analysis.fund.currency or "")
        old = before.fund.holdings.assign(date=move.day - ONE_DAY)  # type: ignore[union-attr]
        for new in (holdings for holdings in later if holdings is not None):
            both = pd.concat([old, new.assign(date=move.day)])
            found |= {split[:2]: split for split in confirmed_splits(both, legs, market)}
    return tuple(found.values())


def after_splits(analysis: Analysis, valuations: Valuations) -> Analysis:
    """With the splits that its record confirms, and with older units in new shares.

    Those show as a position that was worth the split's ratio more on an earlier date than the
    adjusted prices now make it. So units that the user has brought up to date stay as they are.
    """
    holdings = analysis.fund.holdings
    if holdings is None or holdings["date"].notna().any():
        return analysis
    if record := analysis.fund.record:
        with suppress(InputError):  # which the portfolio will raise in its turn
            market = analysis.market
            if confirmed := _confirmed(analysis, record):
                analysis = replace(
                    analysis, market=replace(market, split=(*market.split, *confirmed))
                )
    splits = analysis.market.splits
    for split in splits:
        if record:
            valuations = {**valuations, **_valuations_before(record, pd.Timestamp(split.day))}
        day = max((day for day in valuations if day < pd.Timestamp(split.day)), default=None)
        if day is None:
            continue
        ratio = math.prod(
            one.ratio for one in splits if one.asset == split.asset and pd.Timestamp(one.day) > day
        )
        for name in _in_old_shares(analysis, split.asset, ratio, day, valuations[day]):
            analysis = _multiplied(analysis, name, split, ratio)
    return analysis


def _valuations_before(record: Record, day: pd.Timestamp) -> Valuations:
    study = stated(record, day - ONE_DAY)
    found = dict(study.valuations) if study else {}
    for close, row in record.table(1, until=day - ONE_DAY).tail(1).iterrows():
        with suppress(ValueError, TypeError, KeyError, AttributeError):  # a damaged row of a log
            lines = json.loads(row["positions"])
            exposures = {one["asset"]: row["value"] * one.get("weight", 0) for one in lines}
            found[cast(pd.Timestamp, close)] = exposures
    return found


def reconciled(analysis: Analysis, valuations: Valuations) -> Analysis:
    """Also with the dates of values. An older study has those only in its one valuation, which
    shows whether they are still the values that were saved.
    """
    held = analysis.fund.holdings
    if held is not None and valuations:
        day, stored = max(valuations.items(), key=lambda pair: pair[0])
        undated = by_value(held) & held[["date", "quoted"]].isna().all(axis=1)
        with suppress(InputError):
            if undated.any():
                then = replace(
                    analysis, market=replace(analysis.market, end=day.date()), today=None
                )
                exposures = then.portfolio.positions["exposure"].reindex(held.index)
                undated &= np.isclose(exposures, [stored.get(x, 0.0) for x in held.index], 0.005)
                analysis = analysis.holding(held.assign(quoted=held["quoted"].mask(undated, day)))
    return after_splits(analysis, valuations)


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
        f"{split.asset} split on {split.day}, so the units of {name} count as {old * ratio:,.10g} "
        f"instead of {old:,.10g}. Update the units in the holdings."
    )
    market = replace(analysis.market, warnings=(*analysis.market.warnings, said))
    return replace(analysis, market=market, fund=replace(analysis.fund, holdings=holdings))
