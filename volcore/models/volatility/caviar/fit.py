"""A CAViaR model of the long side, at its estimates."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy

from volcore.data.period import labels_after, period_of
from volcore.estimation.fits import (
    BURN_IN,
    Fit,
    Status,
    checked_days,
    checked_horizon,
    require_usable,
    sample_figures,
    seeded,
)
from volcore.estimation.windows import Windows
from volcore.models.volatility.caviar.regression import Regression
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError
from volcore.utils.summary import figure_text, level_text

if TYPE_CHECKING:
    from volcore.models.volatility.caviar.model import Caviar

NEIGHBOURS = {0.01: 40, 0.05: 60}
"""By tail: the days nearest to their VaR that give the density there, as in the paper."""


@dataclass(frozen=True, eq=False, repr=False)
class CaviarFit(Fit):
    """What `Caviar.fit` and `Caviar.fix` return.

    Attributes
    ----------
    model
        The model that was fitted.
    returns
        The series that was fitted.
    params
        The parameters by name.
    loss
        The summed quantile loss, which takes the place of a likelihood.
    status
        As for `GarchFit`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
    >>> list(vc.Caviar().fit(returns).forecast(5).columns)
    ['var']
    """

    model: "Caviar"
    returns: pd.Series
    params: pd.Series
    loss: float
    status: Status
    _regression: Regression

    @property
    def nobs(self) -> int:
        """The number of returns."""
        return len(self.returns)

    @property
    def var(self) -> pd.Series:
        """Each day's VaR, given the days before it, as a positive loss."""
        return pd.Series(self._path[:-1], self.returns.index, name="var")

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected VaR of each single period ahead, if returns keep their size beside it."""
        horizon = checked_horizon(horizon)
        growth = self._growth(self._ratios()).mean()
        path = [self._path[-1]]
        while len(path) < horizon:
            path.append(self.params["omega"] + growth * path[-1])
        return pd.DataFrame({"var": path}, labels_after(self.returns.index, horizon))

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series of returns with their VaR, by redrawing the past returns over theirs."""
        days = checked_days(days)
        rng = seeded(seed)
        ratios = rng.choice(self._ratios(), days + BURN_IN)
        omega = self.params["omega"]
        path = [float(self._path.mean())]
        for growth in self._growth(ratios[:-1]).tolist():
            path.append(omega + growth * path[-1])
        table = pd.DataFrame({"return": ratios * path, "var": path}).iloc[BURN_IN:]
        return table.set_axis(labels_after(self.returns.index, days))

    def std_errors(self) -> pd.Series:
        """By Engle and Manganelli's sandwich; NaN for a parameter on a limit."""
        returns = self.returns.to_numpy()
        var = self._path[:-1]
        tail = self._regression.tail
        drivers = np.column_stack([np.ones(self.nobs), var, *self._news(returns)])
        gradients = scipy.signal.lfilter([0, 1], [1, -self.params["beta"]], drivers, axis=0)
        limits = zip(self.params, self._regression.coordinates, strict=True)
        free = np.array([value not in (own.lower, own.upper) for value, own in limits])
        gradients = gradients[:, free]
        distances = np.abs(returns + var)
        count = int(np.interp(tail, list(NEIGHBOURS), list(NEIGHBOURS.values())))
        bandwidth = np.sort(distances)[min(count, self.nobs // 2)]
        near = gradients[distances <= bandwidth]
        bread = np.linalg.pinv(near.T @ near / (2 * bandwidth))
        errors = pd.Series(np.nan, self.params.index, name="robust")
        errors[free] = np.sqrt(tail * (1 - tail) * np.diag(bread @ gradients.T @ gradients @ bread))
        return errors

    @property
    def _labels(self) -> dict[str, str]:
        return self._regression.labels

    def _title(self) -> str:
        return f"{self.model.label} at {level_text(self.model.level)} on {self.returns.name}"

    def _figures(self) -> dict[str, str]:
        figures = sample_figures(self.returns.index, self.status)
        if self.status != "failed":
            breaches = int((-self.returns > self.var).sum())
            expected = self.nobs * self._regression.tail
            figures["Quantile loss"] = f"{self.loss:,.2f}"
            figures["Breaches"] = f"{breaches:,}, with {expected:,.1f} expected"
            period = period_of(self.returns.index).name
            figures[f"Next {period}'s VaR"] = figure_text(self._path[-1])
        return figures

    def _errors_note(self) -> str:
        return "Standard errors are by Engle and Manganelli's sandwich."

    @cached_property
    def _path(self) -> Floats:
        inputs = self._regression.inputs(Windows.of(self.returns.to_numpy()[None, None]))
        var, _ = self._regression.run(inputs, self.params.to_numpy()[None])
        return floats(var[0])

    def _news(self, returns: Floats) -> list[Floats]:
        if self._regression.asymmetric:
            return [np.maximum(returns, 0), np.maximum(-returns, 0)]
        return [np.abs(returns)]

    def _growth(self, ratios: Floats) -> Floats:
        """The next VaR, less ω, over the last, after a return of so many times that."""
        return floats(self.params["beta"] + self.params.to_numpy()[2:] @ self._news(ratios))

    def _ratios(self) -> Floats:
        var = self._path[:-1]
        require_usable(self)
        if not (var > 0).any():
            raise InputError("This VaR is never a loss, so it has no forecast. Try a GARCH model.")
        return floats(self.returns.to_numpy()[var > 0] / var[var > 0])
