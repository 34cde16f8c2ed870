"""Two series, each with a GARCH model, joined by a copula."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volcore.data.inputs import Returns, Table
from volcore.data.regressors import checked_regressors
from volcore.data.returns import checked_returns
from volcore.estimation.fits import Params, announced
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Consumer, Refitted, Request, Result
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.copula.copula import (
    Copula,
    dependence_of,
    estimated_copula,
    fixed_copula,
    require_pair,
)
from volcore.models.copula.joint_fit import CopulaGarchFit, scores_of
from volcore.models.copula.scenarios import CopulaOutlook
from volcore.models.volatility.each_asset import GivenMargins, fit_each, fix_each, resample_margins
from volcore.models.volatility.garch import Garch, description_of, parts_of, require_margin
from volcore.models.volatility.margins import FirstStage, roll_margins, with_margin_status
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, require_whole
from volcore.utils.work import portion

USUAL_MARGIN = Garch("gjr", "t", "ar1")
FORECASTS_AT_ONCE = 32


@dataclass(frozen=True)
class CopulaGarch:
    """Each of two series follows `margin`, and `copula` joins their shocks.

    Parameters
    ----------
    margin
        The `Garch` model of each series; by default GJR with t shocks and an AR(1) mean.
    copula
        A `Copula`; by default the time-varying Gaussian.
    empirical
        If given, a run's VaR and ES take each series' returns from so many recent days, instead of
        from its margin.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset").loc["2015":])[["SP500", "NASDAQ"]]
    >>> fit = vc.CopulaGarch(copula=vc.Copula("t", dynamic=False)).fit(returns)
    >>> float(fit.params["rho"].round(2))
    0.92
    """

    margin: Garch = USUAL_MARGIN
    copula: Copula = field(default_factory=Copula)
    _: KW_ONLY
    empirical: int | None = None

    def __post_init__(self) -> None:
        require_margin(self.margin)
        if not isinstance(self.copula, Copula):
            raise InputError(
                f"The copula must be one such as Copula('clayton'), not {self.copula!r}."
            )
        if self.empirical is not None:
            require_whole("number of returns in empirical margins", self.empirical, 20)

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        if self.empirical:
            return f"{self.copula.label} (last {self.empirical} returns)"
        return f"{self.copula.label} ({description_of(self.margin)})"

    @property
    def most_assets(self) -> int:
        """The most assets that it takes."""
        return 2

    _takes_regressors = True

    def fit(
        self,
        returns: Returns,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> CopulaGarchFit:
        """Estimate each margin, then the copula on their PITs. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Two columns of log returns in percent, oldest first.
        mean_regressors, variance_regressors
            As for `Garch.fit`. Both margins take them all.
        """
        frame = require_pair(checked_returns(returns))
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        fits = fit_each(self.margin, frame, regressors)
        copula = estimated_copula(self.copula, scores_of(fits))
        return announced(CopulaGarchFit(self, fits, copula), self.label)

    def fix(
        self,
        returns: Returns,
        params: Params,
        margins: GivenMargins | None = None,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> CopulaGarchFit:
        """The same result as `fit`, at given parameters.

        Parameters
        ----------
        params
            The copula's, as for `Copula.fix`.
        margins
            Each asset's parameters, or another fit's `margins`. By default they are estimated.
        """
        frame = require_pair(checked_returns(returns))
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        fits = fix_each(self.margin, frame, margins, regressors)
        copula = fixed_copula(self.copula, scores_of(fits), params)
        return announced(CopulaGarchFit(self, fits, copula), self.label)

    def _recent(self, request: Request) -> Floats | None:
        """The returns before each forecast, for empirical margins."""
        require_pair(request.returns)
        window = request.schedule.window
        needed = self.empirical or 0
        if self.copula.family == "mixture":
            needed = max(needed, self.copula.memory)
        if needed > window:
            raise InputError(
                f"{self.label} looks back {needed} returns, more than the window of {window}. "
                "Lengthen the window."
            )
        if self.empirical is None:
            return None
        return sliding_window_view(
            request.series[:, window - self.empirical :], self.empirical, axis=1
        ).swapaxes(0, 1)

    def _scores(
        self, windows: Windows, residuals: Sequence[Floats], shapes: Sequence[Floats]
    ) -> Windows:
        return windows.holding(
            np.stack(parts_of(self.margin).dist.scores_by_asset(residuals, shapes), axis=1)
        )

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        dependence = dependence_of(self.copula)
        recent = self._recent(request)
        with portion(0.0, 0.15, "volatilities"):
            margins = roll_margins(parts_of(self.margin), request)

        def load(block: slice) -> tuple[FirstStage, Windows]:
            first_stage = FirstStage.of(margins, block)
            return first_stage, self._scores(*first_stage.shocks)

        def estimate(loaded: tuple[FirstStage, Windows]) -> Estimates:
            _, scores = loaded
            return dependence.estimate(scores)

        def forecast(
            block: slice, loaded: tuple[FirstStage, Windows], values: Floats
        ) -> list[Result]:
            first_stage, scores = loaded
            state, _ = dependence.run(scores, values, scores.owner, scores.origin)
            served = schedule.forecast_rows(block)
            done = []
            for first in range(served.start, served.stop, FORECASTS_AT_ONCE):
                rows = slice(first, min(first + FORECASTS_AT_ONCE, served.stop))
                joint = CopulaOutlook(
                    state=state[rows.start - served.start : rows.stop - served.start],
                    margins=first_stage.outlooks(rows),
                    recent=None if recent is None else recent[rows],
                )
                done.append(consume(joint.block(rows, request.needs_paths)))
            return done

        with portion(0.15, 1.0, "copula"):
            estimates, blocks = refit_and_forecast(
                (self.margin, self.copula), request, schedule.blocks(16), load, estimate, forecast
            )
        params = dependence.published(estimates.values)
        loglik = estimates.loglik + sum(margin.estimates.loglik for margin in margins)
        joint = replace(estimates, values=params.to_numpy(), loglik=loglik)
        table = with_margin_status(joint, margins).table(list(params.columns))
        return table, [piece for block in blocks for piece in block]

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return dependence_of(self.copula).labels

    @property
    def _dependence_moves(self) -> bool:
        return self.copula.dynamic or self.copula.family == "mixture"

    def _refit(self, request: Request, picks: np.ndarray) -> Refitted:
        margins, margin_failed = resample_margins(self.margin, request, picks)
        scores = self._scores(
            margins[0].windows, [m.residuals for m in margins], [m.outlook.shapes for m in margins]
        )
        dependence = dependence_of(self.copula)
        recent = self._recent(request)
        found = dependence.estimate(scores)
        state, _ = dependence.run(scores, found.values, *margins[0].last_days)
        if recent is not None:  # those days are a sample too
            again = np.random.default_rng(picks[:, 0]).integers(
                recent.shape[2], size=(len(picks), recent.shape[2])
            )
            recent = recent[-1][:, again].swapaxes(0, 1)
        joint = CopulaOutlook(state, [margin.outlook for margin in margins], recent)
        block = joint.block(slice(0, len(picks)), request.needs_paths)
        return Refitted(block, failed=(found.status == FAILED) | margin_failed)
