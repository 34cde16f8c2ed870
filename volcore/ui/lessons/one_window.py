"""One forecast of a backtest, from its window to its outcome."""

from dataclasses import dataclass

import pandas as pd

from volcore.analysis.volatility import usable_fit
from volcore.data.period import period_of
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.ui.lessons.question import Question, yes_or_no
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text


@dataclass(frozen=True, eq=False)
class OneWindow:
    series: pd.Series
    row: int
    """Of the date forecast."""
    model: Garch
    level: float
    fit: GarchFit
    mean: float
    sigma: float
    quantile: float

    @classmethod
    def of(
        cls, series: pd.Series, row: int, model: Garch, window: int, level: float
    ) -> "OneWindow":
        fit = usable_fit(model, series.iloc[row - window : row])
        mean, sigma = fit.forecast(1).iloc[0]
        quantile = fit.specification.dist.quantile(1 - level, *fit.shape).item()
        return cls(series, row, model, level, fit, mean=mean, sigma=sigma, quantile=quantile)

    @property
    def var(self) -> float:
        return -(self.mean + self.sigma * self.quantile)

    @property
    def outcome(self) -> float:
        return float(self.series.iloc[self.row])

    def sentence(self, step: int) -> str:
        unit = period_of(self.series.index).name
        when = day_text(self.series.index[self.row])
        if step == 1:
            return (
                f"To forecast {when}, take the {self.fit.nobs:,} returns before it and nothing "
                "later."
            )
        if step == 2:
            return (
                f"Fit {self.model.label} to them. Persistence comes out at "
                f"{self.fit.persistence:.3f}."
            )
        if step == 3:
            return (
                f"Run the recursion one more {unit}: σ is {self.sigma:.2f}%, so the long "
                f"{level_text(self.level)} VaR is {self.var:.2f}%."
            )
        result = "a breach" if self.outcome < -self.var else "no breach"
        return f"The return was {self.outcome:+.2f}%: {result}. Now move on one {unit}, and repeat."

    def questions(self) -> list[Question]:
        unit = period_of(self.series.index).name
        usual = self.fit.returns.std()
        moved_on = OneWindow.of(self.series, self.row + 1, self.model, self.fit.nobs, self.level)
        shock = (self.outcome - self.mean) / self.sigma
        return [
            Question(
                "Does the model expect more volatility than the window had on average?",
                f"{yes_or_no(self.sigma > usual)}. It forecasts a σ of {self.sigma:.2f}%, and the "
                f"window's standard deviation is {usual:.2f}%.",
            ),
            Question(
                "How many σ was the outcome, and how many make a breach?",
                f"The return of {self.outcome:+.2f}% was {shock:+.1f}σ from the mean. A breach "
                f"lies below {self.quantile:+.1f}σ.",
            ),
            Question(
                f"Once the outcome is in the window, does the next {unit}'s VaR rise or fall?",
                f"It {'rises' if moved_on.var > self.var else 'falls'}, from {self.var:.2f}% to "
                f"{moved_on.var:.2f}%.",
            ),
        ]
