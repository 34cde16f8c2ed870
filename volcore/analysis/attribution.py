"""The next period's risk: by horizon, by position, since the close before, and after a trade."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from volcore.analysis.analysis import Analysis, Risk
from volcore.analysis.catalogue import RECOMMENDED
from volcore.data.holdings import checked_holdings
from volcore.data.labels import to_moment
from volcore.forecast.contract import only_level
from volcore.utils.errors import InputError
from volcore.utils.names import some, unused_name
from volcore.utils.notices import muted

DEFAULT_HORIZONS = (1, 20)
FACTOR_KINDS = {
    "price": "Shares, commodities",
    "rate": "Interest rates",
    "credit": "Credit",
    "currency": "Currencies",
    "volatility": "Volatility",
    "time": "Time passing",
}
RISK_COLUMNS = ["var_money", "var", "es_money", "es"]


def by_horizon(analysis: Analysis, name: str) -> pd.DataFrame:
    """At the usual horizons, and at the chosen one."""
    horizons = sorted({*DEFAULT_HORIZONS, analysis.settings.horizon})
    rows = {horizon: analysis.changed(horizon=horizon).risk(name) for horizon in horizons}
    return analysis.risk_table(rows).rename_axis("horizon")[RISK_COLUMNS]


def contributions(analysis: Analysis, name: str) -> pd.DataFrame:
    s = analysis.settings
    coming = analysis.next_day(name)
    parts = coming.contributions(s.level, s.side)
    if s.es_level != s.level and not only_level(analysis.model(name)):
        parts["es"] = coming.contributions(s.es_level, s.side)["es"]
    if analysis.holdings is not None:  # they keep a row for what was sold or left out
        parts = parts[analysis.portfolio.is_counted]
    columns = {
        "weight": 100 * parts["weight"],
        "var": parts["var"],
        "var_share": 100 * parts["var"] / parts["var"].sum(),
        "var_money": analysis.money(parts["var"]),
        "es": parts["es"],
        "es_money": analysis.money(parts["es"]),
        "var_per_point": analysis.money(parts["marginal_var"] / 100),
    }
    return analysis.in_currency(pd.DataFrame(columns))


def by_group(analysis: Analysis, table: pd.DataFrame) -> pd.DataFrame | None:
    """The contributions added up, if the positions are in several groups."""
    groups = analysis.portfolio.positions["group"].loc[table.index]
    if groups.nunique() < 2:
        return None
    return analysis.in_currency(
        table.drop(columns="var_per_point").groupby(groups, sort=False).sum(min_count=1)
    )


def risk_breakdown(analysis: Analysis, by: str) -> pd.DataFrame:
    """Exposure and risk by "asset", "group" or "currency", the largest part of VaR first.

    By "factor", it is the VaR alone, by kind of risk factor.
    """
    if by == "factor":
        s = analysis.settings
        found = analysis.next_day(RECOMMENDED).by_kind(s.level, s.side)
        var = pd.Series(found).rename(FACTOR_KINDS).sort_values(ascending=False)
        columns = {"var_money": analysis.money(var), "var_share": 100 * var / var.sum()}
        return analysis.in_currency(pd.DataFrame(columns).rename_axis("factor"))
    positions = analysis.portfolio.positions
    parts = contributions(analysis, RECOMMENDED)
    table = parts[["weight", "var_money", "var_share", "es_money"]]
    table.insert(0, "exposure", positions["exposure"])
    if by != "asset":
        labels = positions[by].replace("", analysis.currency or "Not given")
        table = table.groupby(labels.loc[table.index]).sum()
    return analysis.in_currency(table.sort_values("var_money", ascending=False))


def change_in_money(analysis: Analysis, name: str) -> Risk | None:
    """Since the close before, with the same holdings. None if there was no forecast then."""
    try:
        with muted():
            earlier = analysis.between(end=to_moment(analysis.returns.index[-2]))
            before = earlier.risk(name)
    except InputError:
        return None
    now = analysis.risk(name)
    return Risk(
        var=analysis.money(now.var) - earlier.money(before.var),
        es=analysis.money(now.es) - earlier.money(before.es),
    )


def with_weights(
    analysis: Analysis, weights: pd.DataFrame, value: float, currency: str | None
) -> Analysis:
    """With this table of weights as the holdings; what they leave of the value is cash."""
    fund = replace(analysis.fund, holdings=checked_holdings(weights), currency=currency or None)
    return replace(analysis, fund=fund).changed(value=value, weights=None)


def traded(
    analysis: Analysis, changes: Mapping[Hashable, float], currency: str | None = None
) -> Analysis:
    """With these shares of the value spent on positions, or on series that are not held yet.

    `currency` is that of a new series, if it is not to be worked out.
    """
    market = analysis.market
    portfolio = analysis.portfolio
    weights = analysis.weights
    if unknown := [name for name in changes if name not in weights and name not in market.table]:
        raise InputError(f"There are no prices of {some(unknown)}. Add them, or leave it out.")

    if analysis.fund.holdings is None:
        names = list(dict.fromkeys([*market.chosen, *changes]))
        sizes = tuple(weights.get(name, 0.0) + changes.get(name, 0.0) for name in names)
        wider = replace(market, assets=tuple(names))  # type: ignore[arg-type]
        return replace(analysis, market=wider).changed(weights=sizes)

    table = portfolio.as_weights().astype(object)
    for name, change in changes.items():
        if name in table.index:
            own = table.index == name
            if table["weight"][own].notna().all():
                table.loc[own, "weight"] += change
                continue
            # An option is bought for its premium, and a forward for its notional.
            held = portfolio.positions.loc[name]  # type: ignore[call-overload]
            if not (size := held["exposure" if held["kind"] == "forward" else "value"]):
                raise InputError(f"{name} is worth nothing, so no amount of it can be bought.")
            table.loc[own, table.columns.isin(["units", "value"])] *= (
                1 + change * portfolio.value / size
            )
            continue
        quoted = (currency or portfolio.quote_currency(str(name))) if portfolio.currency else None
        row = {"kind": "asset", "weight": change, "currency": quoted, "priced_by": name}
        table.loc[unused_name(str(name), table.index)] = pd.Series(row)
    return with_weights(analysis, table, portfolio.value, portfolio.currency)


class Trade(NamedTuple):
    asset: str
    weight: float
    """Bought, as a fraction of the value."""
    before: Risk
    after: Risk


def try_trade(
    analysis: Analysis, name: str, asset: str, weight: float, currency: str | None = None
) -> Trade:
    with muted():
        after = traded(analysis, {asset: weight}, currency).risk(name)
    return Trade(asset, weight, analysis.risk(name), after)
