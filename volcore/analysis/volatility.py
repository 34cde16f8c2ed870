"""One series' fitted volatility, in tables and words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack, cast, overload

import numpy as np
import pandas as pd

from volcore.analysis.regressors import RegressorTables
from volcore.analysis.settings import Settings
from volcore.data.period import period_of
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import ErrorKind, Fit, LikelihoodFit, labels_of
from volcore.estimation.problem import PERSISTENCE_CAP
from volcore.evaluation.diagnostics import shows_clustering
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.evaluation.selection import fit_summary, fitted
from volcore.forecast.contract import Model, Parametrised
from volcore.models.copula.joint_fit import CopulaGarchFit
from volcore.models.copula.model import CopulaGarch
from volcore.models.covariance.joint_fit import JointFit
from volcore.models.volatility.caviar.fit import CaviarFit
from volcore.models.volatility.caviar.model import Caviar
from volcore.models.volatility.fit import GarchFit, workings_of
from volcore.models.volatility.garch import Garch, go_together, parts_of
from volcore.models.volatility.variances import VARIANCES
from volcore.risk.run import Run
from volcore.utils.errors import InputError, require_choice
from volcore.utils.work import each_portion

OTHER_ORDERS = ((1, 1), (0, 5), (2, 1))
ERROR_KINDS: dict[ErrorKind, str] = {
    "robust": "Robust (sandwich)",
    "hessian": "Hessian",
    "opg": "Outer product",
}


def checked_error_kind(text: str) -> ErrorKind:
    require_choice("kind of standard error", text, ERROR_KINDS)
    return cast(ErrorKind, text)


def estimates_table(params: pd.Series, errors: pd.Series, labels: dict[str, str]) -> pd.DataFrame:
    table = pd.DataFrame({"estimate": params, "std_error": errors, "t_ratio": params / errors})
    return table.rename(index=labels).rename_axis("parameter")


def garch_estimates(fit: GarchFit, kind: ErrorKind = "robust") -> pd.DataFrame:
    return estimates_table(fit.params, fit.std_errors(kind), labels_of(fit))


def fits_by_distribution(model: Garch, series: pd.Series) -> dict[str, GarchFit]:
    names = list(DISTRIBUTIONS)
    fits = each_portion(
        names, lambda d: fitted(replace(model, dist=d), series), lambda d: DISTRIBUTIONS[d].label
    )
    return dict(zip(names, fits, strict=True))


def distribution_table(fits: dict[str, GarchFit]) -> pd.DataFrame:
    rows = {}
    for name, fit in fits.items():
        dist = DISTRIBUTIONS[name]
        usable = fit.status != "failed"
        shape = ", ".join(
            f"{label.split()[-1]} = {fit.params[key]:.3g}" for key, label in dist.parameters.items()
        )
        rows[dist.label] = fit_summary(fit) | {
            "shape": shape if usable and shape else None,
            "next_volatility": fit.forecast(1)["volatility"].iloc[0] if usable else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("dist").sort_values("bic")


def best_fit(table: pd.DataFrame, criterion: str = "bic") -> str:
    scores = table[criterion].dropna().sort_values()
    if len(scores) < 2:
        return "Too few fits succeeded to compare them."
    lead = scores.iloc[1] - scores.iloc[0]
    if lead < 2:
        size = "too little to matter"
    elif lead < 6:
        size = "a modest lead"
    else:
        size = "a clear lead"
    best, second = scores.index[:2]
    return f"{best} fits best by {criterion.upper()}, {lead:,.1f} ahead of {second}: {size}."


def volatility_headline(fit: GarchFit, horizon: int = 1) -> str:
    """Over several periods it gives the root mean square, which compares with the median."""
    period = period_of(fit.returns.index)
    coming = np.sqrt((fit.forecast(horizon)["volatility"] ** 2).mean())
    usual = fit.volatility.median()
    mood = "near"
    if coming > 1.1 * usual:
        mood = "above"
    elif coming < 0.9 * usual:
        mood = "below"
    if horizon == 1:
        forecast = f"The next {period.name}'s volatility of {fit.returns.name} is {coming:.3g}%"
    else:
        forecast = (
            f"Over the next {period.count(horizon)}, the volatility of {fit.returns.name} is "
            f"{coming:.3g}% per {period.name}"
        )
    return f"{forecast}, {mood} its median of {usual:.3g}%."


@overload
def usable_fit(
    model: Garch, returns: pd.Series, **regressors: Unpack[RegressorTables]
) -> GarchFit: ...
@overload
def usable_fit(model: Caviar, returns: pd.Series) -> CaviarFit: ...
@overload
def usable_fit(model: CopulaGarch, returns: pd.DataFrame) -> CopulaGarchFit: ...
@overload
def usable_fit(
    model: Model, returns: pd.DataFrame, **regressors: Unpack[RegressorTables]
) -> JointFit: ...
def usable_fit(
    model: Model, returns: pd.Series | pd.DataFrame, **regressors: Unpack[RegressorTables]
) -> Fit:
    fit = fitted(model, returns, **regressors)
    if fit.status == "failed":
        raise InputError(
            f"The fit of {model.label} failed. "
            "Try another model, another distribution or other dates."
        )
    return fit


def every_model(settings: Settings, days: int) -> list[Garch]:
    """That the mean and so many returns allow."""
    models = [
        settings.margin_of(variance, dist)
        for variance in VARIANCES
        for dist in DISTRIBUTIONS
        if go_together(variance, settings.mean)
    ]
    others = [
        replace(settings.margin_of("garch", dist), order=order)
        for order in OTHER_ORDERS
        for dist in DISTRIBUTIONS
    ]
    return [one for one in dict.fromkeys(models + others) if parts_of(one).fewest_days <= days]


def _on_the_edge(fit: LikelihoodFit) -> str:
    if not isinstance(fit, GarchFit):
        return "An estimate"
    labels = labels_of(fit)
    if held := [labels[name] for name in fit.params.index[fit.std_errors("opg").isna()]]:
        return " and ".join(held)
    return "Persistence" if fit.persistence > 0.999 else "An estimate"


def fit_line(fit: LikelihoodFit) -> str:
    scores = f"Log-likelihood {fit.loglik:,.2f}, AIC {fit.aic:,.1f}, BIC {fit.bic:,.1f}."
    if fit.status != "boundary":
        return scores
    return (
        f"{scores} {_on_the_edge(fit)} reached the edge of the allowed range, which is still "
        "a valid fit."
    )


def memory_sentence(fit: GarchFit) -> str:
    periods = period_of(fit.returns.index).plural
    parts = workings_of(fit).parts
    if parts.variance_regressors and not parts.variance.mixes:
        return (
            f"The model's own persistence is {fit.persistence:.4f}. The regressors carry memory "
            "too, so that is no half-life of volatility."
        )
    params = dict(zip(fit.params.index, fit.params, strict=True))
    if note := parts.variance.memory_note(params, periods):
        return note
    start = f"Persistence is {fit.persistence:.4f}"
    spread = fit.returns.std()
    impact = fit.news_impact()
    if impact.max() < 1.001 * impact.min():
        return f"{start}, but in this fit shocks do not move volatility, so none has a half-life."
    if not shows_clustering(fit.returns):
        return (
            f"{start}, but these returns show no sign of volatility clustering, so that figure "
            f"means little. Their standard deviation is {spread:.3g}%."
        )
    if fit.persistence > PERSISTENCE_CAP - 1e-6:
        return (
            f"{start}: in this fit shocks do not fade, so there is no half-life and no long-run "
            "volatility to speak of."
        )
    wait = f"{fit.half_life:,.1f}" if fit.half_life < 10 else f"{fit.half_life:,.0f}"
    sentence = (
        f"{start}: half of a shock is gone after {wait} {periods}, and "
        f"volatility reverts to {fit.long_run_volatility:.3g}%."
    )
    far_above = fit.persistence > 0.99 and fit.long_run_volatility > 1.25 * spread
    if far_above or fit.half_life > fit.nobs / 10:
        return (
            f"{sentence} So near 1, both are very uncertain; the sample's own standard deviation "
            f"is {spread:.3g}%."
        )
    return sentence


def regressors_gain(fit: GarchFit, without: GarchFit) -> str:
    if without.status == "failed":
        return ""
    verdict = "better" if fit.bic < without.bic else "no better"
    return (
        f"The regressors add {max(fit.loglik - without.loglik, 0):,.1f} to the log-likelihood, so "
        f"by BIC the fit is {verdict} with them. The Backtest page shows whether the VaR is."
    )


def regime_sentence(fit: GarchFit) -> str:
    return (
        f"The chance that the last {period_of(fit.returns.index).name} was turbulent is "
        f"{fit.regime_probability.iloc[-1]:.0%}."
    )


def residuals_sentence(tests: pd.DataFrame) -> str:
    done = tests["p_value"].count()
    if not done:
        return "The standardised residuals have too few distinct values to be tested."
    rejected = tests.loc[tests["p_value"] < SIGNIFICANCE, "reading"]
    if rejected.empty:
        return f"None of {done} tests finds a pattern left in the standardised residuals."
    finding = (
        f"In {len(rejected)} of {done} tests, the standardised residuals still show a pattern."
    )
    return " ".join([finding, *rejected.unique()])


def parameter_labels(run: Run, assets: Sequence[str]) -> dict[str, str]:
    """Words for the columns of a run's estimates."""
    return run.model._labels(assets) if isinstance(run.model, Parametrised) else {}
