"""Regressors on the days ahead, where they are not known yet."""

import numpy as np

from volcore.utils.arrays import Floats, Ints, floats

SPANS = (1, 5, 22)
"""The days in each trailing mean of Corsi's (2009) heterogeneous autoregression."""


def _trailing_means(values: Floats) -> Floats:
    """`[day, term]`, after a constant. Early days take the first value for those before it."""
    longest = max(SPANS)
    sums = np.cumsum(np.pad(values, (longest, 0), mode="edge"))
    means = [(sums[longest:] - sums[longest - span : -span]) / span for span in SPANS]
    return np.column_stack([np.ones(len(values)), *means])


def projected(values: Floats, origins: Ints, horizon: int) -> Floats:
    """`[origin, day]` of one regressor, whose `values` are known up to and including each origin.

    The autoregression is fitted up to the first. It lets the VIX linger and an event dummy lapse.
    """
    fitted = values[: origins[0] + 1]
    size = max(float(np.abs(fitted).max()), 1e-300)
    terms = _trailing_means(fitted / size)
    weights = np.linalg.lstsq(terms[:-1], fitted[1:] / size, rcond=1e-8)[0]
    longest = max(SPANS)
    recent = np.maximum(origins[:, None] + np.arange(1 - longest, 1), 0)
    paths = np.pad(values[recent], ((0, 0), (0, horizon - 1)))
    lowest = np.minimum.accumulate(values)[origins]
    highest = np.maximum.accumulate(values)[origins]
    for day in range(longest, paths.shape[1]):
        means = [paths[:, day - span : day].mean(axis=1) for span in SPANS]
        paths[:, day] = np.clip(size * weights[0] + weights[1:] @ floats(means), lowest, highest)
    return floats(paths[:, longest - 1 :])
