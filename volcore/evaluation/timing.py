"""Can a breach be foreseen: from the VaR, from recent breaches or from the wait so far?"""

import numpy as np

from volcore.evaluation.record import BacktestResult, Record, cannot, chi_square, simulated_answer
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.memo import digest

LAGS = 4
SIMULATE_BELOW = 100
"""Expected breaches; with fewer, these tests' χ² p-values reject a correct model too often."""
WEIBULL_SHAPES = (0.001, 10.0)
"""The range that is searched. A shape of 1 is the exponential, which has no memory."""
BISECTIONS = 26


def _dq(breached: Flags, var: Floats, tail: float) -> tuple[Floats, Floats]:
    """The statistic and its degrees of freedom, for each row of breaches.

    It is the sum of squares that a constant, the VaR and the last few hits explain of today's hit.
    """
    hits = breached - tail
    days = breached.shape[1] - LAGS
    level = (var[LAGS:] - var[LAGS:].mean()) / max(var.std(), 1e-9 * np.abs(var).max(), 1e-300)
    columns = [
        np.ones(days),
        level,
        *(hits[:, LAGS - lag : -lag] for lag in range(1, LAGS + 1)),
        hits[:, LAGS:],
    ]
    table = np.stack(np.broadcast_arrays(*columns), axis=1)
    moments = table @ table.mT
    # By eigenvalues, because a constant VaR or a sample with no breach makes regressors collinear.
    values, vectors = np.linalg.eigh(moments[:, :-1, :-1])
    usable = values > 1e-9 * values[:, -1:]
    along = np.einsum("sij,si->sj", vectors, moments[:, :-1, -1])
    explained = np.sum(along**2 / np.where(usable, values, np.inf), axis=1)
    return explained / (tail * (1 - tail)), usable.sum(axis=1)


def dynamic_quantile(record: Record) -> BacktestResult:
    if len(record.loss) < 5 * LAGS:
        return cannot(f"It needs {5 * LAGS} periods.")
    if record.at_worst:
        return cannot("It needs a VaR below the largest possible loss.")
    var = record.var
    tail = record.tail
    (statistic,), (df,) = _dq(record.breached[None], var, tail)
    if record.expected >= SIMULATE_BELOW:
        return chi_square(statistic, df)

    key = ("dq", digest(var.tobytes()))
    return simulated_answer(statistic, record, key, lambda ranks: _dq(ranks < tail, var, tail)[0])


def _spells(breached: Flags) -> Floats:
    """`[row, spell]`: the days up to the first breach, between breaches and after the last.

    Rows with fewer breaches end in zeros.
    """
    counts = breached.sum(axis=1)
    rows, days = np.nonzero(breached)
    place_in_row = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    marks = np.full((len(breached), counts.max() + 2), float(breached.shape[1]))
    marks[:, 0] = 0
    marks[rows, 1 + place_in_row] = days + 1
    spells = np.diff(marks)
    spells[breached[:, 0], 0] = 0  # a breach on the first day ends no spell
    return spells


def _duration(breached: Flags) -> Floats:
    """For each row, the likelihood ratio of Weibull spells against exponential ones.

    The first and last spells are censored. It is NaN with fewer than two breaches.
    """
    counts = breached.sum(axis=1)
    spells = _spells(breached)
    logs = np.log(np.maximum(spells, 1))
    place = np.arange(spells.shape[1])
    uncensored = np.maximum(counts - 1, 1)
    uncensored_logs = (logs * ((place > 0) & (place < counts[:, None]))).sum(axis=1)

    def powers(shape: Floats) -> Floats:
        return floats((spells > 0) * np.exp(shape[:, None] * logs))

    def profile(shape: Floats) -> Floats:
        """The log-likelihood at the best scale for each shape, less a constant."""
        total = np.maximum(powers(shape).sum(axis=1), 1)
        return floats(uncensored * np.log(shape / total) + (shape - 1) * uncensored_logs)

    low, high = (np.full(len(breached), end) for end in WEIBULL_SHAPES)
    for _ in range(BISECTIONS):  # the profile is concave, so its derivative has one root
        middle = (low + high) / 2
        weights = powers(middle)
        mean_log = (weights * logs).sum(axis=1) / np.maximum(weights.sum(axis=1), 1)
        rising = 1 / middle + uncensored_logs / uncensored > mean_log
        low = np.where(rising, middle, low)
        high = np.where(rising, high, middle)
    ratio = np.maximum(2 * (profile(low) - profile(np.ones_like(low))), 0)
    return np.where(counts < 2, np.nan, ratio)


def duration(record: Record) -> BacktestResult:
    if record.breached.sum() < 2:
        return cannot("It needs two breaches.")
    (statistic,) = _duration(record.breached[None])
    # Spells are whole days and the Weibull is continuous, which biases χ² however long the sample.
    return simulated_answer(
        statistic, record, "duration", lambda ranks: _duration(ranks < record.tail)
    )
