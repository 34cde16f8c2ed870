"""Which in-sample fit is best, and has it left anything in its residuals?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import LikelihoodFit
from volcore.estimation.inference import ChiSquareTest
from volcore.evaluation.diagnostics import as_table, dependence_tests, reading
from volcore.forecast.contract import Fittable, Model, OneLevel
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.utils.errors import InputError, as_list
from volcore.utils.memo import RESULTS, digest
from volcore.utils.names import some
from volcore.utils.notices import FAILED_FIT, FitWarning, Notice, muted, warn
from volcore.utils.work import Progress, in_parallel, reporting


def fitted(model: Any, returns: pd.Series | pd.DataFrame, **regressors: pd.DataFrame) -> Any:
    """`model.fit(returns)`, remembered. The fit is of whatever type that model gives."""
    key = ("fit", model, digest(returns), *((name, digest(x)) for name, x in regressors.items()))
    return RESULTS.get(key, lambda: model.fit(returns, **regressors))


def fit_summary(fit: LikelihoodFit) -> dict[str, float | str]:
    """A failed fit keeps its row but has no score, so that it cannot win."""
    if fit.status == "failed":
        scores = dict.fromkeys(["loglik", "aic", "bic"], np.nan)
    else:
        scores = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
    return {"parameter_count": fit.parameter_count, **scores, "status": fit.status}


def compare_fits(
    models: Sequence[Model] | Mapping[str, Model],
    returns: Returns,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit each model to the same returns, and compare them in sample by information criteria.

    Parameters
    ----------
    models
        Models with a likelihood, in a list or by name: all of one series, such as `Garch`, or all
        of several.
    returns
        Log returns in percent, oldest first, a column per asset.
    progress
        As for `roll`.

    Returns
    -------
    DataFrame
        A row per model, lowest BIC first: `parameter_count`, `loglik`, `aic`, `bic` and `status`.
        A fit that failed comes last, with no figures.

    Warns
    -----
    FitWarning
        Once, if any fit failed.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> models = [vc.Garch(), vc.Garch(dist="t"), vc.Garch("gjr", "t")]
    >>> vc.compare_fits(models, returns)[["parameter_count", "bic"]].round()
                       parameter_count      bic
    model
    GJR (Student t)                  6  13428.0
    GARCH (Student t)                5  13581.0
    GARCH (Normal)                   4  13797.0
    """
    frame = checked_returns(returns)
    names = list(models) if isinstance(models, Mapping) else None
    models = list(models.values()) if isinstance(models, Mapping) else as_list(models)
    for model in models:
        if isinstance(model, type | OneLevel) or not isinstance(model, Fittable):
            raise InputError(
                f"{model!r:.60} has no likelihood to compare. Give models such as Garch() or Dcc()."
            )
    if len({isinstance(model, Garch) for model in models}) != 1:
        raise InputError(
            "The likelihoods of univariate and multivariate models are not comparable. Give models "
            "of one kind."
        )

    def summary(model: Model) -> dict[str, float | str]:
        with muted():  # the returns have been checked, and failures are told together below
            return fit_summary(fitted(model, frame))

    with reporting(progress):
        rows = in_parallel(summary, models)
    index = pd.Index(names or [model.label for model in models], name="model")
    table = pd.DataFrame(rows, index)
    if failed := list(table.index[table["status"] == "failed"]):
        text = (
            f"The fit failed for {some(failed)}, which the table leaves without figures. "
            "Try other dates or a simpler model."
        )
        warn(Notice(text, FitWarning, FAILED_FIT))
    return table.sort_values("bic")


def _sign_bias(fit: GarchFit) -> ChiSquareTest:
    """Engle and Ng's joint test: do the last shock's sign and size explain a squared residual?"""
    from statsmodels.regression.linear_model import OLS  # slow to import

    squares = fit.residuals.to_numpy()[1:] ** 2
    shock = (fit.residuals * fit.volatility).to_numpy()[:-1] / fit.scale
    signs = np.column_stack(
        [np.ones(len(shock)), shock < 0, np.minimum(shock, 0), np.maximum(shock, 0)]
    )
    if np.linalg.matrix_rank(signs) < signs.shape[1]:
        return ChiSquareTest(np.nan, 3)
    return ChiSquareTest(len(shock) * OLS(squares, signs).fit().rsquared, 3)


def residual_tests(fit: GarchFit) -> pd.DataFrame:
    bias = _sign_bias(fit)
    row = reading(
        bias.statistic,
        bias.p_value,
        if_rejected="Rises and falls act differently in a way that the model misses.",
        otherwise="No sign of an asymmetry that the model misses.",
    )
    return as_table(dependence_tests(fit.residuals) | {"Sign bias, joint": row})


def shape_tests(model: Garch, series: pd.Series) -> pd.DataFrame:
    """Likelihood-ratio tests of the generalised t against the distributions that it nests."""
    wide = fitted(replace(model, dist="gt"), series)
    rows = {}
    for name in ("t", "ged", "normal"):
        narrow = fitted(replace(model, dist=name), series)
        label = DISTRIBUTIONS[name].label
        if "failed" in (wide.status, narrow.status):
            ratio = np.nan
        else:
            ratio = max(2 * (wide.loglik - narrow.loglik), 0.0)
        test = ChiSquareTest(ratio, wide.parameter_count - narrow.parameter_count)
        rows[f"Generalised t against {label}"] = reading(
            ratio, test.p_value, f"{label} is too restrictive.", f"No evidence against {label}."
        )
    return as_table(rows)
