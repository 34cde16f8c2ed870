"""Engle and Sheppard's (2001) test of constant correlation."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.inference import ChiSquareTest
from volcore.models.covariance.two_stage import fit_each
from volcore.models.volatility.garch import Garch, require_margin
from volcore.utils.errors import InputError, require_whole


def constant_correlation_test(
    returns: Returns, lags: int = 1, *, margin: Garch | None = None
) -> ChiSquareTest:
    """Engle and Sheppard's (2001) test that the assets' correlations are constant.

    It asks whether products of the whitened GARCH residuals follow their own past.

    Parameters
    ----------
    returns
        Log returns in percent, oldest first, a column per asset.
    lags
        How many past days it looks at, up to 20.
    margin
        The model of each asset; by default `Garch()`.

    Returns
    -------
    ChiSquareTest
        A small `p_value` says that correlations move.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> vc.constant_correlation_test(returns, lags=5).p_value < 0.01
    True
    """
    frame = checked_returns(returns)
    lags = require_whole("number of lags", lags, 1, 20)
    margin = margin or Garch()
    require_margin(margin)
    if frame.shape[1] < 2:
        raise InputError("A correlation needs two assets. Add another.")
    fits = list(fit_each(margin, frame).values())
    if failed := [fit.returns.name for fit in fits if fit.status == "failed"]:
        raise InputError(
            f"The fit of {margin.label} to {failed[0]} failed. Leave it out, or try another margin."
        )
    z = np.array([fit.residuals for fit in fits])
    sizes = np.sqrt(np.square(z).sum(axis=1))
    values, vectors = np.linalg.eigh(z @ z.T / np.outer(sizes, sizes))
    if values[0] < 1e-10:
        raise InputError(
            f"{len(frame)} returns are too few to correlate these {len(z)} assets. "
            "Use more dates or fewer assets."
        )
    white = (vectors / np.sqrt(values)) @ vectors.T @ z

    moments = np.zeros((lags + 2, lags + 2))  # of a constant, the lags and the product itself
    for i in range(1, len(white)):
        runs = sliding_window_view(white[:i] * white[i], lags + 1, axis=1).reshape(-1, lags + 1)
        rows = np.column_stack([np.ones(len(runs)), runs])
        moments += rows.T @ rows
    regressors = moments[:-1, :-1]
    cross = moments[:-1, -1]
    explained = cross @ np.linalg.solve(regressors, cross)
    residual_variance = (moments[-1, -1] - explained) / (moments[0, 0] - lags - 1)
    return ChiSquareTest(statistic=float(explained / residual_variance), df=lags + 1)
