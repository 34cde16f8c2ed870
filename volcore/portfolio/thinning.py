"""Paths for the periods of a backtest that are not scored, at a fraction of the cost.

Every day uses the same random numbers, so a path that was among the portfolio's worst yesterday is
among them today. After a day with all its paths, the next ones simulate those from the tails, and
an evenly spaced few of the rest, each of which stands for its neighbours.
"""

import math
from collections.abc import Container, Iterator

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.forecast.draws import Paths
from volcore.utils.arrays import Floats, Ints, floats, ints

STRATA = {0: 1, 1 / 32: 2, 1 / 16: 4, 3 / 16: 16}
"""From this share of the paths inwards, on either side, one in so many is kept."""
MAX_DRIFT = 0.4
"""The ranks are out of date once a path has moved out to this share of its stratum's start."""


@entry
def _are_inside(outcomes: Floats, counts: Floats, strata: Ints, outermost: Floats) -> bool:
    """Whether, on both sides, at least so many paths lie beyond all those of each stratum."""
    for stratum in range(1, outermost.size):
        lowest, highest = math.inf, -math.inf
        for k in range(outcomes.size):
            if strata[k] == stratum:
                lowest, highest = min(lowest, outcomes[k]), max(highest, outcomes[k])
        below = above = 0.0
        for k in range(outcomes.size):
            below += counts[k] * (outcomes[k] < lowest)
            above += counts[k] * (outcomes[k] > highest)
        if min(below, above) < outermost[stratum]:
            return False
    return True


class _Thinned:
    def __init__(self, paths: Paths, outcomes: Floats) -> None:
        total = len(outcomes)
        starts = (total * np.array(list(STRATA))).astype(int)
        strides = np.array(list(STRATA.values()))
        kept = np.diff(starts, append=total // 2) // strides
        strata = np.repeat(np.arange(len(kept)), kept)
        strata = np.concatenate([strata, strata[::-1]])
        middles = np.cumsum(strides[strata]) - (strides[strata] + 1) // 2
        picks = np.argsort(outcomes)[middles]
        self.strata = ints(strata[np.argsort(picks)])
        self.noise = paths.some(np.sort(picks))
        self.counts = floats(strides[self.strata])
        self.outermost = MAX_DRIFT * starts

    def still_ranks(self, outcomes: Floats) -> bool:
        return bool(_are_inside(outcomes, self.counts, self.strata, self.outermost))


def thinned_draws(
    paths: Paths, weights: Floats, rows: range, in_full: Container[int]
) -> Iterator[tuple[Floats, Floats | None]]:
    """`[factor, path]` for each of those rows of a block, whose `weights` rank the paths; and if
    they are thinned, how many each stands for.
    """
    thinned = None
    for row in rows:
        if thinned and row not in in_full:
            few = paths.simulate(row, thinned.noise)
            if thinned.still_ranks(weights[row] @ few):
                yield few, thinned.counts
                continue
        draws = paths(row, False)
        thinned = _Thinned(paths, weights[row] @ draws)
        yield draws, None
