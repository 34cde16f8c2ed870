"""One forecast of a backtest, from its window to its outcome."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.volatility import usable_fit
from volcore.data.labels import to_label, to_moment
from volcore.data.period import Period
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.reporting.charts.lessons import one_window
from volcore.reporting.method import without_regressors
from volcore.reporting.words import one_period_note
from volcore.risk.arguments import make_request
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain, yes_or_no
from volcore.ui.inputs import pickers, usage
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text

STEPS = {1: "1. Data", 2: "2. Fit", 3: "3. Forecast", 4: "4. Outcome"}


@dataclass(frozen=True, eq=False)
class OneWindow:
    series: pd.Series
    row: int
    """Of the date forecast."""
    model: Garch
    window: int
    level: float

    @cached_property
    def fit(self) -> GarchFit:
        return usable_fit(self.model, self.series.iloc[self.row - self.window : self.row])

    @cached_property
    def forecast(self) -> tuple[float, float, float]:
        """The mean, σ, and the shock's quantile at the level."""
        mean, sigma = self.fit.forecast(1).iloc[0]
        quantile = self.fit.specification.dist.quantile(1 - self.level, *self.fit.shape)
        return mean, sigma, quantile.item()

    @property
    def var(self) -> float:
        mean, sigma, quantile = self.forecast
        return -(mean + sigma * quantile)

    @property
    def outcome(self) -> float:
        return float(self.series.iloc[self.row])

    def sentence(self, step: int) -> str:
        unit = Period.from_index(self.series.index).name
        when = day_text(self.series.index[self.row])
        _, sigma, _ = self.forecast
        result = "a breach" if self.outcome < -self.var else "no breach"
        return {
            1: f"To forecast {when}, take the {self.window:,} returns before it and nothing later.",
            2: f"Fit {self.model.label} to them. Persistence comes out at "
            f"{self.fit.persistence:.3f}.",
            3: f"Run the recursion one more {unit}: σ is {sigma:.2f}%, so the long "
            f"{level_text(self.level)} VaR is {self.var:.2f}%.",
            4: f"The return was {self.outcome:+.2f}%: {result}. Now move on one {unit}, and "
            "repeat.",
        }[step]

    def questions(self) -> list[Question]:
        unit = Period.from_index(self.series.index).name
        usual = (self.fit.volatility**2).mean() ** 0.5  # in σ's own terms, which HT needs
        moved_on = replace(self, row=self.row + 1)
        mean, sigma, quantile = self.forecast
        shock = (self.outcome - mean) / sigma
        return [
            Question(
                "Does the model expect more volatility than the window had on average?",
                f"{yes_or_no(sigma > usual)}. It forecasts a σ of {sigma:.2f}%, and the "
                f"window's fitted σ has a root mean square of {usual:.2f}%.",
            ),
            Question(
                "How large was the return in σ, and how large must it be to breach the VaR?",
                f"The return of {self.outcome:+.2f}% was {shock:+.1f}σ from the mean. A breach "
                f"lies below {quantile:+.1f}σ.",
            ),
            Question(
                f"Once the outcome is in the window, does the next {unit}'s VaR rise or fall?",
                f"It {'rises' if moved_on.var > self.var else 'falls'}, from {self.var:.2f}% to "
                f"{moved_on.var:.2f}%.",
            ),
        ]


def lesson(analysis: Analysis) -> None:
    s = analysis.settings
    top = st.container()
    unit = analysis.period.name
    with controls.row(2, 2, 4, vertical_alignment="bottom"):
        series = pickers.one_series(analysis)
        make_request(series, s.window)  # says so if the window does not fit the data
        later = series.iloc[s.window :]
        first, last, worst = map(to_moment, later.index[[0, -1, int(later.argmin())]])
        label = f"{unit.capitalize()} to forecast"
        help = f"The default is the worst {unit}."
        chosen = controls.day(label, "lesson.day", first, last, worst, help)
        step = controls.switch("Step", "lesson.step", STEPS, 1, "Each adds a layer to the chart.")
    used = usage.one_series(analysis, series) | usage.margin(analysis)
    usage.declare(*used, "window", "level")
    row = int(series.index.searchsorted(to_label(chosen)))
    found = OneWindow(series, row, s.margin, s.window, s.level)
    with top:
        with show.working():
            mean, sigma, quantile = found.forecast
        show.answer(found.sentence(step))
        show.chart(one_window(series, row, found.fit, found.var, step), "One rolling window")
    formulas = {
        1: r"r_t=100\,(\ln P_t-\ln P_{t-1})",
        2: found.fit.specification.variance.formula,
        3: (
            r"\mathrm{VaR}=-(\mu+\sigma\,q)"
            rf"=-({mean:z.2f}+{sigma:.2f}\times({quantile:.2f}))={found.var:.2f}"
        ),
        4: r"\text{breach}\iff r_t<-\mathrm{VaR}_t",
    }
    st.latex(formulas[step])
    explain("one_window")
    show.notes(
        one_period_note("This lesson looks", s.horizon, analysis.period),
        without_regressors(s, "This lesson"),
        DISTRIBUTIONS[s.dist].caveat,
    )
    ask(found.questions())
