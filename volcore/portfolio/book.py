"""Holdings, prices and rates put together: the markets to forecast, and the exposures to them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from volcore.data.holdings import checked_holdings
from volcore.data.inputs import Holdings, PerAsset, Returns, Table
from volcore.data.likeness import percent_doubts, price_doubts
from volcore.data.returns import SHORTEST_SAMPLE, checked_returns
from volcore.portfolio import doubts
from volcore.portfolio.calendar import dated_frame
from volcore.portfolio.history import gather
from volcore.portfolio.lines import NO_GROUP, Line, base_currency, matched_lines
from volcore.portfolio.markets import markets_of
from volcore.portfolio.payoffs import Revaluation
from volcore.portfolio.rates import RateSource
from volcore.portfolio.sizing import Levels, Statements, sized
from volcore.portfolio.weights import checked_weights, weight_doubts
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import unused_name
from volcore.utils.notices import Remark, warn


@dataclass(frozen=True, eq=False)
class Book:
    returns: pd.DataFrame
    """Of the markets."""
    payoff: Revaluation
    positions: pd.DataFrame
    value: float
    currency: str
    first_close: pd.Timestamp
    """Or a row's number, for returns without dates."""
    lines: tuple[Line, ...]
    rates: Mapping[str, pd.Series] = field(default_factory=dict)
    """Each foreign currency's whole history."""
    as_held: Floats | None = None
    """`[close, line]`: dated holdings' shares of the value, up to the last close."""
    borrowed: pd.DataFrame | None = None
    """By line, the days on which its return is a proxy's."""
    left_out: tuple[Hashable, ...] = ()
    warnings: tuple[str, ...] = ()


def _checked_value(value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"The value must be a positive amount, not {value!r}.")
    return float(value)


def _positions(lines: Sequence[Line], exposures: Floats, value: float) -> pd.DataFrame:
    columns = {
        "kind": [line.kind for line in lines],
        "group": [line.group for line in lines],
        "currency": [line.currency for line in lines],
        "value": np.where([line.kind == "future" for line in lines], 0.0, exposures),
        "exposure": exposures,
        "weight": exposures / value,
    }
    return pd.DataFrame(columns, pd.Index([line.name for line in lines], name="asset"))


def _plain_line(name: Hashable, kind: str, currency: str) -> Line:
    return Line(
        name=name,
        kind=kind,
        currency=currency,
        quoted_in=None,
        multiplier=None,
        group=NO_GROUP,
        series=None if kind == "cash" else name,
        priced=kind != "cash",
        proxy=None,
        counts_units=False,
    )


def book_of_returns(returns: Returns, weights: PerAsset | None, value: float) -> Book:
    frame = checked_returns(returns)
    value = _checked_value(value)
    shares = checked_weights(weights, frame.columns)
    about_weights = weight_doubts(shares)
    warn(*percent_doubts(frame), *about_weights)
    lines = [_plain_line(name, "asset", "") for name in frame.columns]
    return Book(
        returns=frame,
        payoff=Revaluation.of_markets(frame.columns.rename("asset")),
        positions=_positions(lines, value * shares, value).assign(weight=shares),
        value=value,
        currency="",
        first_close=frame.index[0],
        lines=tuple(lines),
        warnings=tuple(doubt.text for doubt in about_weights),
    )


def _proxies_by_series(lines: Sequence[Line]) -> dict[Hashable, Hashable | None]:
    """Every series that is held, with the first proxy that any of its lines names."""
    proxies: dict[Hashable, Hashable | None] = {}
    for line in lines:
        if line.series is not None and proxies.get(line.series) is None:
            proxies[line.series] = line.proxy
    return proxies


def _foreign_currencies(lines: Sequence[Line], base: str) -> dict[str, Hashable]:
    """Each with the name of its first line, for messages."""
    foreign: dict[str, Hashable] = {}
    for line in lines:
        if line.currency != base:
            foreign.setdefault(line.currency, line.name)
    return foreign


def book_of_holdings(
    given_holdings: Holdings,
    given_prices: Table,
    currency: str | None,
    rates: Table | RateSource | None,
    value: float | None,
) -> Book:
    holdings = checked_holdings(given_holdings)
    prices = dated_frame(given_prices, "prices").dropna(axis=1, how="all")
    base = base_currency(holdings, currency)
    lines = matched_lines(holdings, prices, base)

    proxies = _proxies_by_series(lines)
    history = gather(prices, proxies, _foreign_currencies(lines, base), base, rates)
    doubts.refuse_hundredfold_jumps(history)

    days = history.prices.index
    statements = Statements.of(holdings, lines, days)
    levels = Levels.of(history, lines)
    total = None if value is None else _checked_value(value)
    exposures, other_cash, values = sized(lines, statements, levels, days, total)
    warnings = [
        *doubts.stand_ins(lines, statements, exposures[-1] / values[-1]),
        *doubts.size_doubts(lines, statements, levels, exposures[-1]),
        *history.warnings,
        *(doubt.text for doubt in price_doubts(prices[list(proxies)])),
    ]
    if other_cash.any():
        name = unused_name("Other cash", [line.name for line in lines])
        lines = [*lines, _plain_line(name, "cash", base)]
        exposures = np.column_stack([exposures, other_cash])

    # One recent date is when today's statement was drawn up, and no history of holdings.
    dated = len(statements.days) > 1 or len(values) > SHORTEST_SAMPLE
    if not dated and len(values) > 1:
        too_recent = (
            f"The holdings' one date, {day_text(holdings['date'].iloc[0])}, is too recent to "
            "backtest from, so today's exposures are applied to every past period."
        )
        warnings.append(Remark(too_recent))
    markets = markets_of(lines, history)
    borrowed = {line.name: history.borrowed[line.series] for line in lines if line.priced}
    lent = {line.name: True for line in lines if line.moves_as_proxy}
    return Book(
        returns=markets.returns,
        payoff=markets.payoff,
        positions=_positions(lines, exposures[-1], values[-1]),
        value=float(values[-1]),
        currency=base,
        first_close=days[0],
        lines=tuple(lines),
        rates=history.whole_rates,
        as_held=exposures / values[:, None] if dated else None,
        borrowed=pd.DataFrame(borrowed | lent, days[1:], dtype=bool),
        left_out=tuple(line.name for line in lines if line.left_out),
        warnings=(*warnings, *markets.warnings),
    )
