"""The scorecard of anyone's VaR forecasts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, day_text, require_level, require_side, require_whole
from volcore.data.returns import as_dates
from volcore.evaluation import coverage, tails, timing
from volcore.evaluation.outcomes import Outcomes, Result

SIGNIFICANCE = 0.05
FEWEST_EXPECTED_BREACHES = 2.5
"""What 250 days at 99% give, the least that supervisors accept."""


class Test(NamedTuple):
    label: str
    question: str
    run: Callable[[Outcomes], Result]


TESTS = {
    "kupiec": Test("Kupiec", "Is the number of breaches right?", coverage.kupiec),
    "independence": Test(
        "Independence", "Is a breach no likelier on the day after one?", coverage.independence
    ),
    "conditional_coverage": Test(
        "Conditional coverage", "Do both of those hold together?", coverage.conditional_coverage
    ),
    "dq": Test(
        "Dynamic quantile",
        "Are breaches unforeseeable from the VaR and recent breaches?",
        timing.dynamic_quantile,
    ),
    "duration": Test(
        "Duration",
        "Is the wait for a breach unrelated to the time since the last?",
        timing.duration,
    ),
    "berkowitz": Test("Berkowitz", "Is the whole forecast distribution right?", tails.berkowitz),
    "berkowitz_tail": Test("Berkowitz tail", "Is its tail right?", tails.berkowitz_tail),
    "acerbi_szekely": Test(
        "Acerbi–Szekely", "Is the expected shortfall high enough?", tails.acerbi_szekely
    ),
    "du_escanciano": Test(
        "Du–Escanciano", "Do losses go as deep into the tail as forecast?", tails.du_escanciano
    ),
}
LOSSES = {
    "rmse": "RMSE",
    "mean_excess": "Mean loss beyond VaR",
    "quantile": "Quantile loss",
    "fz0": "FZ0 loss",
}


@dataclass(frozen=True, eq=False)
class Scorecard:
    level: float
    side: str
    horizon: int
    _days: pd.Index = field(repr=False)
    _outcomes: Outcomes = field(repr=False)

    @property
    def days(self) -> int:
        """The number of periods scored."""
        return len(self._days)

    @property
    def breached(self) -> pd.Series:
        return pd.Series(self._outcomes.breached, self._days, name="breached", copy=True)

    @property
    def breaches(self) -> int:
        return int(self._outcomes.breached.sum())

    @property
    def expected(self) -> float:
        return self._outcomes.expected

    @property
    def zone(self) -> str:
        """The Basel traffic light over all the periods: "green", "yellow" or "red"."""
        return str(coverage.basel_zone(self.breaches, self.days, self._outcomes.tail))

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row per test: statistic, p_value, passed at 5%, and a note.

        One that cannot be computed has not passed.
        """
        table = pd.DataFrame([self._test(name) for name in TESTS], list(TESTS))
        table.insert(2, "passed", table["p_value"] >= SIGNIFICANCE)
        return table

    @property
    def losses(self) -> pd.Series:
        """Lower is better; NaN where a loss is not defined."""
        outcomes = self._outcomes
        excess = outcomes.loss - outcomes.var
        return pd.Series(
            {
                "rmse": np.sqrt(np.mean(excess**2)),
                "mean_excess": excess[outcomes.breached].mean() if self.breaches else np.nan,
                "quantile": self._quantile_losses().mean(),
                "fz0": self._fz0_losses().mean(),
            }
        )

    @property
    def result(self) -> str:
        """It is "fail" if Kupiec or conditional coverage rejects; else "pass", or "inconclusive" on
        too few days.
        """
        if (
            min(self._test(name).p_value for name in ("kupiec", "conditional_coverage"))
            < SIGNIFICANCE
        ):
            return "fail"
        return "pass" if self.expected >= FEWEST_EXPECTED_BREACHES - 1e-9 else "inconclusive"

    @property
    def verdict(self) -> str:
        """The result and its reason, in a sentence."""
        unit = "days" if self.horizon == 1 else f"periods of {self.horizon} days"
        count = (
            f"{self.breaches:,} breach{'' if self.breaches == 1 else 'es'} in {self.days:,} {unit}"
        )
        count += f", where {self.expected:,.1f} were expected"
        if self.result == "inconclusive":
            needed = int(np.ceil(FEWEST_EXPECTED_BREACHES / self._outcomes.tail - 1e-9))
            return f"Too short to tell: {count}. A verdict at this level needs {needed:,} {unit}."
        if self.result == "pass":
            bunched = self._test("independence").p_value < SIGNIFICANCE
            return f"Passes: {count}" + (", though they tend to come in runs." if bunched else ".")
        if self._test("kupiec").p_value >= SIGNIFICANCE:
            return f"Fails: {count}, and they come in runs, so the VaR reacts too slowly."
        return (
            f"Fails: {count}, so the VaR "
            f"{'understates' if self.breaches > self.expected else 'overstates'} the risk."
        )

    @cached_property
    def _results(self) -> dict[str, Result]:
        return {}

    def _test(self, name: str) -> Result:
        if name not in self._results:
            self._results[name] = TESTS[name].run(self._outcomes)
        return self._results[name]

    def _quantile_losses(self) -> Floats:
        outcomes = self._outcomes
        return (outcomes.breached - outcomes.tail) * (outcomes.loss - outcomes.var)

    def _fz0_losses(self) -> Floats:
        """Patton, Ziegel and Chen's joint loss for VaR and ES."""
        outcomes, es = self._outcomes, self._outcomes.es
        if es is None or (es <= 0).any():
            return np.full(self.days, np.nan)
        excess = np.maximum(outcomes.loss - outcomes.var, 0)
        return floats((excess / outcomes.tail + outcomes.var) / es + np.log(es) - 1)


def _aligned(values: Any, what: str, realized: pd.Series) -> Floats:
    if isinstance(values, pd.Series):
        values = values.set_axis(as_dates(values.index))
    if isinstance(values, pd.Series) and not values.index.equals(realized.index):
        if values.index.has_duplicates or not realized.index.isin(values.index).all():
            raise InputError(
                f"The {what} is not on the same days as the outcomes. Give both for the same dates."
            )
        values = values.loc[realized.index]
    try:
        numbers = floats(np.broadcast_to(floats(values), len(realized)))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {what} must be one number for each of the {len(realized):,} outcomes."
        ) from error
    if not np.isfinite(numbers).all():
        day = day_text(realized.index[np.isfinite(numbers).argmin()])
        raise InputError(
            f"The {what} is missing on {day}. Fill it in, or drop that day from every series."
        )
    return numbers.copy()


def backtest(
    realized: Any,
    var: Any,
    level: float = 0.99,
    side: str = "long",
    es: Any = None,
    pit: Any = None,
    horizon: int = 1,
) -> Scorecard:
    """Score VaR forecasts, given as positive losses, against the returns or profits that came.

    `es` (at the same level) and `pit` (the forecast CDF at each outcome) allow further tests. With
    a `horizon` of h days only every h-th row is scored, because overlapping periods would make the
    p-values wrong.
    """
    tail, sign, step = (
        require_level(level),
        require_side(side),
        require_whole("horizon", horizon, 1),
    )
    if np.ndim(realized) != 1 or len(realized) == 0:
        raise InputError("The outcomes must be one series with at least one day in it.")
    outcomes = pd.Series(realized)
    outcomes = outcomes.set_axis(as_dates(outcomes.index))
    if isinstance(outcomes.index, pd.DatetimeIndex) and not outcomes.index.is_monotonic_increasing:
        raise InputError("The outcomes are not in date order. Sort them, oldest first.")
    given = {"outcome": outcomes, "VaR": var, "ES": es, "PIT": pit}
    found = {
        what: _aligned(values, what, outcomes)[::step]
        for what, values in given.items()
        if values is not None
    }
    for what in ("VaR", "ES"):
        if what in found and level >= 0.9 and (found[what] < 0).all():
            raise InputError(
                f"Every {what} is negative, but it must be a positive loss. Change its sign."
            )
    rank = found.get("PIT")
    if rank is not None:
        if ((rank < 0) | (rank > 1)).any():
            raise InputError(
                "A PIT is a probability, so it must lie from 0 to 1. Check that column."
            )
        rank = rank if sign > 0 else 1 - rank
    scored = Outcomes(-sign * found["outcome"], found["VaR"], tail, found.get("ES"), rank)
    return Scorecard(level, side, step, outcomes.index[::step], scored)
