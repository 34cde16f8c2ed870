"""A fitted model's shocks, from its published parameters alone."""

import numpy as np

from volcore.estimation.distributions import DISTRIBUTIONS


def shock_quantile(fit, name, ranks):
    dist = DISTRIBUTIONS[name]
    return dist.quantile(np.asarray(ranks), *fit.params[list(dist.parameters)])
