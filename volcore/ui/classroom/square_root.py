"""Where one day's volatility times √h misses the volatility of h days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.volatility import usable_fit
from volcore.data.period import Period
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.reporting.charts.lessons import term_structures
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.inputs import pickers, usage
from volcore.utils.errors import InputError, day_text
from volcore.utils.summary import level_text

MODEL = Garch(dist="normal")
"""The plain one, whose variance forecasts have a closed form."""
MAX_HORIZON = 60
DEFAULT_HORIZON = 20
SETTLING_ROWS = 100
"""The first volatilities still reflect the recursion's start, so no forecast sets out there."""
ABOUT_RIGHT = 0.01


def _miss(rule: float, truth: float) -> str:
    error = rule / truth - 1
    if abs(error) < ABOUT_RIGHT:
        return "about right"
    return f"{abs(error):.0%} too {'high' if error > 0 else 'low'}"


@dataclass(frozen=True, eq=False)
class SquareRoot:
    fit: GarchFit
    horizon: int

    def __post_init__(self) -> None:
        needed = SETTLING_ROWS + 5 * self.horizon
        if self.fit.nobs < needed:
            raise InputError(
                f"At this horizon the lesson needs {needed} returns, and has {self.fit.nobs}. "
                "Choose more dates or a shorter horizon."
            )

    def term_structure(self, row: int) -> pd.DataFrame:
        """The volatility of h periods from `row` on, by the "model" and by the "rule"."""
        known = MODEL.fix(self.fit.returns.iloc[:row], self.fit.params)
        variances = known.forecast(self.horizon)["volatility"].to_numpy() ** 2
        steps = np.arange(1, self.horizon + 1)
        columns = {"model": np.sqrt(variances.cumsum()), "rule": np.sqrt(steps * variances[0])}
        return pd.DataFrame(columns, steps)

    @cached_property
    def extremes(self) -> dict[str, pd.DataFrame]:
        """The term structures from the calmest date and then the stormiest, by a label for each."""
        sigmas = self.fit.volatility.iloc[SETTLING_ROWS:]
        rows = {"Calmest": int(sigmas.argmin()), "Stormiest": int(sigmas.argmax())}
        return {
            f"{mood} ({day_text(sigmas.index[row])})": self.term_structure(SETTLING_ROWS + row)
            for mood, row in rows.items()
        }

    @cached_property
    def _sums(self) -> pd.Series:
        """The real return over the horizon from each date on."""
        return self.fit.returns.rolling(self.horizon).sum().shift(1 - self.horizon).dropna()

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """The dates in fifths by their σ: what the rule said, and what the real returns did."""
        surprises = self._sums.iloc[SETTLING_ROWS:] - self._sums.mean()
        sigmas = self.fit.volatility.iloc[SETTLING_ROWS : len(self._sums)]
        names = ["Calmest fifth", "Second", "Middle", "Fourth", "Stormiest fifth"]
        fifths = pd.qcut(sigmas.rank(method="first"), 5, labels=False)
        variances = pd.DataFrame({"By √h (%)": self.horizon * sigmas**2, "Real (%)": surprises**2})
        volatilities = variances.groupby(fifths).mean() ** 0.5
        return volatilities.set_axis(pd.Index(names, name="Dates"))

    @property
    def _span(self) -> str:
        return Period.from_index(self.fit.returns.index).count(self.horizon)

    @property
    def headline(self) -> str:
        calm, stormy = (table.iloc[-1] for table in self.extremes.values())
        return (
            f"Against GARCH's forecast for {self.fit.returns.name} over {self._span}, the √h rule "
            f"is {_miss(calm['rule'], calm['model'])} from the calmest date and "
            f"{_miss(stormy['rule'], stormy['model'])} from the stormiest."
        )

    def questions(self, level: float) -> list[Question]:
        now = self.term_structure(self.fit.nobs).iloc[-1]
        calm_rule, calm_real = self.evidence.iloc[0]
        stormy_rule, stormy_real = self.evidence.iloc[-1]
        scaled_var = -self.fit.returns.quantile(1 - level) * np.sqrt(self.horizon)
        real_var = -self._sums.quantile(1 - level)
        return [
            Question(
                "How far off is the rule at the end of the data?",
                f"It is {_miss(now['rule'], now['model'])}: {now['rule']:.2f}% over {self._span}, "
                f"where GARCH forecasts {now['model']:.2f}%.",
            ),
            Question(
                "Did the rule miss the real returns too?",
                f"Against the real volatility that followed, the rule was "
                f"{_miss(calm_rule, calm_real)} on the calmest fifth of the dates and "
                f"{_miss(stormy_rule, stormy_real)} on the stormiest.",
            ),
            Question(
                f"How well does √h scale the whole sample's long {level_text(level)} VaR?",
                f"The historical VaR times √{self.horizon} is {scaled_var:z.2f}%, and that of the "
                f"real returns over {self._span} is {real_var:z.2f}%. The rule assumes that "
                "returns have no drift, and the same shape of distribution at every horizon.",
            ),
        ]


def lesson(analysis: Analysis) -> None:
    top = st.container()
    period = analysis.period
    with controls.row(1, 2, gap="large"):
        series = pickers.one_series(analysis)
        label = f"Horizon h ({period.plural})"
        default = analysis.settings.horizon if analysis.settings.horizon > 1 else DEFAULT_HORIZON
        help = "Until you move it, this follows the sidebar's horizon, if that is above 1."
        horizon = controls.slider(label, "lesson.horizon", 2, MAX_HORIZON, default, 1, help)
    usage.declare(*usage.one_series(analysis, series), "level", *["horizon"] * (horizon == default))
    show.name_downloads(series.name, MODEL.label)
    with top:
        with show.working():
            found = SquareRoot(usable_fit(MODEL, series), horizon)
        show.answer(found.headline)
        show.chart(term_structures(found.extremes, period), "Volatility by horizon")
    explain("square_root")
    st.latex(
        r"\mathrm{Var}(r_1+\dots+r_h)=h\,\bar\sigma^2"
        r"+(\sigma_1^2-\bar\sigma^2)\,\frac{1-\phi^h}{1-\phi},\qquad\phi=\alpha+\beta"
    )
    show.say(f"Volatility over the following {period.count(horizon)}, by how calm the start was:")
    show.table(found.evidence, "square-root", ".2f")
    show.notes(
        f"{MODEL.label}, fitted once to all {found.fit.nobs:,} returns, with a persistence φ of "
        f"{found.fit.persistence:.3f}. The real periods overlap, so their figures are rough."
    )
    ask(found.questions(analysis.settings.level))
