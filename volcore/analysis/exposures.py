"""What a portfolio is exposed to, with no model: its sensitivities, leverage and concentration."""

from collections import defaultdict
from collections.abc import Hashable

import pandas as pd

from volcore.analysis.status import invested
from volcore.portfolio.factors import tenor_text
from volcore.portfolio.portfolio import Portfolio


def duration(portfolio: Portfolio) -> float:
    """The percentage of the whole value that its bonds lose if all yields rise by a point."""
    positions = portfolio.positions
    return float(positions["duration"] @ positions["value"] / portfolio.value)


def basis_point_values(portfolio: Portfolio) -> pd.DataFrame:
    """By tenor and currency, the loss in money if that one par yield rises by a basis point."""
    rates = portfolio.factors.query("kind == 'rate'")
    losses = -portfolio.sensitivities(every_factor=True).sum()[rates.index] / 1e4
    table = rates.assign(loss=losses).pivot_table("loss", "tenor", "market", fill_value=0.0)
    return table.rename(index=tenor_text).rename_axis(columns=None)


def by_underlying(portfolio: Portfolio) -> pd.DataFrame:
    """For each series with options on it: their delta, that of all positions in it, and vega."""
    series = pd.Index([leg.series for leg in portfolio.legs])
    positions = portfolio.positions.assign(underlying=series)
    options = positions[positions["kind"] == "option"].groupby("underlying", sort=False)
    table = options[["exposure", "vega"]].sum().rename(columns={"exposure": "delta"})
    table.insert(1, "net_delta", positions.groupby("underlying")["exposure"].sum())
    return table


def commitment(portfolio: Portfolio) -> float:
    """The derivatives' exposure in percent of the value, after netting and hedging.

    Those on one series or one currency offset each other, and any opposite holding of it.
    """
    derived: dict[Hashable, float] = defaultdict(float)
    held: dict[Hashable, float] = defaultdict(float)
    rows = portfolio.positions[["value", "exposure"]].to_numpy()
    for leg, (value, exposure) in zip(portfolio.legs, rows, strict=True):
        market: Hashable = "price", leg.name if leg.series is None else leg.series
        if leg.against:
            derived["currency", leg.currency] += exposure
            derived["currency", leg.against] -= exposure
        elif leg.funded and leg.kind != "option":
            held[market] += exposure
            held["currency", leg.currency] += value
        else:
            derived[market] += exposure
    derived.pop(("currency", portfolio.currency), None)

    total = 0.0
    for market, exposure in derived.items():
        hedged = abs(held[market]) if exposure * held[market] < 0 else 0.0
        total += max(abs(exposure) - hedged, 0.0)
    return 100 * total / portfolio.value


def largest_position(portfolio: Portfolio) -> tuple[Hashable, float]:
    """Its name, and its exposure in percent of the value. Cash and its forwards do not count."""
    sizes = 100 * invested(portfolio).abs()
    return (sizes.idxmax(), float(sizes.max())) if len(sizes) else ("Nothing", 0.0)
