"""One line on what the figures rest on, and what is off about it."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import pandas as pd

from volcore.analysis.review import Review
from volcore.analysis.spans import last_priced
from volcore.data.period import DAY
from volcore.portfolio.calendar import weekdays
from volcore.portfolio.portfolio import book_of
from volcore.utils.errors import day_text
from volcore.utils.names import some
from volcore.utils.notices import Remark

USUAL_GROSS = (0.25, 5.0)
"""Exposure over value. Outside this, a mistaken unit is likelier than a strategy."""


class Status(NamedTuple):
    line: str
    sizes: list[str]
    """Doubts on whether this is the portfolio that was meant."""
    prices: list[str]
    """Prices that are stale or missing."""
    others: list[str]

    @property
    def problems(self) -> list[str]:
        return [*self.sizes, *self.prices, *self.others]


def long_date(day: object) -> str:
    return f"{day.day} {day:%B %Y}" if isinstance(day, date) else day_text(day)


def _counted(review: Review) -> str:
    if review.matched is None:
        return f"{len(review.study.weights)} of {review.market.table.shape[1]} series"
    names = set(review.matched.holdings.index)
    counted = [x for x in book_of(review.study.book).lines if x.name in names and not x.left_out]
    return f"{len(counted)} of {len(names)} holdings"


def without_currency(review: Review) -> list[str]:
    """The lines that are taken to be in the base currency only because nothing says otherwise."""
    if review.matched is None or not review.study.currency:
        return []
    lines = book_of(review.study.book).lines
    return [str(x.name) for x in lines if x.series is not None and x.quoted_in is None]


def _size_doubts(review: Review, invested: pd.Series) -> Iterator[str]:
    gross = invested.abs().sum()
    if gross < USUAL_GROSS[0]:
        yield (
            f"The positions come to only {100 * gross:.3g}% of the value, and the rest counts as "
            "cash. Check their sizes: a weight of an eighth is 12.5%."
        )
    elif gross > USUAL_GROSS[1]:
        yield f"The positions come to {gross:,.1f} times the value. Check their sizes and the cash."
    if unsaid := without_currency(review):
        yield (
            f"No currency is given for {some(unsaid, 4)}, so their prices are taken to be in "
            f"{review.study.currency}. Set each line's currency."
        )


def _missing_prices(review: Review) -> Iterator[str]:
    if review.matched is None:
        return
    counted = {x.name for x in book_of(review.study.book).lines if not x.left_out}
    if lost := [name for name in review.matched.unpriced if name not in counted]:
        yield f"No prices for {some(lost, 4)}: the figures leave out that risk."


def _stale_prices(review: Review, today: date | None) -> Iterator[str]:
    last = review.study.returns.index[-1]
    patience = review.fund.stale_after
    if not isinstance(last, pd.Timestamp):
        return
    table = review.market.picked(review.used)
    ends = last_priced(table).dropna()
    if review.market.period != DAY:  # slower data are never more than a row fresh
        patience += int(weekdays(*table.index[-2:]))
    if late := [name for name, end in ends.items() if weekdays(end, ends.max()) > patience]:
        effect = "no later day is used"
        if last == ends.max():
            effect = "each is valued at its last price, and its risk is less certain"
        yield (
            f"The prices of {some(late, 4)} end as early as {long_date(ends.min())}, and others "
            f"run to {long_date(ends.max())}, so {effect}."
        )
    if (benchmark := review.fund.benchmark) in review.market.table:
        end = review.market.table[benchmark].last_valid_index()
        if (
            benchmark not in ends
            and isinstance(end, pd.Timestamp)
            and weekdays(end, last) > patience
        ):
            yield f"The prices of the benchmark, {benchmark}, end on {long_date(end)}."
    if today and (age := int(weekdays(ends.max(), today))) > patience:
        yield f"Today, even the newest prices are {age:,} weekdays old."


def status(review: Review, today: date | None = None) -> Status:
    """`today` is given where the user means the present, and old prices are a fault."""
    study = review.study
    positions = study.book.positions
    invested = positions["weight"][positions["kind"] != "cash"]
    line = (
        f"{_counted(review)}, {100 * invested.sum():,.0f}% invested, "
        f"prices to {long_date(study.returns.index[-1])}"
    )
    others = list(review.market.doubts)
    if study.holdings:
        others += [text for text in study.holdings.warnings if not isinstance(text, Remark)]
    if suspect := [finding for finding in review.findings if finding.serious]:
        said = f"{suspect[0].kind}. {suspect[0].text}"
        if len(suspect) > 1:
            said += f" The Markets page has {len(suspect) - 1} more like it."
        others.append(said)
    return Status(
        line=line,
        sizes=list(_size_doubts(review, invested)),
        prices=[*_missing_prices(review), *_stale_prices(review, today)],
        others=others,
    )
