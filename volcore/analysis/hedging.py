"""A position and its hedge, under copula and covariance models."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.data.synchrony import are_out_of_step
from volcore.evaluation.selection import compare_fits
from volcore.models.copula.copula import COPULAS, Copula
from volcore.models.copula.laws import LAWS
from volcore.models.copula.model import DEFAULT_MARGIN, CopulaGarch
from volcore.utils.errors import InputError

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
DEFAULT_PAIR = ("NASDAQ", "SP500")
"""In the default sample."""
HEDGE_DEFAULTS = {"variance": DEFAULT_MARGIN.variance, "mean": DEFAULT_MARGIN.mean}
DEFAULT_COPULA = "copula-t"
DEFAULT_COST = 2.0
"""Of a trade, in basis points of its value."""
RISK_AVERSION = 4.0
"""In a mean-variance utility, which sets the variance that is left against the cost of trading."""
JUDGED_ROWS = 10
"""At least, for a pair that closes at different hours."""
REGRESSION = "Regression"
SYNCHRONISED = "Synchronised regression"
ONE_FOR_ONE = "One for one"
SIMPLE_HEDGES = ("sma", "ewma")


def hedged(pair: Analysis, *, default_margin: bool) -> Analysis:
    """The first of two assets, hedged with the second."""
    if len(pair.assets) != 2:
        raise InputError("A hedge takes two assets: the position, and then what it is hedged with.")
    settings = pair.settings.with_margin(DEFAULT_MARGIN) if default_margin else pair.settings
    return replace(pair, settings=settings, is_hedge=True)


def _period_returns(analysis: Analysis, days: pd.Index) -> pd.DataFrame:
    """Simple returns, so that a hedge's are its profit."""
    log_returns = analysis.returns.rolling(analysis.settings.horizon).sum().loc[days]
    return 100 * (log_returns / 100).apply(np.expm1)


def hedge_label(analysis: Analysis, name: str) -> str:
    if name == RECOMMENDED:
        own, plain = (analysis.run(one).hedge_ratio for one in (RECOMMENDED, "sma"))
        return REGRESSION if np.allclose(own, plain) else SYNCHRONISED
    return REGRESSION if name == "sma" else analysis.label(name)


def judged_over(analysis: Analysis) -> int:
    """The periods whose profits are added up. One close would miss what the next makes up."""
    if not are_out_of_step(analysis.returns.to_numpy().T):
        return 1
    return math.ceil(JUDGED_ROWS / analysis.settings.horizon)


def hedge_names(analysis: Analysis, names: Sequence[str]) -> dict[str, str]:
    """The model behind each row of `effectiveness`."""
    models = {hedge_label(analysis, name): name for name in [*SIMPLE_HEDGES, *names]}
    return models | {ONE_FOR_ONE: "one-for-one"}


def hedge_ratios(analysis: Analysis, names: Sequence[str]) -> pd.DataFrame:
    """A column per model, then a rival: the regression, or EWMA if Recommended holds that."""
    names = [*names, "ewma" if RECOMMENDED in names else "sma"]
    return pd.DataFrame({name: run.hedge_ratio for name, run in analysis.runs(names).items()})


def effectiveness(
    analysis: Analysis, names: Sequence[str], cost: float = DEFAULT_COST
) -> pd.DataFrame:
    """The models' hedges out of sample, and then the simple ones: regression, EWMA, one for one.

    The costs are in basis points of the position for each period of the horizon.
    """
    runs = analysis.runs(list(dict.fromkeys([*names, *SIMPLE_HEDGES])))
    table = pd.DataFrame(
        {hedge_label(analysis, name): run.hedge_ratio for name, run in runs.items()}
    )
    table[ONE_FOR_ONE] = 1.0
    position, hedge = _period_returns(analysis, table.index).to_numpy().T
    count = judged_over(analysis)

    def variance(profits: pd.DataFrame) -> pd.Series:
        later = (profits.shift(k * analysis.settings.horizon) for k in range(1, count))
        return sum(later, profits).var() / count

    left = variance(table.mul(-hedge, axis=0).add(position, axis=0))
    turnover = table.diff(analysis.settings.horizon).abs().mean().fillna(0.0)
    trading = cost * turnover
    columns = {
        "effectiveness": 100 * (1 - left / variance(pd.DataFrame(position)).item()),
        "std": left**0.5,
        "mean_ratio": table.mean(),
        "turnover": turnover,
        "trading_cost": trading,
        "total_cost": trading + RISK_AVERSION / 2 * left,  # a percent squared is 1 bp
    }
    return pd.DataFrame(columns).rename_axis("model")


def copula_fits(analysis: Analysis) -> pd.DataFrame:
    """Every family, under each law and static, on the same margins."""
    margin = analysis.settings.fitted_margin
    memory = analysis.settings.mixture_memory
    copulas = []
    for name in COPULAS:
        copulas += [Copula(name, memory=memory, law=law) for law in LAWS]
        copulas.append(Copula(name, dynamic=False, memory=memory))
    models = [CopulaGarch(margin, copula) for copula in copulas]
    return compare_fits(models, analysis.returns).rename(
        index={model.label: model.copula.label for model in models}
    )
