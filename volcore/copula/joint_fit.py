"""Two margins and their copula at their estimates."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import pandas as pd
import scipy

from volcore.base.arrays import Floats, Ints, floats
from volcore.copula.copula import CopulaFit
from volcore.data.regressors import Regressors
from volcore.estimation.criteria import Criteria
from volcore.estimation.problem import worst_status
from volcore.volatility.fit import GarchFit
from volcore.volatility.garch import Garch, fit_each


def scores_of(fits: Sequence[GarchFit]) -> Floats:
    return floats(
        [fit._parts.dist.normal_score(fit.residuals.to_numpy(), *fit._shape) for fit in fits]
    )


@dataclass(frozen=True, eq=False)
class CopulaGarchFit(Criteria):
    """`params` are the copula's, and `loglik` is the returns' joint one."""

    _margin: Garch = field(repr=False)
    margins: dict[Hashable, GarchFit] = field(repr=False)
    copula: CopulaFit
    _regressors: Regressors | None = field(default=None, repr=False)

    @property
    def params(self) -> pd.Series:
        return self.copula.params

    @property
    def loglik(self) -> float:
        return self.copula.loglik + sum(fit.loglik for fit in self.margins.values())

    @property
    def status(self) -> str:
        return worst_status([self.copula.status, *(fit.status for fit in self.margins.values())])

    @property
    def nobs(self) -> int:
        return self.copula.nobs

    @property
    def parameter_count(self) -> int:
        return self.copula.parameter_count + sum(
            fit.parameter_count for fit in self.margins.values()
        )

    @property
    def uniformity(self) -> pd.DataFrame:
        """A Kolmogorov–Smirnov test of each margin's PITs.

        It is lenient, because the margins were fitted to them.
        """
        tests = [scipy.stats.kstest(fit.pit, "uniform")[:2] for fit in self.margins.values()]
        return pd.DataFrame(
            tests, pd.Index(list(self.margins), name="asset"), ["statistic", "p_value"]
        )

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife that repeats both stages."""
        returns = pd.DataFrame({asset: fit.returns for asset, fit in self.margins.items()})

        def scores_on(kept: Ints) -> Floats:
            fits = fit_each(self._margin, returns.iloc[kept], self._regressors)
            return scores_of(list(fits.values()))

        return self.copula._jackknife(scores_on)

    @property
    def _labels(self) -> dict[str, str]:
        return self.copula._dependence.labels
