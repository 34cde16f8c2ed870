"""A series, its calendar and its regressors as the rows that the kernels read."""

import numpy as np
import pandas as pd

from volcore.data.labels import calendar_of
from volcore.data.period import labels_after
from volcore.data.regressors import Regressors
from volcore.estimation.windows import Windows
from volcore.models.volatility.variances.base import Variance
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text


def _log_gaps(variance: Variance, index: pd.Index, ahead: int) -> Floats:
    if (calendar := calendar_of(index)) is None:
        raise InputError(
            f"{variance.label} needs dates to count days off. Give dated returns or change model."
        )
    dates = calendar.append(labels_after(calendar, ahead)).to_numpy("datetime64[D]")
    gaps = np.diff(dates, prepend=dates[0]).astype(float)
    return floats(np.log(np.maximum(gaps, 1)))


def _require_not_negative(variance: Variance, name: str, values: Floats, index: pd.Index) -> None:
    if values.min() < 0:
        day = day_text(index[max(int(np.argmax(values < 0)) - 1, 0)])
        raise InputError(
            f"The regressor {name} is negative around {day}, which could turn the variance "
            f"of {variance.label} negative. Square it, or choose EGARCH."
        )


def input_rows(
    variance: Variance, series: pd.Series, ahead: int, regressors: Regressors | None
) -> Floats:
    """`[row, day]`, padded by `ahead` days: returns, log calendar gaps if they are needed, and the
    regressors as they are known before each day.
    """
    rows = [np.append(series.to_numpy(), np.zeros(ahead))]
    if variance.needs_calendar:
        rows.append(_log_gaps(variance, series.index, ahead))
    if regressors:
        known = regressors.before(series.index)
        if not variance.is_logarithmic:
            in_variance = known[len(regressors.mean) :]
            for name, values in zip(regressors.variance, in_variance, strict=True):
                _require_not_negative(variance, name, values, series.index)
        rows += list(np.pad(known, ((0, 0), (0, ahead)))[:, :-1])
    return floats(rows)


def standardised(windows: Windows, regressor_count: int) -> tuple[Windows, Floats]:
    """Windows of such rows in the optimiser's units, and `scales[window, series]`: the returns' and
    then each regressor's.
    """
    scaled, scales = windows.standardised(rows=1)
    if not regressor_count:
        return scaled, scales
    known = scaled.values[:, -regressor_count:]
    seen = np.arange(known.shape[2]) < windows.fitted[:, None, None]
    sizes = np.sqrt(np.square(known).mean(axis=2, where=seen))
    # Where one never changes, as a dummy before its event, this makes its coefficient zero.
    sizes[known.std(axis=2, where=seen) <= 1e-9 * sizes] = np.inf
    known /= sizes[:, :, None]
    return scaled, np.hstack([scales, sizes])
