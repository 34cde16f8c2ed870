"""Two margins and their copula at their estimated, or given, parameters."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy
from scipy import special

from volcore.data.period import labels_after
from volcore.estimation.fits import (
    BURN_IN,
    Status,
    checked_days,
    joint_status,
    require_usable,
    seeded,
)
from volcore.models.copula import sampling
from volcore.models.copula.fit import (
    GUMBEL_NOTE,
    CopulaFit,
    copula_workings,
    independence_values,
    next_dependence,
    rotation_notes,
)
from volcore.models.copula.scenarios import CopulaOutlook
from volcore.models.covariance.joint_fit import TwoStageFit
from volcore.models.volatility.each_asset import (
    Margins,
    fit_each,
    side_by_side,
)
from volcore.models.volatility.fit import workings_of
from volcore.utils.arrays import Floats, Ints, floats

if TYPE_CHECKING:
    from volcore.models.copula.model import CopulaGarch


def scores_of(margins: Margins) -> pd.DataFrame:
    """Each margin's residuals as normal scores."""
    columns = {}
    for asset, fit in margins.items():
        workings = workings_of(fit)
        scores = workings.parts.dist.normal_score(fit.residuals.to_numpy(), *workings.shape)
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

    model: "CopulaGarch"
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
        require_usable(self)
        state = copula_workings(self.copula).next_state
        scores = sampling.one_series(state, days + BURN_IN, seeded(seed))
        index = labels_after(self._days, days)
        tables = {}
        for (asset, fit), own in zip(self.margins.items(), scores, strict=True):
            margin = workings_of(fit)
            tables[asset] = margin.driven_by(margin.shocks_at(special.ndtr(own)), index)
        return side_by_side(tables)

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife that repeats both stages."""
        returns = pd.DataFrame({asset: fit.returns for asset, fit in self.margins.items()})
        regressors = workings_of(self.margins[self._assets[0]]).regressors

        def scores_on(kept: Ints) -> Floats:
            margins = fit_each(self.model.margin, returns.iloc[kept], regressors)
            return floats(scores_of(margins).to_numpy().T)

        return copula_workings(self.copula).jackknife(scores_on)

    def _covariance(self, horizon: int) -> Floats:
        margins = [workings_of(fit).outlook(horizon) for fit in self.margins.values()]
        outlook = CopulaOutlook(copula_workings(self.copula).next_state, margins, recent=None)
        correlation = outlook.block(slice(0, 1), by_paths=False).moments.correlation[0]
        # So few draws miss part of a heavy tail's variance, which the margins know exactly.
        sigmas = np.ravel([margin.moments.sigmas for margin in margins])
        return floats(correlation * np.outer(sigmas, sigmas))

    @property
    def _labels(self) -> dict[str, str]:
        return copula_workings(self.copula).dependence.labels

    def _figures(self) -> dict[str, str]:
        return super()._figures() | next_dependence(self.copula)

    def _notes(self) -> list[str]:
        return super()._notes() + rotation_notes(self.copula)

    def _null_values(self) -> dict[str, float]:
        return independence_values(self.copula)

    def _inference_notes(self) -> list[str]:
        notes = ["The margins' own standard errors are robust, by the sandwich."]
        notes += super()._inference_notes()
        if independence_values(self.copula):
            notes.append(GUMBEL_NOTE)
        return notes

    def _errors_note(self) -> str:
        return (
            "Standard errors are by the jackknife, and allow for the margins being estimated too."
        )
