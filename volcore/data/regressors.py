"""Regressors, checked and lined up with returns so that no value is used before its date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.data.inputs import Table
from volcore.data.labels import to_calendar
from volcore.data.returns import MIN_SAMPLE
from volcore.data.tables import numeric_frame
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import counted
from volcore.utils.notices import DataWarning, warn_as

MAX_REGRESSORS = 10
MAX_CARRY = 5
"""The rows for which a value may stand in for missing ones, as over another market's holidays."""


@dataclass(frozen=True, eq=False)
class Regressors:
    mean: tuple[str, ...]
    variance: tuple[str, ...]
    index: pd.Index
    """That of the returns."""
    values: Floats
    """`[regressor, day]`, the mean's first: as known before each return, and after the last."""

    def before(self, index: pd.Index) -> Floats:
        """The `values` for some of the returns."""
        days = self.index.get_indexer(index)
        return floats(self.values[:, np.append(days, days[-1] + 1)])


def _by_the_returns_clock(returns: pd.Index, regressor: pd.Index, name: str) -> pd.DatetimeIndex:
    zone = getattr(returns, "tz", None)
    its_zone = getattr(regressor, "tz", None)
    if (zone is None) != (its_zone is None):
        raise InputError(
            f"Either the returns or the regressor {name} lacks a time zone, so their times cannot "
            "be compared. Give both a time zone, with tz_localize."
        )
    times = pd.DatetimeIndex(regressor)
    return times if zone is None else times.tz_convert(zone).tz_localize(None)


def _times(returns: pd.Index, regressor: pd.Index, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Both sets of labels on one scale."""
    ours = to_calendar(returns)
    theirs = to_calendar(regressor)
    if (ours is None) != (theirs is None):
        raise InputError(
            f"Either the returns or the regressor {name} lacks dates, so their rows cannot be "
            "matched. Give both the same kind of index."
        )
    if ours is None or theirs is None:
        return returns.to_numpy(), regressor.to_numpy()
    if ours.normalize().is_unique:  # with a row a day at most, only the date counts
        ours = ours.normalize()
        theirs = theirs.normalize()
    elif theirs.is_normalized:  # a whole day's value is known only at its end
        theirs = theirs + pd.Timedelta(days=1)
    else:
        theirs = _by_the_returns_clock(returns, regressor, name)
    return ours.to_numpy("datetime64[us]"), theirs.to_numpy("datetime64[us]")


def _check_missing(name: str, index: pd.Index, latest: np.ndarray) -> None:
    """`latest` is the place of the last value known at each return's close, or −1."""
    rows = np.arange(len(index))
    is_fresh = np.diff(latest, prepend=-1) > 0
    carried = rows - np.maximum.accumulate(np.where(is_fresh, rows, -1))
    if latest[0] < 0 or carried.max() > MAX_CARRY:
        first = 0 if latest[0] < 0 else int(np.argmax(carried > MAX_CARRY)) - MAX_CARRY
        later = np.flatnonzero(is_fresh[first:])
        last = first + later[0] - 1 if len(later) else len(index) - 1
        raise InputError(
            f"The regressor {name} is missing from {day_text(index[first])} to "
            f"{day_text(index[last])}. Fill those dates in (with 0, for an event dummy), or leave "
            "them out of the returns."
        )
    if missing := int((~is_fresh).sum()):
        warn_as(
            DataWarning,
            f"The regressor {name} is missing on {missing:,} of the returns' dates, first on "
            f"{day_text(index[int(is_fresh.argmin())])}. Its previous value is used instead.",
        )


def _lined_up(name: str, series: pd.Series, index: pd.Index) -> Floats:
    series = series.dropna().sort_index()
    if np.isinf(series).any():
        day = day_text(np.isinf(series).idxmax())
        raise InputError(f"The regressor {name} is infinite on {day}. Correct that value.")
    closes, dated = _times(index, series.index, name)
    latest = dated.searchsorted(closes, side="right") - 1
    _check_missing(name, index, latest)
    values = series.to_numpy()
    known = values[latest]
    earlier = int(dated.searchsorted(closes[0]))
    # With nothing before the first return, a mean stands in, as one does for the first variance.
    first = values[earlier - 1] if earlier else known[:MIN_SAMPLE].mean()
    return floats(np.append(first, known))


def _require_distinct(names: list[str], values: Floats) -> None:
    for name, own in zip(names, values, strict=True):
        if np.ptp(own) <= 1e-9 * np.abs(own).max():
            raise InputError(
                f"The regressor {name} is constant on these dates, and the model has a constant "
                "already. Leave it out, or choose other dates."
            )
    eigenvalues, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(values)))
    if eigenvalues[0] < 1e-8:
        involved = [
            name for name, weight in zip(names, vectors[:, 0], strict=True) if abs(weight) > 1e-3
        ]
        raise InputError(
            f"The regressors {' and '.join(involved)} are collinear: one follows from the rest and "
            "a constant, so their effects cannot be told apart. Leave one out."
        )


def _group(given: Table | None, index: pd.Index) -> dict[str, Floats]:
    if given is None:
        return {}
    if isinstance(given, pd.Series) and given.name is None:
        given = given.rename("x")
    frame = numeric_frame(given, "regressors")
    if isinstance(given, np.ndarray | list | tuple):
        if len(frame) != len(index):
            raise InputError(
                f"The regressors have {counted(len(frame), 'row')} and no dates, for "
                f"{len(index):,} returns. Give a row for each return, with what was known at its "
                "close."
            )
        frame = frame.set_axis(index)
    if frame.shape[1] > MAX_REGRESSORS:
        raise InputError(
            f"There are {frame.shape[1]} regressors, and a model takes at most {MAX_REGRESSORS} "
            "in its mean and as many in its variance. Choose fewer."
        )
    group = {str(name): _lined_up(str(name), frame[name], index) for name in frame}
    _require_distinct(list(group), floats(list(group.values()))[:, 1:-1])
    return group


def checked_regressors(
    index: pd.Index, mean: Table | None, variance: Table | None
) -> Regressors | None:
    """For returns with this index. Each return gets the values dated up to the one before it."""
    in_mean = _group(mean, index)
    in_variance = _group(variance, index)
    if not (in_mean or in_variance):
        return None
    values = floats([*in_mean.values(), *in_variance.values()])
    return Regressors(mean=tuple(in_mean), variance=tuple(in_variance), index=index, values=values)
