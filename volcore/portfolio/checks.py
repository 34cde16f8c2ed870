"""What looks wrong in a portfolio, or is missing from its figures."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from volcore.data.currencies import MINOR_UNITS, minor
from volcore.data.extremes import ExtremeMove, doubt_about
from volcore.data.market import MarketData
from volcore.data.matching import UnpricedError, known_index
from volcore.data.plausibility import HUNDREDFOLD, hundredfold_text
from volcore.portfolio.history import History
from volcore.portfolio.payoffs import NO_FACTOR
from volcore.portfolio.positions import Position
from volcore.portfolio.sizing import Sizes
from volcore.utils.arrays import Flags
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.notices import Doubt, Note

DOMINANT = 20
"""Times the next largest position."""
MAX_UNSETTLED = 0.01
"""Of the value: the notional that may be left out without the user's word."""


def unsettled(positions: Sequence[Position]) -> Flags:
    return np.array([one.left_out and not one.may_be_left_out for one in positions])


def cannot_price(positions: Sequence[Position]) -> UnpricedError:
    """For those that are yet to be settled, or else for all that are left out."""
    lacking = list(compress(positions, unsettled(positions)))
    remedy = (
        "No risk figure can be given until you correct this, or set the position's treatment to "
        "leave out."
    )
    if not lacking:
        lacking = [one for one in positions if one.left_out]
        remedy = "The rest of the book has no risk to model."
    first, *others = lacking
    more = f" Nor can these be priced: {some([one.name for one in others])}." if others else ""
    return UnpricedError(
        f"{first.name} cannot be priced: {first.why_unpriced}.{more} {remedy}",
        {one.name: one.why_unpriced for one in lacking},
    )


def require_settled(positions: Sequence[Position], sizes: Sizes) -> None:
    if sizes.shares_at_stake[:, unsettled(positions)].sum(axis=1).max() > MAX_UNSETTLED:
        raise cannot_price(positions)


def _minor_unit_warning(position: Position, notional: float, next_largest: float) -> Iterator[str]:
    if position.quoted_in in MINOR_UNITS:
        return
    ticker = str(position.series)
    code = next(
        (c for c, unit in MINOR_UNITS.items() if ticker.endswith(unit.ticker_endings)), None
    )
    if code and position.quoted_in in (None, MINOR_UNITS[code].major):
        cause = "trades where prices are usually in a minor unit"
    elif (code := minor(position.currency)) and abs(notional) > DOMINANT * next_largest > 0:
        cause = f"is over {DOMINANT} times as large as any other position"
    else:
        return
    unit = MINOR_UNITS[code]
    if unit.ticker_endings:  # no share is quoted in US cents
        yield Doubt(
            f"{position.name} {cause}. If its price is in {code} ({unit.name}), it is counted "
            f"{unit.per_major:,} times too high: set its currency to {code}. If not, give its "
            "value too."
        )


def size_warnings(
    positions: Sequence[Position],
    sizes: Sizes,
    market: MarketData,
) -> Iterator[str]:
    """Of the positions that are sized by their units, where a wrong unit of price matters."""
    today = sizes.notionals[-1]
    for k, position in enumerate(positions):
        if not (position.priced and sizes.unsure[k]):
            continue
        if position.funded and not market.currencies.get(str(position.series)):
            next_largest = np.abs(np.delete(today, k)).max(initial=0.0)
            yield from _minor_unit_warning(position, today[k] * sizes.worth[k], next_largest)
        elif not position.funded and position.multiplier is None:
            yield Doubt(
                f"{position.name} is a {position.kind} with no multiplier, so 1 is used. "
                "Give its contract size."
            )


def coverage_warnings(positions: Sequence[Position], sizes: Sizes) -> Iterator[str]:
    """Of the positions whose risk is missing, is another series', or lacks its currency's."""
    left_out = []
    for position, share in zip(positions, np.abs(sizes.at_stake) / sizes.values[-1], strict=True):
        if position.left_out:
            size = f"a notional of {share:.1%} of the value" if share < np.inf else "size unknown"
            size = size if share else "no longer held"
            left_out.append(f"{position.name} ({size}; {position.why_unpriced.split('. ')[0]})")
    if left_out:
        yield f"Left out of every risk figure: {', '.join(left_out)}."
    if moving := [f"{one.name} as {one.series}" for one in positions if one.moves_as_proxy]:
        yield Note(
            f"Positions without prices of their own move as their proxy: {', '.join(moving)}."
        )
    indices = {one.name: known_index(one.series) for one in positions if not one.currency}
    homes = {
        index.currency: f"{name} in {index.currency}" for name, index in indices.items() if index
    }
    if len(homes) > 1:
        yield (
            "No currency is named, so nothing is converted, though the indices are quoted in "
            f"different currencies: {some(list(homes.values()))}. Set the currency that the book "
            "is kept in."
        )


def date_warnings(holdings: pd.DataFrame, sizes: Sizes) -> Iterator[str]:
    lasts = holdings["date"].groupby(level=0, sort=False).max()
    if len(sold := lasts.index[lasts < lasts.max()]):
        yield Note(f"These are not in the last statement, and count as sold: {some(list(sold))}.")
    if not sizes.dated and len(sizes.values) > 1:
        yield Note(
            f"The holdings' one date, {day_text(holdings['date'].iloc[0])}, is too recent to "
            "backtest from, so today's exposures are applied to every past period."
        )


def movement_warnings(positions: Sequence[Position], history: History) -> Iterator[str]:
    still = history.changes.columns[history.places == NO_FACTOR]
    if len(still) == len(history.places):
        if any(position.left_out for position in positions):
            raise cannot_price(positions)
        names = some([position.name for position in positions])
        raise InputError(
            f"Nothing in the book ({names}) has prices that move, so there is no risk to model. "
            "Add prices, or give the positions a value and a proxy."
        )
    if len(still):
        yield f"These never move, so they add no risk: {', '.join(map(str, still))}."


def _counted_moves(market: MarketData) -> list[ExtremeMove]:
    held_back = {move[:2] for move in market.held_back}
    return [move for move in market.extreme_moves if move[:2] not in held_back]


def price_warnings(market: MarketData) -> Iterator[str]:
    yield from doubt_about(_counted_moves(market))
    if market.lapsed:
        yield Note(f"These prices no longer need the correction {some(market.lapsed)}.")


def large_moves(market: MarketData) -> Iterator[str]:
    if moves := [
        f"{move.asset} {move.change:+.0f}% on {day_text(move.day)}"
        for move in market.extreme_moves
        if not move.in_doubt
    ]:
        yield Note(
            f"These count as real moves: {some(moves)}. Correct any that is a split or a bad price."
        )


def require_one_unit(market: MarketData) -> None:
    """A figure from pence and pounds together would mean nothing."""
    low, high = HUNDREDFOLD
    for move in _counted_moves(market):
        growth = 1 + move.change / 100
        if low < growth < high or 1 / high < growth < 1 / low:
            raise InputError(
                f"{hundredfold_text(move.asset, move.day)}, or mark the move as a split, a bad "
                "price or real."
            )
