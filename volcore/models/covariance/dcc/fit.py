"""A conditional-correlation model at its estimated, or given, parameters."""

from collections import deque
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.estimation.fits import BURN_IN, seeded
from volcore.estimation.inference import Likelihood, examine
from volcore.estimation.problem import Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Parametrised
from volcore.forecast.moments import square_root, unit_diagonal, unpacking
from volcore.models.covariance.dcc.dynamics.base import LongRun
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.model import Margins, side_by_side
from volcore.models.covariance.two_stage import TwoStageFit
from volcore.models.volatility.fit import GarchFit
from volcore.utils.arrays import Floats, floats, ints
from volcore.utils.names import positions, some

MARGIN_STEP = 1e-3
"""In standard errors: how far a margin is moved, to see this stage's gradient respond."""


def stage_inputs(stage: SecondStage, margins: Collection[GarchFit]) -> Windows:
    """The one window that the correlation stage runs on."""
    residuals = [margin.filtered.residuals[:, :-1] for margin in margins]
    shapes = [margin.shape[None] for margin in margins]
    return stage.inputs(Windows.from_samples(residuals[0][None]), residuals, shapes)


def _draw_shocks(
    stage: SecondStage, params: Floats, long_run: LongRun, days: int, rng: np.random.Generator
) -> Floats:
    """One long series `[asset, day]` of what the correlation stage runs on.

    Those are the standardised shocks if the stage is elliptical, and else their normal scores.
    """
    dynamics = stage.dynamics
    normals = rng.standard_normal((days, stage.assets))
    mixing = np.ones(days)
    if stage.has_nu:
        nu = params[-1]
        params = params[:-1]
        numerator = nu - 2 if stage.student else nu  # the joint t has unit variance
        mixing = np.sqrt(numerator / rng.chisquare(nu, days))

    lags = max(dynamics.shock_lags, dynamics.decays, dynamics.memory)
    matrices = deque([long_run.target], maxlen=max(dynamics.decays, 1))
    root = square_root(unit_diagonal(long_run.target))
    shocks = np.empty((days, stage.assets))
    for day in range(days):
        if 0 < lags <= day:
            latest_first = shocks[day - lags : day][::-1]
            matrices.appendleft(dynamics.next_matrix(params, long_run, latest_first, matrices))
            root = square_root(unit_diagonal(matrices[0]))
        else:
            matrices.appendleft(long_run.target)
        shocks[day] = mixing[day] * (root @ normals[day])
        if stage.has_t_copula:
            scores = special.ndtri(special.stdtr(nu, shocks[day]))
            shocks[day] = scores.clip(-SCORE_LIMIT, SCORE_LIMIT)
    return shocks.T


@dataclass(frozen=True, eq=False, repr=False)
class DccFit(TwoStageFit):
    """What the `fit` and `fix` of `Dcc` and `Ccc` return.

    Attributes
    ----------
    model
        The model that was fitted.
    margins
        Each asset's own `GarchFit`.
    params
        The correlation stage's parameters.
    loglik
        The returns' joint log-likelihood; above 25 assets, that of neighbouring pairs.
    status
        As for `GarchFit`, and that of the worst stage.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> fit = vc.Dcc().fit(returns)
    >>> fit.covariance(horizon=1).round(1)
           SP500  WTI
    SP500    2.5  0.7
    WTI      0.7  9.8
    """

    model: Parametrised
    margins: Margins
    params: pd.Series
    loglik: float
    status: Status
    _stage: SecondStage
    _inputs: Windows

    @property
    def parameter_count(self) -> int:
        """Every estimated number, the correlation target included."""
        assets = self._stage.assets
        in_target = assets * (assets - 1) // 2
        in_margins = sum(margin.parameter_count for margin in self.margins.values())
        return len(self.params) + in_target + in_margins

    def correlation(self, first: Hashable, second: Hashable) -> pd.Series:
        """Each day's correlation of two assets, given the days before it."""
        pair = ints(positions(self._assets, first, second))
        matrices = self._stage.correlations(self._inputs, self._row, pair, np.arange(self.nobs))
        return pd.Series(matrices[:, 0, 1], self._days, name="correlation")

    def std_errors(self) -> pd.Series:
        """Robust standard errors that allow for the margins being estimated too.

        A parameter on a limit gets NaN. That of a t copula's ν takes the other estimates as known.
        """
        stage = self._stage
        x = stage.internal(self._row, self._inputs)[0]
        local = examine(Likelihood(stage.problem(), self._inputs.values[0]), x)
        # A day moves this stage's score directly, and through its influence on each margin.
        scores = local.scores.copy()
        if len(x):
            for asset, margin in enumerate(self.margins.values()):
                scores += margin.local.influence() @ self._cross_hessian(asset) @ local.directions
        influence = local.influence(scores)
        publish = partial(stage.publish, inputs=self._inputs)
        errors = local.std_errors(publish, influence.T @ influence)
        if stage.has_t_copula:
            errors = np.append(errors, stage.copula_profile(self._inputs, x[None]).std_error)
        return pd.Series(errors, self.params.index, name="robust")

    def _cross_hessian(self, asset: int) -> Floats:
        """How this stage's gradient moves along each of one margin's directions."""
        stage = self._stage
        margins = list(self.margins.values())
        margin = margins[asset]

        def gradient_after(step: Floats) -> Floats:
            moved = margin.publish((margin.coordinates + step)[None])[0]
            margins[asset] = replace(margin, values=moved)
            inputs = stage_inputs(stage, margins)
            x = stage.internal(self._row, inputs)[0]
            return Likelihood(stage.problem(), inputs.values[0]).gradient(x)

        steps = MARGIN_STEP * margin.local.directions.T
        changes = floats([gradient_after(step) - gradient_after(-step) for step in steps])
        return changes / (2 * MARGIN_STEP)

    @property
    def _row(self) -> Floats:
        """The parameters, as those of a batch of one window."""
        return floats([self.params])

    def _next_elements(self) -> Floats:
        """Every pair's Q, target and persistence on the day after the data."""
        return self._stage.elements(self._inputs, self._row, ints([0]), ints([self.nobs]))

    def _covariance(self, horizon: int) -> Floats:
        moments = self._stage.moments(self._next_elements(), self._series_forecasts(horizon))
        return floats(moments.covariance[0])

    def _simulate(self, index: pd.Index, seed: int) -> tuple[Floats, Floats]:
        stage = self._stage
        _, target, _ = self._next_elements()
        falls = np.minimum(self._inputs.values[0, : stage.assets], 0)
        long_run = LongRun(target[0, unpacking(stage.assets)], falls @ falls.T / self.nobs)
        drawn = _draw_shocks(stage, self._row[0], long_run, len(index) + BURN_IN, seeded(seed))
        return side_by_side(
            fit.driven_by(own if stage.elliptical else fit.shocks_at(special.ndtr(own)), index)
            for fit, own in zip(self.margins.values(), drawn, strict=True)
        )

    def _scope_of_likelihood(self) -> str:
        return " of neighbouring pairs" if self._stage.composite else ""

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        note = "Standard errors are robust, and allow for the margins being estimated too"
        if self._stage.has_t_copula:
            note += "; the error of the copula's ν takes the other estimates as known"
        lacking = [asset for asset, fit in self.margins.items() if fit.std_errors().isna().all()]
        if lacking and self._stage.internal(self._row, self._inputs).size:
            note += (
                f". They need each margin's robust errors, and there are none for {some(lacking)}"
            )
        return f"{note}."
