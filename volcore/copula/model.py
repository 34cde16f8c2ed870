"""Two series, each with a GARCH model, joined by a copula."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volcore.base.arrays import Floats
from volcore.base.errors import InputError, require_whole
from volcore.base.work import portion
from volcore.copula.copula import Copula, CopulaFit, checked_pair
from volcore.copula.dependence import State
from volcore.copula.joint_fit import CopulaGarchFit, scores_of
from volcore.copula.scenarios import Drawn, draw_portfolios
from volcore.estimation.maximise import refit_and_forecast
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Forecasts, Joint, Refitted, Request
from volcore.forecast.shapes import Simulated
from volcore.volatility.garch import Garch, require_margin
from volcore.volatility.margins import roll_margins, standardise, with_margin_status
from volcore.volatility.resampling import resample_margins

USUAL_MARGIN = Garch("gjr", "t", "ar1")
COLLAPSED = "the copula fell to near independence, which also takes a hedge ratio to near zero"


@dataclass(frozen=True)
class CopulaGarch:
    """Each of two series follows `margin`, and `copula` joins their shocks.

    With `empirical`, VaR and ES take each series' returns from that many recent days instead of
    from its margin.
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
            require_whole("number of days of empirical margins", self.empirical, 20)

    @property
    def label(self) -> str:
        return (
            f"{self.copula.label} "
            f"({f'last {self.empirical} days' if self.empirical else self.margin._description})"
        )

    @property
    def most_assets(self) -> int:
        return 2

    def fit(self, returns: Any) -> CopulaGarchFit:
        """Estimate each margin, then the copula on their PITs."""
        frame = checked_pair(returns)
        fits = {asset: self.margin.fit(frame[asset]) for asset in frame.columns}
        copula = CopulaFit._estimate(
            self.copula._dependence, scores_of(list(fits.values())), frame.index
        )
        return CopulaGarchFit(self.margin, fits, copula)

    def _recent(self, request: Request) -> Floats | None:
        """The returns before each forecast, for empirical margins."""
        checked_pair(request.returns)
        window = request.schedule.window
        needed = max(
            self.empirical or 0, self.copula.memory if self.copula.family == "mixture" else 0
        )
        if needed > window:
            raise InputError(
                f"{self.label} looks back {needed} days, more than the window of {window}. "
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
            np.stack(self.margin._parts.dist.scores_by_asset(residuals, shapes), axis=1)
        )

    def _roll(self, request: Request) -> Forecasts:
        schedule, dependence, recent = (
            request.schedule,
            self.copula._dependence,
            self._recent(request),
        )
        with portion(0.0, 0.15):
            margins = roll_margins(self.margin._parts, request)

        def load(block: slice) -> Windows:
            windows, residuals, shapes, _ = standardise(margins, block)
            return self._scores(windows, residuals, shapes)

        def forecast(block: slice, scores: Windows, values: Floats) -> tuple[State, Drawn]:
            state, rows = (
                dependence.run(scores, values, scores.owner, scores.origin)[0],
                schedule.forecast_rows(block),
            )
            outlooks, past = (
                [margin.outlook(rows) for margin in margins],
                None if recent is None else recent[rows],
            )
            return state, draw_portfolios(
                state, self.margin._parts.dist, outlooks, request.weights, past
            )

        with portion(0.15, 1.0, "copula"):
            key = (self.margin, self.copula, request.key)
            estimates, done = refit_and_forecast(
                key, schedule.blocks(16), load, dependence.estimate, forecast
            )
        params, (states, drawn) = dependence.published(estimates.values), zip(*done, strict=True)
        joint = replace(
            estimates,
            values=params.to_numpy(),
            loglik=estimates.loglik + sum(m.estimates.loglik for m in margins),
        )
        mean, volatility, last_day, ratio = (
            np.concatenate([part[k] for part in drawn]) for k in range(4)
        )
        scenarios = drawn[-1].scenarios
        return Forecasts(
            mean,
            volatility,
            Simulated.join([part.shape for part in drawn]),
            with_margin_status(joint, margins).table(list(params)),
            last_day,
            ratio if request.weights is None else None,
            Joint(scenarios.mean(axis=1), np.cov(scenarios), scenarios),
            {COLLAPSED: np.concatenate([state.collapsed for state in states])},
            pd.concat([state.summary() for state in states], ignore_index=True),
        )

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.copula._dependence.labels

    @property
    def _has_dynamics(self) -> bool:
        return self.copula.dynamic or self.copula.family == "mixture"

    def _refit(self, request: Request, picks: np.ndarray) -> Refitted:
        margins, margin_failed = resample_margins(self.margin, request, picks)
        scores = self._scores(
            margins[0].windows, [m.residuals for m in margins], [m.outlook.shapes for m in margins]
        )
        dependence, recent = self.copula._dependence, self._recent(request)
        found = dependence.estimate(scores)
        state = dependence.run(scores, found.values, *margins[0].last_days)[0]
        if recent is not None:  # those days are a sample too
            again = np.random.default_rng(picks[:, 0]).integers(
                recent.shape[2], size=(len(picks), recent.shape[2])
            )
            recent = recent[-1][:, again].swapaxes(0, 1)
        drawn = draw_portfolios(
            state, self.margin._parts.dist, [m.outlook for m in margins], request.weights, recent
        )
        failed = (found.status == FAILED) | margin_failed
        return Refitted(drawn.mean, drawn.volatility, drawn.shape, failed)
