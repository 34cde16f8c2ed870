"""What the models of several series share, and what their fits do."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volcore.estimation.fits import LikelihoodFit
from volcore.forecast.contract import MAX_ASSETS, Consumer, Parametrised, Request, Result
from volcore.forecast.moments import unit_diagonal
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.forecast import SeriesForecast
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError
from volcore.utils.names import some
from volcore.utils.notices import VolcoreWarning, warn_as

MAX_PRINTED_ASSETS = 12
Margins = dict[Hashable, GarchFit]


def require_independent(returns: pd.DataFrame) -> None:
    values, vectors = np.linalg.eigh(np.corrcoef(returns.to_numpy().T))
    if values[0] < 1e-10:
        redundant = returns.columns[np.abs(vectors[:, 0]).argmax()]
        raise InputError(f"{redundant} is an exact combination of other assets. Leave it out.")


class CovarianceModel(ABC):
    """A model that forecasts the assets' means and covariances."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]: ...

    @property
    def max_assets(self) -> int:
        """The most assets that it takes."""
        return MAX_ASSETS

    def _require_assets(self, count: int, days: int) -> None:
        if count < 2:
            raise InputError(
                f"{self.label} needs at least two assets. Add another, or use GARCH for one."
            )
        if count > self.max_assets:
            raise InputError(
                f"{self.label} takes at most {self.max_assets} assets, not {count}. "
                "Choose fewer, or another model."
            )
        if days <= count + 10:
            raise InputError(
                f"{days} returns are too few to correlate {count} assets. "
                "Use more dates or fewer assets."
            )


class JointFit(LikelihoodFit):
    """A model of several series at its estimated, or given, parameters."""

    if TYPE_CHECKING:

        @property
        def model(self) -> Parametrised: ...

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self.model._labels(self._assets)

    def covariance(self, horizon: int = 1) -> pd.DataFrame:
        """The covariance matrix of the assets' returns over the next `horizon` periods together.

        For returns in percent it is in percent squared. With weights `w`, the portfolio's
        volatility is `(w @ covariance @ w) ** 0.5`.

        The HT distribution has no variance. Under it this is a matrix of scales, with a warning.
        """
        matrix = self._covariance(len(self._forecast_days(horizon)))
        warn_as(VolcoreWarning, *self._scale_caveats())
        return pd.DataFrame(matrix, self._assets, self._assets)

    def correlation_matrix(self, horizon: int = 1) -> pd.DataFrame:
        """The correlations of the assets' returns over the next `horizon` periods together."""
        correlations = unit_diagonal(self._covariance(len(self._forecast_days(horizon))))
        np.fill_diagonal(correlations, 1.0)  # rounding may leave it a hair above
        return pd.DataFrame(correlations, self._assets, self._assets)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """Each asset's "mean" and "volatility" in each single period ahead."""
        index = self._forecast_days(horizon)
        means, sigmas = self._forecast(len(index))
        return self._table(index, {"mean": means, "volatility": sigmas})

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh sample from this model: each asset's "return" and "volatility".

        It does not continue the data. Regressors are held at their means. A copula's parameter
        keeps to the range that it had in the data, and a mixture keeps its last weights.
        """
        index = self._simulated_days(days)
        self._require_usable()
        returns, sigmas = self._simulate(index, seed)
        return self._table(index, {"return": returns, "volatility": sigmas})

    def _table(self, index: pd.Index, figures: dict[str, Floats]) -> pd.DataFrame:
        tables = {name: pd.DataFrame(own, index, self._assets) for name, own in figures.items()}
        return pd.concat(tables, axis=1)

    def _forecast(self, horizon: int) -> tuple[Floats, Floats]:
        """Means and volatilities, `[day, asset]`."""
        return side_by_side(fit.forecast(horizon) for fit in self._first_stage.values())

    def _series_forecasts(self, horizon: int) -> list[SeriesForecast]:
        return [fit.run(horizon).forecast for fit in self._first_stage.values()]

    def _simulate(self, index: pd.Index, seed: int) -> tuple[Floats, Floats]:
        """Returns and volatilities, `[day, asset]`."""
        raise NotImplementedError

    @property
    def _first_stage(self) -> Margins:
        """The fits of one series that it is built on."""
        return {}

    @property
    def _days(self) -> pd.Index:
        return next(iter(self._first_stage.values())).returns.index

    def _by_outer_product(self) -> list[Hashable]:
        """The series whose summaries have errors by the outer product, for want of robust ones."""
        stages = self._first_stage.items()
        return [name for name, fit in stages if fit.has_errors and fit.summary_errors.name == "opg"]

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

    def _title(self) -> str:
        return f"{self.model.label} on {some(self._assets)}"

    def _forecast_tables(self) -> dict[str, pd.DataFrame]:
        if self.status == "failed" or len(self._assets) > MAX_PRINTED_ASSETS:
            return {}
        return {f"{self._next_period}'s correlations": self.correlation_matrix()}


def side_by_side(tables: Iterable[pd.DataFrame]) -> tuple[Floats, Floats]:
    """From each series' table of two figures, both figures as `[day, series]`."""
    first, second = np.stack(list(tables), axis=2).swapaxes(0, 1)
    return first, second
