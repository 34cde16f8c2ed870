"""Conditional-correlation models: a GARCH model for each asset, then a correlation matrix for their
shocks.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, Ints
from volcore.base.errors import InputError, require_choice, require_whole
from volcore.base.work import portion
from volcore.covariance.dcc_fit import DccFit
from volcore.covariance.dcc_outlook import DccOutlook
from volcore.covariance.dynamics import DYNAMICS
from volcore.covariance.dynamics.base import Dynamics
from volcore.covariance.dynamics.engle import Engle
from volcore.covariance.model import CovarianceModel
from volcore.covariance.second_stage import SecondStage
from volcore.data.returns import checked_returns
from volcore.distributions import DISTRIBUTIONS
from volcore.estimation.maximise import Estimates, refit_and_forecast
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Consumer, Refitted, Request, Result
from volcore.forecast.moments import pieces
from volcore.volatility.garch import Garch, checked_order, require_margin
from volcore.volatility.margins import roll_margins, standardise, with_margin_status
from volcore.volatility.resampling import resample_margins

MOST_ORDER = 5


@dataclass(frozen=True)
class _Correlated(CovarianceModel):
    margin: Garch = field(default_factory=Garch)

    def __post_init__(self) -> None:
        require_margin(self.margin)

    @abstractmethod
    def _dynamics(self, assets: int) -> Dynamics: ...

    @property
    def label(self) -> str:
        return f"{self._dynamics(2).label} ({self.margin._description})"

    @property
    def most_assets(self) -> int:
        return self._dynamics(2).most_assets

    def _stage(self, assets: int, days: int) -> SecondStage:
        dynamics = self._dynamics(assets)
        self._require_assets(assets, days)
        if dynamics.has_memory and not assets <= dynamics.memory <= days // 2:
            raise InputError(
                f"The memory must lie from {assets} (the assets) to {days // 2} days (half "
                "the window)."
            )
        return SecondStage(dynamics, DISTRIBUTIONS[self.margin.dist], assets)

    def fit(self, returns: Any) -> DccFit:
        """Estimate each margin, then the correlations."""
        frame = checked_returns(returns)
        stage = self._stage(frame.shape[1], len(frame))
        return DccFit._estimate(
            stage, {asset: self.margin.fit(frame[asset]) for asset in frame.columns}
        )

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        stage = self._stage(request.returns.shape[1], schedule.window)
        fitting = 0.15 if request.needs_paths else 0.5
        with portion(0.0, fitting):
            margins = roll_margins(self.margin._parts, request)

        matrices = request.horizon if request.needs_paths else 1

        def load(block: slice) -> tuple[slice, Windows, list[Floats]]:
            windows, residuals, shapes, sigmas = standardise(margins, block)
            return block, stage.inputs(windows, residuals, shapes), sigmas

        def estimate(loaded: tuple[slice, Windows, list[Floats]]) -> Estimates:
            block, inputs, sigmas = loaded
            found, seen = (
                stage.estimate(inputs),
                np.arange(sigmas[0].shape[1]) < inputs.fitted[:, None],
            )
            log_sigmas = np.sum(
                [np.log(np.where(seen, sigma, 1.0)).sum(axis=1) for sigma in sigmas], axis=0
            )
            alone = np.sum([margin.estimates.loglik[block] for margin in margins], axis=0)
            return replace(found, loglik=stage.joint_loglik(found, inputs, alone, log_sigmas))

        def forecast(
            block: slice, loaded: tuple[slice, Windows, list[Floats]], params: Floats
        ) -> list[Result]:
            inputs, first = loaded[1], schedule.forecast_rows(block).start
            done = []
            for piece in pieces(int(inputs.served.sum()), stage.assets, matrices):
                rows = slice(first + piece.start, first + piece.stop)
                outlooks = [margin.outlook(rows) for margin in margins]
                owners, origins = inputs.owner[piece], inputs.origin[piece]
                joint = DccOutlook(stage, outlooks, inputs, params, owners, origins)
                done.append(consume(joint.block(rows, request.needs_paths)))
            return done

        with portion(fitting, 1.0, "paths" if request.needs_paths else "correlations"):
            blocks = schedule.blocks(stage.assets)
            estimates, done = refit_and_forecast(
                (self, request.key), blocks, load, estimate, forecast
            )
        table = with_margin_status(estimates, margins).table(
            list(stage.labels(list(request.returns.columns)))
        )
        return table, [piece for block in done for piece in block]

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return SecondStage(
            self._dynamics(len(assets)), DISTRIBUTIONS[self.margin.dist], len(assets)
        ).labels(assets)

    @property
    def _dependence_moves(self) -> bool:
        return self._dynamics(2).shock_lags > 0

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        stage = self._stage(request.returns.shape[1], request.schedule.window)
        margins, margin_failed = resample_margins(self.margin, request, picks)
        inputs = stage.inputs(
            margins[0].windows, [m.residuals for m in margins], [m.outlook.shapes for m in margins]
        )
        found = stage.estimate(inputs)
        outlooks = [margin.outlook for margin in margins]
        joint = DccOutlook(stage, outlooks, inputs, found.values, *margins[0].last_days)
        block = joint.block(slice(0, len(picks)), request.needs_paths)
        return Refitted(block, failed=(found.status == FAILED) | margin_failed)


@dataclass(frozen=True)
class Ccc(_Correlated):
    """Each asset follows `margin`; the correlation of their shocks is constant within a window."""

    def _dynamics(self, assets: int) -> Dynamics:
        return Engle(0, 0)


@dataclass(frozen=True)
class Dcc(_Correlated):
    """Each asset follows `margin`; the correlation of their shocks follows `dynamics`.

    `order` is (M, N): M lags of the shocks' products and N of the matrix itself. `memory` is the
    length of Tse and Tsui's rolling correlation; by default two days more than there are assets.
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
