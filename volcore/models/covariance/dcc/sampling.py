"""One long series of correlated shocks, with the correlations following their law."""

from collections import deque

import numpy as np
from scipy import special

from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.forecast.moments import square_root, unit_diagonal
from volcore.models.covariance.dcc.dynamics.base import LongRun
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.utils.arrays import Floats


def draw_shocks(
    stage: SecondStage, params: Floats, long_run: LongRun, days: int, rng: np.random.Generator
) -> Floats:
    """`[asset, day]`: what the correlation stage runs on.

    Those are the standardised shocks if the stage is elliptical, and else their normal scores.
    """
    dynamics = stage.dynamics
    normals = rng.standard_normal((days, stage.assets))
    mixing = np.ones(days)
    if stage.student or stage.has_t_copula:
        nu = params[-1]
        params = params[:-1]
        numerator = nu - 2 if stage.student else nu  # the joint t has unit variance
        mixing = np.sqrt(numerator / rng.chisquare(nu, days))

    lags = max(dynamics.shock_lags, dynamics.decays, dynamics.memory)
    matrices = deque([long_run.target], maxlen=max(dynamics.decays, 1))
    root = square_root(unit_diagonal(long_run.target))
    shocks = np.empty((days, stage.assets))
    for day in range(days):
        if 0 < lags <= day:
            latest_first = shocks[day - lags : day][::-1]
            matrices.appendleft(dynamics.next_matrix(params, long_run, latest_first, matrices))
            root = square_root(unit_diagonal(matrices[0]))
        else:
            matrices.appendleft(long_run.target)
        shocks[day] = mixing[day] * (root @ normals[day])
        if stage.has_t_copula:
            scores = special.ndtri(special.stdtr(nu, shocks[day]))
            shocks[day] = scores.clip(-SCORE_LIMIT, SCORE_LIMIT)
    return shocks.T
