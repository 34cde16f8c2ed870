"""A conditional-correlation model at its estimated, or given, parameters."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.period import labels_after
from volcore.estimation.fits import (
    BURN_IN,
    checked_days,
    likelihood_figures,
    sample_figures,
    seeded,
)
from volcore.estimation.inference import Likelihood, examine, published_jacobian, standard_errors
from volcore.estimation.problem import Status
from volcore.estimation.windows import Windows
from volcore.forecast.moments import Moments, unpacking
from volcore.models.covariance.dcc.dynamics.base import LongRun
from volcore.models.covariance.dcc.sampling import draw_shocks
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.joint_fit import TwoStageFit
from volcore.models.covariance.model import CovarianceModel
from volcore.models.volatility.each_asset import Margins, side_by_side
from volcore.models.volatility.fit import GarchFit
from volcore.utils.arrays import Floats, floats, ints
from volcore.utils.names import positions, some

MARGIN_STEP = 1e-3
"""In standard errors: how far a margin is moved, to see this stage's gradient respond."""


def stage_inputs(stage: SecondStage, margins: Collection[GarchFit]) -> Windows:
    """The one window that the correlation stage runs on."""
    residuals = [margin.filtered.residuals[:, :-1] for margin in margins]
    shapes = [margin.shape[None] for margin in margins]
    return stage.inputs(Windows.of(residuals[0][None]), residuals, shapes)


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

    model: CovarianceModel
    margins: Margins
    params: pd.Series
    loglik: float
    status: Status
    _stage: SecondStage
    _inputs: Windows

    @property
    def nobs(self) -> int:
        """The number of days."""
        return len(self._days)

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

    def simulate(self, days: int, seed: int = 0) -> pd.DataFrame:
        """A fresh sample from this model: each asset's "return" and "volatility".

        It does not continue the data. Regressors are held at their means.
        """
        days = checked_days(days)
        self._require_usable()
        drawn = draw_shocks(self._stage, self._row[0], self._long_run, days + BURN_IN, seeded(seed))
        index = labels_after(self._days, days)
        tables = {}
        for (asset, margin), own in zip(self.margins.items(), drawn, strict=True):
            shocks = own if self._stage.elliptical else margin.shocks_at(special.ndtr(own))
            tables[asset] = margin.driven_by(shocks, index)
        return side_by_side(tables)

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
        jacobian = published_jacobian(
            lambda points: stage.publish(points, self._inputs), x, local.directions
        )
        errors = standard_errors(jacobian, influence.T @ influence)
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
        pairs = np.transpose(np.tril_indices(self._stage.assets))
        return self._stage.elements(self._inputs, self._row, pairs, ints([0]), ints([self.nobs]))

    @property
    def _long_run(self) -> LongRun:
        assets = self._stage.assets
        _, target, _ = self._next_elements()
        falls = np.minimum(self._inputs.values[0, :assets], 0)
        return LongRun(target=target[0, unpacking(assets)], falls=falls @ falls.T / self.nobs)

    def _covariance(self, horizon: int) -> Floats:
        outlooks = [margin.outlook(horizon) for margin in self.margins.values()]
        mean = np.column_stack([outlook.means.sum(axis=1) for outlook in outlooks])
        sigmas = np.stack([outlook.carried_sigmas for outlook in outlooks], axis=1)
        covariance, last_day = self._stage.covariances(self._next_elements(), sigmas)
        return floats(Moments(mean, covariance, last_day).made_definite().covariance[0])

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self._stage.labels(self._assets)

    def _figures(self) -> dict[str, str]:
        of_what = " of neighbouring pairs" if self._stage.composite else ""
        return sample_figures(self._days, self.status) | likelihood_figures(self, of_what)

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        note = "Standard errors are robust, and allow for the margins being estimated too"
        if self._stage.has_t_copula:
            note += "; that of the copula's ν takes the other estimates as known"
        lacking = [asset for asset, fit in self.margins.items() if fit.std_errors().isna().all()]
        if lacking and self._stage.internal(self._row, self._inputs).size:
            note += (
                f". They need each margin's robust errors, and there are none for {some(lacking)}"
            )
        return f"{note}."
