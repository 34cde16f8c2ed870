"""A backtest's result: counts, tests, losses and a verdict."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from volcore.data.period import UNKNOWN, Period
from volcore.evaluation import coverage, tails, timing
from volcore.evaluation.record import BacktestResult, Record, cannot
from volcore.risk.arguments import Side
from volcore.risk.run import Run, span_text
from volcore.utils.arrays import Flags
from volcore.utils.summary import Printable, Summary, level_text

SIGNIFICANCE = 0.05
BASEL_DAYS = 250
MIN_EXPECTED_BREACHES = 2.5
"""What 250 days at 99% give, the least that supervisors accept."""
MAX_STALE = 0.25
"""The share of the periods whose prices may be stale. A VaR is seldom breached on those."""
NOT_APPLICABLE = "Does not apply: the model forecasts the VaR at one level, and no distribution."


class Test(NamedTuple):
    label: str
    question: str
    run: Callable[[Record], BacktestResult]


class Withheld(NamedTuple):
    """Why a backtest has no verdict and no Basel zone, however its breaches count."""

    cause: str
    """As in "no zone on stale prices"."""
    verdict: str


BREACH_TESTS = {
    "kupiec": Test("Kupiec", "Is the number of breaches right?", coverage.kupiec),
    "independence": Test("Independence", "Are breaches independent?", coverage.independence),
    "conditional_coverage": Test(
        "Conditional coverage",
        "Are breaches both right in number and independent?",
        coverage.conditional_coverage,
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
}
DISTRIBUTION_TESTS = {
    "berkowitz": Test("Berkowitz", "Is the whole forecast distribution right?", tails.berkowitz),
    "berkowitz_tail": Test(
        "Berkowitz tail", "Is the tail of the forecast distribution right?", tails.berkowitz_tail
    ),
    "acerbi_szekely": Test(
        "Acerbi–Szekely", "Is the expected shortfall high enough?", tails.acerbi_szekely
    ),
    "du_escanciano": Test(
        "Du–Escanciano", "Do losses go as deep into the tail as forecast?", tails.du_escanciano
    ),
}
TESTS = BREACH_TESTS | DISTRIBUTION_TESTS
HEADLINE_TESTS = ("kupiec", "independence", "conditional_coverage")
"""Those behind the verdict. They are quick, where most others simulate."""
VarLoss: TypeAlias = Literal["rmse", "mean_excess", "quantile", "fz0"]
LOSSES: dict[VarLoss, str] = {
    "rmse": "RMSE",
    "mean_excess": "Mean loss beyond VaR",
    "quantile": "Quantile loss",
    "fz0": "FZ0 loss",
}
_SPACED = "breaches come in consecutive periods less often than expected"
TIMING_DESPITE_A_PASS = {
    "runs": ", though they tend to come in runs",
    "spaced": f", though {_SPACED}",
    "as by chance": "",
}
TIMING_BEHIND_A_FAILURE = {
    "runs": ", and they come in runs, as when a VaR reacts too slowly",
    "spaced": f", but {_SPACED}",
    "as by chance": ". The joint test of their number and timing rejects, though each passes alone",
}


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard(Printable):
    """A backtest of VaR forecasts, as `score` and `backtest` return it.

    Printing it gives the count of breaches, the three tests behind the verdict, and the verdict.

    Attributes
    ----------
    level, side
        Those of the VaR that was scored.
    horizon
        The rows of the data that each forecast covers. Periods that overlap are not scored.
    warnings
        Doubts about the unit, sign or spacing of the series that `backtest` was given.

    Examples
    --------
    >>> card = vc.score(vc.roll(vc.Ewma(), vc.log_returns(vc.load_sample())))
    >>> card
    EWMA: backtest of the 99% VaR, long
      Scored                     4,466 days, 2001-01-05 to 2018-12-28
      Breaches                   84 (1.88%)
      Expected                   44.7 (1.00%)
      Basel zone                 yellow in the last 250 (9 breached), red over all
      Kupiec test                rejects, p < 0.001
      Independence test          passes, p = 0.304
      Conditional coverage test  rejects, p < 0.001
    <BLANKLINE>
    Fails: 84 breaches in 4,466 days, where 44.7 were expected, so the VaR understates the
    risk.
    >>> card.result, card.breaches
    ('fail', 84)
    """

    level: float
    side: Side
    horizon: int
    record: Record
    # Of the periods scored.
    dates: pd.Index
    # Of one row of the data, of which a forecast covers `horizon`.
    period: Period
    warnings: tuple[str, ...] = ()
    # Where the forecasts came from, unless they were given as series.
    run: Run | None = None
    # The periods that were left out, because prices were missing or stale.
    unscored: int = 0
    withheld: Withheld | None = None
    _answers: dict[str, BacktestResult] = field(default_factory=dict, init=False)

    def without(self, unmarked: Flags) -> "Scorecard":
        """Less the periods that have no outcome. With none left, they only withhold the verdict.

        :meta private:
        """
        kept = ~unmarked | unmarked.all()
        record = self.record
        arrays = {"loss": record.loss, "var": record.var, "es": record.es}
        own: Any = {name: values[kept] for name, values in arrays.items() if values is not None}
        still = (record.loss == 0) & (record.var > 0)
        stale = Withheld(
            "stale prices",
            f"No verdict: prices were missing or stale in over {MAX_STALE:.0%} of the "
            f"{self.unit}. Give fresher prices, or use weekly returns.",
        )
        return replace(
            self,
            record=replace(record, **own),
            dates=self.dates[kept],
            unscored=int(unmarked.sum()),
            withheld=stale if np.mean(unmarked | still) > MAX_STALE else None,
        )

    @property
    def unit(self) -> str:
        """What is counted, in the plural.

        :meta private:
        """
        if self.horizon == 1:
            return self.period.plural
        if self.period == UNKNOWN:
            return f"periods of {self.horizon} rows"
        return f"periods of {self.period.count(self.horizon)}"

    def tally(self, breaches: int, days: int, which: str = "") -> str:
        """As "1 breach in the last 250 days".

        :meta private:
        """
        unit = re.sub(r"s\b", "", self.unit, count=1) if days == 1 else self.unit
        return f"{breaches:,} breach{'es' * (breaches != 1)} in {which}{days:,} {unit}"

    @property
    def days(self) -> int:
        """The number of periods scored."""
        return len(self.dates)

    @property
    def breached(self) -> pd.Series:
        """For each period scored, whether its loss exceeded the VaR."""
        return pd.Series(self.record.breached, self.dates, name="breached", copy=True)

    @property
    def breaches(self) -> int:
        """The number of periods whose loss exceeded the VaR."""
        return int(self.record.breached.sum())

    @property
    def expected(self) -> float:
        """The number of breaches that a correct VaR has on average."""
        return self.record.expected

    @property
    def zone(self) -> str:
        """The Basel traffic light over all the periods: "green", "yellow" or "red".

        It is "none" if the verdict is withheld, and in place of a green on too few periods.
        """
        return self._zone(self.breaches, self.days)

    @property
    def _needed(self) -> int:
        """The periods that a pass takes at this level."""
        return int(np.ceil(MIN_EXPECTED_BREACHES / self.record.tail - 1e-9))

    def _zone(self, breaches: int, days: int) -> str:
        zone = str(coverage.basel_zone(breaches, days, self.record.tail))
        is_short = days < min(BASEL_DAYS, self._needed)
        return "none" if self.withheld or (is_short and zone == "green") else zone

    @property
    def recent_zone(self) -> tuple[str, int, int]:
        """The Basel zone, breaches and periods of the last 250, or of all if there are fewer.

        :meta private:
        """
        breached = self.record.breached[-BASEL_DAYS:]
        breaches = int(breached.sum())
        return self._zone(breaches, len(breached)), breaches, len(breached)

    @property
    def timing(self) -> Literal["runs", "spaced", "as by chance"]:
        """The independence test rejects in either direction, so the direction is counted.

        :meta private:
        """
        if not self.rejects("independence"):
            return "as by chance"
        return "runs" if coverage.repeats_exceed_chance(self.record.breached) else "spaced"

    def test(self, name: str) -> BacktestResult:
        """One row of `tests`, which is run only when first asked for.

        :meta private:
        """
        if name not in self._answers:
            self._answers[name] = self._tested(name)
        return self._answers[name]

    def _tested(self, name: str) -> BacktestResult:
        record = self.record
        if self.run and name in DISTRIBUTION_TESTS:
            if self.run.only_level:
                return cannot(NOT_APPLICABLE)
            pit = self.run.pit.loc[self.dates].to_numpy()  # a blend's is slow, so it waits till now
            record = replace(record, rank=pit if self.side == "long" else 1 - pit)
        return TESTS[name].run(record)

    def rejects(self, name: str) -> bool:
        """Whether that test does, at 5%. One that cannot be computed does not.

        :meta private:
        """
        return self.test(name).p_value < SIGNIFICANCE

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row per test: `statistic`, `p_value`, `passed` at 5%, and a `note`.

        The rows are "kupiec", "independence", "conditional_coverage", "dq", "duration",
        "berkowitz", "berkowitz_tail", "acerbi_szekely" and "du_escanciano". One that cannot be
        computed has not passed, and its note says why.
        """
        table = pd.DataFrame([self.test(name) for name in TESTS], list(TESTS))
        table.insert(2, "passed", table["p_value"] >= SIGNIFICANCE)
        return table

    @property
    def losses(self) -> pd.Series:
        """Mean losses, for comparing models. Lower is better, and NaN is not defined.

        "rmse" is the distance between the outcomes and the VaR, "mean_excess" the mean loss beyond
        the VaR on a breach, "quantile" the tick loss, and "fz0" a joint loss for VaR and ES.
        """
        record = self.record
        excess = record.loss - record.var
        return pd.Series(
            {
                "rmse": np.sqrt(np.mean(excess**2)),
                "mean_excess": excess[record.breached].mean() if self.breaches else np.nan,
                "quantile": record.quantile_losses.mean(),
                "fz0": record.fz0_losses.mean(),
            }
        )

    @property
    def result(self) -> Literal["pass", "fail", "inconclusive"]:
        """The verdict in a word.

        It is "fail" if the Kupiec or conditional coverage test rejects at 5%. Otherwise it is
        "pass", or "inconclusive" if under 2.5 breaches were expected. It is "inconclusive" too if
        a run's prices were missing or stood still in over a quarter of the periods, or if the
        outcomes given to `backtest` do not match the VaR's unit or horizon.
        """
        if self.withheld:
            return "inconclusive"
        if self.rejects("kupiec") or self.rejects("conditional_coverage"):
            return "fail"
        return "pass" if self.expected >= MIN_EXPECTED_BREACHES - 1e-9 else "inconclusive"

    @property
    def badge(self) -> str:
        """The result in a word or two.

        :meta private:
        """
        if self.withheld:
            return "No verdict"
        if self.result == "pass" and self.timing == "runs":
            return "Passes, with runs"
        return {"pass": "Passes", "fail": "Fails", "inconclusive": "Too short to tell"}[self.result]

    @property
    def verdict(self) -> str:
        """The result and its reason, in a sentence."""
        if self.withheld:
            return self.withheld.verdict
        count = f"{self.tally(self.breaches, self.days)}, where {self.expected:,.1f} were expected"
        if self.unscored:
            count += f" (stale prices leave out {self.unscored:,} more)"
        if ties := self.record.at_worst:
            count += f" ({ties:,} more lost exactly the VaR, the most that could be lost)"
        if self.result == "inconclusive":
            remedy = f"A verdict at this level needs {self._needed:,} {self.unit}."
            return f"Too short to tell: {count}. {remedy}"
        if self.result == "pass":
            return f"Passes: {count}{TIMING_DESPITE_A_PASS[self.timing]}."
        if not self.rejects("kupiec"):
            return f"Fails: {count}{TIMING_BEHIND_A_FAILURE[self.timing]}."
        bias = "understates" if self.breaches > self.expected else "overstates"
        return f"Fails: {count}, so the VaR {bias} the risk."

    @property
    def other_warnings(self) -> list[str]:
        """Those that the verdict does not already give.

        :meta private:
        """
        return [text for text in self.warnings if text not in self.verdict]

    def _printed(self) -> Summary:
        terms = f"{level_text(self.level)} VaR, {self.side}"
        title = f"{self.run.model.label}: backtest of the" if self.run else "Backtest of the"
        figures = {
            "Scored": f"{self.days:,} {self.unit}, {span_text(self.dates)}",
            "Breaches": f"{self.breaches:,} ({self.breaches / self.days:.2%})",
            "Expected": f"{self.expected:,.1f} ({self.record.tail:.2%})",
            "Basel zone": self._zones_text(),
        }
        for name in HEADLINE_TESTS:
            figures[f"{TESTS[name].label} test"] = _test_text(self.test(name))
        notes = [self.verdict, *(self.run.caveats if self.run else ()), *self.other_warnings]
        return Summary(f"{title} {terms}", figures, notes=notes)

    def _zones_text(self) -> str:
        """Supervisors and the pages grade the last year, which the whole record can hide."""
        if self.withheld:
            return f"none on {self.withheld.cause}"
        if self.days <= BASEL_DAYS:
            return self.zone
        zone, breaches, days = self.recent_zone
        return f"{zone} in the last {days} ({breaches} breached), {self.zone} over all"


def _test_text(answer: BacktestResult) -> str:
    if np.isnan(answer.p_value):
        return "cannot tell"
    outcome = "rejects" if answer.p_value < SIGNIFICANCE else "passes"
    if answer.p_value < 0.001:
        return f"{outcome}, p < 0.001"
    return f"{outcome}, p = {answer.p_value:.3f}"
