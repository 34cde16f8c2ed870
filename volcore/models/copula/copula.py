"""The public copula of two series' ranks, and its fit."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from volcore.data.inputs import Table
from volcore.data.returns import usable_table
from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.estimation.fits import (
    MAX_SIMULATED,
    LikelihoodFit,
    Params,
    announced,
    in_order,
    named_numbers,
    outside_limits,
    seeded,
)
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED, STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.models.copula.component import Component
from volcore.models.copula.dependence import MIXED, Dependence
from volcore.models.copula.families import FAMILIES
from volcore.models.copula.laws import LAWS
from volcore.models.copula.laws.base import TURN
from volcore.models.copula.state import State
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.errors import InputError, require_choice, require_whole
from volcore.utils.names import positions, some
from volcore.utils.summary import figure_text
from volcore.utils.work import in_parallel

COPULAS = {name: family.label for name, family in FAMILIES.items()} | {"mixture": "Mixture"}
JACKKNIFE_BLOCKS = 20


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

    @property
    def specification(self) -> Dependence:
        """Its families and their law of motion, as the engine takes them."""
        names = MIXED if self.family == "mixture" else (self.family,)
        law = LAWS[self.law] if self.dynamic else None
        return Dependence(tuple(Component(FAMILIES[name], law) for name in names), self.memory)

    def fit(self, uniforms: Table) -> "CopulaFit":
        """Estimate by maximum likelihood. A failure gives a `FitWarning`.

        Parameters
        ----------
        uniforms
            Two columns of ranks between 0 and 1. Exact zeros and ones move half a rank inwards.
        """
        return announced(self._fitted(_normal_scores(uniforms), None), self.label)

    def fix(self, uniforms: Table, params: Params) -> "CopulaFit":
        """The same result as `fit`, at `params` named as a fit's are.

        The data still decide on a rotation, and on where a moving parameter starts.
        """
        scores = _normal_scores(uniforms)
        return self._fitted(scores, named_numbers(params, list(self.specification.labels)))

    def _fitted(self, scores: pd.DataFrame, params: Params | None) -> "CopulaFit":
        """From normal scores: at these parameters, or at its estimates if there are none."""
        spec = self.specification
        window = Windows.from_samples(scores.to_numpy().T[None])
        if params is None:
            found = spec.estimate(window)
            return CopulaFit(self, STATUS_NAMES[found.status[0]], scores, found.values[0])
        given = in_order(params, list(spec.labels), self.label)
        fit = CopulaFit(self, "fixed", scores, spec.internal(window, given, self.label))
        if not np.isfinite(fit.loglik):
            raise outside_limits(self.label)
        return fit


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


@dataclass(frozen=True, eq=False, repr=False)
class CopulaFit(LikelihoodFit):
    """What `Copula.fit` and `Copula.fix` return, and the `copula` of a `CopulaGarchFit`.

    Attributes
    ----------
    model
        The copula that was fitted.
    status
        As for `GarchFit`.

    Examples
    --------
    The NASDAQ's median rank on a day when the S&P 500 has its worst in a hundred:

    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "NASDAQ"]]
    >>> fit = vc.Copula("t", dynamic=False).fit(returns.rank(pct=True))
    >>> ranks = fit.simulate(10_000, given={"SP500": 0.01})
    >>> float(ranks["NASDAQ"].median().round(2))
    0.01
    """

    model: Copula
    status: Status
    scores: pd.DataFrame
    """The two series' normal scores."""
    values: Floats
    """The components' estimates, end to end."""

    @property
    def params(self) -> pd.Series:
        """The parameters by name; a mixture's have their family in front."""
        return self.model.specification.published(self.values[None]).iloc[0].rename(None)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the ranks."""
        _, loglik = self._in_sample
        return loglik

    @property
    def parameter_count(self) -> int:
        """A mixture's weights are forecasts from earlier days, so they are not counted."""
        return len(self.params)

    @property
    def rotated(self) -> bool:
        """Whether the second series was reversed, as Gumbel and Clayton need to go negative."""
        return bool((self.states.values[0, :, TURN] < 0).any())

    @property
    def path(self) -> pd.Series | pd.DataFrame:
        """The parameter on each day; for a mixture, a column per component."""
        names = [component.family.name for component in self.model.specification.components]
        table = pd.DataFrame(self.states.parameters, self.scores.index, names)
        return table if len(names) > 1 else table[names[0]]

    @property
    def dependence(self) -> pd.DataFrame:
        """Each day's Kendall's tau, lower and upper tail dependence, and a mixture's weights."""
        return self.states.summary().set_axis(self.scores.index)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected `dependence` in each single period ahead.

        Beyond the first it is a mean over simulated paths, on which a mixture keeps its weights.
        """
        index = self._forecast_days(horizon)
        return self.next_state.expected_dependence(len(index)).set_axis(index)

    def simulate(
        self, draws: int, seed: int = 0, *, given: Mapping[Any, ArrayLike] | None = None
    ) -> pd.DataFrame:
        """Independent pairs of ranks from the copula of the period after the data.

        Parameters
        ----------
        given
            One series' rank by its name, such as `{"SP500": 0.01}`, or a rank for each draw. The
            other series is then drawn conditionally on it.
        """
        draws = require_whole("number of draws", draws, 1, MAX_SIMULATED)
        self._require_usable()
        rng = seeded(seed)
        known = 0
        ranks = rng.random(draws)
        if given is not None:
            known, ranks = self._checked_condition(given, draws)
        scores = special.ndtri(ranks).clip(-SCORE_LIMIT, SCORE_LIMIT)
        other = self.next_state.partners(known, scores, rng)
        pair = np.empty((draws, 2))
        pair[:, known] = ranks
        pair[:, 1 - known] = special.ndtr(other)
        return pd.DataFrame(pair, columns=self.scores.columns)

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife, taking the ranks as given."""
        scores = self.window.values[0]
        return self.jackknife(lambda kept: scores[:, kept])

    def jackknife(self, scores_on: Callable[[Ints], Floats]) -> pd.Series:
        """Standard errors, where `scores_on(days)` gives the scores `[2, day]` of some days."""
        days = np.arange(self.nobs)
        spec = self.model.specification

        def without(block: Ints) -> Estimates:
            scores = scores_on(np.delete(days, block))
            return spec.estimate(Windows.from_samples(scores[None]), self.values)

        found = Estimates.join(in_parallel(without, np.array_split(days, JACKKNIFE_BLOCKS)))
        spread = spec.published(found.values[found.status != FAILED]).std(ddof=0)
        return (spread.where(spread > 1e-12) * (JACKKNIFE_BLOCKS - 1) ** 0.5).rename("jackknife")

    @property
    def window(self) -> Windows:
        """The scores, as the engine takes them."""
        return Windows.from_samples(self.scores.to_numpy().T[None])

    @property
    def states(self) -> State:
        """The copula on each day of the data."""
        states, _ = self._in_sample
        return states

    @cached_property
    def next_state(self) -> State:
        """The copula on the day after the data."""
        spec = self.model.specification
        state, _ = spec.run(self.window, self.values[None], ints([0]), ints([self.nobs]))
        return state

    @cached_property
    def _in_sample(self) -> tuple[State, float]:
        days = np.arange(self.nobs)
        spec = self.model.specification
        state, densities = spec.run(self.window, self.values[None], 0 * days, days)
        return state, float(special.logsumexp(densities[0].T, b=state.weights, axis=1).sum())

    def _checked_condition(self, given: Mapping[Any, ArrayLike], draws: int) -> tuple[int, Floats]:
        """Which series is given, and its rank in each draw."""
        names = list(self.scores.columns)
        if not isinstance(given, Mapping) or len(given) != 1:
            raise InputError(
                f"Give the rank of exactly one series by its name, as in {{{names[0]!r}: 0.01}}."
            )
        ((name, rank),) = given.items()
        (known,) = positions(list(names), name)
        try:
            ranks = np.broadcast_to(np.asarray(rank, float), draws)
        except (TypeError, ValueError) as error:
            raise InputError(f"Give {name} one rank, or {draws:,}: one for each draw.") from error
        if not ((ranks > 0) & (ranks < 1)).all():
            raise InputError(
                f"The rank of {name} must lie between 0 and 1. For its worst day in a hundred, "
                "give 0.01."
            )
        return known, floats(ranks)

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        return self.model.specification.labels

    @property
    def _days(self) -> pd.Index:
        return self.scores.index

    def _title(self) -> str:
        return f"{self.model.label} of {some(list(self.scores.columns))}"

    def _figures(self) -> dict[str, str]:
        return super()._figures() | self._next_dependence()

    def _next_dependence(self) -> dict[str, str]:
        if self.status == "failed":
            return {}
        forecast = self.forecast().iloc[0]
        return {
            f"{self._next_period}'s Kendall's tau": figure_text(forecast["tau"]),
            "Lower tail dependence": figure_text(forecast["lower_tail"]),
            "Upper tail dependence": figure_text(forecast["upper_tail"]),
        }

    def _rotation_notes(self) -> list[str]:
        if not self.rotated:
            return []
        first, second = self.scores.columns
        return [
            f"The dependence is negative, so Gumbel's or Clayton's parameters are those of {first} "
            f"with {second} reversed."
        ]

    def _notes(self) -> list[str]:
        return super()._notes() + self._rotation_notes()

    def _null_values(self) -> dict[str, float]:
        return {name: 1.0 for name in self.labels if name.endswith("delta")}

    def _inference_notes(self) -> list[str]:
        note = "Gumbel's δ is tested against 1, which means independence."
        return [note] if self._null_values() else []

    @property
    def errors_note(self) -> str:
        """A sentence on what the summary's standard errors are."""
        return "Standard errors are by the jackknife, and take the ranks as given."
