"""A position and its hedge under copula and covariance models, in tables and words."""

from collections.abc import Sequence

import pandas as pd

from volcore.base.work import each_portion
from volcore.copula.copula import COPULAS
from volcore.copula.model import USUAL_MARGIN
from volcore.studies.study import Study, percent

COPULA_MODELS = [f"copula-{family}" for family in COPULAS]
HEDGE_MODELS = [*COPULA_MODELS, "ccc", "dcc", "tse-tsui"]
USUAL_HEDGE_MODEL = "copula-t"
COMPARISON_NOTE = (
    "Each model is scored on its own hedged portfolio, so a lower loss may come from a better hedge as "
    "well as a better VaR."
)


def hedge_study(pair: Study, usual_margin: bool) -> Study:
    hedged, margin = pair.changed(weights="hedge"), USUAL_MARGIN
    return (
        hedged.changed(variance=margin.variance, dist=margin.dist, mean=margin.mean, order=margin.order)
        if usual_margin
        else hedged
    )


def _period_returns(study: Study, days: pd.Index) -> pd.DataFrame:
    return study.returns.rolling(study.settings.horizon).sum().loc[days]


def ratios(study: Study, names: Sequence[str]) -> pd.DataFrame:
    """A column per model, then the window's regression slope."""
    return pd.DataFrame({name: run.hedge_ratio for name, run in study.runs([*names, "sma"]).items()})


def effectiveness(study: Study, names: Sequence[str]) -> pd.DataFrame:
    table = ratios(study, names).rename(columns=lambda name: "Regression" if name == "sma" else study.label(name))
    table["One for one"] = 1.0
    position, hedge = _period_returns(study, table.index).to_numpy().T
    hedged = table.mul(-hedge, axis=0).add(position, axis=0)
    columns = {"effectiveness": 100 * (1 - hedged.var() / position.var(ddof=1)), "std": hedged.std()}
    return pd.DataFrame(columns | {"mean_ratio": table.mean(), "turnover": table.diff().abs().mean()}).rename_axis(
        "model"
    )


def headline(study: Study, name: str) -> str:
    s, coming, (position, hedge) = study.settings, study.run(name).next_day, study.assets
    ratio, var = coming.hedge_ratio or 0.0, coming.var(s.level, s.side)
    action = "sell" if (ratio >= 0) == (s.side == "long") else "buy"
    return (
        f"{study.coming_period}, {action} {abs(ratio):.2f} of {hedge} for each 1 of {position} "
        "by value. Such a hedge has "
        f"removed {effectiveness(study, [name])['effectiveness'].iloc[0]:.0f}% of the variance; the "
        f"{percent(s.level)} VaR "
        f"that is left is {var:.2f}%, or {study.money(var):,.0f}."
    )


def intervals(study: Study, names: Sequence[str]) -> pd.DataFrame:
    tables = each_portion(names, study.interval, study.label)
    table = pd.concat(dict(zip((study.label(name) for name in names), tables, strict=True)), names=["model"])
    return table.assign(width=100 * table["width"])


def certainty_sentence(table: pd.DataFrame) -> str:
    widths = table["width"].xs("var", level="measure").groupby("level").mean()
    return (
        "On average, the 90% interval spans "
        + " and ".join(f"{w:.0f}% of the {percent(level)} VaR" for level, w in widths.items())
        + "."
    )
