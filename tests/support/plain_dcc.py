"""DCC written the slow, obvious way."""

import numpy as np
from scipy import stats


def rescaled(q):
    return q / np.sqrt(np.outer(q.diagonal(), q.diagonal()))


def correlations(z, a, b, g=0.0, target=None):
    """One matrix per day, and one for the day after."""
    n = np.minimum(z, 0)
    negative = n.T @ n / len(z)
    target = z.T @ z / len(z) if target is None else target
    path = [target]
    for shock, fall in zip(z, n, strict=True):
        path.append(
            (1 - a - b) * target
            + a * np.outer(shock, shock)
            + b * path[-1]
            + g * (np.outer(fall, fall) - negative)
        )
    return np.array([rescaled(q) for q in path])


def log_density(z, matrices, nu=None):
    if nu is None:
        return sum(
            stats.multivariate_normal.logpdf(x, cov=r) for x, r in zip(z, matrices, strict=False)
        )
    return sum(
        stats.multivariate_t.logpdf(x, shape=r * (nu - 2) / nu, df=nu)
        for x, r in zip(z, matrices, strict=False)
    )


def residuals(fit):
    return np.column_stack([margin.residuals for margin in fit.margins.values()])


def normal_scores(fit):
    return stats.norm.ppf(np.column_stack([margin.pit for margin in fit.margins.values()]))
