"""From BEKK and VEC parameters, as users see them, back to the optimiser's coordinates."""

import numpy as np

from volcore.forecast.moments import unpacking
from volcore.models.covariance.vech.forms import DIAGONAL_BEKK, FULL_BEKK, INTERCEPT_FLOOR, Form
from volcore.utils.arrays import Floats, floats


def coordinates_of(form: Form, params: Floats, scaled: Floats, scales: Floats) -> Floats:
    """The inverse of `Form.publish`, for the window `scaled`.

    They are NaN if the intercept is not positive definite.
    """
    rows, columns = form.pairs
    units = scales[rows] * scales[columns]
    intercept, loadings = np.split(params, [form.size])
    floor = INTERCEPT_FLOOR * scaled @ scaled.T / scaled.shape[1]
    try:
        root = np.linalg.cholesky((intercept / units)[unpacking(form.assets)] - floor)
    except np.linalg.LinAlgError:
        return np.full(len(params), np.nan)
    if form.kind == DIAGONAL_BEKK:
        a, b = loadings.reshape(2, form.assets)
        loadings = np.column_stack([a**2 + b**2, np.arctan2(a, b)])
    elif form.terms > 1:
        size = scales if form.kind == FULL_BEKK else units
        loadings = loadings.reshape(2, len(size), len(size)) * size[:, None] / size
    return floats(np.append(root[rows, columns], loadings))
