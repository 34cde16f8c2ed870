"""A one-series model on each column of a table: the first stage of a joint fit."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.regressors import Regressors
from volcore.estimation.fits import Params
from volcore.forecast.contract import Request
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.resampling import Resampled
from volcore.utils.arrays import Flags, Ints
from volcore.utils.errors import InputError
from volcore.utils.names import some

Margins = dict[Hashable, GarchFit]
GivenMargins = Mapping[Any, Params | GarchFit]


def fit_each(margin: Garch, checked: pd.DataFrame, regressors: Regressors | None = None) -> Margins:
    return {
        asset: GarchFit.estimated(margin, series, regressors) for asset, series in checked.items()
    }


def fix_each(
    margin: Garch,
    checked: pd.DataFrame,
    given: GivenMargins | None,
    regressors: Regressors | None = None,
) -> Margins:
    """At each asset's given parameters, or at its estimates if none are given."""
    if given is None:
        return fit_each(margin, checked, regressors)
    if not isinstance(given, Mapping) or set(given) != set(checked.columns):
        raise InputError(
            f"Give margins as a dict with the parameters of each of {some(list(checked))}, such "
            "as another fit's margins. Or leave it out, to have them estimated."
        )
    without_prior = replace(margin.specification, prior=False)
    margins = {}
    for asset, series in checked.items():
        own = given[asset]
        if isinstance(own, GarchFit):
            # Models that share their parameters' names need not share their meaning.
            if replace(own.model.specification, prior=False) != without_prior:
                raise InputError(
                    f"The margin of {asset} is a fit of {own.model.label}, and this model's is "
                    f"{margin.label}. Give fits of that, or leave margins out."
                )
            own = own.params
        margins[asset] = GarchFit.fixed(margin, series, own, regressors)
    return margins


def resample_margins(margin: Garch, request: Request, picks: Ints) -> tuple[list[Resampled], Flags]:
    """Every asset on the same days, and the resamples in which any of them failed."""
    margins = [Resampled.of(margin, market, picks) for market in request.by_market()]
    return margins, np.logical_or.reduce([own.failed for own in margins])


def side_by_side(tables: Mapping[Hashable, pd.DataFrame]) -> pd.DataFrame:
    """Each asset's table as one, whose columns are (figure, asset)."""
    joined = pd.concat(tables, axis=1).swaplevel(axis=1)
    figures = list(joined.columns.unique(0))
    return joined.loc[:, figures]


def margin_estimates(margins: Margins) -> pd.DataFrame:
    """A row per asset and a column per parameter."""
    return pd.DataFrame([fit.params for fit in margins.values()], list(margins))


def margin_inference(margins: Margins, level: float) -> pd.DataFrame:
    """A row per asset and parameter."""
    return pd.concat({asset: fit.wald_table(level) for asset, fit in margins.items()})


def by_outer_product(margins: Margins) -> list[Hashable]:
    """Those whose summaries have errors by the outer product, for want of robust ones."""
    return [
        asset
        for asset, fit in margins.items()
        if fit.has_errors and fit.summary_errors.name == "opg"
    ]
