"""Regressors as pages, flags and studies name them: a series, and perhaps what is taken of it.

So "VIX:squared" is the square of the column VIX.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypedDict

import pandas as pd

from volcore.analysis.settings import Settings
from volcore.data.market import MarketData
from volcore.data.returns import to_weeks
from volcore.utils.errors import InputError
from volcore.utils.names import some
from volcore.utils.notices import muted

FORMS = {
    "": "{}",
    "squared": "{} squared",
    "return": "{}'s return",
    "squared-return": "{}'s squared return",
    "range": "{}'s squared range",
}
IN_MEAN = ("return", "")
IN_VARIANCE = ("range", "squared-return", "squared", "")


class RegressorTables(TypedDict, total=False):
    """The keywords that `roll` and `fit` take."""

    mean_regressors: pd.DataFrame
    variance_regressors: pd.DataFrame


class Regressor(NamedTuple):
    series: str
    form: str

    @classmethod
    def parse(cls, name: str) -> "Regressor":
        series, _, form = name.rpartition(":")
        return cls(series, form) if series and form and form in FORMS else cls(name, "")

    @property
    def name(self) -> str:
        return f"{self.series}:{self.form}" if self.form else self.series

    @property
    def label(self) -> str:
        return FORMS[self.form].format(self.series)

    @property
    def of_returns(self) -> bool:
        return self.form.endswith("return")

    @property
    def is_squared(self) -> bool:
        return self.form not in ("", "return")

    def is_in(self, market: MarketData) -> bool:
        table = market.ranges if self.form == "range" else market.table
        return self.series in table and not (self.of_returns and market.holds_returns)

    def _require_in(self, market: MarketData) -> None:
        if self.is_in(market):
            return
        lack = (
            f"no column {self.series}. If your file has that column, name it in the columns option"
        )
        if self.form == "range":
            lack = f"no highs and lows of {self.series}"
        raise InputError(
            f"The regressor {self.name} cannot be made: the data have {lack}. Or choose from: "
            f"{some(list(offered(market, IN_VARIANCE)), 8)}."
        )

    def values(self, market: MarketData) -> pd.Series:
        """On all its dates, with the user's corrections, and by week if the returns are."""
        self._require_in(market)
        own = replace(market.whole.only([self.series]), fill=False)
        if self.form == "range":
            squares = replace(own, table=market.ranges, split=(), bad=(), real=()).picked ** 2
            return _by_period(squares[self.series], own.sampling)
        values = own.picked[self.series]
        if self.of_returns:
            with muted():  # lining it up with the returns will name any gaps
                values = own.returns[self.series]
        return values**2 if self.is_squared else values


def _by_period(squares: pd.Series, sampling: str) -> pd.Series:
    if sampling != "weekly":
        return squares
    weeks = to_weeks(squares.index)
    return squares.groupby(weeks).cumsum()[~weeks.duplicated(keep="last")]


def offered(market: MarketData, forms: Sequence[str]) -> dict[str, str]:
    """Labels by name."""
    every = (Regressor(series, form) for form in forms for series in market.series)
    return {one.name: one.label for one in every if one.is_in(market)}


def regressor_tables(market: MarketData, settings: Settings) -> RegressorTables:
    def table(names: Sequence[str]) -> pd.DataFrame:
        columns = {one.label: one.values(market) for one in map(Regressor.parse, names)}
        return pd.concat(columns, axis=1, sort=True)

    tables = RegressorTables()
    if settings.mean_regressors:
        tables["mean_regressors"] = table(settings.mean_regressors)
    if settings.variance_regressors:
        tables["variance_regressors"] = table(settings.variance_regressors)
    return tables
