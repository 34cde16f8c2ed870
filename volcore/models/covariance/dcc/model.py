"""Conditional-correlation models: a GARCH model for each asset, then a correlation matrix for their
shocks.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.data.regressors import checked_regressors
from volcore.data.returns import checked_returns
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import Params, announced, in_order, joint_status, outside_limits
from volcore.estimation.given import ROUNDING, loglik_at
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import CONVERGED, FAILED, STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Consumer, Refitted, Request, Result
from volcore.forecast.moments import pieces
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.covariance.dcc.dynamics import DYNAMICS
from volcore.models.covariance.dcc.dynamics.base import Dynamics
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.fit import DccFit, stage_inputs
from volcore.models.covariance.dcc.outlook import Outlooks, fitted_outlooks
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.dcc.t_copula import KNOTS
from volcore.models.covariance.model import CovarianceModel
from volcore.models.volatility.each_asset import (
    GivenMargins,
    Margins,
    fit_each,
    fix_each,
    resample_margins,
)
from volcore.models.volatility.garch import Garch, checked_order, require_margin
from volcore.models.volatility.margins import FirstStage, roll_margins, with_margin_status
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.errors import InputError, require_choice, require_whole
from volcore.utils.work import portion

MOST_ORDER = 5
JOINT_COPULAS = {"gaussian": "Gaussian copula", "t": "t copula"}
OutlookMaker = Callable[[SecondStage, Windows, Floats], Outlooks]


def _stage_loglik(stage: SecondStage, inputs: Windows, params: Floats, label: str) -> float:
    """What `SecondStage.estimate` would report, had it found this one row of `params`."""
    has_nu = stage.student or stage.has_t_copula
    if has_nu and params[0, -1] <= 2:
        raise outside_limits(label)
    x = stage.internal(params, inputs)
    loglik = loglik_at(stage.problem(), inputs.values[0], x[0], label)
    if not stage.has_t_copula:
        return loglik
    inverse_nu = 1 / params[0, -1]
    if not KNOTS[0] - ROUNDING <= inverse_nu <= KNOTS[-1] + ROUNDING:
        raise outside_limits(label)
    return float(stage.copula_profile(inputs, x).curve(inverse_nu)[0])


@dataclass(frozen=True)
class _Correlated(CovarianceModel):
    margin: Garch = field(default_factory=Garch)
    _: KW_ONLY
    copula: str | None = None
    shrink: bool = False

    def __post_init__(self) -> None:
        require_margin(self.margin)
        if self.copula is not None:
            require_choice("copula", self.copula, JOINT_COPULAS)

    @abstractmethod
    def _dynamics(self, assets: int) -> Dynamics: ...

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        words = [self.margin.description]
        if self.copula:
            words.append(JOINT_COPULAS[self.copula])
        if self.shrink:
            words.append("shrunk")
        return f"{self._dynamics(2).label} ({', '.join(words)})"

    @property
    def most_assets(self) -> int:
        """The most assets that it takes."""
        return self._dynamics(2).most_assets

    def _stage(self, assets: int, days: int) -> SecondStage:
        dynamics = self._dynamics(assets)
        self._require_assets(assets, days)
        if dynamics.has_memory and not assets <= dynamics.memory <= days // 2:
            raise InputError(
                f"The memory must lie from {assets} (the assets) to {days // 2} (half the window)."
            )
        return self._unchecked_stage(assets)

    def _unchecked_stage(self, assets: int) -> SecondStage:
        dist = DISTRIBUTIONS[self.margin.dist]
        return SecondStage(self._dynamics(assets), dist, assets, self.copula, bool(self.shrink))

    def fit(
        self,
        returns: Returns,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> DccFit:
        """Estimate each margin, then the correlations. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset.
        mean_regressors, variance_regressors
            As for `Garch.fit`. Every margin takes them all.
        """
        frame = checked_returns(returns)
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        stage = self._stage(frame.shape[1], len(frame))
        margins = fit_each(self.margin, frame, regressors)
        inputs = stage_inputs(stage, margins.values())
        found = stage.estimate(inputs)
        return self._result(stage, margins, inputs, found, STATUS_NAMES[found.status[0]])

    def fix(
        self,
        returns: Returns,
        params: Params,
        margins: GivenMargins | None = None,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> DccFit:
        """The same result as `fit`, at given parameters.

        The correlations still revert to those of the data's own shocks.

        Parameters
        ----------
        params
            The correlation stage's, named as a fit's are.
        margins
            Each asset's parameters, or another fit's `margins`. By default they are estimated.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
        >>> old = vc.Dcc().fit(returns.loc[:"2015"])
        >>> vc.Dcc().fix(returns, old.params, old.margins).status
        'fixed'
        """
        frame = checked_returns(returns)
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        stage = self._stage(frame.shape[1], len(frame))
        row = in_order(params, list(stage.labels(list(frame))), self.label)[None]
        fits = fix_each(self.margin, frame, margins, regressors)
        inputs = stage_inputs(stage, fits.values())
        loglik = _stage_loglik(stage, inputs, row, self.label)
        given = Estimates(row, floats([loglik]), ints([CONVERGED]))
        return self._result(stage, fits, inputs, given, "fixed")

    def _result(
        self,
        stage: SecondStage,
        margins: Margins,
        inputs: Windows,
        found: Estimates,
        status: Status,
    ) -> DccFit:
        of_margins = sum(fit.loglik for fit in margins.values())
        log_sigmas = sum(np.log(fit.volatility).sum() for fit in margins.values())
        loglik = stage.joint_loglik(found, inputs, floats([of_margins]), floats([log_sigmas]))
        fit = DccFit(
            model=self,
            margins=margins,
            params=pd.Series(found.values[0], list(stage.labels(list(margins))), dtype=float),
            loglik=float(loglik[0]),
            status=joint_status(status, margins.values()),
            _stage=stage,
            _inputs=inputs,
        )
        return announced(fit, self.label)

    _takes_regressors = True

    def _forecast_markets(
        self,
        request: Request,
        consume: Consumer[Result],
        outlooks_of: OutlookMaker = fitted_outlooks,
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        stage = self._stage(request.returns.shape[1], schedule.window)
        fitting = 0.15 if request.needs_paths else 0.5
        with portion(0.0, fitting, "volatilities"):
            margins = roll_margins(self.margin.specification, request)

        matrices = request.horizon if request.needs_paths else 1

        def load(block: slice) -> tuple[FirstStage, Windows]:
            first_stage = FirstStage.of(margins, block)
            return first_stage, stage.inputs(*first_stage.shocks)

        def estimate(loaded: tuple[FirstStage, Windows]) -> Estimates:
            first_stage, inputs = loaded
            found = stage.estimate(inputs)
            loglik = stage.joint_loglik(found, inputs, first_stage.loglik, first_stage.log_sigmas)
            return replace(found, loglik=loglik)

        def forecast(
            block: slice, loaded: tuple[FirstStage, Windows], params: Floats
        ) -> list[Result]:
            first_stage, inputs = loaded
            first = schedule.forecast_rows(block).start
            outlooks = outlooks_of(stage, inputs, params)
            done = []
            for piece in pieces(int(inputs.served.sum()), stage.assets, matrices):
                rows = slice(first + piece.start, first + piece.stop)
                own = first_stage.outlooks(rows)
                joint = outlooks(own, inputs.owner[piece], inputs.origin[piece])
                done.append(consume(joint.block(rows, request.needs_paths)))
            return done

        with portion(fitting, 1.0, "paths" if request.needs_paths else "correlations"):
            blocks = schedule.blocks(stage.assets)
            estimates, done = refit_and_forecast(self, request, blocks, load, estimate, forecast)
        table = with_margin_status(estimates, margins).table(
            list(stage.labels(list(request.returns.columns)))
        )
        return table, [piece for block in done for piece in block]

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self._unchecked_stage(len(assets)).labels(assets)

    @property
    def _dependence_moves(self) -> bool:
        return self._dynamics(2).shock_lags > 0

    def _refit(
        self, request: Request, picks: Ints, outlooks_of: OutlookMaker = fitted_outlooks
    ) -> Refitted:
        stage = self._stage(request.returns.shape[1], request.schedule.window)
        margins, margin_failed = resample_margins(self.margin, request, picks)
        inputs = stage.inputs(
            margins[0].windows, [m.residuals for m in margins], [m.outlook.shapes for m in margins]
        )
        found = stage.estimate(inputs)
        outlooks = outlooks_of(stage, inputs, found.values)
        joint = outlooks([margin.outlook for margin in margins], *margins[0].last_days)
        block = joint.block(slice(0, len(picks)), request.needs_paths)
        return Refitted(block, failed=(found.status == FAILED) | margin_failed)


@dataclass(frozen=True)
class Ccc(_Correlated):
    """Each asset follows `margin`; the correlation of their shocks is constant within a window.

    Parameters
    ----------
    margin, copula, shrink
        As for `Dcc`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "NASDAQ"]]
    >>> float(vc.Ccc().fit(returns).correlation_matrix().loc["SP500", "NASDAQ"].round(2))
    0.92
    """

    def _dynamics(self, assets: int) -> Dynamics:
        return Engle(0, 0)


@dataclass(frozen=True)
class Dcc(_Correlated):
    """Each asset follows `margin`; the correlation of their shocks follows `dynamics`.

    Parameters
    ----------
    margin
        The `Garch` model of each asset.
    dynamics
        "engle", "asymmetric", "generalized" or "tse-tsui".
    order
        (M, N): M lags of the shocks' products and N of the matrix itself.
    copula
        "t" lets any margins crash together, and "gaussian" does not. By default, normal and t
        margins are joined by the same family, and any other by the Gaussian copula.
    shrink
        Whether to shrink the correlation target (Engle, Ledoit and Wolf 2019), which helps when
        the assets are many for the window.
    memory
        The length of Tse and Tsui's rolling correlation; by default two days more than there are
        assets.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample()).iloc[-1000:]
    >>> fit = vc.Dcc(vc.Garch(dist="skew-t"), copula="t", shrink=True).fit(returns)
    >>> round(fit.params["nu"])
    13
    """

    dynamics: str = "engle"
    order: tuple[int, int] = (1, 1)
    _: KW_ONLY
    memory: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("dynamics", self.dynamics, DYNAMICS)
        object.__setattr__(self, "order", checked_order(self.order, (1, 0), MOST_ORDER))
        if self.order != (1, 1) and not DYNAMICS[self.dynamics].has_orders:
            raise InputError(
                f"The {self.dynamics} dynamics have only the order (1, 1). "
                "For more lags, choose engle."
            )
        if self.memory is not None:
            require_whole("memory", self.memory, 2)
            if not DYNAMICS[self.dynamics].has_memory:
                raise InputError(
                    f"The {self.dynamics} dynamics take no memory. "
                    "Leave it out, or choose tse-tsui."
                )

    def _dynamics(self, assets: int) -> Dynamics:
        kind = DYNAMICS[self.dynamics]
        return kind(*self.order, (self.memory or assets + 2) if kind.has_memory else 0)
