"""A hedge, in sentences."""

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.hedging import (
    ONE_FOR_ONE,
    REGRESSION,
    RISK_AVERSION,
    effectiveness,
    judged_over,
)
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.reporting.words import amount_text, next_period, size_text
from volcore.utils.summary import level_text

NEAR_TIE = 0.01
COMPARISON_NOTE = (
    "Each model is scored on its own hedged portfolio, so a lower loss may come from a better "
    "hedge as well as a better VaR."
)


def cost_note(analysis: Analysis, cost: float) -> str:
    span = analysis.period.count(analysis.settings.horizon).removeprefix("1 ")
    judged = ""
    if (count := judged_over(analysis)) > 1:
        rows = analysis.period.count(count * analysis.settings.horizon)
        judged = f"One market lags the other, so variances are measured over {rows}. "
    return (
        f"{judged}Costs are in basis points (bp) of the position per {span}. Each change of the "
        f"ratio costs {cost:g} bp of the amount traded, and the remaining variance is charged "
        f"at a risk aversion of {RISK_AVERSION:g}. Rolling a future is not counted."
    )


def _rival_sentence(table: pd.DataFrame) -> str:
    """The first row is the hedge in question."""
    costs = table["total_cost"]
    best = str(costs.idxmin())
    if costs[best] > (1 - NEAR_TIE) * costs.iloc[0]:
        return "After trading costs, no simple hedge did clearly better."
    name = {REGRESSION: "a plain regression", ONE_FOR_ONE: "one for one"}.get(best, best)
    removed = table["effectiveness"][best]
    effect = f"removing {removed:.1f}%" if removed >= 0 else f"adding {-removed:.1f}%"
    return f"After trading costs, {name} did better, {effect}."


def hedge_headline(analysis: Analysis, name: str, cost: float) -> str:
    s = analysis.settings
    position, hedge = analysis.assets
    coming = analysis.run(name).next_day
    ratio = coming.hedge_ratio or 0.0
    var = coming.var(s.level, s.side)
    action = "sell" if (ratio >= 0) == (s.side == "long") else "buy"
    table = effectiveness(analysis, [name], cost)
    own = table["effectiveness"].iloc[0]
    effect = f"removed {own:.1f}% of" if own >= 0 else f"added {-own:.1f}% to"
    return (
        f"{next_period(analysis)}, {action} {abs(ratio):.2f} of {hedge} per unit of {position} "
        f"by value, or {size_text(analysis, 100 * ratio)} in all. Such a hedge has {effect} the "
        f"variance. {_rival_sentence(table)} The {level_text(s.level)} VaR that is left is "
        f"{amount_text(analysis, var)}."
    )


def cheapest_hedge_sentence(table: pd.DataFrame) -> str:
    costs = table["total_cost"].sort_values()
    tie = ", about level with" if costs.iloc[0] > (1 - NEAR_TIE) * costs.iloc[1] else ", ahead of"
    return f"As a hedge, {costs.index[0]} cost least in risk and trading{tie} {costs.index[1]}."


def uniformity_sentence(tests: pd.DataFrame) -> str:
    if uneven := list(tests.index[tests["p_value"] < SIGNIFICANCE]):
        return (
            f"The Kolmogorov–Smirnov test rejects uniform PITs for {' and '.join(uneven)}. "
            "Try skewed t margins."
        )
    if tests["p_value"].hasnans:
        return "The PITs cannot be tested for being uniform."
    return "The Kolmogorov–Smirnov test does not reject uniform PITs, which a copula needs."


def certainty_sentence(table: pd.DataFrame) -> str:
    var = table.xs("var", level="measure")
    level = var.index.get_level_values("level").max()
    (model, row), *others = var.xs(level, level="level").iterrows()
    means = var["width"].groupby("level").mean()
    widths = " and ".join(f"{means[at]:.0f}% at the {level_text(at)} level" for at in means.index)
    return (
        f"Under {model}, the {level_text(level)} VaR of {row['estimate']:.2f}% could be "
        f"{row['low']:.2f}% to {row['high']:.2f}%. As a share of the VaR, the interval's width "
        f"{'averages' if others else 'is'} {widths}."
    )
