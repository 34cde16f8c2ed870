"""A CAViaR model of the long side, at its estimates."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, require_whole
from volcore.data.period import labels_after
from volcore.estimation.windows import Windows
from volcore.volatility.caviar.regression import Regression

BURN_IN = 500
NEIGHBOURS = {0.01: 40, 0.05: 60}
"""By tail: the days nearest to their VaR that give the density there, as in the paper."""


@dataclass(frozen=True, eq=False)
class CaviarFit:
    """`loss` is the summed quantile loss, which takes the place of a likelihood."""

    _regression: Regression = field(repr=False)
    returns: pd.Series = field(repr=False)
    params: pd.Series
    loss: float
    status: str

    @property
    def nobs(self) -> int:
        return len(self.returns)

    @property
    def var(self) -> pd.Series:
        """Each day's VaR, given the days before it, as a positive loss."""
        return pd.Series(self._path[:-1], self.returns.index, name="var")

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected VaR of each single period ahead, if returns keep their size beside it."""
        horizon = require_whole("horizon", horizon, 1, 1000)
        growth = self._growth(self._ratios()).mean()
        path = [self._path[-1]]
        while len(path) < horizon:
            path.append(self.params["omega"] + growth * path[-1])
        return pd.DataFrame({"var": path}, labels_after(self.returns.index, horizon))

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series of returns with their VaR, by redrawing the past returns over theirs."""
        days = require_whole("number of days", days, 1, 10**6)
        rng = np.random.default_rng(require_whole("seed", seed, 0))
        ratios = rng.choice(self._ratios(), days + BURN_IN)
        omega, path = self.params["omega"], [float(self._path.mean())]
        for growth in self._growth(ratios[:-1]).tolist():
            path.append(omega + growth * path[-1])
        table = pd.DataFrame({"return": ratios * path, "var": path}).iloc[BURN_IN:]
        return table.set_axis(labels_after(self.returns.index, days))

    def std_errors(self) -> pd.Series:
        """By Engle and Manganelli's sandwich; NaN for a parameter on a limit."""
        returns, var, tail = self.returns.to_numpy(), self._path[:-1], self._regression.tail
        drivers = np.column_stack([np.ones(self.nobs), var, *self._news(returns)])
        slopes = scipy.signal.lfilter([0, 1], [1, -self.params["beta"]], drivers, axis=0)
        limits = zip(self.params, self._regression.coordinates, strict=True)
        free = np.array([value not in (own.lower, own.upper) for value, own in limits])
        slopes = slopes[:, free]
        distances = np.abs(returns + var)
        count = int(np.interp(tail, list(NEIGHBOURS), list(NEIGHBOURS.values())))
        reach = np.sort(distances)[min(count, self.nobs // 2)]
        near = slopes[distances <= reach]
        bread = np.linalg.pinv(near.T @ near / (2 * reach))
        errors = pd.Series(np.nan, self.params.index, name="robust")
        errors[free] = np.sqrt(tail * (1 - tail) * np.diag(bread @ slopes.T @ slopes @ bread))
        return errors

    @property
    def _labels(self) -> dict[str, str]:
        return self._regression.labels

    @cached_property
    def _path(self) -> Floats:
        inputs = self._regression.inputs(Windows.of(self.returns.to_numpy()[None, None]))
        return floats(self._regression.run(inputs, self.params.to_numpy()[None])[0][0])

    def _news(self, returns: Floats) -> list[Floats]:
        if self._regression.asymmetric:
            return [np.maximum(returns, 0), np.maximum(-returns, 0)]
        return [np.abs(returns)]

    def _growth(self, ratios: Floats) -> Floats:
        """The next VaR, less ω, over the last, after a return of so many times that."""
        return floats(self.params["beta"] + self.params.to_numpy()[2:] @ self._news(ratios))

    def _ratios(self) -> Floats:
        var = self._path[:-1]
        if self.status == "failed" or not (var > 0).any():
            raise InputError("This fit failed, so it has no forecast. Try other dates or a GARCH.")
        return floats(self.returns.to_numpy()[var > 0] / var[var > 0])
