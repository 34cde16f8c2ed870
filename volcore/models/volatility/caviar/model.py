"""The public CAViaR model, and its fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import scipy
from scipy import special

from volcore.data.inputs import Returns
from volcore.estimation.fits import (
    BURN_IN,
    Fit,
    Params,
    announced,
    in_order,
    require_within,
    seeded,
)
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, ClosedForm, Consumer, Request, Result
from volcore.forecast.moments import Moments
from volcore.forecast.rolling import refit_and_forecast
from volcore.forecast.shapes import TwoQuantiles
from volcore.models.volatility.caviar.regression import Regression
from volcore.models.volatility.garch import one_series
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, require_choice, require_level
from volcore.utils.summary import figure_text, level_text

FORMS = {"absolute": "Symmetric", "asymmetric": "Asymmetric"}
MIN_BREACHES = 2.5
"""Expected in a window. With fewer, the estimates rest on one or two days."""
LOWEST_LEVEL = 0.75
NEIGHBOURS = {0.01: 40, 0.05: 60}
"""By tail: the days nearest to their VaR that give the density there, as in the paper."""


def _mirrored(windows: Windows) -> Windows:
    """The short side's VaR is the long side's of these."""
    return windows.holding(-windows.values)


@dataclass(frozen=True)
class Caviar:
    """The VaR at one level follows its own recursion (Engle and Manganelli 2004).

    It assumes no distribution, and so gives no ES, no PIT and no other level. Over several days it
    is scaled by the square root of time.

    Parameters
    ----------
    form
        "absolute": VaR = ω + β × the last VaR + α × the last return's size. Under "asymmetric",
        rises and falls each have their own slope.
    level
        The VaR's confidence, from 0.75 up.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> fit = vc.Caviar("asymmetric", 0.95).fit(returns)
    >>> round(float((-returns > fit.var).mean()), 2)
    0.05
    """

    form: Literal["absolute", "asymmetric"] = "absolute"
    level: float = 0.99

    def __post_init__(self) -> None:
        require_choice("form of CAViaR", self.form, FORMS)
        if require_level(self.level) > 1 - LOWEST_LEVEL:
            raise InputError(
                f"CAViaR follows a tail, so its level must be at least {LOWEST_LEVEL:.0%}. "
                "Raise it, or choose another model."
            )

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return f"{FORMS[self.form]} CAViaR"

    @property
    def _only_level(self) -> float:
        return self.level

    @property
    def _regression(self) -> Regression:
        return Regression(self.form == "asymmetric", require_level(self.level))

    def _require_days(self, days: int) -> None:
        needed = int(np.ceil(MIN_BREACHES / self._regression.tail - 1e-9))
        if days < needed:
            raise InputError(
                f"{self.label} learns from breaches, and {days:,} returns are too few at "
                f"{level_text(self.level)}. Use at least {needed:,}, or a lower level."
            )

    def fit(self, returns: Returns) -> "CaviarFit":
        """Estimate the long side by least quantile loss. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first. For the short side, negate them.
        """
        series = one_series(returns)
        regression = self._regression
        self._require_days(len(series))
        found = regression.estimate(Windows.from_samples(series.to_numpy()[None, None]))
        params = pd.Series(found.values[0], list(regression.labels))
        status = STATUS_NAMES[found.status[0]]
        fit = CaviarFit(self, series, params, float(-found.loglik[0]), status)
        return announced(fit, self.label)

    def fix(self, returns: Returns, params: Params) -> "CaviarFit":
        """The same result as `fit`, at `params` named as a fit's are."""
        series = one_series(returns)
        regression = self._regression
        values = in_order(params, list(regression.labels), self.label)
        in_deviations = np.append(values[0] / series.std(ddof=0), values[1:])  # only ω has a unit
        for x, own in zip(in_deviations, regression.coordinates, strict=True):
            require_within(x, own.lower, own.upper, self.label)
        _, loss = regression.on_series(series, values)
        return CaviarFit(self, series, pd.Series(values, list(regression.labels)), loss, "fixed")

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        own = self._regression.labels
        # The short side is fitted to mirrored returns, whose rises are the market's falls.
        mirror = {"rise": "fall", "fall": "rise"}
        short = (mirror.get(name, name) for name in own)
        return own | {f"short_{name}": f"Short side: {own[name]}" for name in short}

    def _estimate(self, windows: Windows) -> Estimates:
        sides = [self._regression.estimate(side) for side in (windows, _mirrored(windows))]
        return Estimates.side_by_side(sides, loglik=np.full(len(windows.fitted), np.nan))

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        regression = self._regression
        self._require_days(schedule.window)

        def forecast(rows: slice, windows: Windows, params: Floats) -> Iterator[Block]:
            sides = zip((windows, _mirrored(windows)), np.hsplit(params, 2), strict=True)
            long, short = (
                regression.run(regression.inputs(side), own)[0][windows.owner, windows.origin]
                for side, own in sides
            )
            # What stands for a volatility is that of the normal with the same span between the two.
            sigma = np.maximum(long + short, 1e-12) / (-2 * special.ndtri(regression.tail))
            moments = Moments.from_variances(
                np.zeros_like(sigma), request.horizon * sigma**2, sigma**2
            )
            shape = TwoQuantiles(regression.tail, -long / sigma, short / sigma)
            yield Block(rows, moments, ClosedForm(shape))

        estimates, done = refit_and_forecast(
            self, request, schedule.blocks(), request.windows, self._estimate, forecast, consume
        )
        return estimates.table(list(self._labels(()))), done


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

    model: Caviar
    returns: pd.Series
    params: pd.Series
    loss: float
    status: Status

    @property
    def var(self) -> pd.Series:
        """Each day's VaR, given the days before it, as a positive loss."""
        return pd.Series(self._path[:-1], self.returns.index, name="var")

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected VaR of each single period ahead, if returns keep their size beside it."""
        index = self._forecast_days(horizon)
        growth = self._growth(self._ratios()).mean()
        path = [self._path[-1]]
        while len(path) < len(index):
            path.append(self.params["omega"] + growth * path[-1])
        return pd.DataFrame({"var": path}, index)

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh series of returns with their VaR, by redrawing the past returns over theirs."""
        index = self._simulated_days(days)
        ratios = seeded(seed).choice(self._ratios(), len(index) + BURN_IN)
        omega = self.params["omega"]
        path = [float(self._path.mean())]
        for growth in self._growth(ratios[:-1]).tolist():
            path.append(omega + growth * path[-1])
        table = pd.DataFrame({"return": ratios * path, "var": path}).iloc[BURN_IN:]
        return table.set_axis(index)

    def std_errors(self) -> pd.Series:
        """By Engle and Manganelli's sandwich; NaN for a parameter on a limit."""
        returns = self.returns.to_numpy()
        var = self._path[:-1]
        tail = self.model._regression.tail
        drivers = np.column_stack([np.ones(self.nobs), var, *self._news(returns)])
        gradients = scipy.signal.lfilter([0, 1], [1, -self.params["beta"]], drivers, axis=0)
        limits = zip(self.params, self.model._regression.coordinates, strict=True)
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
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self.model._regression.labels

    def _title(self) -> str:
        return f"{self.model.label} at {level_text(self.model.level)} on {self.returns.name}"

    def _figures(self) -> dict[str, str]:
        figures = super()._figures()
        if self.status != "failed":
            breaches = int((-self.returns > self.var).sum())
            expected = self.nobs * self.model._regression.tail
            figures["Quantile loss"] = f"{self.loss:,.2f}"
            figures["Breaches"] = f"{breaches:,}, with {expected:,.1f} expected"
            figures[f"{self._next_period}'s VaR"] = figure_text(self._path[-1])
        return figures

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        return "Standard errors are by Engle and Manganelli's sandwich."

    @property
    def _days(self) -> pd.Index:
        return self.returns.index

    @cached_property
    def _path(self) -> Floats:
        var, _ = self.model._regression.on_series(self.returns, self.params.to_numpy())
        return var

    def _news(self, returns: Floats) -> list[Floats]:
        if self.model._regression.asymmetric:
            return [np.maximum(returns, 0), np.maximum(-returns, 0)]
        return [np.abs(returns)]

    def _growth(self, ratios: Floats) -> Floats:
        """The next VaR, less ω, over the last, after a return of so many times that."""
        return floats(self.params["beta"] + self.params.to_numpy()[2:] @ self._news(ratios))

    def _ratios(self) -> Floats:
        var = self._path[:-1]
        self._require_usable()
        if not (var > 0).any():
            raise InputError(
                "The fitted VaR is never a loss, so there is no forecast. Try a GARCH model."
            )
        return floats(self.returns.to_numpy()[var > 0] / var[var > 0])
