"""One model's estimates under the usual distributions, side by side."""

import pandas as pd

from volcore.analysis.volatility import USUAL_DISTRIBUTIONS, fits_by_distribution
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.garch import Garch
from volcore.reporting.volatility import estimates_side_by_side
from volcore.ui import show


def by_distribution(model: Garch, series: pd.Series) -> None:
    with show.working():
        fits = fits_by_distribution(model, series, USUAL_DISTRIBUTIONS)
    show.table(estimates_side_by_side(list(fits.values())), "estimates-by-distribution", ".4f")
    show.notes(
        f"{model.specification.variance.label}, fitted once to all {len(series):,} returns of "
        f"{series.name}. Beside each estimate is its robust standard error (s.e.).",
        DISTRIBUTIONS["ht"].caveat,
    )
