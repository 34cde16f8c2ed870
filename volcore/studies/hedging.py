"""A position and its hedge under copula and covariance models, in tables and words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.base.work import each_portion
from volcore.copula.copula import COPULAS, Copula
from volcore.copula.model import USUAL_MARGIN, CopulaGarch
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.evaluation.selection import compare_fits
from volcore.studies.study import Study, percent

COPULA_MODELS = [f"copula-{family}" for family in COPULAS]
HEDGE_MODELS = [*COPULA_MODELS, "ccc", "dcc", "filtered-dcc", "tse-tsui"]
USUAL_HEDGE_MODEL = "copula-t"
DYNAMICS_NOTE = (
    "The copula's parameter is ω + β × its last value + γ × the last gap between the PITs. "
    "A correlation is then "
    "squeezed into −1 to 1, so its β can exceed 1. A negative γ means that a gap weakens the link."
)
COMPARISON_NOTE = (
    "Each model is scored on its own hedged portfolio, so a lower loss may come from a better "
    "hedge as well as a better VaR."
)


def hedge_study(pair: Study, usual_margin: bool) -> Study:
    settings = pair.settings.with_margin(USUAL_MARGIN) if usual_margin else pair.settings
    return replace(pair, settings=settings).changed(weights="hedge", es_level=None)


def _period_returns(study: Study, days: pd.Index) -> pd.DataFrame:
    """Simple returns, so that a hedge's are its profit."""
    return 100 * np.expm1(study.returns.rolling(study.settings.horizon).sum().loc[days] / 100)


def ratios(study: Study, names: Sequence[str]) -> pd.DataFrame:
    """A column per model, then the window's regression slope."""
    return pd.DataFrame(
        {name: run.hedge_ratio for name, run in study.runs([*names, "sma"]).items()}
    )


def effectiveness(study: Study, names: Sequence[str]) -> pd.DataFrame:
    table = ratios(study, names).rename(
        columns=lambda name: "Regression" if name == "sma" else study.label(name)
    )
    table["One for one"] = 1.0
    position, hedge = _period_returns(study, table.index).to_numpy().T
    hedged = table.mul(-hedge, axis=0).add(position, axis=0)
    columns = {
        "effectiveness": 100 * (1 - hedged.var() / position.var(ddof=1)),
        "std": hedged.std(),
    }
    return pd.DataFrame(
        columns | {"mean_ratio": table.mean(), "turnover": table.diff().abs().mean()}
    ).rename_axis("model")


def headline(study: Study, name: str) -> str:
    s, coming, (position, hedge) = study.settings, study.run(name).next_day, study.assets
    ratio, var = coming.hedge_ratio or 0.0, coming.var(s.level, s.side)
    action = "sell" if (ratio >= 0) == (s.side == "long") else "buy"
    removed = effectiveness(study, [name])["effectiveness"]
    own, regression, plain = removed.iloc[0], removed["Regression"], removed["One for one"]
    rival = "a plain regression" if regression > plain else "one for one"
    effect = f"removed {own:.1f}% of" if own >= 0 else f"added {-own:.1f}% to"
    best = max(regression, plain)
    beaten = ""
    if best > max(own, 0) + 0.05:
        beaten = (
            f", less than {rival} ({best:.1f}%)"
            if own >= 0
            else f", where {rival} removed {best:.1f}%"
        )
    return (
        f"{study.coming_period}, {action} {abs(ratio):.2f} of {hedge} for each 1 of {position} by "
        f"value, or {study.money_text(100 * ratio)} in all. "
        f"Such a hedge has {effect} the variance{beaten}. The "
        f"{percent(s.level)} VaR that is left is {study.amount_text(var)}."
    )


def copula_fits(study: Study) -> pd.DataFrame:
    """Every family, time-varying and static, on the same margins."""
    margin, memory = study.settings.margin, study.settings.mixture_memory
    copulas = [
        Copula(name, dynamic, memory=memory) for name in COPULAS for dynamic in (True, False)
    ]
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
    widths = " and ".join(f"{width:.0f}% at the {percent(at)} level" for at, width in means.items())
    return (
        f"Under {model}, the {percent(level)} VaR of {row['estimate']:.2f}% could be "
        f"{row['low']:.2f}% to {row['high']:.2f}%. As a share of the VaR, the width "
        f"{'averages' if others else 'is'} {widths}."
    )
