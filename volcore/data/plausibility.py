"""Warnings about prices and returns: numbers that cannot be what they are taken for, and dates
that are missing or repeated.
"""

import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from volcore.data.labels import steps_in_days, to_calendar
from volcore.data.period import DAY, RECENT_ROWS, Period, typical_step
from volcore.data.vocabulary import AMOUNT, BOOKKEEPING, RANGE, SIZE, VOLUME, field_named, folded
from volcore.utils.arrays import Flags, Floats
from volcore.utils.errors import day_text
from volcore.utils.names import counted, some
from volcore.utils.notices import SCALE, DataWarning, Notice, UnitWarning, VolcoreWarning

HUNDREDFOLD = (60, 160)
"""A factor of 100, give or take a move of the market."""
LARGEST_FRACTION_SPREAD = 0.06
"""The standard deviation of a wild asset's daily returns, as fractions."""
LARGEST_PERCENT_SPREAD = 20
"""That of the wildest, in percent."""
MIN_ROWS = 20
_RATE_NAMES = re.compile(
    r"(?<!high )(?<!high.)(?<!dividend )yield(?!.*\b(etf|fund|index)\b)|\b(ytm|yld)\b"
    r"|interest rate|\bspread\b|libor|euribor|\b(sofr|sonia|estr|eonia|effr|fedfunds|dff)\b|zins"
    r"|^(dgs|dtb|gs|tb|dfii)\d+(mo|ms)?$|^\^(tnx|irx|fvx|tyx)$|^usgg\d|利率|殖利率|利回り"
    r"|^([a-z]{2,3}[ _-]?)?\d+(\.\d)?[ _-]?(mo|yr|y|months?|years?|wk|weeks?)$"
)
GAP = "gap"
SHORT_HISTORY = "short history"
LONG_GAP_DAYS = 14
"""Longer than any exchange's holiday."""
LONG_GAP_ROWS = 10
OUT_OF_ORDER = Notice(
    "The rows have no dates, and their numbers are out of order, as after sorting or reversing. "
    "They are taken as they stand, oldest first. To be sure of the order, put dates in the index.",
    DataWarning,
    "order",
)


def _about(
    names: pd.Index, found: Flags, text: str, category: type[VolcoreWarning] = DataWarning
) -> Iterator[Notice]:
    """`text` holds {} for the names."""
    if found.any():
        yield Notice(text.format(some(list(names[found]))), category, text)


def _are_codes(values: Floats) -> Flags:
    """A few whole numbers over and over, or a count of the rows."""
    whole = (values == np.round(values)).all(axis=0)
    for k in np.flatnonzero(whole):
        column = values[:, k]
        few = 1 < len(np.unique(column)) <= min(12, len(column) / 5)
        whole[k] = few or (np.abs(np.diff(column)) == 1).all()
    return np.asarray(whole)


def name_notices(names: pd.Index) -> Iterator[Notice]:
    words = [name if isinstance(name, tuple) else (name,) for name in names]
    fields = [{field_named(str(word)) for word in name} for name in words]
    ranges = np.array([RANGE in field for field in fields])
    # Alone among many, OPEN or LOW is a ticker.
    ranges &= ranges.sum() > max(1, len(names) / 10)
    others = np.array([bool(field & {VOLUME, BOOKKEEPING, AMOUNT, SIZE}) for field in fields])
    text = (
        "These columns are treated as assets, but their names suggest that they are not closing "
        "prices: {}. Drop them."
    )
    yield from _about(names, ranges | others, text)
    rates = np.array([bool(_RATE_NAMES.search(folded(str(name)))) for name in names])
    text = (
        "These look like yields or interest rates by their names: {}. A change in yield is not a "
        "bond's return, so the risk figures would be wrong. Use prices or a total-return index."
    )
    yield from _about(names, rates, text)


def hundredfold_text(name: Hashable, day: Hashable) -> str:
    return (
        f"The price of {name} changes about a hundredfold on {day_text(day)}, "
        "as when pence and pounds are mixed. Put all its prices in one unit"
    )


def hundredfold_jumps(log_ratios: pd.DataFrame) -> Iterator[Notice]:
    least, most = np.log(HUNDREDFOLD)
    jumps = (log_ratios.abs() > least) & (log_ratios.abs() < most)
    for name in jumps.columns[jumps.any()]:
        yield Notice(f"{hundredfold_text(name, jumps[name].idxmax())}.", UnitWarning)


def price_notices(prices: pd.DataFrame) -> Iterator[Notice]:
    if prices.empty:
        return
    yield from name_notices(prices.columns)
    shared = prices.where(prices > 0).dropna()
    changes = shared.apply(np.log).diff().iloc[1:]
    yield from hundredfold_jumps(changes)
    if len(shared) < MIN_ROWS:
        return
    values = shared.to_numpy()
    moves = changes.to_numpy()
    codes = _are_codes(values)
    text = "These hold a count or a code, not a price: {}. Leave them out."
    yield from _about(prices.columns, codes, text)
    # Medians, so that one bad tick does not condemn a price.
    usual_move = np.median(np.abs(moves), axis=0)
    usual_drift = np.median(np.abs(np.log(values[10:] / values[:-10])), axis=0)
    reverts_to_mean = usual_drift < 1.7 * usual_move  # a random walk's ratio is √10
    wild = reverts_to_mean & (usual_move > 0.08)
    gross = reverts_to_mean & (np.abs(values.mean(axis=0) - 1) < 0.02) & (usual_move > 0.002)
    text = (
        "These look like volumes or 1 plus a return, not prices, because they keep returning to "
        "one level: {}. Leave them out, or give prices."
    )
    yield from _about(prices.columns, (wild | gross) & ~codes, text)


def return_notices(returns: pd.DataFrame) -> Iterator[Notice]:
    values = returns.to_numpy()
    names = returns.columns
    codes = _are_codes(values)
    text = (
        "These columns hold a dummy, a code or a count, but are taken as returns and count in any "
        "portfolio: {}. Drop them."
    )
    yield from _about(names, codes, text)
    # The square root of von Neumann's ratio: near 0 for a price, and √2 for returns.
    roughness = np.diff(values, axis=0).std(axis=0) / np.maximum(values.std(axis=0), 1e-300)
    levels = ~codes & (roughness < 0.45)  # an autocorrelation above 0.9
    text = "These wander like prices, but are taken as returns: {}. Pass prices to log_returns."
    yield from _about(names, levels, text, UnitWarning)
    positive = ~codes & ~levels & (values.min(axis=0) >= 0)
    text = (
        "These are never negative, like prices, volumes or 1 plus a return, but are taken as "
        "returns: {}. Give returns, or drop those columns."
    )
    yield from _about(names, positive, text, UnitWarning)
    spreads = np.where(codes | levels | positive, 0.0, values.std(axis=0))
    small = (spreads > 0.002) & (spreads < LARGEST_FRACTION_SPREAD) & (spreads < spreads.max() / 40)
    if small.any():
        yield Notice(
            f"The returns of {names[int(spreads.argmax())]} are over 40 times as large as those of "
            f"{some(list(names[small]))}. If the smaller returns are fractions, multiply them by "
            "100.",
            UnitWarning,
            SCALE,
        )


def widening(index: pd.Index) -> float:
    """How much wider than daily returns' the usual range of spreads is taken to be.

    It grows more slowly than the square root of time, since wild assets are seldom kept monthly.
    """
    return float(max(30 * Period.from_index(index).months, 1) ** 0.25)


def percent_notices(returns: pd.DataFrame) -> Iterator[Notice]:
    """For uses that compound the returns, where another unit does more than rescale a result."""
    spreads = returns.std()
    wider = widening(returns.index)
    if spreads.max() < LARGEST_FRACTION_SPREAD * wider:
        guess = "If they are fractions, multiply them by 100."
    elif spreads.median() > LARGEST_PERCENT_SPREAD * wider:
        guess = "If they are basis points or money, convert them to percent."
    else:
        return
    yield Notice(
        f"The returns are taken in percent, and their standard deviation is at most "
        f"{spreads.max():.2g}%. {guess}",
        UnitWarning,
        SCALE,
    )


def long_steps(kept: pd.Index, every_row: pd.Index) -> Flags:
    """For each step between the `kept` rows, whether more than a holiday is missing from it."""
    if (calendar := to_calendar(kept)) is None:
        return np.diff(every_row.get_indexer(kept)) > LONG_GAP_ROWS
    return steps_in_days(calendar) > max(LONG_GAP_DAYS, 1.8 * typical_step(calendar))


def gaps(table: pd.DataFrame, consequence: str) -> Iterator[Notice]:
    """In the rows on which every asset has a value."""
    shared = table.index[np.asarray(pd.notna(table.to_numpy()).all(axis=1))]
    starts = np.flatnonzero(long_steps(shared, table.index))
    if not len(starts):
        return
    rows = table.index.get_indexer(shared)
    calendar = to_calendar(shared)
    lengths = np.diff(rows) if calendar is None else steps_in_days(calendar)
    longest = starts[lengths[starts].argmax()]
    missing = table.iloc[rows[longest] + 1 : rows[longest + 1]].isna().sum()
    whose = some(list(missing.index[missing == missing.max()])) if missing.any() else "the data"
    others = f", the longest of {len(starts):,} gaps" if len(starts) > 1 else ""
    yield Notice(
        f"There is a gap in {whose} from {day_text(shared[longest])} to "
        f"{day_text(shared[longest + 1])}{others}. {consequence} Supply what is missing, or start "
        "after it.",
        DataWarning,
        GAP,
    )


def cut_off(table: pd.DataFrame) -> Iterator[Notice]:
    """Assets that end early, and so date the forecast, or start so late as to halve the data."""
    present = table.notna().to_numpy()
    rows = np.flatnonzero(present.any(axis=1))
    firsts = present.argmax(axis=0)
    lasts = len(table) - 1 - present[::-1].argmax(axis=0)
    index = table.index
    lost = int((rows > lasts.min()).sum())
    calendar = to_calendar(index)
    days = 0 if calendar is None else (calendar[rows[-1]] - calendar[lasts.min()]).days
    if lost > 5 or days > LONG_GAP_DAYS:
        names = some(list(table.columns[lasts == lasts.min()]))
        yield Notice(
            f"The data end on {day_text(index[lasts.min()])} for {names}, which cuts off the "
            f"others' last {counted(lost, 'date')}, up to {day_text(index[rows[-1]])}. Forecasts "
            f"are made as of the earlier date. Leave out {names}, or bring the data up to date.",
            DataWarning,
            SHORT_HISTORY,
        )
    elif (lost := int((rows < firsts.max()).sum())) > max(len(rows) / 2, 20):
        names = some(list(table.columns[firsts == firsts.max()]))
        yield Notice(
            f"The data start on {day_text(index[firsts.max()])} for {names}, which cuts off the "
            f"others' first {lost:,} dates. Start there, or leave out {names}.",
            DataWarning,
            SHORT_HISTORY,
        )


def uneven_spacing(index: pd.Index) -> Iterator[Notice]:
    if (calendar := to_calendar(index)) is None or len(index) < 2:
        return
    period = Period.from_index(calendar)
    days = np.sort(calendar.to_numpy("datetime64[D]"))
    is_repeat = days[1:] == days[:-1]
    if period == DAY and is_repeat.any():
        repeated = pd.DatetimeIndex(days[1:][is_repeat]).unique()
        yield Notice(
            f"The data are daily, but have a second row on {some(list(map(day_text, repeated)), 3)}"
            ", which counts as a day of its own. Keep one row per date.",
            DataWarning,
            "repeated dates",
        )
    early = typical_step(calendar[:RECENT_ROWS])
    late = typical_step(calendar[-RECENT_ROWS:])
    if max(early / late, late / early) > 3:
        yield Notice(
            f"The rows are {counted(early, 'day', '.3g')} apart at first and {late:.3g} at the "
            "end, but models take every row as one period. Keep only evenly spaced dates.",
            DataWarning,
            "spacing",
        )
