"""The series that could stand in for another, on dates that it lacks."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.review import Review
from volcore.analysis.spans import first_priced, last_priced
from volcore.portfolio.calendar import patience, weekdays
from volcore.portfolio.portfolio import book_of
from volcore.portfolio.proxies import correlations_with

SPAN = 5
"""Rows per return. Single days would understate the link between markets that close hours apart."""
LEAST_CORRELATION = 0.3
"""Below it, a series says too little about another to be picked without the user."""


class StandIn(NamedTuple):
    series: Hashable
    correlation: float
    beta: float


def spanning_returns(prices: pd.DataFrame) -> pd.DataFrame:
    log_prices = pd.DataFrame(np.log(prices.where(prices > 0)))
    return log_prices.ffill(limit_area="inside").diff(SPAN)


def most_correlated(
    own: pd.Series, others: pd.DataFrame, least: float = LEAST_CORRELATION
) -> StandIn | None:
    """Of the others, from their `spanning_returns`; None if it does not reach `least`."""
    correlations = correlations_with(own, others.drop(columns=[own.name], errors="ignore"))
    if correlations.empty or not own.std() > 0:
        return None
    best = correlations.index[int(correlations.abs().argmax())]
    if abs(correlations[best]) < least:
        return None
    lender = others[best][own.notna()]
    return StandIn(best, correlation=float(correlations[best]), beta=own.cov(lender) / lender.var())


def suggested_proxies(review: Review) -> pd.DataFrame:
    """A row for each line that lacks some of the book's dates and names no proxy."""
    book = book_of(review.study.book)
    rows = {}
    borrowed = pd.DataFrame() if book.borrowed is None else book.borrowed
    short = [x for x in book.lines if x.priced and x.proxy is None and x.name in borrowed]
    if short := [line for line in short if borrowed[line.name].any()]:
        prices = review.market.levels(review.all_series).dropna(axis=1, how="all")
        firsts = first_priced(prices)
        lasts = last_priced(prices)
        spans = dict(zip(prices, zip(firsts, lasts, strict=True), strict=True))
        returns = spanning_returns(prices)
        slack = patience(prices.index)
        for line in short:
            lacking = borrowed.index[borrowed[line.name]]
            covers = np.maximum(weekdays(lacking[0], firsts), weekdays(lasts, lacking[-1])) <= slack
            if found := most_correlated(returns[line.series], returns.loc[:, covers], least=0):
                rows[line.name] = (*spans[line.series], *found)
    columns = ["prices_from", "prices_to", "proxy", "proxy_correlation", "proxy_beta"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("asset")
