"""Fits of all the dates, and the sets of models that they are compared with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack, overload

import numpy as np
import pandas as pd

from volcore.analysis.regressors import RegressorTables
from volcore.analysis.settings import Settings
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import ErrorKind, Fit
from volcore.evaluation.selection import fit_summary, fitted
from volcore.forecast.contract import Model
from volcore.models.copula.model import CopulaGarch, CopulaGarchFit
from volcore.models.covariance.model import JointFit
from volcore.models.volatility.caviar.model import Caviar, CaviarFit
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch, go_together
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.errors import InputError
from volcore.utils.work import each_portion

OTHER_ORDERS = ((1, 1), (0, 5), (2, 1))
USUAL_DISTRIBUTIONS = ("normal", "t", "ged", "ht")
ERROR_KINDS: dict[ErrorKind, str] = {
    "robust": "Robust (sandwich)",
    "hessian": "Hessian",
    "opg": "Outer product",
}


def fits_by_distribution(
    model: Garch, series: pd.Series, names: Sequence[str] = tuple(DISTRIBUTIONS)
) -> dict[str, GarchFit]:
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
        is_comparable = usable and dist.unit_variance
        rows[dist.label] = fit_summary(fit) | {
            "shape": shape if usable and shape else None,
            "next_volatility": fit.forecast(1)["volatility"].iloc[0] if is_comparable else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("dist").sort_values("bic")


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
        settings.margin_with(variance, dist)
        for variance in VARIANCES
        for dist in DISTRIBUTIONS
        if go_together(variance, settings.mean)
    ]
    others = [
        replace(settings.margin_with("garch", dist), order=order)
        for order in OTHER_ORDERS
        for dist in DISTRIBUTIONS
    ]
    return [one for one in dict.fromkeys(models + others) if one.specification.min_days <= days]
