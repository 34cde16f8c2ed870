"""What a position's units stand for: shares from before a split, or a price in hundredths."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcore.data.calendar import carried
from volcore.data.corrections import Split
from volcore.data.currencies import MINOR_UNITS, minor, per_major
from volcore.data.extremes import nearest_split
from volcore.data.holdings import by_value
from volcore.data.labels import to_label
from volcore.data.market import MarketData
from volcore.data.plausibility import HUNDREDFOLD
from volcore.portfolio.positions import Position
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError
from volcore.utils.notices import Doubt, Note

AGREES = 1.1
"""A stated value is within this factor of units × price, which leaves room for dividends."""
DRIFT = 2.0
"""And within this, if it has no date and the price has moved since."""
CLOSE = 1.15
"""A split's ratio, give or take a move of the market."""
LEAST_RATIO = 1.5
"""A smaller split cannot be told from a value that is in another currency."""
RECENT = pd.Timedelta(days=366)
"""Holdings without a date may be older than a split that is no older than this."""


def _is_near(one: float, other: float, factor: float) -> bool:
    return bool(1 / factor < one / other < factor)


def confirmed_splits(
    holdings: pd.DataFrame, legs: Sequence[Position], market: MarketData
) -> tuple[Split, ...]:
    """The jumps in a price that dated units undo, by changing in a split's ratio."""
    found = {}
    dated = holdings.dropna(subset=["date", "units"]).sort_values("date")
    for move in market.extreme_moves if len(dated) else ():
        for name in (leg.name for leg in legs if leg.priced and leg.series == move.asset):
            own = dated[dated.index == name]
            row = int((own["date"] < move.day).sum())
            around = own["units"].to_numpy()[max(row - 1, 0) : row + 1]
            if len(around) < 2 or around.prod() <= 0:
                continue
            ratio = around[1] / around[0]
            undoes = _is_near(ratio * (1 + move.change / 100), 1, CLOSE)
            if undoes and _is_near(ratio, nearest_split(ratio), 1.005):
                found[move[:2]] = Split(move.asset, move.day.date(), nearest_split(ratio))
    return tuple(found.values())


def at_todays_prices(
    holdings: pd.DataFrame, legs: Sequence[Position], market: MarketData, levels: pd.DataFrame
) -> pd.DataFrame:
    """Each value from another day is that of the units which it bought then."""
    today = levels.index[-1]
    quoted = holdings["quoted"][by_value(holdings) & holdings["date"].isna()].dropna()
    if not (dates := quoted[quoted != today].to_dict()):
        return holdings
    holdings = holdings.copy()
    closes = market.whole.closes
    for leg in (leg for leg in legs if leg.priced and leg.name in dates):
        own = closes[leg.series][closes[leg.series] > 0]
        then, now = carried(own, pd.Index([max(dates[leg.name], own.index[0]), today]))
        if not market.holds_returns:  # the last price may be held back
            now = levels[leg.series].iloc[-1]
        holdings.loc[holdings.index == leg.name, "value"] *= now / then
    return holdings


def _since(splits: Sequence[Split], dates: pd.Index, units: Floats) -> Floats:
    """By statement, the new shares for each of its own."""
    factors = np.ones(len(dates))
    for split in splits:
        row = int(dates.searchsorted(to_label(split.day)))
        is_restated = 0 < row < len(dates) and units[row - 1] == units[row]
        factors[:row] *= 1.0 if is_restated else split.ratio
    return factors


def _readings(position: Position) -> dict[float, str]:
    """Factors on units × price that the price's unit may explain, each with the words for it."""
    if position.quoted_in in MINOR_UNITS or (position.funded and not position.quoted_in):
        return {}
    per = max(per_major(minor(position.currency)), 100)
    return {1 / per: f"its price is taken to be per {per:,} {position.currency}".strip()}


def _settled(
    position: Position, implied: float, readings: dict[float, str], dated: bool
) -> tuple[float, str] | None:
    """The factor that a stated value of `implied` times units × price stands for, and why."""
    if not position.funded and position.multiplier is None:
        return implied, f"its multiplier is taken to be {implied:.4g}"
    factor = min(readings, key=lambda one: abs(np.log(implied / one)))
    if _is_near(implied, factor, AGREES if dated else DRIFT):
        return factor, readings[factor]
    ratio = nearest_split(implied)
    if dated and not _is_near(ratio, 1, LEAST_RATIO) and _is_near(implied, ratio, AGREES):
        return ratio, f"its units are taken to be from before a split of {ratio:.4g} for 1"
    return (factor, readings[factor]) if _is_near(implied, factor, DRIFT) else None


def reconciled(
    position: Position,
    statements: pd.DataFrame,
    splits: Sequence[Split],
    today: pd.Timestamp | None,
) -> tuple[Floats, list[str]]:
    """The factor on each statement's units, and what must be said about it.

    `statements` has, by date, the `units`, what is `counted` from them and the value that is
    `stated`. `today` is given for holdings without a date, which are taken to be today's.
    """
    name = position.name
    splits = [split for split in splits if split.asset == position.series]
    factors = np.ones(len(statements))
    readings = {1.0: ""}
    said: list[str] = []
    implied = (statements["stated"] / statements["counted"]).abs().to_numpy()
    if today is None:
        factors = _since(splits, statements.index, statements["units"].to_numpy())
    else:
        recent = [split.ratio for split in splits if pd.Timestamp(split.day) > today - RECENT]
        # The price's own drift could pass for a small split, so the value must be close to one.
        fitting = [one for one in np.cumprod(recent[::-1]) if _is_near(implied[0], one, CLOSE)]
        readings |= dict.fromkeys(fitting, "its units are from before a split")
    for row in np.flatnonzero(np.isfinite(implied) & (implied > 0)):
        own = readings | {factors[row]: ""}
        own |= {factors[row] * k: why for k, why in _readings(position).items()}
        if found := _settled(position, implied[row], own, today is None):
            factors[row], why = found
            said += [Note(f"To match the stated value of {name}, {why}.")] if why else []
            continue
        counted, stated = statements[["counted", "stated"]].iloc[row]
        facts = (
            f"{name} is worth {counted:,.0f} by its units and price, "
            f"but its value says {stated:,.0f}."
        )
        if not position.quoted_in and HUNDREDFOLD[0] < 1 / implied[row] < HUNDREDFOLD[1]:
            raise InputError(f"{facts} Set its currency: GBp if its price is in pence.")
        said = [Doubt(f"{facts} The units are used. Correct one of the two, or its currency.")]
    undone = [
        split for split in splits if (statements.index < to_label(split.day))[factors != 1].any()
    ]
    if today is None and undone:
        events = ", ".join(f"{split.name} on {split.day}" for split in undone)
        said.append(
            Note(
                f"The earlier units of {name} are restated in new shares, after a split of "
                f"{events}."
            )
        )
    return factors, list(dict.fromkeys(said))
