"""The forecast for the period after the data."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, require_level, require_side
from volcore.base.names import positions
from volcore.forecast.contract import Forecasts, Joint, Model, Request, risk_of
from volcore.risk.attribution import expected_moves, marginal_risk


@dataclass(frozen=True, eq=False)
class NextDay:
    """The forecast for the period after the data, which ends on `date`."""

    _model: Model = field(repr=False)
    _request: Request = field(repr=False)
    _forecasts: Forecasts = field(repr=False)
    date: Any
    mean: float
    volatility: float
    hedge_ratio: float | None
    warnings: tuple[str, ...]

    def var(self, level: float = 0.99, side: str = "long") -> float:
        return float(risk_of(self._forecasts, level, side, False)[-1])

    def es(self, level: float = 0.975, side: str = "long") -> float:
        return float(risk_of(self._forecasts, level, side, True)[-1])

    def contributions(self, level: float = 0.99, side: str = "long") -> pd.DataFrame:
        """A row per asset: its weight, its parts of VaR and ES, which add up, and VaR's slope in
        its weight.
        """
        joint, weights, tail, sign = (
            self._joint,
            self._weights,
            require_level(level),
            require_side(side),
        )
        by_var = marginal_risk(joint, weights, self.var(level, side), tail, sign, False)
        by_es = marginal_risk(joint, weights, self.es(level, side), tail, sign, True)
        columns = {
            "weight": weights,
            "var": weights * by_var,
            "es": weights * by_es,
            "marginal_var": by_var,
        }
        return pd.DataFrame(columns, self._request.returns.columns.rename("asset"))

    def stress(self, asset: Hashable, move: float) -> pd.DataFrame:
        """Each asset's expected "move" if `asset` returns `move` percent, and its "effect" on the
        portfolio.
        """
        assets = self._request.returns.columns
        moves = expected_moves(self._joint, positions(list(assets), asset)[0], move)
        return pd.DataFrame(
            {"move": moves, "effect": self._weights * moves}, assets.rename("asset")
        )

    @property
    def _weights(self) -> Floats:
        weights = self._request.weights
        return floats([1.0, -(self.hedge_ratio or 0.0)]) if weights is None else weights

    @property
    def _joint(self) -> Joint:
        if (joint := self._forecasts.joint) is None:
            raise InputError(
                f"{self._model.label} models the portfolio as one series. "
                "To split it by asset, use DCC."
            )
        return joint
