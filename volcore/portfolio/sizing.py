"""From units, values and weights to each position's notional in the base currency, day by day."""

from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.corrections import Split
from volcore.data.history import PriceHistory
from volcore.data.holdings import MAX_WEIGHT, SIZES
from volcore.data.returns import MIN_SAMPLE
from volcore.portfolio.history import History
from volcore.portfolio.instruments import Instrument
from volcore.portfolio.positions import Position
from volcore.portfolio.units import reconciled
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.errors import InputError, day_text

DEFAULT_VALUE = 1_000_000.0


class Sizes(NamedTuple):
    """Each date that the holdings list is a statement of the whole portfolio."""

    notionals: Floats
    """`[day, position]`, from the first statement's close to the last day."""
    other_cash: Floats
    """What weights leave of the value, or borrow beyond it."""
    values: Floats
    worth: Floats
    """Each position's value today, for 1 of its notional."""
    unsure: Flags
    """The positions that are sized by units, with no value to bear out the unit of their price."""
    unknown: Floats
    """`[statement, position]`: the units of those that have no other size and no price, or 0."""
    warnings: list[str]

    @property
    def dated(self) -> bool:
        """One recent date is when today's statement was drawn up, and no history of holdings."""
        return len(self.unknown) > 1 or len(self.values) > MIN_SAMPLE


def checked_value(value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"The value must be a positive amount, not {value!r}.")
    return float(value)


def _unit_prices(instruments: Sequence[Instrument], prices: PriceHistory) -> tuple[Floats, Floats]:
    """One unit's notional, and its value for 1 of that, both `[day, position]`."""
    levels, marks = (
        dict(zip(table, table.to_numpy().T, strict=True)) for table in (prices.levels, prices.marks)
    )
    notionals, worth = np.empty((2, len(instruments), len(prices.marks)))
    today = prices.marks.index[-1].date()
    for k, instrument in enumerate(instruments):
        notionals[k] = levels[instrument.factors[0].name] if instrument.factors else 1.0
        worth[k] = instrument.funded * instrument.value(marks, today) / notionals[k]
    return notionals.T, worth.T


def _statement_values(money: Floats, weights: Floats, worth: Floats, value: float | None) -> Floats:
    """From each one's positions in money and its positions by weight."""
    fixed = (money * worth).sum(axis=1)
    has_weights = weights.any(axis=1)
    if value is not None:
        return np.where(has_weights | ~has_weights.any(), checked_value(value), fixed)
    mixed = has_weights & money.any(axis=1)
    invested = np.where(mixed, (weights * worth).sum(axis=1), 0.0)
    if invested.max() >= 1:
        raise InputError(
            f"The weights add up to {invested.max():.0%}, which leaves nothing for the lines "
            "given in units or money. Lower them, or give the book's value."
        )
    return np.where(has_weights & ~mixed, DEFAULT_VALUE, fixed / (1 - invested))


def _require_worth(values: Floats, worths: Floats, names: pd.Index, days: pd.Index) -> None:
    broke = values <= 1e-12 * np.abs(worths).sum(axis=1)
    if broke.any():
        day = int(broke.argmax())
        lowest = names[int(worths[day].argmin())]
        cause = f"the largest debt is {lowest}"
        if worths[day].min() >= 0:
            cause = f"none of its lines, such as {lowest}, has a value; a future has only exposure"
        raise InputError(
            f"The book is worth {values[day]:z,.0f} on {day_text(days[day])} ({cause}), and risk "
            "is a share of its value. Add the cash or the margin that it holds, or give its "
            "capital as the value."
        )


def sized(
    holdings: pd.DataFrame,
    positions: Sequence[Position],
    instruments: Sequence[Instrument],
    history: History,
    value: float | None,
    splits: Sequence[Split],
) -> Sizes:
    assert history.prices
    days = history.prices.marks.index
    names = holdings.index.unique()
    statement, listed = pd.factorize(holdings["date"].fillna(days[-1]), sort=True)
    given = np.full((len(SIZES), len(listed), len(names)), np.nan)
    given[:, statement, names.get_indexer(holdings.index)] = holdings[SIZES].to_numpy().T
    units, stated, weight = given
    closes = np.maximum(days.searchsorted(listed, side="right") - 1, 0)

    prices, worth = _unit_prices(instruments, history.prices)
    factors = [history.rate_factors.get(instrument.currency) for instrument in instruments]
    rates = history.prices.levels.reindex(columns=factors, fill_value=1.0).to_numpy()
    unit_sizes = floats([one.unit_size if one.counts_units else np.nan for one in positions])
    counted = units * unit_sizes * prices[closes]
    for name, instrument, own in zip(names, instruments, counted.T, strict=True):
        if not instrument.linear and (np.isnan(own).any() or closes[0] < len(days) - 1):
            raise InputError(
                f"{name} is not linear in its price, so it can be sized only by today's units. "
                "Give its units, in holdings without dates."
            )

    warnings = []
    today = days[-1] if holdings["date"].hasnans else None
    split_series = {split.asset for split in splits}
    has_both = np.isfinite(counted * stated).any(axis=0)
    for k, (position, instrument) in enumerate(zip(positions, instruments, strict=True)):
        if position.priced and (has_both[k] or position.series in split_series):
            own = counted[:, k] * (worth[closes, k] if instrument.funded else 1.0)
            table = pd.DataFrame(
                {"units": units[:, k], "counted": own, "stated": stated[:, k]}, listed
            )
            scale, said = reconciled(position, instrument.funded, table, splits, today)
            counted[:, k] *= scale
            warnings += said
    money = rates[closes] * np.where(np.isnan(counted), stated, counted)
    weights = np.where(np.isnan(money), np.nan_to_num(weight), 0.0)
    unknown = np.where(np.isnan(money) & np.isnan(weight), np.nan_to_num(units), 0.0)
    money = np.nan_to_num(money)
    if (gross := np.abs(weights).sum(axis=1).max()) > MAX_WEIGHT:
        largest = names[int(np.abs(weights).max(axis=0).argmax())]
        raise InputError(
            f"The weights, of which {largest} has the largest, add up to {gross:g} times the "
            "value. Give them as fractions: 0.6 for 60%."
        )
    totals = _statement_values(money, weights, worth[closes], value)
    opening = money + weights * totals[:, None]
    rest = totals - (opening * worth[closes]).sum(axis=1)
    rest[np.abs(rest) < 1e-9 * np.abs(totals)] = 0.0

    # Between statements the units stay, so the notionals drift with prices and rates.
    held = np.arange(closes[0], len(days))
    latest = np.searchsorted(closes, held, side="right") - 1
    drift = (prices[held] / prices[closes[latest]]) * (rates[held] / rates[closes[latest]])
    notionals = opening[latest] * drift
    worths = notionals * worth[held]
    values = worths.sum(axis=1) + rest[latest]
    _require_worth(values, worths, names, days[held])
    unsure = np.isfinite(counted).any(axis=0) & ~has_both
    return Sizes(notionals, rest[latest], values, worth[-1], unsure, unknown, warnings)
