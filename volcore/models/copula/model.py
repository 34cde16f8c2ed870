"""Two series, each with a GARCH model, joined by a copula."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from volcore.estimation.distributions.base import Distribution
from volcore.estimation.fits import BURN_IN, Params, joint_status, seeded
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, Request
from volcore.forecast.moments import runs
from volcore.models.copula.copula import Copula, CopulaFit, require_pair
from volcore.models.copula.dependence import Dependence
from volcore.models.copula.forecast import CopulaForecast
from volcore.models.covariance.model import Margins, side_by_side
from volcore.models.covariance.two_stage import Batch, Plan, TwoStageFit, TwoStageModel, fit_each
from volcore.models.volatility.garch import Garch, require_margin
from volcore.utils.arrays import Floats, Ints, floats
from volcore.utils.errors import InputError, require_whole

DEFAULT_MARGIN = Garch("gjr", "t", "ar1")
FORECASTS_AT_ONCE = 32


@dataclass(frozen=True)
class _CopulaStage:
    """A copula of the margins' normal scores, as a second stage."""

    dependence: Dependence
    dist: Distribution

    def inputs(
        self, windows: Windows, residuals: Sequence[Floats], shapes: Sequence[Floats]
    ) -> Windows:
        return windows.holding(np.stack(self.dist.scores_by_asset(residuals, shapes), axis=1))

    def estimate(self, inputs: Windows) -> Estimates:
        return self.dependence.estimate(inputs)

    def joint_loglik(
        self, found: Estimates, inputs: Windows, margins: Floats, log_sigmas: Floats
    ) -> Floats:
        return found.loglik + margins

    def published(self, values: Floats) -> Floats:
        return self.dependence.published(values).to_numpy()


@dataclass(frozen=True)
class CopulaGarch(TwoStageModel["CopulaGarchFit"]):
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

    margin: Garch = DEFAULT_MARGIN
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
        return f"{self.copula.label} ({self.margin.description})"

    @property
    def max_assets(self) -> int:
        """The most assets that it takes."""
        return 2

    def _require_sample(self, returns: pd.DataFrame) -> None:
        require_pair(returns)

    def _second_stage(self, margins: Margins, params: Params | None) -> "CopulaGarchFit":
        return CopulaGarchFit(self, margins, self.copula._fitted(_normal_scores(margins), params))

    def _recent(self, request: Request, picks: Ints | None) -> Floats | None:
        """The returns before each forecast, for empirical margins."""
        window = request.schedule.window
        needed = self.empirical or 0
        if self.copula.family == "mixture":
            needed = max(needed, self.copula.memory)
        if needed > window:
            raise InputError(
                f"{self.label} looks back {needed} returns, more than the window of {window}. "
                "Lengthen the window."
            )
        if (days := self.empirical) is None:
            return None
        if picks is None:
            series = request.series[:, window - days :]
            return sliding_window_view(series, days, axis=1).swapaxes(0, 1)
        # Those days are a sample too.
        again = np.random.default_rng(picks[:, 0]).integers(days, size=(len(picks), days))
        return request.series[:, -days:][:, again].swapaxes(0, 1)

    def _plan(self, request: Request, picks: Ints | None = None) -> Plan:
        require_pair(request.returns)
        dependence = self.copula.specification
        recent = self._recent(request, picks)

        def forecast(batch: Batch, pieces: list[slice]) -> Iterator[Block]:
            state, _ = dependence.run(batch.inputs, batch.values, batch.owners, batch.origins)
            for piece in pieces:
                own = batch.take(piece)
                days = None if recent is None else recent[own.rows]
                joint = CopulaForecast(state[piece], own.margins, days)
                yield joint.block(own.rows, request.needs_paths)

        return Plan(
            stage=_CopulaStage(dependence, self.margin.specification.dist),
            forecast=forecast,
            blocks=request.schedule.blocks(16),
            pieces=partial(runs, size=FORECASTS_AT_ONCE),
            first_share=0.15,
            activity="copula",
        )

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.copula.specification.labels

    @property
    def _dependence_moves(self) -> bool:
        return self.copula.dynamic or self.copula.family == "mixture"


def _normal_scores(margins: Margins) -> pd.DataFrame:
    columns = {}
    for asset, fit in margins.items():
        scores = fit.specification.dist.normal_score(fit.residuals.to_numpy(), *fit.shape)
        columns[asset] = pd.Series(scores, fit.returns.index)
    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False, repr=False)
class CopulaGarchFit(TwoStageFit):
    """What `CopulaGarch.fit` and `CopulaGarch.fix` return.

    Its covariance has the margins' variances, and the correlation of 8,192 draws from the copula.

    Attributes
    ----------
    model
        The model that was fitted.
    margins
        Each asset's own `GarchFit`.
    copula
        The `CopulaFit` of their ranks, which has the dependence and conditional draws.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset").loc["2015":])[["SP500", "WTI"]]
    >>> fit = vc.CopulaGarch().fit(returns)
    >>> fit.simulate(250, seed=1)["return"].shape
    (250, 2)
    """

    model: CopulaGarch
    margins: Margins
    copula: CopulaFit

    @property
    def params(self) -> pd.Series:
        """The copula's parameters."""
        return self.copula.params

    @property
    def loglik(self) -> float:
        """The returns' joint log-likelihood."""
        return self.copula.loglik + sum(fit.loglik for fit in self.margins.values())

    @property
    def status(self) -> Status:
        """As for `GarchFit`, and that of the worst stage."""
        return joint_status(self.copula.status, self.margins.values())

    @property
    def parameter_count(self) -> int:
        """The copula's and the margins' together."""
        in_margins = sum(fit.parameter_count for fit in self.margins.values())
        return self.copula.parameter_count + in_margins

    @property
    def uniformity(self) -> pd.DataFrame:
        """A Kolmogorov–Smirnov test of each margin's PITs.

        It is lenient, because the margins were fitted to them.
        """
        tests = [scipy.stats.kstest(fit.pit, "uniform") for fit in self.margins.values()]
        rows = [{"statistic": test.statistic, "p_value": test.pvalue} for test in tests]
        return pd.DataFrame(rows, pd.Index(self._assets, name="asset"))

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife that repeats both stages."""
        returns = pd.DataFrame({asset: fit.returns for asset, fit in self.margins.items()})
        regressors = self.margins[self._assets[0]].regressors

        def scores_on(kept: Ints) -> Floats:
            margins = fit_each(self.model.margin, returns.iloc[kept], regressors)
            return floats(_normal_scores(margins).to_numpy().T)

        return self.copula.jackknife(scores_on)

    def _covariance(self, horizon: int) -> Floats:
        margins = self._series_forecasts(horizon)
        forecast = CopulaForecast(self.copula.next_state, margins, recent=None)
        correlation = forecast.block(slice(0, 1), by_paths=False).moments.correlation[0]
        # So few draws miss part of a heavy tail's variance, which the margins know exactly.
        sigmas = np.ravel([margin.moments.sigmas for margin in margins])
        return floats(correlation * np.outer(sigmas, sigmas))

    def _simulate(self, index: pd.Index, seed: int) -> tuple[Floats, Floats]:
        scores = self.copula.next_state.one_series(len(index) + BURN_IN, seeded(seed))
        return side_by_side(
            fit.driven_by(fit.shocks_at(special.ndtr(own)), index)
            for fit, own in zip(self.margins.values(), scores, strict=True)
        )

    def _figures(self) -> dict[str, str]:
        return super()._figures() | self.copula._next_dependence()

    def _notes(self) -> list[str]:
        return super()._notes() + self.copula._rotation_notes()

    def _null_values(self) -> dict[str, float]:
        return self.copula._null_values()

    def _inference_notes(self) -> list[str]:
        notes = ["The margins' own standard errors are robust, by the sandwich."]
        return notes + super()._inference_notes() + self.copula._inference_notes()

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        return (
            "Standard errors are by the jackknife, and allow for the margins being estimated too."
        )
