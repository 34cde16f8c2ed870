"""A backtest's result: counts, tests, losses and a verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from volcore.base.arrays import Floats, floats
from volcore.data.period import UNKNOWN, Period
from volcore.evaluation import coverage, tails, timing
from volcore.evaluation.outcomes import Outcomes, Result, cannot

SIGNIFICANCE = 0.05
FEWEST_EXPECTED_BREACHES = 2.5
"""What 250 days at 99% give, the least that supervisors accept."""
NOT_APPLICABLE = "Does not apply: the model forecasts the VaR at one level, and no distribution."


class Test(NamedTuple):
    label: str
    question: str
    run: Callable[[Outcomes], Result]
    needs_distribution: bool = False


TESTS = {
    "kupiec": Test("Kupiec", "Is the number of breaches right?", coverage.kupiec),
    "independence": Test("Independence", "Are breaches independent?", coverage.independence),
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
    "berkowitz": Test(
        "Berkowitz",
        "Is the whole forecast distribution right?",
        tails.berkowitz,
        needs_distribution=True,
    ),
    "berkowitz_tail": Test(
        "Berkowitz tail", "Is its tail right?", tails.berkowitz_tail, needs_distribution=True
    ),
    "acerbi_szekely": Test(
        "Acerbi–Szekely",
        "Is the expected shortfall high enough?",
        tails.acerbi_szekely,
        needs_distribution=True,
    ),
    "du_escanciano": Test(
        "Du–Escanciano",
        "Do losses go as deep into the tail as forecast?",
        tails.du_escanciano,
        needs_distribution=True,
    ),
}
LOSSES = {
    "rmse": "RMSE",
    "mean_excess": "Mean loss beyond VaR",
    "quantile": "Quantile loss",
    "fz0": "FZ0 loss",
}
_SPACED = "one follows another less often than chance would have it"
TIMING_DESPITE_A_PASS = {
    "runs": ", though they tend to come in runs",
    "spaced": f", though {_SPACED}",
    "as by chance": "",
}
TIMING_BEHIND_A_FAILURE = {
    "runs": ", and they come in runs, as when a VaR reacts too slowly",
    "spaced": f", but {_SPACED}",
    "as by chance": ". Their number and their timing are rejected together, though neither alone",
}


@dataclass(frozen=True, eq=False)
class Scorecard:
    level: float
    side: str
    horizon: int
    _days: pd.Index = field(repr=False)
    _outcomes: Outcomes = field(repr=False)
    _period: Period = field(repr=False)
    """Of one row of the data, of which a forecast covers `horizon`."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    """Doubts about the unit, sign or spacing of the series that were scored."""
    _one_level: bool = field(default=False, repr=False)
    """Whether the model forecasts this VaR and no distribution."""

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
        breaches = f"{self.breaches:,} breach{'' if self.breaches == 1 else 'es'}"
        count = (
            f"{breaches} in {self.days:,} {self._unit}, where {self.expected:,.1f} were expected"
        )
        if self.result == "inconclusive":
            needed = int(np.ceil(FEWEST_EXPECTED_BREACHES / self._outcomes.tail - 1e-9))
            remedy = f"A verdict at this level needs {needed:,} {self._unit}."
            return f"Too short to tell: {count}. {remedy}"
        timing = self._timing
        if self.result == "pass":
            return f"Passes: {count}{TIMING_DESPITE_A_PASS[timing]}."
        if self._test("kupiec").p_value >= SIGNIFICANCE:
            return f"Fails: {count}{TIMING_BEHIND_A_FAILURE[timing]}."
        bias = "understates" if self.breaches > self.expected else "overstates"
        return f"Fails: {count}, so the VaR {bias} the risk."

    @property
    def _unit(self) -> str:
        """What is counted, in the plural."""
        if self.horizon == 1:
            return self._period.plural
        rows = (
            f"{self.horizon} rows" if self._period == UNKNOWN else self._period.count(self.horizon)
        )
        return f"periods of {rows}"

    @property
    def _timing(self) -> Literal["runs", "spaced", "as by chance"]:
        """The independence test rejects in either direction, so the direction is counted."""
        if not self._test("independence").p_value < SIGNIFICANCE:
            return "as by chance"
        return "runs" if coverage.repeats_exceed_chance(self._outcomes.breached) else "spaced"

    @cached_property
    def _results(self) -> dict[str, Result]:
        return {}

    def _test(self, name: str) -> Result:
        if self._one_level and TESTS[name].needs_distribution:
            return cannot(NOT_APPLICABLE)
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
