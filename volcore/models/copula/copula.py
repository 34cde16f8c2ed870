"""The public copula."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.inputs import Table
from volcore.data.returns import usable_table
from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.estimation.fits import Params, announced, in_order, outside_limits, status_of
from volcore.estimation.windows import Windows
from volcore.models.copula.component import Component
from volcore.models.copula.dependence import Dependence
from volcore.models.copula.families import FAMILIES
from volcore.models.copula.fit import CopulaFit, CopulaWorkings
from volcore.models.copula.given import values_of
from volcore.models.copula.laws import LAWS
from volcore.models.copula.mixture import MIXED
from volcore.utils.errors import InputError, require_choice, require_whole

COPULAS = {name: family.label for name, family in FAMILIES.items()} | {"mixture": "Mixture"}


def require_pair(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.shape[1] != 2:
        raise InputError(f"A copula joins exactly two series, not {frame.shape[1]}. Choose two.")
    return frame


@dataclass(frozen=True)
class Copula:
    """How two series' ranks depend on each other. For returns, put it in a `CopulaGarch`.

    Parameters
    ----------
    family
        "gaussian", "t", "gumbel", "survival-gumbel" or "clayton"; or a "mixture" of Gaussian,
        Gumbel and Clayton.
    dynamic
        Whether the parameter moves from day to day.
    memory
        The past days from which a mixture takes each day's weights.
    law
        How the parameter moves: "patton" (Patton 2006), or "score" (Creal, Koopman and Lucas 2013).

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "NASDAQ"]]
    >>> fit = vc.Copula("clayton", dynamic=False).fit(returns.rank(pct=True))
    >>> fit.params.round(1).to_dict()
    {'theta': 3.4}
    """

    family: str = "gaussian"
    dynamic: bool = True
    _: KW_ONLY
    memory: int = 60
    law: str = "patton"

    def __post_init__(self) -> None:
        require_choice("copula family", self.family, COPULAS)
        require_choice("copula law", self.law, LAWS)
        require_whole("memory", self.memory, 10, 1000)

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        motion = LAWS[self.law].adjective if self.dynamic else "static"
        return ", ".join(filter(None, [f"{COPULAS[self.family]} copula", motion]))

    def fit(self, uniforms: Table) -> CopulaFit:
        """Estimate by maximum likelihood. A failure gives a `FitWarning`.

        Parameters
        ----------
        uniforms
            Two columns of ranks between 0 and 1. Exact zeros and ones move half a rank inwards.
        """
        return announced(estimated_copula(self, _normal_scores(uniforms)), self.label)

    def fix(self, uniforms: Table, params: Params) -> CopulaFit:
        """The same result as `fit`, at `params` named as a fit's are.

        The data still decide on a rotation, and on where a moving parameter starts.
        """
        return fixed_copula(self, _normal_scores(uniforms), params)


def dependence_of(copula: Copula) -> Dependence:
    names = MIXED if copula.family == "mixture" else (copula.family,)
    law = LAWS[copula.law] if copula.dynamic else None
    return Dependence(tuple(Component(FAMILIES[name], law) for name in names), copula.memory)


def _normal_scores(uniforms: Table) -> pd.DataFrame:
    frame = require_pair(usable_table(uniforms))
    ranks = frame.to_numpy(copy=True)
    if ranks.min() < 0 or ranks.max() > 1:
        raise InputError("A copula takes ranks between 0 and 1. For returns, use CopulaGarch.")
    half_a_rank = 0.5 / (len(frame) + 1)
    ranks[ranks == 0] = half_a_rank
    ranks[ranks == 1] = 1 - half_a_rank
    scores = np.clip(special.ndtri(ranks), -SCORE_LIMIT, SCORE_LIMIT)
    return pd.DataFrame(scores, frame.index, frame.columns)


def estimated_copula(copula: Copula, scores: pd.DataFrame) -> CopulaFit:
    dependence = dependence_of(copula)
    found = dependence.estimate(Windows.of(scores.to_numpy().T[None]))
    workings = CopulaWorkings(dependence, scores, found.values[0])
    return CopulaFit(copula, status_of(found.status[0]), workings)


def fixed_copula(copula: Copula, scores: pd.DataFrame, params: Params) -> CopulaFit:
    dependence = dependence_of(copula)
    given = in_order(params, list(dependence.labels), copula.label)
    values = values_of(dependence, Windows.of(scores.to_numpy().T[None]), given, copula.label)
    workings = CopulaWorkings(dependence, scores, values)
    if not np.isfinite(workings.loglik):
        raise outside_limits(copula.label)
    return CopulaFit(copula, "fixed", workings)
