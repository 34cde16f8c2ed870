"""From a day's copula and margins to the distribution of a portfolio's return, by quasi-random
draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from volcore.base.arrays import Floats
from volcore.copula.dependence import State
from volcore.distributions.base import Distribution
from volcore.distributions.tables import SCORES, from_scores, quantile_table
from volcore.forecast.shapes import DRAWS, Simulated
from volcore.volatility.margins import Outlook

_RANKS = special.ndtr(SCORES)


class Drawn(NamedTuple):
    """A value per forecast, and the last forecast's scenarios."""

    mean: Floats
    volatility: Floats
    last_day: Floats
    hedge_ratio: Floats
    shape: Simulated
    scenarios: Floats


def _empirical_table(returns: Floats) -> Floats:
    return np.interp(_RANKS, np.linspace(0, 1, len(returns)), np.sort(returns))


def draw_portfolios(
    state: State,
    dist: Distribution,
    outlooks: Sequence[Outlook],
    weights: Floats | None,
    recent: Floats | None,
) -> Drawn:
    """With `recent[forecast, asset, day]`, returns come from those days; a hedge ratio still uses
    the margins.
    """
    count, horizon = outlooks[0].means.shape
    tables = [quantile_table(dist, outlook.shapes) for outlook in outlooks]
    means = np.column_stack([outlook.means.sum(axis=1) for outlook in outlooks])
    sigmas = np.sqrt(np.column_stack([outlook.variances.sum(axis=1) for outlook in outlooks]))
    last_share = (
        np.sqrt(np.column_stack([outlook.variances[:, -1] for outlook in outlooks])) / sigmas
    )
    figures, shapes, draws = np.empty((4, count)), [], np.empty((1, DRAWS))
    for row in range(count):
        scores, centre = state.draw(row), means[row]
        spread = np.stack(
            [sigmas[row, k] * from_scores(tables[k][row], scores[k]) for k in range(2)]
        )
        ratio = np.mean(spread[0] * spread[1]) / np.mean(spread[1] ** 2)
        if recent is not None:
            usual = recent[row].mean(axis=1)
            spread = np.stack(
                [
                    from_scores(_empirical_table(recent[row, k] - usual[k]), scores[k])
                    for k in range(2)
                ]
            )
            centre, spread, last_share[row] = (
                horizon * usual,
                np.sqrt(horizon) * spread,
                1 / np.sqrt(horizon),
            )
        held = np.array([1.0, -ratio]) if weights is None else weights
        draws[0] = held[0] * spread[0] + held[1] * spread[1]
        volatility = max(float(draws.std()), 1e-12)
        last_day = (
            volatility
            if horizon == 1
            else np.einsum("a,ad->d", held * last_share[row], spread).std()
        )
        figures[:, row] = held @ centre, volatility, last_day, ratio
        shapes.append(Simulated.of(draws / volatility))
    return Drawn(
        figures[0],
        figures[1],
        figures[2],
        figures[3],
        Simulated.join(shapes),
        centre[:, None] + spread,
    )
