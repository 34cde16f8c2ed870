"""Conditional-correlation models: a GARCH model for each asset, then a correlation matrix for their
shocks.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import Params, in_order, joint_status
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.forecast.contract import Request
from volcore.forecast.moments import pieces
from volcore.models.covariance.dcc.dynamics import DYNAMICS
from volcore.models.covariance.dcc.dynamics.base import Dynamics
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.fit import DccFit, stage_inputs
from volcore.models.covariance.dcc.forecast import dcc_blocks
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.model import CovarianceModel, Margins
from volcore.models.covariance.two_stage import Plan, TwoStageModel
from volcore.models.volatility.garch import Garch, checked_order, require_margin
from volcore.utils.arrays import Ints, floats
from volcore.utils.errors import InputError, require_choice, require_whole

MAX_ORDER = 5
JOINT_COPULAS = {"gaussian": "Gaussian copula", "t": "t copula"}


@dataclass(frozen=True)
class _Correlated(TwoStageModel[DccFit], CovarianceModel):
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
    def max_assets(self) -> int:
        """The most assets that it takes."""
        return self._dynamics(2).max_assets

    def _stage(self, assets: int, days: int) -> SecondStage:
        dynamics = self._dynamics(assets)
        self._require_assets(assets, days)
        if dynamics.has_memory and not assets <= dynamics.memory <= days // 2:
            raise InputError(
                f"The memory must be from {assets} (the number of assets) to {days // 2} (half the "
                "window)."
            )
        return self._unchecked_stage(assets)

    def _unchecked_stage(self, assets: int) -> SecondStage:
        dist = DISTRIBUTIONS[self.margin.dist]
        return SecondStage(self._dynamics(assets), dist, assets, self.copula, bool(self.shrink))

    def _require_sample(self, returns: pd.DataFrame) -> None:
        self._stage(returns.shape[1], len(returns))

    def _second_stage(self, margins: Margins, params: Params | None) -> DccFit:
        stage = self._unchecked_stage(len(margins))
        names = list(stage.labels(list(margins)))
        inputs = stage_inputs(stage, margins.values())
        if params is None:
            found = stage.estimate(inputs)
        else:
            found = stage.at_given(inputs, in_order(params, names, self.label)[None], self.label)
        status: Status = STATUS_NAMES[found.status[0]] if params is None else "fixed"
        of_margins = sum(fit.loglik for fit in margins.values())
        log_sigmas = sum(np.log(fit.volatility).sum() for fit in margins.values())
        loglik = stage.joint_loglik(found, inputs, floats([of_margins]), floats([log_sigmas]))
        return DccFit(
            model=self,
            margins=margins,
            params=pd.Series(found.values[0], names, dtype=float),
            loglik=float(loglik[0]),
            status=joint_status(status, margins.values()),
            _stage=stage,
            _inputs=inputs,
        )

    def _plan(self, request: Request, picks: Ints | None = None) -> Plan:
        stage = self._stage(request.returns.shape[1], request.schedule.window)
        by_paths = request.needs_paths
        matrices = request.horizon if by_paths else 1
        return Plan(
            stage=stage,
            forecast=partial(dcc_blocks, stage, by_paths),
            blocks=request.schedule.blocks(stage.assets),
            pieces=partial(pieces, assets=stage.assets, matrices=matrices),
            first_share=0.15 if by_paths else 0.5,
            activity="paths" if by_paths else "correlations",
        )

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self._unchecked_stage(len(assets)).labels(assets)

    @property
    def _dependence_moves(self) -> bool:
        return self._dynamics(2).shock_lags > 0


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
        object.__setattr__(self, "order", checked_order(self.order, (1, 0), MAX_ORDER))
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
