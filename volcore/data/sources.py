"""The curves, credit spreads and indices of volatility that are given, or may be downloaded."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from volcore.data import published
from volcore.data.calendar import by_day, patience
from volcore.data.gaps import age
from volcore.data.inputs import Table
from volcore.data.matching import spelling
from volcore.data.tables import numeric_frame
from volcore.utils.errors import InputError, day_text, naming

DOWNLOAD = "download"
Given: TypeAlias = Mapping[str, Table | Literal["download"]] | Literal["download"] | None
"""By currency or underlying. "download" stands for one of them, or for all."""

WORDS = {"curves": "curve", "spreads": "credit spreads", "volatilities": "index of volatility"}
MAX_YIELD = 100.0
FRACTIONS = (0.25, 0.002)
"""Yields in percent are never both this low and this steady from one row to the next."""


def _checked_curve(table: pd.DataFrame) -> pd.DataFrame:
    tenors = pd.to_numeric(table.columns.to_series(), errors="coerce")
    if not tenors.between(0, 100, inclusive="right").all() or not tenors.is_unique:
        raise InputError("Its columns must be tenors in years, such as 0.25 and 10. Use read_curve.")
    largest = table.abs().max(axis=None)
    are_fractions = largest < FRACTIONS[0] and 0 < table.diff().std().max() < FRACTIONS[1]
    if are_fractions or largest > MAX_YIELD:
        raise InputError(f"Its yields go up to {largest:.3g}. Give them in percent: 4.25 for 4.25%.")
    return table.set_axis(tenors.to_numpy(float), axis=1).sort_index(axis=1)


def _checked_series(table: pd.DataFrame) -> pd.Series:
    if table.shape[1] > 1:
        raise InputError(f"It has {table.shape[1]} columns. Give one series.")
    series = table.iloc[:, 0]
    if (wrong := ~series.between(0, np.inf, inclusive="neither")).any():
        raise InputError(
            f"It is {series[wrong].iloc[0]:g} on {day_text(wrong.idxmax())}, and only a positive "
            "level can move in proportion. Correct or remove that row."
        )
    return series


@dataclass(eq=False)
class Sources:
    """Each is looked for once, for the portfolio's `days`."""

    curves: Given = None
    spreads_given: Given = None
    volatilities: Given = None
    fetch: bool = True
    """False keeps to what is installed, so that figures on a sample are the same everywhere."""
    found: dict[tuple[str, Hashable], Any] = field(default_factory=dict)
    downloaded: dict[tuple[str, Hashable], str] = field(default_factory=dict)
    """The credit for each of those that were not given."""

    def __post_init__(self) -> None:
        for what, given in zip(WORDS, (self.curves, self.spreads_given, self.volatilities), strict=True):
            if not (given is None or isinstance(given, Mapping) or str(given) == DOWNLOAD):
                example = "{'SP500': vix}" if what == "volatilities" else "{'USD': table}"
                raise InputError(f"Give the {what} by name, as in {example}, or as 'download'.")

    def curve(self, currency: str, days: pd.Index) -> pd.DataFrame | None:
        table: pd.DataFrame | None = self._once("curves", self.curves, currency, days)
        return table

    def spreads(self, currency: str, days: pd.Index) -> pd.Series | None:
        series: pd.Series | None = self._once("spreads", self.spreads_given, currency, days)
        return series

    def volatility(self, underlying: Hashable, days: pd.Index) -> pd.Series | None:
        series: pd.Series | None = self._once("volatilities", self.volatilities, underlying, days)
        return series

    def whole_curve(self, currency: str, until: pd.Timestamp) -> pd.DataFrame | None:
        """However old it is, for a portfolio that has no other dates."""
        table: pd.DataFrame | None = self._load("curves", self.curves, currency, until)
        return table

    def _load(self, what: str, given: Given, key: Hashable, until: pd.Timestamp) -> Any:
        own: Any = given
        if isinstance(given, Mapping):
            own = next((given[name] for name in given if spelling(name) == spelling(key)), None)
        if isinstance(own, str) and own == DOWNLOAD:
            downloads: dict[str, Callable[..., Any]] = {
                "curves": published.curve,
                "spreads": published.spreads,
                "volatilities": published.volatility,
            }
            own = downloads[what](str(key), until, fetch=self.fetch)
            if own is not None:
                self.downloaded[what, key] = own.attrs["source"]
        if own is None:
            return None
        with naming(f"The {WORDS[what]} of {key}"):
            table = by_day(numeric_frame(own, "figures"), "figures").dropna(how="all")
            table.attrs = {}
            if table.empty:
                raise InputError("It has no figures. Give some, or leave it out.")
            return _checked_curve(table) if what == "curves" else _checked_series(table)

    def _once(self, what: str, given: Given, key: Hashable, days: pd.Index) -> Any:
        if (what, key) not in self.found:
            table = self._load(what, given, key, days[-1])
            # Volatility can do without its index on the days that it lacks.
            if table is not None and what != "volatilities":
                if age(table.index, days[-2:]).max() <= patience(days):
                    pass
                elif self.downloaded.pop((what, key), None):
                    table = None
                else:
                    first, last = map(day_text, table.index[[0, -1]])
                    raise InputError(
                        f"The {WORDS[what]} of {key} run{'s' * (what == 'curves')} from {first} to "
                        f"{last}, with nothing for {day_text(days[-1])}, when the prices end. Give "
                        "figures for that date, or end the prices on another."
                    )
            self.found[what, key] = table
        return self.found[what, key]
