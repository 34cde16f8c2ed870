"""What is wrong with a table of prices, and what could be done about it.

Nothing here changes the data.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.base.errors import day_text
from volcore.data.holes import long_steps
from volcore.data.labels import Moment, moment_of
from volcore.data.period import period_of

SPLIT_RATIOS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000], dtype=float)
STALE_RUN, STALE_SHARE, EXTREME_MOVE = 10, 0.1, 12
"""A move is extreme at this many robust standard deviations of the days around it."""


class Split(NamedTuple):
    asset: str
    day: Moment
    ratio: float
    """Earlier prices are divided by this."""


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
    return Remedy(f"Start on {day_text(day)}", start=moment_of(day))


def _skip(days: pd.Index) -> Remedy:
    return Remedy(
        f"Leave out {day_text(days[0]) if len(days) == 1 else f'these {len(days)} dates'}",
        skip=tuple(map(moment_of, days)),
    )


def _listed(days: pd.Index) -> str:
    return ", ".join(map(day_text, days[:3])) + (
        f" and {len(days) - 3:,} more dates" if len(days) > 3 else ""
    )


def _dates_cut_off(index: pd.Index, asset: str, firsts: pd.Series, lasts: pd.Series) -> int:
    """By the last asset to start or the first to end. Two that do so together both count."""
    earlier, later = firsts[firsts < firsts[asset]], lasts[lasts > lasts[asset]]
    lost = 0
    if len(earlier) and firsts[asset] == firsts.max():
        lost += ((index >= earlier.max()) & (index < firsts[asset])).sum()
    if len(later) and lasts[asset] == lasts.min():
        lost += ((index > lasts[asset]) & (index <= later.min())).sum()
    return lost


def _calendars(table: pd.DataFrame) -> Iterator[Finding]:
    firsts, lasts = (
        table.apply(pd.Series.first_valid_index),
        table.apply(pd.Series.last_valid_index),
    )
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
        costly = (alone if alone.any() else closed.sum()).idxmax()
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
        starts, ends = values.index[:-1][long], values.index[1:][long]
        longest = (ends - starts).argmax()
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
        period = period_of(moves.index)
        text = (
            f"{asset} does not move in {still.mean():.0%} of {period.plural}, for up to "
            f"{period.count(runs.max())} in a row. Models may then understate the risk of a jump."
        )
        long = runs.index[runs >= STALE_RUN]
        later = (
            [_start(long[-1])]
            if len(long) and long[-1] < moves.index[-min(250, len(moves))]
            else []
        )
        yield Finding("Stale or pegged", text, (*later, _drop(asset)))


def _jumps(asset: str, moves: pd.Series, are_prices: bool) -> Iterator[Finding]:
    spread = 1.48 * moves.abs().replace(0, np.nan).rolling(61, 5, center=True).median()
    extreme = (moves.abs() > EXTREME_MOVE * spread) & (moves.abs() > 3)
    undone = extreme & ((moves + moves.shift(-1)).abs() < 0.15 * moves.abs())
    if undone.any():
        days = moves.index[undone]
        text = (
            f"{asset} jumps by up to {moves[undone].abs().max():.0f}% and straight back on "
            f"{_listed(days)}."
        )
        yield Finding("Suspected bad tick", text, (_skip(days),), serious=True)
    for day, move in (
        moves[extreme & ~undone & ~undone.shift(fill_value=False) & are_prices].iloc[:20].items()
    ):
        misses = np.abs(abs(move) / 100 - np.log(SPLIT_RATIOS))
        if misses.min() < 0.06:
            size = float(SPLIT_RATIOS[misses.argmin()])
            name = f"{size:g}-for-1" if move < 0 else f"1-for-{size:g}"
            remedy = Remedy(
                f"Adjust for a {name} split",
                split=Split(asset, moment_of(day), size if move < 0 else 1 / size),
            )
            text = (
                f"{asset} moves on {day_text(day)} as a {name} split would make it. "
                "It may also be a real move."
            )
            yield Finding("Suspected split", text, (remedy,), serious=True)


def inspect(table: pd.DataFrame, are_prices: bool = True) -> list[Finding]:
    """The serious findings first."""
    empty = table.columns[table.count() < 2]
    found = [
        Finding("No data", f"{a} has under two values on these dates.", (_drop(a),), True)
        for a in empty
    ]
    table = table.drop(columns=empty)
    found += _calendars(table) if table.shape[1] else []
    for asset in table:
        values = table[asset].dropna()
        if are_prices and len(days := values.index[values <= 0]):
            text = (
                f"{asset} is at or below zero on {_listed(days)}, where a log return "
                "does not exist."
            )
            found.append(
                Finding(
                    "Price not positive",
                    text,
                    (*[_skip(days)] * (len(days) <= 50), _drop(asset)),
                    True,
                )
            )
        moves = 100 * np.log(values[values > 0]).diff().iloc[1:] if are_prices else values
        if len(moves):
            found += [
                *_gaps(asset, values, table.index),
                *_staleness(asset, moves),
                *_jumps(asset, moves, are_prices),
            ]
    return sorted(found, key=lambda finding: not finding.serious)
