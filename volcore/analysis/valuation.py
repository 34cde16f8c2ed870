"""What is held and what it is worth: the part of a study that needs no model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import pandas as pd

from volcore.analysis.settings import Settings
from volcore.data.period import DAY, Period, period_of
from volcore.portfolio.portfolio import Portfolio, book_of
from volcore.portfolio.sizing import USUAL_VALUE
from volcore.utils.errors import day_text, require_side
from volcore.utils.money import money_text
from volcore.utils.notices import muted
from volcore.utils.summary import level_text

Amount = TypeVar("Amount", float, pd.Series)


@dataclass(frozen=True, eq=False)
class ValuedPortfolio:
    returns: pd.DataFrame
    settings: Settings
    source: str = ""
    holdings: Portfolio | None = None
    """If given, it replaces the settings' weights and value, and `returns` are its markets'."""
    quoted_in: str = ""
    """The currency of plain weights, if it is known."""

    @property
    def assets(self) -> list[str]:
        return list(self.returns.columns)

    @cached_property
    def book(self) -> Portfolio:
        """What is revalued. A hedge's is its position alone."""
        if self.holdings:
            return self.holdings
        weights = self.settings.weights
        held = (1.0, 0.0) if isinstance(weights, str) else weights
        with muted():  # the market has spoken of the returns, and a study repeats the rest
            return Portfolio.from_returns(self.returns, held, self.settings.value or USUAL_VALUE)

    @property
    def is_hedge(self) -> bool:
        return self.settings.weights == "hedge"

    @property
    def weights(self) -> pd.Series:
        return self.book.positions["weight"]

    @property
    def currency(self) -> str:
        return self.book.currency or self.quoted_in

    @property
    def money_unit(self) -> str:
        """For an axis or a label."""
        return self.currency or "money"

    @property
    def market_weights(self) -> pd.Series:
        """A foreign position counts toward its price and toward its exchange rate."""
        loadings = book_of(self.book).payoff.loadings
        return pd.Series(self.weights.to_numpy() @ loadings, self.returns.columns)

    @property
    def portfolio(self) -> pd.Series:
        """The weighted sum of the log returns, for the pages that fit one series."""
        return (self.returns @ self.market_weights).rename("the portfolio")

    def effects(self, log_returns: pd.DataFrame) -> pd.DataFrame:
        """Each position's profit, in percent of the value, for each row of the markets' moves."""
        payoff = book_of(self.book).payoff
        gains = payoff.gains(log_returns.to_numpy().T).T
        held = require_side(self.settings.side) * self.weights.to_numpy()
        return pd.DataFrame(gains * held, log_returns.index, payoff.lines)

    @cached_property
    def past_profit(self) -> pd.Series:
        """What today's exposures would have made in each past period, in percent."""
        return self.effects(self.returns).sum(axis=1)

    @cached_property
    def period(self) -> Period:
        return period_of(self.returns.index)

    @property
    def coming_period(self) -> str:
        """Named by the last date known, because the next weekday may be a holiday."""
        unit = Period("trading day") if self.period == DAY else self.period
        horizon = self.settings.horizon
        span = unit.name if horizon == 1 else unit.count(horizon)
        return f"In the {span} after {day_text(self.returns.index[-1])}"

    def money(self, percent_of_value: Amount) -> Amount:
        return percent_of_value * self.book.value / 100

    def money_text(self, percent_of_value: float) -> str:
        """The size of an amount, with its currency if that is known."""
        return money_text(abs(self.money(percent_of_value)), self.currency)

    def change_text(self, percent_of_value: float) -> str:
        return money_text(self.money(percent_of_value), self.currency, signed=True)

    def amount_text(self, percent_of_value: float) -> str:
        """As $15,890 (1.59%)."""
        return f"{self.money_text(percent_of_value)} ({abs(percent_of_value):.2f}%)"

    def in_currency(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, marked so that its money columns are headed by the currency."""
        table.attrs["currency"] = self.currency
        return table

    def var_sentence(self, var: float) -> str:
        holder = "this portfolio"
        if self.settings.side == "short":
            holder = "a short position in this portfolio"
        chance = level_text(round(1 - self.settings.level, 10))
        outcome = "loses more than" if var >= 0 else "gains less than"
        return (
            f"{self.coming_period}, there is a {chance} chance that {holder} {outcome} "
            f"{self.amount_text(var)}."
        )
