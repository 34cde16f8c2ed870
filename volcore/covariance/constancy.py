"""Engle and Sheppard's (2001) test of constant correlation."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volcore.base.errors import InputError, require_whole
from volcore.data.returns import checked_returns
from volcore.estimation.criteria import ChiSquareTest
from volcore.volatility.garch import Garch, fit_each, require_margin


def constant_correlation_test(
    returns: Any, lags: int = 1, *, margin: Garch | None = None
) -> ChiSquareTest:
    """Do products of the whitened GARCH residuals follow their own past? A small p-value says
    correlations move.
    """
    frame, lags, margin = (
        checked_returns(returns),
        require_whole("number of lags", lags, 1, 20),
        margin or Garch(),
    )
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
    explained = moments[-1, :-1] @ np.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
    return ChiSquareTest(
        float(explained / ((moments[-1, -1] - explained) / (moments[0, 0] - lags - 1))), lags + 1
    )
