"""What is wrong with a table of prices, and what could be done about it.

Nothing here changes the data.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volcore.data.labels import Moment, first_labels, last_labels, parse_moment, to_moment
from volcore.data.period import Period
from volcore.data.plausibility import long_steps
from volcore.utils.arrays import Flags, Floats, Ints
from volcore.utils.errors import InputError, day_text

SPLIT_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000], dtype=float)
SPLIT_SLACK = 0.06
"""How far a log return may be from a split's, for the market's own move that day."""
SMALLEST_SPLIT = 100 * (np.log(SPLIT_RATIOS[0]) - SPLIT_SLACK)
STALE_RUN = 10
"""So many periods in a row without a move make a price stale."""
STALE_SHARE = 0.1
"""So does this share of all periods."""
MAX_SKIPPED = 50
"""Dates that a remedy may offer to leave out."""
MAX_SPLITS = 20
"""The jumps of one asset that are examined."""
MAD_TO_SIGMA = 1.48
"""A normal's standard deviation over its median absolute deviation."""
EXTREME_MOVE = 12
"""A move is extreme at this many robust standard deviations of the days around it."""
AROUND = 30
"""Those days, on either side."""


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


@dataclass(frozen=True)
class Remedy:
    label: str
    drop: str | None = None
    start: Moment | None = None
    skip: tuple[Moment, ...] = ()
    split: Split | None = None
    fill: bool = False


@dataclass(frozen=True)
class Finding:
    kind: str
    text: str
    remedies: tuple[Remedy, ...]
    serious: bool = False


def _drop(asset: str) -> Remedy:
    return Remedy(f"Leave out {asset}", drop=asset)


def _start(day: pd.Timestamp) -> Remedy:
    return Remedy(f"Start on {day_text(day)}", start=to_moment(day))


def _skip(days: pd.Index) -> Remedy:
    which = day_text(days[0]) if len(days) == 1 else f"these {len(days)} dates"
    return Remedy(f"Leave out {which}", skip=tuple(map(to_moment, days)))


def _listed(days: pd.Index) -> str:
    more = f" and {len(days) - 3:,} more dates" if len(days) > 3 else ""
    return ", ".join(map(day_text, days[:3])) + more


def _dates_cut_off(index: pd.Index, asset: str, firsts: pd.Series, lasts: pd.Series) -> int:
    """By the last asset to start or the first to end. Two that do so together both count."""
    earlier = firsts[firsts < firsts[asset]]
    later = lasts[lasts > lasts[asset]]
    lost = 0
    if len(earlier) and firsts[asset] == firsts.max():
        lost += ((index >= earlier.max()) & (index < firsts[asset])).sum()
    if len(later) and lasts[asset] == lasts.min():
        lost += ((index > lasts[asset]) & (index <= later.min())).sum()
    return lost


def _calendars(table: pd.DataFrame) -> Iterator[Finding]:
    firsts = first_labels(table)
    lasts = last_labels(table)
    for asset in table.columns:
        if (lost := _dates_cut_off(table.index, asset, firsts, lasts)) > max(20, 0.02 * len(table)):
            text = (
                f"{asset} runs only from {day_text(firsts[asset])} to {day_text(lasts[asset])}, "
                "which costs the others"
            )
            yield Finding("Short history", f"{text} {lost:,} dates.", (_drop(asset),))
    closed = table.loc[firsts.max() : lasts.min()].isna()
    if lost := closed.any(axis=1).sum():
        alone = closed[closed.sum(axis=1) == 1].sum()
        costs = alone if alone.any() else closed.sum()
        costly = table.columns[int(costs.argmax())]
        restored = "Dropping one asset would restore none."
        if alone.any():
            restored = f"Dropping {costly} would restore {alone[costly]:,} of them."
        text = (
            f"{lost:,} of {len(closed):,} dates ({lost / len(closed):.1%}) are lost because some "
            f"market was closed. {restored} Returns span the lost dates; filling them would invent "
            "zero returns."
        )
        worthwhile = [_drop(costly)] if alone[costly] >= 0.1 * lost else []
        yield Finding("Calendars", text, (*worthwhile, Remedy("Fill closed days", fill=True)))


def _gaps(asset: str, values: pd.Series, every_row: pd.Index) -> Iterator[Finding]:
    long = long_steps(values.index, every_row)
    if long.any():
        starts = values.index[:-1][long]
        ends = values.index[1:][long]
        longest = int((ends - starts).argmax())
        text = (
            f"{asset} has no price between {day_text(starts[longest])} and "
            f"{day_text(ends[longest])}, so one return spans that time."
        )
        if len(ends) > 1:
            text += f" It has {len(ends)} such gaps."
        yield Finding("Gap", text, (_start(ends[-1]), _drop(asset)))


def _staleness(asset: str, moves: pd.Series) -> Iterator[Finding]:
    still = moves == 0
    runs = still.groupby((~still).cumsum()).cumsum()
    if still.mean() > STALE_SHARE or runs.max() >= STALE_RUN:
        period = Period.from_index(moves.index)
        text = (
            f"{asset} does not move in {still.mean():.0%} of {period.plural}, for up to "
            f"{period.count(runs.max())} in a row. Models may then understate the risk of a jump."
        )
        long = runs.index[runs >= STALE_RUN]
        remedies = [_drop(asset)]
        leaves_enough = len(long) and long[-1] < moves.index[-min(250, len(moves))]
        if leaves_enough:
            remedies.insert(0, _start(long[-1]))
        yield Finding("Stale or pegged", text, tuple(remedies))


def _suspected_split(asset: str, day: pd.Timestamp, move: float) -> Iterator[Finding]:
    misses = np.abs(abs(move) / 100 - np.log(SPLIT_RATIOS))
    if misses.min() >= SPLIT_SLACK:
        return
    size = float(SPLIT_RATIOS[misses.argmin()])
    name = f"{size:g}-for-1" if move < 0 else f"1-for-{size:g}"
    ratio = size if move < 0 else 1 / size
    remedy = Remedy(f"Adjust for a {name} split", split=Split(asset, to_moment(day), ratio))
    text = (
        f"{asset} moves on {day_text(day)} as a {name} split would make it. "
        "It may also be a real move."
    )
    yield Finding("Suspected split", text, (remedy,), serious=True)


def _are_extreme(moves: Floats, rows: Ints) -> Flags:
    """Against the days around each that have a move, if there are at least five."""
    sizes = np.pad(np.where(moves == 0, np.nan, np.abs(moves)), AROUND, constant_values=np.nan)
    windows = np.sort(sliding_window_view(sizes, 2 * AROUND + 1)[rows])  # NaN goes last
    count = np.isfinite(windows).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(windows, np.hstack([(count - 1) // 2, count // 2]), axis=1)
    spread = MAD_TO_SIGMA * middle.mean(axis=1)
    return np.asarray((count[:, 0] >= 5) & (np.abs(moves[rows]) > EXTREME_MOVE * spread))


def _jumps(asset: str, days: pd.Index, moves: Floats, *, are_prices: bool) -> Iterator[Finding]:
    sizes = np.abs(moves)
    returning = np.append(np.abs(moves[:-1] + moves[1:]) < 0.15 * sizes[:-1], False)
    # Every portfolio is checked as it is made, so only the moves that could matter are measured.
    extreme = (sizes > 3) & (returning | (sizes > SMALLEST_SPLIT))
    if not extreme.any():
        return
    extreme[extreme] = _are_extreme(moves, np.flatnonzero(extreme))
    undone = extreme & returning
    if undone.any():
        text = (
            f"{asset} jumps by up to {sizes[undone].max():.0f}% and straight back on "
            f"{_listed(days[undone])}."
        )
        yield Finding("Suspected bad tick", text, (_skip(days[undone]),), serious=True)
    if are_prices:
        lasting = extreme & ~undone & ~np.append(False, undone[:-1])
        for row in np.flatnonzero(lasting)[:MAX_SPLITS]:
            yield from _suspected_split(asset, days[row], moves[row])


def serious_findings(table: pd.DataFrame, are_prices: bool = True) -> Iterator[Finding]:
    """Those that could distort a figure."""
    for asset, values in zip(table.columns, table.to_numpy().T, strict=True):
        usable = ~np.isnan(values)
        if usable.sum() < 2:
            text = f"{asset} has under two values on these dates."
            yield Finding("No data", text, (_drop(asset),), serious=True)
            continue
        if are_prices and (values <= 0).any():
            days = table.index[values <= 0]
            when = _listed(days)
            text = f"{asset} is at or below zero on {when}, where a log return does not exist."
            remedies = [_skip(days)] if len(days) <= MAX_SKIPPED else []
            yield Finding("Price not positive", text, (*remedies, _drop(asset)), serious=True)
            usable = values > 0
        days = table.index[usable]
        moves = 100 * np.diff(np.log(values[usable])) if are_prices else values[usable]
        if len(moves):
            yield from _jumps(asset, days[-len(moves) :], moves, are_prices=are_prices)


def inspect(table: pd.DataFrame, are_prices: bool = True) -> list[Finding]:
    """The serious findings first."""
    found = list(serious_findings(table, are_prices))
    table = table.loc[:, table.count() >= 2]
    if table.shape[1]:
        found += _calendars(table)
    for asset in table.columns:
        values = table[asset].dropna()
        moves = np.log(values[values > 0]).diff().iloc[1:] if are_prices else values
        if len(moves):
            found += [*_gaps(asset, values, table.index), *_staleness(asset, moves)]
    return found
