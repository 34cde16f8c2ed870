"""The next period's risk: by horizon, by position and by kind."""

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.forecast.contract import only_level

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
