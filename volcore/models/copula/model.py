"""Two series, each with a GARCH model, joined by a copula."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from volcore.data.inputs import Returns, Table
from volcore.data.period import labels_after
from volcore.data.regressors import checked_regressors
from volcore.data.returns import checked_returns
from volcore.estimation.fits import BURN_IN, Params, announced, checked_days, joint_status, seeded
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED, Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Consumer, Refitted, Request, Result
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.copula import sampling
from volcore.models.copula.copula import Copula, CopulaFit, require_pair
from volcore.models.copula.scenarios import CopulaOutlook
from volcore.models.covariance.joint_fit import TwoStageFit
from volcore.models.volatility.each_asset import (
    GivenMargins,
    Margins,
    fit_each,
    fix_each,
    resample_margins,
    side_by_side,
)
from volcore.models.volatility.garch import Garch, require_margin
from volcore.models.volatility.margins import FirstStage, roll_margins, with_margin_status
from volcore.utils.arrays import Floats, Ints, floats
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
        return f"{self.copula.label} ({self.margin.description})"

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
    ) -> "CopulaGarchFit":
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
        copula = CopulaFit.estimated(self.copula, _normal_scores(fits))
        return announced(CopulaGarchFit(self, fits, copula), self.label)

    def fix(
        self,
        returns: Returns,
        params: Params,
        margins: GivenMargins | None = None,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> "CopulaGarchFit":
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
        copula = CopulaFit.fixed(self.copula, _normal_scores(fits), params)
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
            np.stack(self.margin.specification.dist.scores_by_asset(residuals, shapes), axis=1)
        )

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        dependence = self.copula.specification
        recent = self._recent(request)
        with portion(0.0, 0.15, "volatilities"):
            margins = roll_margins(self.margin.specification, request)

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
        return self.copula.specification.labels

    @property
    def _dependence_moves(self) -> bool:
        return self.copula.dynamic or self.copula.family == "mixture"

    def _refit(self, request: Request, picks: np.ndarray) -> Refitted:
        margins, margin_failed = resample_margins(self.margin, request, picks)
        scores = self._scores(
            margins[0].windows, [m.residuals for m in margins], [m.outlook.shapes for m in margins]
        )
        dependence = self.copula.specification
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
    def nobs(self) -> int:
        """The number of days."""
        return self.copula.nobs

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

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh sample from this model: each asset's "return" and "volatility".

        It does not continue the data. The copula's parameter keeps to the range that it had in
        them, a mixture keeps its last weights, and regressors are held at their means.
        """
        days = checked_days(days)
        self._require_usable()
        state = self.copula.next_state
        scores = sampling.one_series(state, days + BURN_IN, seeded(seed))
        index = labels_after(self._days, days)
        tables = {}
        for (asset, fit), own in zip(self.margins.items(), scores, strict=True):
            tables[asset] = fit.driven_by(fit.shocks_at(special.ndtr(own)), index)
        return side_by_side(tables)

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife that repeats both stages."""
        returns = pd.DataFrame({asset: fit.returns for asset, fit in self.margins.items()})
        regressors = self.margins[self._assets[0]].regressors

        def scores_on(kept: Ints) -> Floats:
            margins = fit_each(self.model.margin, returns.iloc[kept], regressors)
            return floats(_normal_scores(margins).to_numpy().T)

        return self.copula.jackknife(scores_on)

    def _covariance(self, horizon: int) -> Floats:
        margins = [fit.outlook(horizon) for fit in self.margins.values()]
        outlook = CopulaOutlook(self.copula.next_state, margins, recent=None)
        correlation = outlook.block(slice(0, 1), by_paths=False).moments.correlation[0]
        # So few draws miss part of a heavy tail's variance, which the margins know exactly.
        sigmas = np.ravel([margin.moments.sigmas for margin in margins])
        return floats(correlation * np.outer(sigmas, sigmas))

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self.copula.labels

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
