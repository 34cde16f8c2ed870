"""Correlated shocks along simulated DCC paths, with no factorisation per path.

On a later day, Q is a matrix common to all paths plus a weighted zz′ for each earlier shock of the
path. So a draw with covariance Q is the common matrix's factor times normals, plus each earlier
shock times the root of its weight and one more normal: its echo.
"""

import math
from typing import NamedTuple

import numpy as np

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days, dot
from volcore.estimation.distributions.tables import look_back, to_scores
from volcore.forecast.draws import SHOCK_SCORE
from volcore.forecast.moments import square_root
from volcore.models.covariance.panel import fill
from volcore.utils.arrays import Floats, floats

PATHS_AT_ONCE = 256


class Origin(NamedTuple):
    """Where the paths of one forecast start."""

    params: Floats
    """Those of the dynamics, as published."""
    common: Floats
    """`[day, asset, asset]`: Q on each day of the period, were all its shocks zero."""
    target: Floats
    past: Floats
    """`[asset, day]`: the shocks so far."""


class Innovations(NamedTuple):
    """The independent randomness of a batch of paths."""

    normals: Floats
    """`[day, asset, path]`"""
    echoes: Floats
    """`[echo, path]`"""
    mixing: Floats
    """`[day, path]`: what turns a day's normals into a joint t; ones if they stay normal."""
    limit: float = SHOCK_SCORE
    """The largest size of a shock."""
    inverse: Floats = np.empty(0)
    """Under a t copula, the table that turns its draws into normal scores."""

    def as_shocks(self, draws: Floats) -> Floats:
        shocks = to_scores(self.inverse, draws) if self.inverse.size else draws
        return np.clip(shocks, -self.limit, self.limit)


@helper
def _common_part(root: Floats, normals: Floats, first: int, count: int, draw: Floats) -> None:
    """One row of a triangular factor times the day's normals, four terms to a pass."""
    fill(draw, 0.0, count)
    grouped = root.size - root.size % 4
    for j in range(0, grouped, 4):
        a, b, c, d = root[j], root[j + 1], root[j + 2], root[j + 3]
        n0, n1 = normals[j, first:], normals[j + 1, first:]
        n2, n3 = normals[j + 2, first:], normals[j + 3, first:]
        for path in days(0, count):
            draw[path] += a * n0[path] + b * n1[path] + c * n2[path] + d * n3[path]
    for j in range(grouped, root.size):
        a = root[j]
        n0 = normals[j, first:]
        for path in days(0, count):
            draw[path] += a * n0[path]


@helper
def _add_echo(
    root: float,
    ceiling: float,
    earlier: Floats,
    echo: Floats,
    count: int,
    draw: Floats,
    variance: Floats,
) -> None:
    for path in days(0, count):
        size = root * min(earlier[path], ceiling)
        draw[path] += size * echo[path]
        variance[path] += size * size


@entry
def _simulate(
    roots: Floats,
    responses: Floats,
    normals: Floats,
    echoes: Floats,
    mixing: Floats,
    limit: float,
    inverse: Floats,
    scratch: Floats,
    shocks: Floats,
) -> None:
    """`variance` collects each path's diagonal of Q, by which its draw is standardised."""
    assets, horizon, paths = shocks.shape
    draw, variance = scratch[0], scratch[1]
    for first in range(0, paths, PATHS_AT_ONCE):
        count = min(PATHS_AT_ONCE, paths - first)
        for day in range(horizon):
            for asset in range(assets):
                root = roots[day, asset, : asset + 1]
                _common_part(root, normals[day], first, count, draw)
                fill(variance, dot(root, root, root.size) + 1e-300, count)
                used = len(responses) * day * (day - 1) // 2  # the echoes of earlier days
                for kind in range(len(responses)):
                    ceiling = 0.0 if kind else limit  # the second kind responds to falls alone
                    for before in range(day):
                        response = responses[kind, day - 1 - before, asset]
                        earlier = shocks[asset, before, first:]
                        echo = echoes[used, first:]
                        _add_echo(response, ceiling, earlier, echo, count, draw, variance)
                        used += 1
                today = shocks[asset, day, first:]
                scale = mixing[day, first:]
                for path in days(0, count):
                    draw[path] = draw[path] * scale[path] / math.sqrt(variance[path])
                if inverse.size:
                    for path in days(0, count):
                        draw[path] = look_back(inverse, draw[path])
                for path in days(0, count):
                    today[path] = min(max(draw[path], -limit), limit)


def echoing_shocks(common: Floats, responses: Floats, innovations: Innovations) -> Floats:
    """Standardised shocks `[asset, day, path]`; see `Dynamics.responses`."""
    horizon, assets, paths = innovations.normals.shape
    shocks = np.empty((assets, horizon, paths))
    _simulate(
        square_root(common),
        floats(responses),
        floats(innovations.normals),
        floats(innovations.echoes),
        floats(innovations.mixing),
        innovations.limit,
        innovations.inverse,
        np.empty((2, PATHS_AT_ONCE + 8)),
        shocks,
    )
    return shocks
