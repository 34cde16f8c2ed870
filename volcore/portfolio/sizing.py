"""From units, values and weights to each position's notional in the base currency, day by day."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.corrections import Split
from volcore.data.holdings import MAX_WEIGHT, SIZES
from volcore.data.returns import MIN_SAMPLE
from volcore.portfolio.history import History
from volcore.portfolio.payoffs import Repriced
from volcore.portfolio.positions import PAR, Position
from volcore.portfolio.units import reconciled
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.errors import InputError, day_text

DEFAULT_VALUE = 1_000_000.0
Standing = Callable[[pd.Timestamp], Sequence[Repriced]]


class Sizes(NamedTuple):
    """Each date that the holdings list is a statement of the whole portfolio."""

    notionals: Floats
    """`[day, position]`, from the first statement's close to the last day."""
    other_cash: Floats
    """What weights leave of the value, or borrow beyond it."""
    values: Floats
    worth: Floats
    """Each position's value today, for 1 of its notional."""
    unit_notionals: Floats
    """Today's notional of one unit; where units are not counted, of 1 in its currency."""
    unsure: Flags
    """The positions that are sized by units, with no value to bear out the unit of their price."""
    at_stake: Floats
    """Today's notional of each position that is left out; infinite if that is not known."""
    shares_at_stake: Floats
    """`[statement, position]`: likewise on each one's date, as a share of the value."""
    warnings: list[str]

    @property
    def dated(self) -> bool:
        """One recent date is when today's statement was drawn up, and no history of holdings."""
        return len(self.shares_at_stake) > 1 or len(self.values) > MIN_SAMPLE


def checked_value(value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"The value must be a positive amount, not {value!r}.")
    return float(value)


def _unit_prices(
    positions: Sequence[Position], history: History, standing: Standing, first: int
) -> tuple[Floats, Floats, Floats]:
    """One unit's notional, its value for 1 of that, and its exchange rate, each `[day, position]`.

    An instrument has them from the `first` day on.
    """
    assert history.prices
    levels = history.prices.levels

    def by_position(table: pd.DataFrame, names: list[Hashable]) -> Floats:
        return floats(table.reindex(columns=names, fill_value=1.0))

    series = [one.series for one in positions]
    rates = by_position(levels, [history.rate_factors.get(one.currency) for one in positions])
    notionals = by_position(levels, series)
    worth = (
        by_position(history.prices.marks, series) / notionals * [one.funded for one in positions]
    )
    if any(one.repriced for one in positions):
        for day in range(first, len(levels)):
            for group in standing(levels.index[day]):
                notionals[day, group.rows] = group.pricer.notionals / rates[day, group.rows]
                worth[day, group.rows] = group.today / group.pricer.notionals
    return notionals, worth, rates


def _unpriced_sizes(
    holdings: pd.DataFrame, positions: Sequence[Position], spots: Mapping[Hashable, float]
) -> pd.DataFrame:
    """With the `value` that their terms give, and what is `at_stake` in those that are left out."""
    own = dict(zip(holdings.index.unique(), positions, strict=True))
    lines = [own[name] for name in holdings.index]
    amounts = holdings["units"] * [np.nan if one.counts_units else one.unit_size for one in lines]
    kinds = holdings["kind"]
    each = (
        holdings["price"].mask(kinds == "bond", holdings["price"] / PAR).mask(kinds == "forward", 1)
    )
    value = holdings["value"].fillna(amounts * each)
    underlying = floats([spots.get(name, strike) for name, strike in holdings["strike"].items()])
    by_nominal = kinds.isin(["bond", "forward"]) | ((kinds == "swap") & value.notna())
    notional = amounts.where(by_nominal).mask(kinds == "option", amounts * underlying)
    # A premium or a mark says nothing of what a contract can lose.
    at_stake = notional.where((kinds == "option") | (notional.abs() > value.abs().fillna(0)), value)
    return holdings.assign(value=value, at_stake=at_stake)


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
            f"The weights add up to {invested.max():.0%}, which leaves nothing for the positions "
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
            cause = f"positions such as {lowest} have exposure but no value"
        raise InputError(
            f"The book is worth {values[day]:z,.0f} on {day_text(days[day])} ({cause}), but risk "
            "is measured as a share of a positive value. Add the cash or the margin that it holds, "
            "or give its capital as the value."
        )


def sized(
    holdings: pd.DataFrame,
    positions: Sequence[Position],
    history: History,
    standing: Standing,
    value: float | None,
    splits: Sequence[Split],
    spots: Mapping[Hashable, float],
) -> Sizes:
    assert history.prices
    days = history.prices.marks.index
    names = holdings.index.unique()
    statement, listed = pd.factorize(holdings["date"].fillna(days[-1]), sort=True)
    columns = [*SIZES, "at_stake"]
    given = np.full((len(columns), len(listed), len(names)), np.nan)
    cells = _unpriced_sizes(holdings, positions, spots)[columns].to_numpy(float).T
    given[:, statement, names.get_indexer(holdings.index)] = cells
    units, stated, weight, at_stake = given
    closes = np.maximum(days.searchsorted(listed, side="right") - 1, 0)

    prices, worth, rates = _unit_prices(positions, history, standing, closes[0])
    unit_sizes = floats([one.unit_size if one.counts_units else np.nan for one in positions])
    counted = units * unit_sizes * prices[closes]
    each = np.nan_to_num(unit_sizes * prices[-1], nan=1.0) * rates[-1]
    # An option's value or weight is that of its premium.
    premiums = np.where([one.repriced and one.funded for one in positions], worth[closes], 1.0)
    stated, weight = (size / np.maximum(premiums, 1e-12) for size in (stated, weight))

    warnings = []
    today = days[-1] if holdings["date"].hasnans else None
    split_series = {split.asset for split in splits}
    has_both = np.isfinite(counted * stated).any(axis=0)
    for k, position in enumerate(positions):
        if (
            position.priced
            and not position.repriced
            and (has_both[k] or position.series in split_series)
        ):
            own = counted[:, k] * (worth[closes, k] if position.funded else 1.0)
            table = pd.DataFrame(
                {"units": units[:, k], "counted": own, "stated": stated[:, k]}, listed
            )
            scale, said = reconciled(position, table, splits, today)
            counted[:, k] *= scale
            each[k] *= scale[-1]
            warnings += said
    money = rates[closes] * np.where(np.isnan(counted), stated, counted)
    weights = np.where(np.isnan(money), np.nan_to_num(weight), 0.0)
    money = np.nan_to_num(money)
    if (gross := np.abs(weights * premiums).sum(axis=1).max()) > MAX_WEIGHT:
        largest = names[int(np.abs(weights).max(axis=0).argmax())]
        raise InputError(
            f"The weights add up to {gross:g} times the value, and {largest} has the largest. Give "
            "them as fractions: 0.6 for 60%."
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
    is_held = np.nan_to_num(given[:-1]).any(axis=0)
    is_option = np.array([one.kind == "option" for one in positions])
    by_weight = np.where(is_option, np.nan, weight * totals[:, None])
    left_out = np.where(np.isnan(at_stake), by_weight, at_stake * rates[closes])
    left_out = np.where(is_held & [one.left_out for one in positions], left_out, 0.0)
    left_out[np.isnan(left_out)] = np.inf
    now = left_out[-1] * rates[-1] / rates[closes[-1]]
    shares = np.abs(left_out) / values[closes - closes[0], None]
    return Sizes(notionals, rest[latest], values, worth[-1], each, unsure, now, shares, warnings)
