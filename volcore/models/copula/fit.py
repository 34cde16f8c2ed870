"""A copula at its estimated, or given, parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from volcore.data.period import labels_after, period_of
from volcore.estimation.distributions.base import SCORE_LIMIT
from volcore.estimation.fits import (
    LONGEST_SIMULATION,
    LikelihoodFit,
    Status,
    checked_horizon,
    likelihood_figures,
    require_usable,
    sample_figures,
    seeded,
)
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.models.copula import sampling
from volcore.models.copula.dependence import Dependence, State
from volcore.models.copula.laws.base import TURN
from volcore.utils.arrays import Floats, Ints, floats, ints
from volcore.utils.errors import InputError, require_whole
from volcore.utils.names import positions, some
from volcore.utils.summary import figure_text
from volcore.utils.work import in_parallel

if TYPE_CHECKING:
    from volcore.models.copula.copula import Copula

JACKKNIFE_BLOCKS = 20
GUMBEL_NOTE = "The test of Gumbel's δ is of 1, which is independence."


@dataclass(frozen=True, eq=False)
class CopulaWorkings:
    """What lies behind a copula's fit."""

    dependence: Dependence
    scores: pd.DataFrame
    """The two series' normal scores."""
    values: Floats
    """The components' estimates, end to end."""

    @property
    def window(self) -> Windows:
        return Windows.of(self.scores.to_numpy().T[None])

    @cached_property
    def _in_sample(self) -> tuple[State, float]:
        return self.dependence.in_sample(self.window, self.values[None])

    @property
    def states(self) -> State:
        """On each day of the data."""
        states, _ = self._in_sample
        return states

    @property
    def loglik(self) -> float:
        _, loglik = self._in_sample
        return loglik

    @cached_property
    def next_state(self) -> State:
        """On the day after the data."""
        origin = ints([len(self.scores)])
        state, _ = self.dependence.run(self.window, self.values[None], ints([0]), origin)
        return state

    def jackknife(self, scores_on: Callable[[Ints], Floats]) -> pd.Series:
        """Standard errors, where `scores_on(days)` gives the scores `[2, day]` of some days."""
        days = np.arange(len(self.scores))

        def without(block: Ints) -> Estimates:
            scores = scores_on(np.delete(days, block))
            return self.dependence.estimate(Windows.of(scores[None]), self.values)

        found = Estimates.join(in_parallel(without, np.array_split(days, JACKKNIFE_BLOCKS)))
        spread = self.dependence.published(found.values[found.status != FAILED]).std(ddof=0)
        return (spread.where(spread > 1e-12) * (JACKKNIFE_BLOCKS - 1) ** 0.5).rename("jackknife")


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

    model: "Copula"
    status: Status
    _workings: CopulaWorkings

    @property
    def params(self) -> pd.Series:
        """The parameters by name; a mixture's have their family in front."""
        workings = self._workings
        return workings.dependence.published(workings.values[None]).iloc[0].rename(None)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the ranks."""
        return self._workings.loglik

    @property
    def nobs(self) -> int:
        """The number of days."""
        return len(self._days)

    @property
    def parameter_count(self) -> int:
        """A mixture's weights are forecasts from earlier days, so they are not counted."""
        return len(self.params)

    @property
    def rotated(self) -> bool:
        """Whether the second series was reversed, as Gumbel and Clayton need to go negative."""
        return bool((self._workings.states.values[0, :, TURN] < 0).any())

    @property
    def path(self) -> pd.Series | pd.DataFrame:
        """The parameter on each day; for a mixture, a column per component."""
        names = [component.family.name for component in self._workings.dependence.components]
        table = pd.DataFrame(self._workings.states.parameters, self._days, names)
        return table if len(names) > 1 else table[names[0]]

    @property
    def dependence(self) -> pd.DataFrame:
        """Each day's Kendall's tau, lower and upper tail dependence, and a mixture's weights."""
        return self._workings.states.summary().set_axis(self._days)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The expected `dependence` in each single period ahead.

        Beyond the first it is a mean over simulated paths, on which a mixture keeps its weights.
        """
        horizon = checked_horizon(horizon)
        require_usable(self)
        expected = sampling.expected_dependence(self._workings.next_state, horizon)
        return expected.set_axis(labels_after(self._days, horizon))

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
        draws = require_whole("number of draws", draws, 1, LONGEST_SIMULATION)
        require_usable(self)
        rng = seeded(seed)
        known = 0
        ranks = rng.random(draws)
        if given is not None:
            known, ranks = self._checked_condition(given, draws)
        scores = special.ndtri(ranks).clip(-SCORE_LIMIT, SCORE_LIMIT)
        other = sampling.partners(self._workings.next_state, known, scores, rng)
        pair = np.empty((draws, 2))
        pair[:, known] = ranks
        pair[:, 1 - known] = special.ndtr(other)
        return pd.DataFrame(pair, columns=self._workings.scores.columns)

    def std_errors(self) -> pd.Series:
        """By a delete-a-block jackknife, taking the ranks as given."""
        scores = self._workings.window.values[0]
        return self._workings.jackknife(lambda kept: scores[:, kept])

    def _checked_condition(self, given: Mapping[Any, ArrayLike], draws: int) -> tuple[int, Floats]:
        """Which series is given, and its rank in each draw."""
        names = list(self._workings.scores.columns)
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
    def _days(self) -> pd.Index:
        return self._workings.scores.index

    @property
    def _labels(self) -> dict[str, str]:
        return self._workings.dependence.labels

    def _title(self) -> str:
        return f"{self.model.label} of {some(list(self._workings.scores.columns))}"

    def _figures(self) -> dict[str, str]:
        figures = sample_figures(self._days, self.status) | likelihood_figures(self)
        return figures | next_dependence(self)

    def _notes(self) -> list[str]:
        return super()._notes() + rotation_notes(self)

    def _null_values(self) -> dict[str, float]:
        return independence_values(self)

    def _inference_notes(self) -> list[str]:
        return [GUMBEL_NOTE] if independence_values(self) else []

    def _errors_note(self) -> str:
        return "Standard errors are by the jackknife, and take the ranks as given."


def copula_workings(fit: CopulaFit) -> CopulaWorkings:
    return fit._workings


def independence_values(fit: CopulaFit) -> dict[str, float]:
    """Of the parameters for which independence is not zero."""
    return {name: 1.0 for name in fit.params.index if name.endswith("delta")}


def rotation_notes(fit: CopulaFit) -> list[str]:
    if not fit.rotated:
        return []
    first, second = copula_workings(fit).scores.columns
    return [
        f"The dependence is negative, so Gumbel's or Clayton's parameters are those of {first} "
        f"with {second} reversed."
    ]


def next_dependence(fit: CopulaFit) -> dict[str, str]:
    """As headline figures."""
    if fit.status == "failed":
        return {}
    period = period_of(copula_workings(fit).scores.index).name
    coming = fit.forecast().iloc[0]
    return {
        f"Next {period}'s Kendall's tau": figure_text(coming["tau"]),
        "Lower tail dependence": figure_text(coming["lower_tail"]),
        "Upper tail dependence": figure_text(coming["upper_tail"]),
    }
