"""Why the average of several VaR forecasts tends to beat most of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.reporting.charts import lessons as charts
from volcore.reporting.method import caveats
from volcore.reporting.words import over_horizon
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain, yes_or_no
from volcore.ui.inputs import pickers, usage
from volcore.utils.errors import InputError, require_side
from volcore.utils.names import some
from volcore.utils.summary import level_text

DEFAULT_MEMBERS = ("historical", "ewma", "garch")
CHARTS = {"var": "The forecasts", "loss": "Loss against the average"}
AVERAGE = "Their average"
MIN_PERIODS = 20


def _against(loss: float, other: float) -> str:
    gap = abs(loss / other - 1)
    size = "less than 0.1%" if gap < 0.0005 else f"{gap:.1%}"
    return f"{size} {'below' if loss <= other else 'above'}"


@dataclass(frozen=True, eq=False)
class Averaging:
    members: pd.DataFrame
    """Each model's VaR, over periods that do not overlap."""
    lost: pd.Series
    """What the portfolio lost in each."""
    level: float
    unit: str
    """What the rows are, in the plural."""

    @classmethod
    def from_models(cls, analysis: Analysis, names: Sequence[str]) -> "Averaging":
        if len(names) < 2:
            raise InputError("An average needs two forecasts. Choose another model.")
        s = analysis.settings
        runs = analysis.runs(names)
        members = {analysis.label(name): run.var(s.level, s.side) for name, run in runs.items()}
        lost = -require_side(s.side) * runs[names[0]].realized.iloc[:: s.horizon]
        if len(lost) < MIN_PERIODS:
            raise InputError(
                f"This lesson needs {MIN_PERIODS} forecasts to score, and has {len(lost)}. "
                "Choose more dates, or a shorter window or horizon."
            )
        unit = analysis.period.plural if s.horizon == 1 else "periods"
        return cls(pd.DataFrame(members).iloc[:: s.horizon], lost, s.level, unit)

    @cached_property
    def var(self) -> pd.DataFrame:
        """The members, and last their average."""
        return self.members.assign(**{AVERAGE: self.members.mean(axis=1)})

    @cached_property
    def breached(self) -> pd.DataFrame:
        return self.var.lt(self.lost, axis=0)

    @cached_property
    def losses(self) -> pd.DataFrame:
        """The quantile loss of each forecast."""
        return (self.breached - (1 - self.level)) * self.var.rsub(self.lost, axis=0)

    @property
    def gaps(self) -> pd.DataFrame:
        """Each forecast's running total of loss above the average's."""
        return self.losses.sub(self.losses[AVERAGE], axis=0).cumsum()

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "quantile": self.losses.mean(),
            "breaches": self.breached.sum(),
            "expected": len(self.lost) * (1 - self.level),
            "mean_var": self.var.mean(),
        }
        return pd.DataFrame(columns).rename_axis("model").sort_values("quantile")

    @property
    def headline(self) -> str:
        each = self.losses.mean().drop(AVERAGE)
        average = self.losses[AVERAGE].mean()
        beaten = int((average < each).sum())
        count = {0: "none", len(each): "every one"}.get(beaten, str(beaten))
        return (
            f"The average of {len(each)} VaR forecasts beats {count} of them. Its quantile loss is "
            f"{_against(average, each.mean())} the mean of theirs, and "
            f"{_against(average, each.min())} that of the best, {each.idxmin()}."
        )

    def questions(self) -> list[Question]:
        breaches = self.breached.drop(columns=AVERAGE)
        split = int((breaches.any(axis=1) & ~breaches.all(axis=1)).sum())
        half = len(self.losses) // 2
        winner = str(self.losses.iloc[:half].mean().drop(AVERAGE).idxmin())
        later = self.losses.iloc[half:].mean()
        worst = self.losses.mean().drop(AVERAGE).idxmax()
        rest = replace(self, members=self.members.drop(columns=worst))
        without = rest.losses[AVERAGE].mean()
        with_all = self.losses[AVERAGE].mean()
        return [
            Question(
                "When does the average beat its members' mean loss?",
                "Only when some are breached and others are not, so that their errors cancel. That "
                f"happened in {split:,} of {len(breaches):,} {self.unit}. Otherwise its loss "
                "equals their mean loss; it is never higher.",
            ),
            Question(
                "Would it have been better to back the first half's winner in the second half?",
                f"{yes_or_no(later[winner] < later[AVERAGE])}. {winner} won the first half. In the "
                f"second, its loss was {_against(later[winner], later[AVERAGE])} the average's.",
            ),
            Question(
                "Does the average improve without its worst member?",
                f"{yes_or_no(without < with_all)}. Without {worst}, which leaves "
                f"{some(list(rest.members))}, the loss is {_against(without, with_all)} that of "
                "the full average.",
            ),
        ]


def lesson(analysis: Analysis) -> None:
    s = analysis.settings
    top = st.container()
    with controls.row(3, 2):
        names = pickers.several_models(analysis, "lesson.members", DEFAULT_MEMBERS)
        help = "In the loss chart, a line climbs whenever its model does worse than the average."
        shown = controls.switch("Chart", "lesson.chart", CHARTS, "var", help)
    usage.declare(*usage.var(analysis, names))
    with top:
        with show.working():
            found = Averaging.from_models(analysis, names)
        show.answer(found.headline)
        if shown == "var":
            var = over_horizon(f"{level_text(s.level)} VaR (%)", s.horizon, analysis.period)
            chart = charts.against_average(found.var, names, var)
        else:
            chart = charts.against_average(found.gaps, names, "Total loss above the average's")
        show.chart(chart, "The members and their average")
        show.warnings(analysis.warnings(names))
    explain("averaging")
    st.latex(
        r"L(v)=(\mathbb{1}_{\ell>v}-p)\,(\ell-v),\qquad "
        r"L\Big(\frac1n\sum_i v_i\Big)\le\frac1n\sum_i L(v_i)"
    )
    show.table(found.table, "averaging")
    show.notes(
        "ℓ is what the portfolio lost, v a VaR, and p the promised breach rate.",
        "Small gaps in loss may be luck.",
        *caveats(analysis, names),
    )
    ask(found.questions())
