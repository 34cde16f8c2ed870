"""The next period's risk after a trade."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from volcore.analysis.analysis import Analysis, Risk
from volcore.data.holdings import checked_holdings
from volcore.utils.errors import InputError
from volcore.utils.notices import muted


def with_weights(
    analysis: Analysis, weights: pd.DataFrame, value: float, currency: str | None
) -> Analysis:
    """With this table of weights as the holdings; what they leave of the value is cash."""
    fund = replace(analysis.fund, holdings=checked_holdings(weights), currency=currency or None)
    return replace(analysis, fund=fund).changed(value=value, weights=None)


def traded(
    analysis: Analysis, bought: Mapping[Hashable, float], currency: str | None = None
) -> Analysis:
    """The arguments are those of `Portfolio.traded_holdings`."""
    portfolio = analysis.portfolio
    table = portfolio.traded_holdings(bought, currency)
    if analysis.fund.holdings is not None:
        return with_weights(analysis, table, portfolio.value, portfolio.currency)
    weights = table["weight"][table["kind"] != "cash"]
    wider = replace(analysis.market, assets=tuple(weights.index))
    return replace(analysis, market=wider).changed(weights=tuple(map(float, weights)))


def tradable(analysis: Analysis) -> list[str]:
    """The positions, and then the other series among the prices."""
    held = analysis.portfolio.as_weights()
    others = analysis.market.table.columns.drop(held["priced_by"], errors="ignore")
    return list(dict.fromkeys([*held.index[held["kind"] != "cash"], *others]))


class Trade(NamedTuple):
    asset: str
    weight: float
    """Spent, as a fraction of the value."""
    before: Risk
    after: Risk


def traded_for(
    analysis: Analysis, asset: str, weight: float, currency: str | None = None
) -> Analysis:
    """An option is bought for its premium, and anything else for its notional."""
    portfolio = analysis.portfolio
    positions = portfolio.positions.assign(share=portfolio.shares)
    if positions["kind"].get(asset) == "option":
        if not positions["value"][asset]:
            raise InputError(f"{asset} is worth nothing, so no amount of it can be bought.")
        weight *= positions["share"][asset] * portfolio.value / positions["value"][asset]
    return traded(analysis, {asset: weight}, currency)


def try_trade(
    analysis: Analysis, name: str, asset: str, weight: float, currency: str | None = None
) -> Trade:
    with muted():
        after = traded_for(analysis, asset, weight, currency).risk(name)
    return Trade(asset, weight, analysis.risk(name), after)
