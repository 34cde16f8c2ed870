"""The public portfolio."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date
from typing import Any, Literal

import pandas as pd

from volcore.base.errors import InputError, day_text
from volcore.base.notices import PortfolioWarning, caution
from volcore.portfolio.book import Book, book_of_holdings, book_of_returns
from volcore.portfolio.sizing import USUAL_VALUE


class Portfolio:
    """Positions and their prices, valued exactly in one currency. Give it to `roll`.

    Parameters
    ----------
    holdings
        Units by asset, as in ``{"AAPL": 100}``; or a table indexed by asset, as `read_holdings`
        gives. A line has `units` (for cash, the amount), a `value` in its own currency or a
        `weight` (a fraction), negative if short. It may also have a `kind` ("asset", "cash",
        "future", "bond" or "option"), `currency`, `multiplier`, `group`, `proxy` and `date`, and
        `priced_by`, the column of its prices if that has another name.
    prices
        A column per asset and proxy, each in its own currency, with dates in the index.
    currency
        The base currency, such as "EUR". Needed if the holdings name more than one.
    rates
        A column per currency code: the price of one unit in the base currency. Or "yahoo". By
        default, and for what a table lacks, the ECB's history is used.
    value
        The book's value, for holdings with weights. If they are all weights, it is 1,000,000.

    Examples
    --------
    >>> import volcore as vc
    >>> book = vc.Portfolio({"SP500": 100, "WTI": -1000}, vc.load_sample())
    >>> round(book.value)
    205535
    >>> book.replay("2008-09-12", "2008-10-10").round().to_dict()
    {'SP500': -70593.0, 'WTI': 10597.0}
    """

    def __init__(
        self,
        holdings: pd.DataFrame | pd.Series | Mapping[Any, float],
        prices: pd.DataFrame | pd.Series,
        currency: str | None = None,
        rates: pd.DataFrame | Literal["ecb", "yahoo"] | None = None,
        *,
        value: float | None = None,
    ) -> None:
        self._book = book_of_holdings(holdings, prices, currency, rates, value)
        caution(PortfolioWarning, *self.warnings)

    @classmethod
    def from_returns(
        cls,
        returns: pd.DataFrame | pd.Series,
        weights: Sequence[float] | Mapping[Any, float] | pd.Series | None = None,
        value: float = USUAL_VALUE,
    ) -> "Portfolio":
        """Fixed weights (equal by default) on log returns in percent, revalued exactly.

        `roll` on the same returns and weights would add up the log returns instead.
        """
        portfolio = cls.__new__(cls)
        portfolio._book = book_of_returns(returns, weights, value)
        return portfolio

    @property
    def value(self) -> float:
        """Assets and cash on the last date, in the base currency. A future has no value."""
        return self._book.value

    @property
    def currency(self) -> str:
        """The base currency's code; empty if none was named."""
        return self._book.currency

    @property
    def positions(self) -> pd.DataFrame:
        """A row per line: kind, group, currency, and on the last date its value and exposure in
        the base currency and its weight, which is the exposure over the book's value.
        """
        return self._book.positions.copy()

    @property
    def returns(self) -> pd.DataFrame:
        """What models forecast: the log returns, in percent, of each price and exchange rate."""
        return self._book.returns.copy()

    @property
    def dated(self) -> bool:
        """Whether a backtest uses the holdings as they were held, and not today's exposures."""
        return self._book.as_held is not None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was left out, borrowed or assumed. Every run repeats these."""
        return self._book.warnings

    def replay(self, start: str | date, end: str | date) -> pd.Series:
        """Each position's profit in the base currency, were today's exposures to meet the moves
        from the close on `start` to the close on `end`.
        """
        book = self._book
        days = _days_between(book, start, end)
        moves = book.returns.loc[days].sum().to_numpy()[:, None]
        if book.borrowed is not None and (lent := book.borrowed.loc[days].any()).any():
            text = f"A proxy stands in for {_names(lent.index[lent])} on these dates."
            caution(PortfolioWarning, text)
        if book.left_out:
            caution(PortfolioWarning, f"Left out, and shown as no profit: {_names(book.left_out)}.")
        profit = book.positions["exposure"] * book.payoff.gains(moves)[:, 0] / 100
        return profit.rename("profit")

    def __repr__(self) -> str:
        worth = f"{self.value:,.0f} {self.currency}".strip()
        last = day_text(self._book.returns.index[-1])
        return f"<Portfolio of {len(self._book.positions)} positions, worth {worth} on {last}>"


def book_of(portfolio: Portfolio) -> Book:
    return portfolio._book


def _names(lines: Sequence[Hashable]) -> str:
    return ", ".join(map(str, lines))


def _days_between(book: Book, start: str | date, end: str | date) -> pd.Index:
    days = book.returns.index
    if not isinstance(days, pd.DatetimeIndex):
        raise InputError("A replay needs dates. Give the returns dates in their index.")
    try:
        first, last = (
            pd.Timestamp(day).tz_localize(None).tz_localize(days.tz) for day in (start, end)
        )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"A replay takes dates such as 2008-09-12, not {start!r}, {end!r}."
        ) from error
    if not book.first_close <= first < last <= days[-1]:
        raise InputError(
            f"A replay from {start} to {end} needs two dates in that order, within the book's "
            f"history: {day_text(book.first_close)} to {day_text(days[-1])}."
        )
    return days[(days > first) & (days <= last)]
