"""What every covariance model shares."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from volcore.forecast.contract import MOST_ASSETS, Consumer, Request, Result
from volcore.utils.errors import InputError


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
    def most_assets(self) -> int:
        """The most assets that it takes."""
        return MOST_ASSETS

    def _require_assets(self, count: int, days: int) -> None:
        if count < 2:
            raise InputError(
                f"{self.label} needs at least two assets. Add another, or use GARCH for one."
            )
        if count > self.most_assets:
            raise InputError(
                f"{self.label} takes at most {self.most_assets} assets, not {count}. "
                "Choose fewer, or another model."
            )
        if days <= count + 10:
            raise InputError(
                f"{days} returns are too few to correlate {count} assets. "
                "Use more dates or fewer assets."
            )
