"""The moves that are too large to take on trust, and what each might have been."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volcore.utils.arrays import Floats, Ints
from volcore.utils.errors import day_text
from volcore.utils.names import counted, some
from volcore.utils.notices import Doubt

SPLIT_RATIOS = np.array(
    [5 / 4, 4 / 3, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000]
)
SMALLEST_MOVE = 3.0
SMALLEST_SPLIT = 20.0
LIKELY_SPLIT = (-33.0, 60.0)
"""Nearly 3-for-2, and nearly 1-for-2. Smaller splits are far rarer than real moves of their size.
All of these are log returns in percent.
"""
EXTREME = 12
"""In robust standard deviations of the days around a move."""
EXTREME_FOR_A_SPLIT = 5
AROUND = 30
"""Those days, on either side."""
MAD_TO_SIGMA = 1.48
"""A normal's standard deviation over its median absolute deviation."""
MARKETS_SHARE = 1 / 3
"""Of a move, from which the other series' median move explains it."""
LISTED = 3
"""The moves that a warning spells out."""

SPLIT = "Suspected split"
BAD_TICK = "Suspected bad tick"
NOT_POSITIVE = "Price not positive"
LARGE = "Extreme move"


class ExtremeMove(NamedTuple):
    asset: str
    day: pd.Timestamp
    change: float
    """Of the price, in percent."""
    kind: str
    figure: float
    """The table's own on that day."""
    ratio: float | None = None
    """Of the likeliest split, if it could be one."""

    @property
    def in_doubt(self) -> bool:
        return self.kind != LARGE

    @property
    def text(self) -> str:
        moves = f"{self.asset} moves by {self.change:+,.0f}% on {day_text(self.day)}"
        if self.kind == NOT_POSITIVE:
            return f"{moves}, to {self.figure:g}. That may be a bad price, or a real loss."
        if self.kind == SPLIT:
            return f"{moves}. That may be a split, a bad price or a real move."
        if self.kind == BAD_TICK:
            return (
                f"{moves}, and no later price confirms it. That may be a bad price or a real move."
            )
        return f"{moves}."


def nearest_split(ratio: float) -> float:
    """The usual ratio, of a split or of a reverse one, that is closest."""
    size = float(SPLIT_RATIOS[np.abs(abs(np.log(ratio)) - np.log(SPLIT_RATIOS)).argmin()])
    return size if ratio > 1 else 1 / size


def _scores(moves: Floats, rows: Ints) -> Floats:
    """Against the days around each that have a move, if there are at least five."""
    sizes = np.pad(np.where(moves == 0, np.nan, np.abs(moves)), AROUND, constant_values=np.nan)
    windows = np.sort(sliding_window_view(sizes, 2 * AROUND + 1)[rows])  # NaN goes last
    count = np.isfinite(windows).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(windows, np.hstack([(count - 1) // 2, count // 2]), axis=1)
    return np.where(count[:, 0] >= 5, np.abs(moves[rows]) / (MAD_TO_SIGMA * middle.mean(axis=1)), 0)


def _extreme_rows(moves: Floats) -> Iterator[tuple[int, bool]]:
    """Each with whether the next move undoes it. That one is then not listed itself."""
    sizes = np.abs(moves)
    if not len(rows := np.flatnonzero(sizes > SMALLEST_MOVE)):
        return
    needed = np.where(sizes[rows] > SMALLEST_SPLIT, EXTREME_FOR_A_SPLIT, EXTREME)
    undoing = -1
    for row in rows[_scores(moves, rows) > needed]:
        if row != undoing:
            undone = row + 1 < len(moves) and abs(moves[row] + moves[row + 1]) < 0.15 * sizes[row]
            undoing = row + 1 if undone else -1
            yield row, undone


def _market_move(table: pd.DataFrame, asset: str, days: pd.Index) -> float:
    """The other series' median log return between two days: a split may fall on a wild one."""
    others = table.loc[days].drop(columns=asset)
    moves = others.where(others > 0).apply(np.log).diff().iloc[-1].dropna()
    return 100 * float(moves.median()) if len(moves) > 1 else 0.0


def _in_series(
    table: pd.DataFrame, asset: str, values: Floats, are_prices: bool
) -> Iterator[ExtremeMove]:
    rows = np.flatnonzero(values > 0 if are_prices else ~np.isnan(values))
    if are_prices and len(rows):
        for row in np.flatnonzero(values <= 0).tolist():
            before = values[rows[max(int(rows.searchsorted(row)) - 1, 0)]]
            change = 100 * (values[row] / before - 1)
            yield ExtremeMove(asset, table.index[row], change, NOT_POSITIVE, values[row])
    moves = 100 * np.diff(np.log(values[rows])) if are_prices else values[rows]
    for k, undone in _extreme_rows(moves):
        row = rows[k + are_prices]
        if are_prices and (values[rows[k] : row] <= 0).any():  # the way back from below zero
            continue
        kind = BAD_TICK if undone or k == len(moves) - 1 else LARGE
        ratio = None
        if are_prices and not undone and abs(moves[k]) > SMALLEST_SPLIT:
            own = moves[k] - _market_move(table, asset, table.index[rows[k : k + 2]])
            ratio = nearest_split(np.exp(-own / 100))
            if min(own, moves[k]) < LIKELY_SPLIT[0] or max(own, moves[k]) > LIKELY_SPLIT[1]:
                kind = SPLIT
        change = 100 * np.expm1(min(moves[k] / 100, 50))
        yield ExtremeMove(asset, table.index[row], change, kind, values[row], ratio)


def extreme_moves(table: pd.DataFrame, *, are_prices: bool = True) -> list[ExtremeMove]:
    """The latest first."""
    columns = zip(table.columns, table.to_numpy().T, strict=True)
    found = [move for name, own in columns for move in _in_series(table, name, own, are_prices)]
    return sorted(found, key=lambda move: move.day, reverse=True)


def is_unexplained(move: ExtremeMove, table: pd.DataFrame) -> bool:
    """Whether it is in doubt, ends its series, and is no part of a move of the whole market."""
    days = table[move.asset].dropna().index
    if not move.in_doubt or move.day != days[-1]:
        return False
    market = _market_move(table, move.asset, days[-2:]) if move.kind == BAD_TICK else 0.0
    return not market or market / (100 * np.log1p(move.change / 100)) < MARKETS_SHARE


def doubt_about(moves: Sequence[ExtremeMove]) -> list[Doubt]:
    """One warning of those that may not be real, if there are any."""
    if not (doubted := [move for move in moves if move.in_doubt]):
        return []
    said = [move.text for move in doubted[:LISTED]]
    if rest := list(dict.fromkeys(move.asset for move in doubted[LISTED:])):
        said.append(
            f"The check found {counted(len(doubted) - LISTED, 'more such move')}, in {some(rest)}."
        )
    return [
        Doubt(
            " ".join([*said, "Each move is treated as real until you confirm or correct it."]),
            doubted[0].day,
        )
    ]
