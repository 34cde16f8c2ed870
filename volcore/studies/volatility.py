"""One series' fitted volatility, in tables and words."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.base.memo import RESULTS, digest
from volcore.base.work import each_portion
from volcore.distributions import DISTRIBUTIONS
from volcore.volatility.fit import GarchFit
from volcore.volatility.garch import Garch

ERROR_KINDS = {"robust": "Robust (sandwich)", "hessian": "Hessian", "opg": "Outer product"}


def fitted(model: Any, returns: pd.Series | pd.DataFrame) -> Any:
    """`model.fit(returns)`, remembered."""
    return RESULTS.get(("fit", model, digest(returns)), lambda: model.fit(returns))


def estimates_table(params: pd.Series, errors: pd.Series, labels: dict[str, str]) -> pd.DataFrame:
    table = pd.DataFrame({"estimate": params, "std_error": errors, "t_ratio": params / errors})
    return table.rename(index=labels).rename_axis("parameter")


def garch_estimates(fit: GarchFit, kind: str = "robust") -> pd.DataFrame:
    errors = fit.params * np.nan if fit.status == "failed" else fit.std_errors(kind)
    return estimates_table(fit.params, errors, fit._parts.labels)


def fit_summary(fit: Any) -> dict[str, Any]:
    """A failed fit keeps its row but has no score, so that it cannot win."""
    scores = {name: np.nan if fit.status == "failed" else getattr(fit, name) for name in ("loglik", "aic", "bic")}
    return scores | {"status": fit.status}


def fits_by_distribution(model: Garch, series: pd.Series) -> dict[str, GarchFit]:
    names = list(DISTRIBUTIONS)
    fits = each_portion(names, lambda d: fitted(replace(model, dist=d), series), lambda d: DISTRIBUTIONS[d].label)
    return dict(zip(names, fits, strict=True))


def distribution_table(fits: dict[str, GarchFit]) -> pd.DataFrame:
    rows = {}
    for name, fit in fits.items():
        dist, usable = DISTRIBUTIONS[name], fit.status != "failed"
        shape = ", ".join(f"{label.split()[-1]} = {fit.params[key]:.3g}" for key, label in dist.parameters.items())
        rows[dist.label] = fit_summary(fit) | {
            "shape": shape if usable and shape else None,
            "next_volatility": fit.forecast(1)["volatility"].iloc[0] if usable else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("dist").sort_values("bic")


def best_by_bic(table: pd.DataFrame) -> str:
    scores = table["bic"].dropna().sort_values()
    if len(scores) < 2:
        return "Too few fits succeeded to compare them."
    lead = scores.iloc[1] - scores.iloc[0]
    margin = "too little to matter" if lead < 2 else "a modest lead" if lead < 6 else "a clear lead"
    return f"{scores.index[0]} fits best by BIC, {lead:,.1f} ahead of {scores.index[1]}: {margin}."


def volatility_headline(fit: GarchFit) -> str:
    coming, usual = fit.forecast(1)["volatility"].iloc[0], fit.volatility.median()
    mood = "above" if coming > 1.1 * usual else "below" if coming < 0.9 * usual else "near"
    return f"The next day's volatility of {fit.returns.name} is {coming:.3g}%, {mood} its median of {usual:.3g}%."
