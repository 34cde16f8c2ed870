"""What is off about the holdings and the prices that the figures rest on."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import pandas as pd

from volcore.analysis.fund import Fund
from volcore.data.calendar import on_one_calendar, weekdays
from volcore.data.labels import last_labels
from volcore.data.market import MarketData
from volcore.data.period import DAY
from volcore.portfolio.portfolio import Portfolio
from volcore.utils.errors import day_text
from volcore.utils.names import some
from volcore.utils.notices import Note

PLAUSIBLE_GROSS = (0.25, 5.0)
"""Exposure over value. Outside this, a mistaken unit is likelier than a strategy."""


def long_date(day: object) -> str:
    return f"{day.day} {day:%B %Y}" if isinstance(day, date) else day_text(day)


def without_currency(portfolio: Portfolio, fund: Fund) -> list[str]:
    """The positions that are taken to be in the base currency only as nothing says otherwise."""
    if fund.holdings is None or not portfolio.currency:
        return []
    return [str(x.name) for x in portfolio.legs if x.series is not None and x.quoted_in is None]


def invested(portfolio: Portfolio) -> pd.Series:
    """The weights of all but cash, and its forwards."""
    positions = portfolio.positions
    return positions["weight"][~positions["kind"].isin(["cash", "forward"])]


def _size_problems(portfolio: Portfolio, fund: Fund) -> Iterator[str]:
    gross = invested(portfolio).abs().sum()
    has_derivatives = any(leg.repriced and leg.kind != "bond" for leg in portfolio.legs)
    if gross < PLAUSIBLE_GROSS[0] and not has_derivatives:  # which may have little delta
        yield (
            f"The positions come to only {100 * gross:.3g}% of the value, and the rest counts as "
            "cash. Check their sizes: a weight of an eighth is 12.5%."
        )
    elif gross > PLAUSIBLE_GROSS[1]:
        yield f"The positions come to {gross:,.1f} times the value. Check their sizes and the cash."
    if unsaid := without_currency(portfolio, fund):
        yield (
            f"No currency is given for {some(unsaid, 4)}, so their prices are taken to be in "
            f"{portfolio.currency}. Set each position's currency."
        )


def _price_problems(
    portfolio: Portfolio, market: MarketData, fund: Fund, today: date | None
) -> Iterator[str]:
    if lost := [name for name in portfolio.left_out if name in portfolio.unpriced]:
        yield f"No prices for {some(lost, 4)}: the figures leave out that risk."
    last = portfolio.returns.index[-1]
    if not isinstance(last, pd.Timestamp):
        return
    used = portfolio.market
    table = on_one_calendar(used.proxies.quotes[used.chosen])
    ends = last_labels(table.dropna(axis=1, how="all"))
    patience = fund.stale_after
    if market.period != DAY:  # slower data are never more than a row fresh
        patience += int(weekdays(*table.index[-2:]))

    if late := [name for name, end in ends.items() if weekdays(end, ends.max()) > patience]:
        effect = "no later day is used"
        if last == ends.max():
            effect = "each is valued at its last price, and its risk is less certain"
        yield (
            f"The prices of {some(late, 4)} end as early as {long_date(ends.min())}, and others "
            f"run to {long_date(ends.max())}, so {effect}."
        )
    for name in market.table.columns.intersection(list(fund.mix(market))).difference(ends.index):
        end = market.table[name].last_valid_index()
        if isinstance(end, pd.Timestamp) and weekdays(end, last) > patience:
            yield f"The prices of the benchmark, {name}, end on {long_date(end)}."
    if today and (age := int(weekdays(ends.max(), today))) > patience:
        yield f"Today, even the newest prices are {age:,} weekdays old."


class Status(NamedTuple):
    sizes: list[str]
    """Doubts on whether this is the portfolio that was meant."""
    prices: list[str]
    """Prices that are stale or missing."""
    others: list[str]

    @classmethod
    def check(
        cls, portfolio: Portfolio, market: MarketData, fund: Fund, today: date | None
    ) -> "Status":
        warnings = [text for text in portfolio.warnings if not isinstance(text, Note)]
        return cls(
            sizes=list(_size_problems(portfolio, fund)),
            prices=list(_price_problems(portfolio, market, fund, today)),
            others=[*market.warnings, *warnings],
        )

    @property
    def problems(self) -> list[str]:
        return [*self.sizes, *self.prices, *self.others]
