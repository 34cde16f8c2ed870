"""The public portfolio."""

from collections.abc import Hashable, Iterable

import pandas as pd

from volcore.data.inputs import DateLike, Holdings, PerAsset, Returns, Table
from volcore.portfolio.book import Book, book_of_holdings, book_of_returns
from volcore.portfolio.lines import NO_GROUP
from volcore.portfolio.rates import RateSource
from volcore.portfolio.sizing import USUAL_VALUE
from volcore.utils.errors import InputError, day_text
from volcore.utils.money import money_text
from volcore.utils.notices import PortfolioWarning, caution
from volcore.utils.summary import Printable, Summary


class Portfolio(Printable):
    """Positions and their prices, valued exactly in one currency.

    Give it to `roll` in place of returns. The figures are then in percent of its `value`.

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

    Raises
    ------
    InputError
        If a line cannot be valued, a rate is missing, or the book is not worth more than nothing.

    Warns
    -----
    PortfolioWarning
        Of whatever is left out, borrowed or assumed. The same sentences are kept in `warnings`.

    Examples
    --------
    >>> book = vc.Portfolio({"SP500": 100, "WTI": -1000}, vc.load_sample(), currency="USD")
    >>> book
    Portfolio of 2 positions
      Value     $205,535
      Currency  USD
      Date      2018-12-31
    <BLANKLINE>
    Positions
              kind   value  exposure  weight
      SP500  asset 250,685   250,685   1.220
      WTI    asset -45,150   -45,150 -0.2197

    Tomorrow's 99% VaR in dollars:

    >>> var = vc.roll(vc.Ewma(), book).next_day.var(0.99)
    >>> round(var / 100 * book.value, -2)
    10200.0
    """

    def __init__(
        self,
        holdings: Holdings,
        prices: Table,
        currency: str | None = None,
        rates: Table | RateSource | None = None,
        *,
        value: float | None = None,
    ) -> None:
        self._book = book_of_holdings(holdings, prices, currency, rates, value)
        caution(PortfolioWarning, *self.warnings)

    @classmethod
    def from_returns(
        cls,
        returns: Returns,
        weights: PerAsset | None = None,
        value: float = USUAL_VALUE,
    ) -> "Portfolio":
        """Fixed weights on the assets of a table of returns, revalued exactly.

        `roll` on the same returns and weights would add up the log returns instead, which
        overstates a long position's large losses and understates a short one's.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset (see `log_returns`).
        weights
            Fractions of the value, negative if short: by name, or in the order of the columns.
            Equal by default. An asset that is not named has none.
        value
            What the portfolio is worth, in money.

        Returns
        -------
        Portfolio
            With a position per column, and no currency.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample()[["SP500", "WTI"]])
        >>> book = vc.Portfolio.from_returns(returns, {"SP500": 0.75, "WTI": 0.25}, value=2000)
        >>> book.positions["exposure"].to_dict()
        {'SP500': 1500.0, 'WTI': 500.0}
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

    def replay(self, start: DateLike, end: DateLike) -> pd.Series:
        """What today's positions would gain if the markets moved as they did between two dates.

        Parameters
        ----------
        start, end
            The moves run from the close on `start` to the close on `end`. Both must be within the
            prices' history. A day without prices stands for the last close before it.

        Returns
        -------
        Series
            Each position's profit in the base currency, negative for a loss.

        Warns
        -----
        PortfolioWarning
            Of lines that are left out, or whose moves on those dates are a proxy's.

        Examples
        --------
        >>> book = vc.Portfolio({"SP500": 100, "WTI": -1000}, vc.load_sample())
        >>> book.replay("2008-09-12", "2008-10-10").round().to_dict()
        {'SP500': -70593.0, 'WTI': 10597.0}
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

    def _printed(self) -> Summary:
        book = self._book
        count = len(book.positions)
        figures = {"Value": money_text(book.value, book.currency)}
        if book.currency:
            figures["Currency"] = book.currency
        figures["Date"] = day_text(book.returns.index[-1])
        positions = book.positions.rename_axis(None)
        if (positions["group"] == NO_GROUP).all():
            positions = positions.drop(columns="group")
        if (positions["currency"] == book.currency).all():
            positions = positions.drop(columns="currency")
        return Summary(
            title="Portfolio of 1 position" if count == 1 else f"Portfolio of {count:,} positions",
            figures=figures,
            tables={"Positions": positions},
            notes=book.warnings,
        )


def book_of(portfolio: Portfolio) -> Book:
    """The package's one way to a portfolio's workings, which are no part of its public face."""
    return portfolio._book


def _names(lines: Iterable[Hashable]) -> str:
    return ", ".join(map(str, lines))


def _days_between(book: Book, start: DateLike, end: DateLike) -> pd.Index:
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
