"""What is wrong with a table of prices, and what could be done about it.

Nothing here changes the data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.data.corrections import Mark, Split
from volcore.data.extremes import ExtremeMove
from volcore.data.gaps import without_stale
from volcore.data.labels import Moment, first_labels, last_labels, to_moment
from volcore.data.period import Period
from volcore.utils.errors import day_text

STALE_RUN = 10
"""So many periods in a row without a move make a price stale."""
STALE_SHARE = 0.1
"""So does this share of all periods."""


@dataclass(frozen=True)
class Remedy:
    label: str
    drop: str | None = None
    start: Moment | None = None
    fill: bool = False
    split: Split | None = None
    bad: Mark | None = None
    real: Mark | None = None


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
                f"{asset} runs only from {day_text(firsts[asset])} to {day_text(lasts[asset])}, so "
                "the other assets lose"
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
            f"{lost:,} of {len(closed):,} dates ({lost / len(closed):.1%}) "
            f"{'is' if lost == 1 else 'are'} lost because some market was closed. {restored} "
            "Returns span the lost dates; filling them would invent zero returns."
        )
        worthwhile = [_drop(costly)] if alone[costly] >= 0.1 * lost else []
        yield Finding("Calendars", text, (*worthwhile, Remedy("Fill closed days", fill=True)))


def _staleness(asset: str, moves: pd.Series) -> Iterator[Finding]:
    still = moves == 0
    runs = still.groupby((~still).cumsum()).cumsum()
    if still.mean() > STALE_SHARE or runs.max() >= STALE_RUN:
        period = Period.from_index(moves.index)
        text = (
            f"{asset} does not move in {still.mean():.0%} of {period.plural}, for up to "
            f"{period.count(runs.max())} in a row. Its history may understate the risk of a jump."
        )
        long = runs.index[runs >= STALE_RUN]
        remedies = [_drop(asset)]
        leaves_enough = len(long) and long[-1] < moves.index[-min(250, len(moves))]
        if leaves_enough:
            remedies.insert(0, _start(long[-1]))
        yield Finding("Pegged or seldom traded", text, tuple(remedies))


def _move(move: ExtremeMove) -> Finding:
    day = to_moment(move.day)
    remedies = [Remedy("A bad price", bad=Mark(move.asset, day, move.figure))]
    if move.ratio:
        split = Split(move.asset, day, move.ratio)
        remedies.insert(0, Remedy(f"A {split.name} split", split=split))
    remedies.append(Remedy("Real", real=Mark(move.asset, day)))
    return Finding(move.kind, move.text, tuple(remedies), move.in_doubt)


def inspect(table: pd.DataFrame, moves: Sequence[ExtremeMove], are_prices: bool) -> list[Finding]:
    """The serious findings first."""
    empty = table.columns[table.count() < 2]
    found = [
        Finding(
            "No data", f"{asset} has fewer than two values on these dates.", (_drop(asset),), True
        )
        for asset in empty
    ]
    table = table.drop(columns=empty)
    if table.shape[1]:
        found += _calendars(table)
    for asset, own in (without_stale(table) if are_prices else table).items():
        values = own.dropna()
        changes = np.log(values[values > 0]).diff().iloc[1:] if are_prices else values
        if len(changes):
            found += _staleness(str(asset), changes)
    return sorted([*found, *map(_move, moves)], key=lambda finding: not finding.serious)
