"""From prices to returns, and the checks that returns must pass before a model sees them."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.base.errors import InputError, day_text, require_choice
from volcore.base.notices import Doubt, warn
from volcore.data import holes
from volcore.data.labels import are_row_numbers, calendar_of
from volcore.data.likeness import price_doubts, return_doubts
from volcore.data.tables import numeric_frame

SHORTEST_SAMPLE = 30
SAMPLINGS = ("daily", "weekly")


def _first(found: pd.DataFrame) -> tuple[Any, Any]:
    day = found.any(axis=1).idxmax()
    return day, found.columns[found.loc[day].to_numpy().argmax()]


def require_positive(frame: pd.DataFrame) -> None:
    unusable = (frame <= 0) | np.isinf(frame)
    if unusable.any(axis=None):
        day, asset = _first(unusable)
        raise InputError(
            f"{asset} has a price of {frame.loc[day, asset]:g} on {day_text(day)}, and a log "
            f"return needs a positive one. Leave out that date or {asset}; if these numbers are "
            "already returns, use them as such."
        )


def _oldest_first(prices: pd.DataFrame) -> pd.DataFrame:
    if prices.index.is_monotonic_increasing:
        return prices
    if are_row_numbers(prices.index):  # sorting by them would undo the user's own sorting
        warn(holes.OUT_OF_ORDER)
        return prices
    return prices.sort_index()


def log_returns(prices: Any, *, fill: bool = False, sampling: str = "daily") -> Any:
    """Percent log returns between the dates on which every asset has a price.

    Parameters
    ----------
    prices
        A column per asset, or a row per date and ticker, from pandas, polars or Arrow. Dates may
        be in the index or in a column, in any order. Rows without dates must be oldest first.
    fill
        Carry a closed market's last price forward instead, which invents zero returns.
    sampling
        "daily" keeps every row, whatever its period; "weekly" keeps each week's last.

    Returns
    -------
    DataFrame or Series
        A Series for a Series. Long gaps, assets that end early, and columns that cannot be prices
        raise a `VolcoreWarning`.

    Examples
    --------
    >>> import volcore as vc
    >>> vc.log_returns(vc.load_sample())["SP500"].round(2).min().item()
    -9.47
    """
    require_choice("sampling", sampling, SAMPLINGS)
    frame = _oldest_first(numeric_frame(prices, "prices"))
    require_positive(frame)
    common = (frame.ffill(limit_area="inside") if fill else frame).dropna()
    if len(common) < 2:
        raise InputError(
            f"The assets share fewer than two dates; {frame.count().idxmin()} has the fewest "
            "prices. Leave it out, or choose other dates."
        )
    warn(*price_doubts(frame), *_date_doubts(frame, fill))
    if sampling == "weekly":
        common = common.groupby(week_of(common.index)).tail(1)
    returns = (100 * common.apply(np.log).diff()).iloc[1:]
    if isinstance(prices, pd.Series) and not isinstance(prices.index, pd.MultiIndex):
        return returns.iloc[:, 0].rename(prices.name)
    return returns


def _date_doubts(table: pd.DataFrame, fill: bool) -> list[Doubt]:
    consequence = "One return spans it, and counts as a single period's."
    if fill:
        consequence = "One return has that whole move, and any rows filled in have none."
    return [
        *holes.gaps(table, consequence),
        *holes.cut_off(table),
        *holes.uneven_spacing(table.index),
    ]


def aligned_returns(
    returns: pd.DataFrame, *, fill: bool = False, sampling: str = "daily"
) -> pd.DataFrame:
    """Returns from one common date to the next: what a market gained while another was closed is
    added up.
    """
    given = returns
    if fill:
        returns = returns.mask(returns.isna() & returns.ffill(limit_area="inside").notna(), 0.0)
    ends = returns.dropna().index
    if ends.empty:
        raise InputError(
            f"The series share no date; {returns.count().idxmin()} has the fewest. Leave it out."
        )
    warn(*_date_doubts(given, fill))
    shared = returns.loc[ends[0] : ends[-1]]
    if sampling == "weekly":
        ends = ends[~week_of(ends).duplicated(keep="last")]
    return shared.groupby(ends[ends.searchsorted(shared.index)]).sum()


def week_of(index: pd.Index) -> pd.Index:
    if (calendar := calendar_of(index)) is None:
        raise InputError("Weekly sampling needs dates. Give dated prices, or keep daily sampling.")
    return calendar.to_period("W")


def require_order(index: pd.Index, what: str) -> None:
    """Unlike prices, these cannot just be sorted: those of unsorted prices would be wrong."""
    if index.is_monotonic_increasing:
        return
    if calendar_of(index) is not None:
        raise InputError(f"The {what} are not in date order. Sort them, oldest first.")
    warn(holes.OUT_OF_ORDER)


def _refuse_missing(frame: pd.DataFrame) -> None:
    if np.isfinite(frame.to_numpy()).all():
        return
    unusable = ~np.isfinite(frame)
    day, asset = _first(unusable)
    if np.isinf(frame.loc[day, asset]):
        remedy = "Look for a price of zero there."
    elif day == frame.index[0] and not unusable.iloc[1:].any(axis=None):
        remedy = "Drop that first row, which differencing leaves empty."
    else:
        remedy = (
            "Give the prices to log_returns, which adds up the moves over a closed day. Dropping "
            "rows of returns would lose real moves."
        )
    raise InputError(f"{asset} has no usable return on {day_text(day)}. {remedy}")


def checked_returns(returns: Any) -> pd.DataFrame:
    """The returns as a frame of floats, or the reason why no model can use them."""
    frame = usable_table(returns)
    warn(*doubts_about(frame))
    return frame


def doubts_about(returns: pd.DataFrame) -> list[Doubt]:
    return [
        *return_doubts(returns),
        *holes.gaps(returns, "Models take the rows on either side as neighbours."),
        *holes.uneven_spacing(returns.index),
    ]


def usable_table(returns: Any) -> pd.DataFrame:
    """As `checked_returns`, without asking whether the numbers look like returns."""
    frame = numeric_frame(returns, "returns")
    require_order(frame.index, "returns")
    _refuse_missing(frame)
    if len(frame) < SHORTEST_SAMPLE:
        raise InputError(
            f"There are only {len(frame)} returns; a model needs {SHORTEST_SAMPLE}. "
            "Choose more dates."
        )
    require_movement(frame)
    _require_distinct(frame)
    return frame


def checked_series(returns: Any) -> pd.Series:
    frame = checked_returns(returns)
    if frame.shape[1] > 1:
        raise InputError(
            f"This takes one series, not {frame.shape[1]}. "
            "Pick a column, or weight them into a portfolio."
        )
    return frame.iloc[:, 0]


def require_movement(frame: pd.DataFrame) -> None:
    values = frame.to_numpy()
    still = np.ptp(values, axis=0) <= 1e-9 * np.abs(values).max(axis=0)
    if still.any():
        raise InputError(
            f"The return of {frame.columns[still.argmax()]} never changes from "
            f"{day_text(frame.index[0])} to {day_text(frame.index[-1])}, so it has no risk to "
            "model. Leave it out, or choose other dates."
        )


def _require_distinct(frame: pd.DataFrame) -> None:
    if frame.shape[1] > 1:
        twins = np.argwhere(np.triu(np.abs(np.corrcoef(frame.to_numpy().T)), 1) > 1 - 1e-10)
        if len(twins):
            one, other = frame.columns[twins[0]]
            raise InputError(
                f"{one} and {other} move identically, so they are one asset twice. Leave one out."
            )
