"""Correlated shocks along simulated DCC paths, with no factorisation per path.

On a later day, Q is a matrix common to all paths plus a weighted zz′ for each earlier shock of the
path. So a draw with covariance Q is the common matrix's factor times normals, plus each earlier
shock times the root of its weight and one more normal: its echo.
"""

from typing import NamedTuple

import numpy as np

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.lanes import clip, loader, spreader, sqrt, store
from volcore.estimation.compiler.vector_math import days, dot
from volcore.estimation.distributions.tables import look_back, to_scores
from volcore.forecast.draws import SHOCK_SCORE
from volcore.forecast.moments import square_root
from volcore.utils.arrays import Floats, floats

PATHS_AT_ONCE = 16
_load = loader(PATHS_AT_ONCE)
_spread = spreader(PATHS_AT_ONCE)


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


@entry
def _simulate(
    roots: Floats,
    responses: Floats,
    normals: Floats,
    echoes: Floats,
    mixing: Floats,
    limit: float,
    inverse: Floats,
    past: Floats,
    shocks: Floats,
) -> None:
    """`past[kind, asset, day]` is scratch for the shocks of the paths in hand, and for their falls.

    `variance` collects each path's diagonal of Q, by which its draw is standardised.
    """
    assets, horizon, paths = shocks.shape
    for first in range(0, paths, PATHS_AT_ONCE):
        for day in range(horizon):
            for asset in range(assets):
                root = roots[day, asset, : asset + 1]
                draw = _spread(0.0)
                variance = _spread(dot(root, root, root.size) + 1e-300)
                for other in days(0, root.size):
                    draw = draw + root[other] * _load(normals[day, other], first)
                used = len(responses) * day * (day - 1) // 2  # the echoes of earlier days
                for kind in range(len(responses)):
                    own_echoes, earlier = echoes[used + kind * day :], past[kind, asset]
                    for before in range(day):
                        size = responses[kind, day - 1 - before, asset] * _load(earlier[before], 0)
                        draw = draw + size * _load(own_echoes[before], first)
                        variance = variance + size * size
                today, falls = past[0, asset, day], past[1, asset, day]
                store(today, 0, draw * _load(mixing[day], first) / sqrt(variance))
                if inverse.size:
                    for path in days(0, PATHS_AT_ONCE):
                        today[path] = look_back(inverse, today[path])
                store(today, 0, clip(_load(today, 0), -limit, limit))
                store(falls, 0, clip(_load(today, 0), -limit, 0.0))
                store(shocks[asset, day], first, _load(today, 0))


def echoing_shocks(common: Floats, responses: Floats, innovations: Innovations) -> Floats:
    """Standardised shocks `[asset, day, path]`; see `Dynamics.responses`."""
    horizon, assets, paths = innovations.normals.shape
    noise = [floats(own) for own in innovations[:3]]
    if idle := -paths % PATHS_AT_ONCE:
        noise = [np.concatenate([own, np.zeros((*own.shape[:-1], idle))], axis=-1) for own in noise]
    shocks = np.empty((assets, horizon, paths + idle))
    past = np.empty((2, assets, horizon, PATHS_AT_ONCE))
    limits = float(innovations.limit), innovations.inverse
    _simulate(square_root(common), floats(responses), *noise, *limits, past, shocks)
    return shocks[:, :, :paths]
