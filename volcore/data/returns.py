"""From prices to returns and daily ranges, and the checks that returns pass before any model."""

from collections.abc import Hashable
from typing import Literal, get_args, overload

import numpy as np
import pandas as pd

from volcore.data import plausibility
from volcore.data.calendar import on_one_calendar
from volcore.data.extremes import doubt_about, extreme_moves
from volcore.data.gaps import without_stale
from volcore.data.inputs import Returns, Table
from volcore.data.labels import are_row_numbers, to_calendar
from volcore.data.tables import numeric_frame
from volcore.utils.arrays import Flags
from volcore.utils.errors import InputError, day_text, require_choice
from volcore.utils.names import counted, some
from volcore.utils.notices import DataWarning, Notice, warn, warn_as

MIN_SAMPLE = 30
Sampling = Literal["daily", "weekly"]
SAMPLINGS = get_args(Sampling)
PriceField = Literal["close", "range"]
FIELDS = get_args(PriceField)


def _first_cell(frame: pd.DataFrame, found: Flags) -> tuple[Hashable, Hashable, float]:
    """The day, the asset and the value of the earliest of the cells found."""
    row, column = np.argwhere(found)[0].tolist()
    return frame.index[row], frame.columns[column], float(frame.to_numpy()[row, column])


def require_positive(frame: pd.DataFrame) -> None:
    unusable = (frame <= 0) | np.isinf(frame)
    if unusable.any(axis=None):
        day, asset, price = _first_cell(frame, unusable.to_numpy())
        raise InputError(
            f"{asset} has a price of {price:g} on {day_text(day)}, and a log "
            "return needs a positive one. If the price is real, give the prices to Portfolio, "
            "which counts the loss. If these numbers are already returns, use them as such."
        )


def _oldest_first(prices: pd.DataFrame) -> pd.DataFrame:
    if prices.index.is_monotonic_increasing:
        return prices
    if are_row_numbers(prices.index):  # sorting by them would undo the user's own sorting
        warn(plausibility.OUT_OF_ORDER)
        return prices
    return prices.sort_index()


@overload
def log_returns(  # type: ignore[overload-overlap]  # a Series is a Table too
    prices: pd.Series, *, fill: bool = ..., sampling: Sampling = ...
) -> pd.Series: ...
@overload
def log_returns(prices: Table, *, fill: bool = ..., sampling: Sampling = ...) -> pd.DataFrame: ...
def log_returns(
    prices: Table, *, fill: bool = False, sampling: Sampling = "daily"
) -> pd.DataFrame | pd.Series:
    """Log returns in percent, between the dates on which every asset has a price.

    A return is 100 × ln(price / previous price), which is what every model takes.

    Parameters
    ----------
    prices
        A column per asset, or a row per date and ticker, from pandas, polars or Arrow. Dates may
        be in the index or in a column, in any order. Rows without dates must be oldest first.
    fill
        Carry a closed market's last price forward, which invents zero returns. By default such a
        date is left out, and the next return spans it.
    sampling
        "daily" keeps every row, whatever its period; "weekly" keeps each week's last.

    Returns
    -------
    DataFrame or Series
        Oldest first, each return dated by its end. A Series for a Series of one asset's prices.

    Raises
    ------
    InputError
        If a price is not positive, a date is repeated, or the assets share under two dates.

    Warns
    -----
    DataWarning
        Of moves that may be splits or bad prices, stale prices, gaps, assets that end early,
        and columns that cannot be prices. A `Portfolio` mends gaps and stale prices.
    UnitWarning
        Of a price that jumps a hundredfold, as when pence and pounds are mixed.

    Examples
    --------
    >>> days = pd.bdate_range("2024-01-02", periods=3)
    >>> prices = pd.DataFrame({"A": [100, 101, 99], "B": [50, np.nan, 51]}, days)
    >>> vc.log_returns(prices["A"]).round(2).tolist()
    [1.0, -2.0]

    B has no price on the second day, so together they have one return, over both days.

    >>> vc.log_returns(prices).round(2)
                   A     B
    2024-01-04 -1.01  1.98
    """
    require_choice("sampling", sampling, SAMPLINGS)
    frame = on_one_calendar(_oldest_first(numeric_frame(prices, "prices")))
    returns = shared_returns(frame, fill=fill, sampling=sampling)
    warn_as(DataWarning, *doubt_about(extreme_moves(frame)))
    if len(stale := frame.columns[without_stale(frame).count() < frame.count()]):
        warn_as(
            DataWarning,
            f"The prices of {some(list(stale))} are repeated for days on end, which gives returns "
            "of zero. Give the prices to Portfolio, which fills those days in.",
        )
    if isinstance(prices, pd.Series) and not isinstance(prices.index, pd.MultiIndex):
        series = returns.iloc[:, 0]
        series.name = prices.name
        return series
    return returns


def shared_returns(frame: pd.DataFrame, *, fill: bool, sampling: str) -> pd.DataFrame:
    """As `log_returns`, from a table in order, and with no word on extreme moves."""
    require_positive(frame)
    common = (frame.ffill(limit_area="inside") if fill else frame).dropna()
    if len(common) < 2:
        raise InputError(
            f"The assets share fewer than two dates; {frame.count().idxmin()} has the fewest "
            "prices. Leave it out, or choose other dates."
        )
    warn(*plausibility.price_notices(frame), *_date_notices(frame, fill))
    if sampling == "weekly":
        common = common.groupby(to_weeks(common.index)).tail(1)
    return (100 * common.apply(np.log).diff()).iloc[1:]


def _date_notices(table: pd.DataFrame, fill: bool) -> list[Notice]:
    consequence = "One return spans the gap, and is treated as a one-period return."
    if fill:
        consequence = (
            "The whole move falls in one return, and any filled rows have returns of zero."
        )
    return [
        *plausibility.gaps(table, consequence),
        *plausibility.cut_off(table),
        *plausibility.uneven_spacing(table.index),
    ]


def aligned_returns(
    returns: pd.DataFrame, *, fill: bool = False, sampling: str = "daily"
) -> pd.DataFrame:
    """Returns from one common date to the next: what a market gained while another was closed is
    added up.
    """
    given = returns = on_one_calendar(returns)
    if fill:
        returns = returns.mask(returns.isna() & returns.ffill(limit_area="inside").notna(), 0.0)
    ends = returns.dropna().index
    if ends.empty:
        raise InputError(
            f"The series share no date; {returns.count().idxmin()} has the fewest. Leave it out."
        )
    warn(*_date_notices(given, fill))
    shared = returns.loc[ends[0] : ends[-1]]
    if sampling == "weekly":
        ends = ends[~to_weeks(ends).duplicated(keep="last")]
    return shared.groupby(ends[ends.searchsorted(shared.index)]).sum()


def to_weeks(index: pd.Index) -> pd.Index:
    if (calendar := to_calendar(index)) is None:
        raise InputError("Weekly sampling needs dates. Give dated prices, or keep daily sampling.")
    return calendar.to_period("W")


def require_order(index: pd.Index, what: str) -> None:
    """Unlike prices, these cannot just be sorted: those of unsorted prices would be wrong."""
    if index.is_monotonic_increasing:
        return
    if to_calendar(index) is not None:
        raise InputError(f"The {what} are not in date order. Sort them, oldest first.")
    warn(plausibility.OUT_OF_ORDER)


def _refuse_missing(frame: pd.DataFrame) -> None:
    unusable = ~np.isfinite(frame.to_numpy())
    if not unusable.any():
        return
    day, asset, value = _first_cell(frame, unusable)
    if np.isinf(value):
        remedy = "Look for a price of zero there."
    elif not unusable[1:].any():
        remedy = "Drop that first row, which differencing leaves empty."
    else:
        remedy = (
            "Give the prices to log_returns, which adds up the moves over a closed day. Dropping "
            "rows of returns would lose real moves."
        )
    raise InputError(f"{asset} has no usable return on {day_text(day)}. {remedy}")


def checked_returns(returns: Returns) -> pd.DataFrame:
    """The returns as a frame of floats, or the reason why no model can use them."""
    frame = usable_table(returns)
    warn(*notices_about(frame))
    return frame


def notices_about(returns: pd.DataFrame) -> list[Notice]:
    return [
        *plausibility.return_notices(returns),
        *plausibility.gaps(
            returns, "Models treat the rows on either side of the gap as consecutive."
        ),
        *plausibility.uneven_spacing(returns.index),
    ]


def usable_table(returns: Returns) -> pd.DataFrame:
    """As `checked_returns`, without asking whether the numbers look like returns."""
    frame = numeric_frame(returns, "returns")
    require_order(frame.index, "returns")
    _refuse_missing(frame)
    if len(frame) < MIN_SAMPLE:
        raise InputError(
            f"The data have only {counted(len(frame), 'return')}; a model needs {MIN_SAMPLE}. "
            "Choose more dates."
        )
    require_movement(frame)
    if frame.shape[1] > 1:
        twins = np.argwhere(np.triu(np.abs(np.corrcoef(frame.to_numpy().T)), 1) > 1 - 1e-10)
        if len(twins):
            one, other = frame.columns[twins[0]]
            raise InputError(
                f"{one} and {other} move identically, so one duplicates the other. Leave one out."
            )
    return frame


def checked_series(returns: Returns) -> pd.Series:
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


def day_range(prices: pd.DataFrame) -> pd.Series:
    """100 × ln(high / low), from those and perhaps an open, in any order, on days with both."""
    usable = prices.where(prices > 0).dropna()
    ranges = 100 * np.log(usable.max(axis=1) / usable.min(axis=1))
    # Old quotes often repeat the close as the high and the low.
    return ranges[ranges > 0]


def range_table(ranges: dict[str, pd.Series]) -> pd.DataFrame:
    """Of the series that have one."""
    found = {name: values for name, values in ranges.items() if len(values)}
    return pd.concat(found, axis=1, sort=True) if found else pd.DataFrame()


def chosen_field(field: str, closes: pd.DataFrame, ranges: pd.DataFrame) -> pd.DataFrame:
    require_choice("field", field, FIELDS)
    if field == "close":
        return closes
    if ranges.empty:
        raise InputError("These data have no highs and lows. A range needs a file that has both.")
    return ranges.set_axis(ranges.index.rename(closes.index.name))
