"""What a user says that an extreme move was: a split, a bad price, or real.

A correction belongs to the prices that it was made for, and lapses on those that no longer need it.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.labels import Moment, parse_moment, to_label
from volcore.utils.errors import InputError

VISIBLE = 0.15
"""The log of a split's ratio, from which the prices show whether they are adjusted for it."""


class Split(NamedTuple):
    asset: str
    day: Moment
    ratio: float
    """Earlier prices are divided by this."""

    @classmethod
    def parse(cls, text: str) -> "Split":
        try:
            asset, day, ratio = text.rsplit(":", 2)
            if not 0 < float(ratio) < float("inf"):
                raise ValueError(ratio)
            return cls(asset, parse_moment(day), float(ratio))
        except ValueError as error:
            raise InputError(f"A split is written as AAPL:2020-08-31:4, not {text!r}.") from error

    def __str__(self) -> str:
        return f"{self.asset}:{self.day}:{self.ratio:.12g}"

    @property
    def name(self) -> str:
        """As in "3-for-2"."""
        new, old = Fraction(self.ratio).limit_denominator(1000).as_integer_ratio()
        return f"{new}-for-{old}"


class Mark(NamedTuple):
    """One figure of one series."""

    asset: str
    day: Moment
    figure: float | None = None
    """If it is given, the mark holds only for that."""

    @classmethod
    def parse(cls, text: str) -> "Mark":
        asset, _, last = text.rpartition(":")
        with suppress(ValueError):
            name, _, day = asset.rpartition(":")
            if name:
                return cls(name, parse_moment(day), float(last))
        if not asset:
            raise InputError(f"Give a price's asset and date as AAPL:2020-08-31, not {text!r}.")
        return cls(asset, parse_moment(last))

    def __str__(self) -> str:
        figure = "" if self.figure is None else f":{self.figure:.12g}"
        return f"{self.asset}:{self.day}{figure}"


def is_adjusted(prices: pd.Series, split: Split) -> bool:
    """Whether the jump is gone, so that undoing it would make one."""
    prices = prices[prices > 0]
    row = int(prices.index.searchsorted(to_label(split.day)))
    if not 0 < row < len(prices) or abs(np.log(split.ratio)) < VISIBLE:
        return False
    move = np.log(prices.iloc[row] / prices.iloc[row - 1])
    return bool(abs(move + np.log(split.ratio)) > abs(move))


def corrected(
    table: pd.DataFrame, splits: Sequence[Split], bad: Sequence[Mark], *, holds_returns: bool
) -> tuple[pd.DataFrame, list[Split | Mark]]:
    """The table without those prices and splits, and the corrections that have lapsed."""
    table = table.copy()
    lapsed: list[Split | Mark] = []
    for mark in bad:
        own = table[mark.asset].dropna()
        day = to_label(mark.day)
        if day not in own or not np.isclose(
            own[day], own[day] if mark.figure is None else mark.figure, 1e-4
        ):
            lapsed.append(mark)
            continue
        table.loc[day, mark.asset] = np.nan
        if holds_returns:  # as with prices, the next return then spans the date
            table.loc[own.index[own.index > day][:1], mark.asset] += own[day]
    for split in splits:
        if is_adjusted(table[split.asset], split):
            lapsed.append(split)
        else:
            table.loc[table.index < to_label(split.day), split.asset] /= split.ratio
    return table, lapsed
