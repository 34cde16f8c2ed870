"""Generalised Pareto tails.

SciPy's fit is too slow to repeat for every window, so the one optimiser does it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from volcore.estimation.compiler.vector_math import copy, row_sum
from volcore.estimation.maximise import maximise
from volcore.estimation.problem import DAILY, FAILED, OBJECTIVE, PREPARE, Coordinate, define_problem
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats, ints

TAIL_SHARE = 0.1
EXCESS = DAILY + 1
# The log of the scale, in mean excesses; and the shape, short of where ES is infinite or the
# likelihood irregular.
COORDINATES = (Coordinate(-7.0, 3.0), Coordinate(-0.5, 0.9))


@PREPARE.kernel
def _prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    copy(window[0, :count], work[EXCESS])
    return 1.0


@OBJECTIVE.kernel
def _objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    scale = math.exp(x[0])
    shape = x[1] if abs(x[1]) > 1e-7 else 1e-7  # the density divides by it
    d_log_scale = d_shape = 0.0
    for t in range(count):
        y = work[EXCESS, t] / scale
        logarithm = math.log1p(shape * y)
        ratio = y / (1.0 + shape * y)
        work[DAILY, t] = -x[0] - (1.0 + 1.0 / shape) * logarithm
        d_log_scale += (1.0 + shape) * ratio - 1.0
        d_shape += (logarithm / shape - ratio) / shape - ratio
    if gradient.size:
        gradient[0] = d_log_scale
        gradient[1] = d_shape
    return float(row_sum(work, DAILY, 0, count))


class Tail(NamedTuple):
    """An upper tail; a value per window or per forecast."""

    threshold: Floats
    share: Floats
    """The probability beyond the threshold."""
    scale: Floats
    shape: Floats
    failed: Floats
    """1 or 0, so that all the fields stack into one array."""

    @classmethod
    def fit(cls, descending: Floats, counts: Ints) -> "Tail":
        """From `descending[window, rank]`, of which each window has `counts` values."""
        used = (TAIL_SHARE * counts + 1e-9).astype(int)
        threshold = descending[np.arange(len(counts)), used]
        excess = np.maximum(descending[:, : used.max()] - threshold[:, None], 0)
        unit = np.maximum(excess.sum(axis=1) / used, 1e-12)
        scaled = floats(excess / unit[:, None])[:, None]
        windows = Windows(scaled, fitted=ints(used), served=ints(np.ones_like(used)))
        found = maximise(
            define_problem(_prepare, _objective, [0], 2, COORDINATES),
            windows,
            floats([[-0.1, 0.1]]),
        )
        log_scale, shape = found.values.T
        return cls(
            threshold=threshold,
            share=used / counts,
            scale=unit * np.exp(log_scale),
            shape=shape,
            failed=floats(found.status == FAILED),
        )

    def beyond(self, p: float | Floats) -> Floats:
        """The value exceeded with probability p."""
        return floats(self.threshold + self.scale * special.boxcox(self.share / p, self.shape))

    def mean_beyond(self, p: float) -> Floats:
        """The mean of the outcomes that exceed `beyond(p)`."""
        return (self.beyond(p) + self.scale - self.shape * self.threshold) / (1 - self.shape)

    def survival(self, value: Floats) -> Floats:
        """The probability of exceeding a value that lies beyond the threshold."""
        return floats(
            self.share * scipy.stats.genpareto.sf(value, self.shape, self.threshold, self.scale)
        )
