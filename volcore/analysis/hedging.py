"""A position and its hedge under copula and covariance models, in tables and words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.study import Study
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.evaluation.selection import compare_fits
from volcore.models.copula.copula import COPULAS, Copula
from volcore.models.copula.laws import LAWS
from volcore.models.copula.model import USUAL_MARGIN, CopulaGarch
from volcore.utils.summary import level_text
from volcore.utils.work import each_portion

COPULA_MODELS = [f"copula-{family}" for family in COPULAS]
HEDGE_MODELS = [
    RECOMMENDED,
    "ewma",
    *COPULA_MODELS,
    "ccc",
    "dcc",
    "filtered-dcc",
    "tse-tsui",
    "go-garch",
]
USUAL_COPULA = "copula-t"
USUAL_COST = 2.0
"""Of a trade, in basis points of its value."""
RISK_AVERSION = 4.0
"""In a mean-variance utility, which sets the variance that is left against the cost of trading."""
NEAR_TIE = 0.01
REGRESSION = "Regression"
ONE_FOR_ONE = "One for one"
SIMPLE_HEDGES = ("sma", "ewma")
COMPARISON_NOTE = (
    "Each model is scored on its own hedged portfolio, so a lower loss may come from a better "
    "hedge as well as a better VaR."
)


def hedge_study(pair: Study, *, usual_margin: bool) -> Study:
    settings = pair.settings.with_margin(USUAL_MARGIN) if usual_margin else pair.settings
    return replace(pair, settings=settings).changed(weights="hedge", es_level=None)


def _period_returns(study: Study, days: pd.Index) -> pd.DataFrame:
    """Simple returns, so that a hedge's are its profit."""
    log_returns = study.returns.rolling(study.settings.horizon).sum().loc[days]
    return 100 * (log_returns / 100).apply(np.expm1)


def _hedge_label(study: Study, name: str) -> str:
    return REGRESSION if name in (RECOMMENDED, "sma") else study.label(name)


def names_by_label(study: Study, names: Sequence[str]) -> dict[str, str]:
    """The model behind each row of `effectiveness`."""
    models = {_hedge_label(study, name): name for name in [*SIMPLE_HEDGES, *names]}
    return models | {ONE_FOR_ONE: "one-for-one"}


def ratios(study: Study, names: Sequence[str]) -> pd.DataFrame:
    """A column per model, then a rival: the regression, or EWMA if Recommended holds that."""
    names = [*names, "ewma" if RECOMMENDED in names else "sma"]
    return pd.DataFrame({name: run.hedge_ratio for name, run in study.runs(names).items()})


def effectiveness(study: Study, names: Sequence[str], cost: float = USUAL_COST) -> pd.DataFrame:
    """The models' hedges out of sample, and then the simple ones: regression, EWMA, one for one.

    The costs are in basis points of the position for each period of the horizon.
    """
    runs = study.runs(list(dict.fromkeys([*names, *SIMPLE_HEDGES])))
    table = pd.DataFrame({_hedge_label(study, name): run.hedge_ratio for name, run in runs.items()})
    table[ONE_FOR_ONE] = 1.0
    position, hedge = _period_returns(study, table.index).to_numpy().T
    hedged = table.mul(-hedge, axis=0).add(position, axis=0)
    turnover = table.diff(study.settings.horizon).abs().mean().fillna(0.0)
    trading = cost * turnover
    columns = {
        "effectiveness": 100 * (1 - hedged.var() / position.var(ddof=1)),
        "std": hedged.std(),
        "mean_ratio": table.mean(),
        "turnover": turnover,
        "trading_cost": trading,
        "total_cost": trading + RISK_AVERSION / 2 * hedged.var(),  # a percent squared is 1 bp
    }
    return pd.DataFrame(columns).rename_axis("model")


def cost_note(study: Study, cost: float) -> str:
    span = study.period.count(study.settings.horizon).removeprefix("1 ")
    return (
        f"Costs are in basis points (bp) of the position per {span}. Each change of the ratio is "
        f"traded at {cost:g} bp, and the variance that is left is priced at a risk "
        f"aversion of {RISK_AVERSION:g}. Rolling a future is not counted."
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


def headline(study: Study, name: str, cost: float = USUAL_COST) -> str:
    s = study.settings
    position, hedge = study.assets
    coming = study.run(name).next_day
    ratio = coming.hedge_ratio or 0.0
    var = coming.var(s.level, s.side)
    action = "sell" if (ratio >= 0) == (s.side == "long") else "buy"
    table = effectiveness(study, [name], cost)
    own = table["effectiveness"].iloc[0]
    effect = f"removed {own:.1f}% of" if own >= 0 else f"added {-own:.1f}% to"
    return (
        f"{study.coming_period}, {action} {abs(ratio):.2f} of {hedge} for each 1 of {position} by "
        f"value, or {study.money_text(100 * ratio)} in all. Such a hedge has {effect} the "
        f"variance. {_rival_sentence(table)} The {level_text(s.level)} VaR that is left is "
        f"{study.amount_text(var)}."
    )


def ranking_sentence(table: pd.DataFrame) -> str:
    costs = table["total_cost"].sort_values()
    tie = ", about level with" if costs.iloc[0] > (1 - NEAR_TIE) * costs.iloc[1] else ", ahead of"
    return f"As a hedge, {costs.index[0]} cost least in risk and trading{tie} {costs.index[1]}."


def copula_fits(study: Study) -> pd.DataFrame:
    """Every family, under each law and static, on the same margins."""
    margin = study.settings.margin_only.joint_margin
    memory = study.settings.mixture_memory
    copulas = []
    for name in COPULAS:
        copulas += [Copula(name, memory=memory, law=law) for law in LAWS]
        copulas.append(Copula(name, dynamic=False, memory=memory))
    models = [CopulaGarch(margin, copula) for copula in copulas]
    return compare_fits(models, study.returns).rename(
        index={model.label: model.copula.label for model in models}
    )


def uniformity_sentence(tests: pd.DataFrame) -> str:
    if uneven := list(tests.index[tests["p_value"] < SIGNIFICANCE]):
        return (
            f"The Kolmogorov–Smirnov test rejects uniform PITs for {' and '.join(uneven)}. "
            "Try skewed t margins."
        )
    if tests["p_value"].hasnans:
        return "The PITs cannot be tested for being uniform."
    return "The Kolmogorov–Smirnov test finds nothing against uniform PITs, which a copula needs."


def intervals(study: Study, names: Sequence[str]) -> pd.DataFrame:
    tables = each_portion(names, study.interval, study.label)
    table = pd.concat(
        dict(zip((study.label(name) for name in names), tables, strict=True)), names=["model"]
    )
    return table.assign(width=100 * table["width"])


def certainty_sentence(table: pd.DataFrame) -> str:
    var = table.xs("var", level="measure")
    level = var.index.get_level_values("level").max()
    (model, row), *others = var.xs(level, level="level").iterrows()
    means = var["width"].groupby("level").mean()
    widths = " and ".join(f"{means[at]:.0f}% at the {level_text(at)} level" for at in means.index)
    return (
        f"Under {model}, the {level_text(level)} VaR of {row['estimate']:.2f}% could be "
        f"{row['low']:.2f}% to {row['high']:.2f}%. As a share of the VaR, the width "
        f"{'averages' if others else 'is'} {widths}."
    )
