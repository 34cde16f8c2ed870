"""The public CAViaR model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.inputs import Returns
from volcore.estimation.fits import Params, announced, in_order, outside_limits, status_of
from volcore.estimation.given import ROUNDING
from volcore.estimation.maximise import Estimates
from volcore.estimation.windows import Windows
from volcore.forecast.block import Block, ClosedForm
from volcore.forecast.contract import Consumer, Request, Result
from volcore.forecast.moments import Moments
from volcore.forecast.one_level import TwoQuantiles
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.volatility.caviar.fit import CaviarFit
from volcore.models.volatility.caviar.regression import Regression
from volcore.models.volatility.garch import one_series
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, require_choice, require_level
from volcore.utils.summary import level_text

FORMS = {"absolute": "Symmetric", "asymmetric": "Asymmetric"}
FEWEST_BREACHES = 2.5
"""Expected in a window. With fewer, the estimates rest on one or two days."""
LOWEST_LEVEL = 0.75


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
        needed = int(np.ceil(FEWEST_BREACHES / self._regression.tail - 1e-9))
        if days < needed:
            raise InputError(
                f"{self.label} learns from breaches, and {days:,} returns are too few at "
                f"{level_text(self.level)}. Use at least {needed:,}, or a lower level."
            )

    def fit(self, returns: Returns) -> CaviarFit:
        """Estimate the long side by least quantile loss. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first. For the short side, negate them.
        """
        series = one_series(returns)
        regression = self._regression
        self._require_days(len(series))
        found = regression.estimate(Windows.of(series.to_numpy()[None, None]))
        fit = CaviarFit(
            model=self,
            returns=series,
            params=pd.Series(found.values[0], list(regression.labels)),
            loss=float(-found.loglik[0]),
            status=status_of(found.status[0]),
            _regression=regression,
        )
        return announced(fit, self.label)

    def fix(self, returns: Returns, params: Params) -> CaviarFit:
        """The same result as `fit`, at `params` named as a fit's are."""
        series = one_series(returns)
        regression = self._regression
        values = in_order(params, list(regression.labels), self.label)
        in_deviations = np.append(values[0] / series.std(ddof=0), values[1:])  # only ω has a unit
        limits = zip(in_deviations, regression.coordinates, strict=True)
        if not all(own.lower - ROUNDING <= x <= own.upper + ROUNDING for x, own in limits):
            raise outside_limits(self.label)
        inputs = regression.inputs(Windows.of(series.to_numpy()[None, None]))
        _, loss = regression.run(inputs, values[None])
        return CaviarFit(
            model=self,
            returns=series,
            params=pd.Series(values, list(regression.labels)),
            loss=float(loss[0]),
            status="fixed",
            _regression=regression,
        )

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        own = self._regression.labels
        # The short side is fitted to mirrored returns, whose rises are the market's falls.
        mirror = {"rise": "fall", "fall": "rise"}
        short = (mirror.get(name, name) for name in own)
        return own | {f"short_{name}": f"Short side: {own[name]}" for name in short}

    def _estimate(self, windows: Windows) -> Estimates:
        long, short = map(self._regression.estimate, (windows, _mirrored(windows)))
        values = np.hstack([long.values, short.values])
        return Estimates(
            values, np.full(len(values), np.nan), np.maximum(long.status, short.status)
        )

    def _block(self, rows: slice, windows: Windows, params: Floats, horizon: int) -> Block:
        regression = self._regression
        sides = zip((windows, _mirrored(windows)), np.hsplit(params, 2), strict=True)
        long, short = (
            regression.run(regression.inputs(side), own)[0][windows.owner, windows.origin]
            for side, own in sides
        )
        # What stands for a volatility is that of the normal with the same span between the two.
        sigma = np.maximum(long + short, 1e-12) / (-2 * special.ndtri(regression.tail))
        moments = Moments.of_one(np.zeros_like(sigma), horizon * sigma**2, sigma**2)
        shape = TwoQuantiles(regression.tail, -long / sigma, short / sigma)
        return Block(rows, moments, ClosedForm(shape))

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        self._require_days(schedule.window)

        def forecast(block: slice, windows: Windows, params: Floats) -> Result:
            rows = schedule.forecast_rows(block)
            return consume(self._block(rows, windows, params, request.horizon))

        estimates, done = refit_and_forecast(
            self, request, schedule.blocks(), request.windows, self._estimate, forecast
        )
        return estimates.table(list(self._labels(()))), done
