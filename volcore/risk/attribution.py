"""Where the next period's risk comes from, and what a shock to one market would do."""

import numpy as np

from volcore.base.arrays import Floats, floats
from volcore.forecast.contract import Joint


def marginal_risk(
    joint: Joint, weights: Floats, total: float, tail: float, sign: float, shortfall: bool
) -> Floats:
    """The slope of VaR or ES in each weight.

    By Euler's rule, these times the weights add up to the `total`.
    """
    along = joint.covariance @ weights / max(float(weights @ joint.covariance @ weights), 1e-300)
    expected = -sign * joint.mean
    if joint.scenarios is not None:
        ranked = -sign * joint.scenarios[:, np.argsort(sign * weights @ joint.scenarios)]
        edge = tail * ranked.shape[1]
        reach = max(edge / 2, 2)  # one scenario alone would be too noisy for VaR
        chosen = (
            slice(0, max(round(edge), 1))
            if shortfall
            else slice(max(round(edge - reach), 0), round(edge + reach))
        )
        expected = ranked[:, chosen].mean(axis=1)
    return floats(expected + along * (total - weights @ expected))


def expected_moves(joint: Joint, asset: int, move: float) -> Floats:
    """Every asset's expected return when one returns `move`: exact if elliptical, else the best
    straight line.
    """
    slopes = joint.covariance[asset] / max(joint.covariance[asset, asset], 1e-300)
    return floats(joint.mean + slopes * (move - joint.mean[asset]))
