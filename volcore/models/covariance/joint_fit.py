"""What every fit of several series can give."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volcore.data.period import period_of
from volcore.estimation.fits import (
    LikelihoodFit,
    checked_horizon,
    likelihood_figures,
    sample_figures,
)
from volcore.forecast.contract import Model
from volcore.forecast.moments import unit_diagonal
from volcore.models.volatility.each_asset import (
    Margins,
    by_outer_product,
    margin_estimates,
    margin_inference,
    side_by_side,
)
from volcore.utils.arrays import Floats
from volcore.utils.names import some
from volcore.utils.notices import VolcoreWarning, caution

MOST_PRINTED_ASSETS = 12


class JointFit(LikelihoodFit):
    """A model of several series at its estimated, or given, parameters."""

    if TYPE_CHECKING:

        @property
        def model(self) -> Model: ...

    def covariance(self, horizon: int = 1) -> pd.DataFrame:
        """The covariance matrix of the assets' returns over the next `horizon` periods together.

        For returns in percent it is in percent squared. With weights `w`, the portfolio's
        volatility is `(w @ covariance @ w) ** 0.5`.

        The HT distribution has no variance. Under it this is a matrix of scales, with a warning.
        """
        matrix = self._checked_covariance(horizon)
        caution(VolcoreWarning, *self._scale_caveats())
        return pd.DataFrame(matrix, self._assets, self._assets)

    def correlation_matrix(self, horizon: int = 1) -> pd.DataFrame:
        """The correlations of the assets' returns over the next `horizon` periods together."""
        correlations = unit_diagonal(self._checked_covariance(horizon))
        np.fill_diagonal(correlations, 1.0)  # rounding may leave it a hair above
        return pd.DataFrame(correlations, self._assets, self._assets)

    def _checked_covariance(self, horizon: int) -> Floats:
        horizon = checked_horizon(horizon)
        self._require_usable()
        return self._covariance(horizon)

    @property
    def _first_stage(self) -> Margins:
        """The fits of one series that it is built on."""
        return {}

    def _scale_caveats(self) -> list[str]:
        alike = next(iter(self._first_stage.values()), None)
        return alike.specification.caveats if alike else []

    def _notes(self) -> list[str]:
        return super()._notes() + self._scale_caveats()

    def _covariance(self, horizon: int) -> Floats:
        raise NotImplementedError

    @property
    def _assets(self) -> list[Hashable]:
        raise NotImplementedError

    @property
    def _days(self) -> pd.Index:
        raise NotImplementedError

    def _title(self) -> str:
        return f"{self.model.label} on {some(self._assets)}"

    def _figures(self) -> dict[str, str]:
        return sample_figures(self._days, self.status) | likelihood_figures(self)

    def _outlook_tables(self) -> dict[str, pd.DataFrame]:
        if self.status == "failed" or len(self._assets) > MOST_PRINTED_ASSETS:
            return {}
        return {f"Next {period_of(self._days).name}'s correlations": self.correlation_matrix()}


class TwoStageFit(JointFit):
    """A fit of each asset, and then one of how their shocks move together."""

    if TYPE_CHECKING:

        @property
        def margins(self) -> Margins: ...

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's σ on each day, given the days before it."""
        return pd.DataFrame({asset: fit.volatility for asset, fit in self.margins.items()})

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """Each asset's "mean" and "volatility" in each single period ahead."""
        self._require_usable()
        return side_by_side({asset: fit.forecast(horizon) for asset, fit in self.margins.items()})

    @property
    def _first_stage(self) -> Margins:
        return self.margins

    @property
    def _assets(self) -> list[Hashable]:
        return list(self.margins)

    @property
    def _days(self) -> pd.Index:
        return self.margins[self._assets[0]].returns.index

    def _estimates(self) -> dict[str, pd.DataFrame]:
        return super()._estimates() | {"Margins": margin_estimates(self.margins)}

    def _inference(self, level: float) -> dict[str, pd.DataFrame]:
        return super()._inference(level) | {"Margins": margin_inference(self.margins, level)}

    def _inference_notes(self) -> list[str]:
        if assets := by_outer_product(self.margins):
            return [
                f"The likelihood has no usable curvature for {some(assets)}, so errors there are "
                "by the outer product."
            ]
        return []
