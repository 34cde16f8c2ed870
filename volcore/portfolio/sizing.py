"""From units, values and weights to each line's exposure in the base currency, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.holdings import MOST_WEIGHT
from volcore.portfolio.history import History
from volcore.portfolio.lines import Line
from volcore.utils.arrays import Flags, Floats, Ints, floats
from volcore.utils.errors import InputError, day_text

USUAL_VALUE = 1_000_000.0


class Statements(NamedTuple):
    """The whole book on each date that the holdings list. Arrays are `[statement, line]`."""

    days: Ints
    """The close at which each takes effect, as a row of the history."""
    units: Floats
    value: Floats
    weight: Floats

    @classmethod
    def of(cls, holdings: pd.DataFrame, lines: Sequence[Line], days: pd.Index) -> "Statements":
        dates = holdings["date"].fillna(days[-1])
        statement, listed = pd.factorize(dates, sort=True)
        line = pd.Index([line.name for line in lines]).get_indexer(holdings.index)
        sizes = np.full((3, len(listed), len(lines)), np.nan)
        sizes[:, statement, line] = holdings[["units", "value", "weight"]].to_numpy().T
        closes = np.maximum(days.searchsorted(listed, side="right") - 1, 0)
        units, value, weight = sizes
        return cls(days=closes, units=units, value=value, weight=weight)


class Levels(NamedTuple):
    """`[day, line]`; 1 for a line that has none."""

    prices: Floats
    rates: Floats

    @classmethod
    def of(cls, history: History, lines: Sequence[Line]) -> "Levels":
        def columns(table: pd.DataFrame, names: list[object]) -> Floats:
            ones = np.ones(len(table))
            return floats([table.get(name, ones) for name in names]).T

        prices = columns(history.prices, [line.series for line in lines])
        rates = columns(history.rates, [line.currency for line in lines])
        return cls(prices=prices, rates=rates)


class Sized(NamedTuple):
    """From the first statement's close to the last day."""

    exposures: Floats
    """`[day, line]`"""
    other_cash: Floats
    """What weights leave of the value, or borrow beyond it."""
    values: Floats


def _book_values(money: Floats, weights: Floats, has_value: Flags, value: float | None) -> Floats:
    """Each statement's value, from its lines in money and its lines by weight."""
    fixed = money @ has_value
    has_weights = weights.any(axis=1)
    if value is not None:
        if not has_weights.any():
            raise InputError(
                "A value is given, but the holdings have no weights, so they have their own. "
                "Leave the value out."
            )
        return np.where(has_weights, value, fixed)
    mixed = has_weights & money.any(axis=1)
    invested = np.where(mixed, weights @ has_value, 0.0)
    if invested.max() >= 1:
        raise InputError(
            f"The weights add up to {invested.max():.0%}, which leaves nothing for the lines "
            "given in units or money. Lower them, or give the book's value."
        )
    return np.where(has_weights & ~mixed, USUAL_VALUE, fixed / (1 - invested))


def _require_worth(values: Floats, worths: Floats, lines: Sequence[Line], days: pd.Index) -> None:
    broke = values <= 1e-12 * np.abs(worths).sum(axis=1)
    if broke.any():
        day = int(broke.argmax())
        lowest = lines[int(worths[day].argmin())].name
        cause = f"the largest debt is {lowest}"
        if worths[day].min() >= 0:
            cause = f"none of its lines, such as {lowest}, has a value; a future has only exposure"
        raise InputError(
            f"The book is worth {values[day]:z,.0f} on {day_text(days[day])} ({cause}), and risk "
            "is a share of its value. Add the cash or the margin that it holds."
        )


def sized(
    lines: Sequence[Line],
    statements: Statements,
    levels: Levels,
    days: pd.Index,
    value: float | None,
) -> Sized:
    prices = levels.prices[statements.days]
    rates = levels.rates[statements.days]
    unit_sizes = floats([line.unit_size if line.counts_units else np.nan for line in lines])
    has_value = np.array([line.kind != "future" for line in lines])

    by_units = statements.units * unit_sizes * prices
    money = rates * np.where(np.isnan(by_units), statements.value, by_units)
    weighted = np.isnan(money) & ~np.isnan(statements.weight)
    weights = np.where(weighted, statements.weight, 0.0)
    money = np.nan_to_num(money)
    if (gross := np.abs(weights).sum(axis=1).max()) > MOST_WEIGHT:
        largest = lines[int(np.abs(weights).max(axis=0).argmax())].name
        raise InputError(
            f"The weights, of which {largest} has the largest, add up to {gross:g} times the "
            "value. Give them as fractions: 0.6 for 60%."
        )
    totals = _book_values(money, weights, has_value, value)
    opening = money + weights * totals[:, None]
    rest = totals - opening @ has_value
    rest[np.abs(rest) < 1e-9 * np.abs(totals)] = 0.0

    # Between statements the units stay, so the exposures drift with prices and rates.
    held = np.arange(statements.days[0], len(days))
    latest = np.searchsorted(statements.days, held, side="right") - 1
    drift = (levels.prices[held] / prices[latest]) * (levels.rates[held] / rates[latest])
    exposures = opening[latest] * drift
    values = exposures @ has_value + rest[latest]
    _require_worth(values, exposures * has_value, lines, days[held])
    return Sized(exposures=exposures, other_cash=rest[latest], values=values)
