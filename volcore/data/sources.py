"""The curves, credit spreads and indices of volatility that are given, or may be downloaded."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from volcore.data import published
from volcore.data.calendar import by_day, patience
from volcore.data.currencies import major
from volcore.data.files.curves import require_yields
from volcore.data.files.reader import naming
from volcore.data.gaps import age
from volcore.data.inputs import Table
from volcore.data.market import MarketData
from volcore.data.matching import spelling
from volcore.data.tables import numeric_frame
from volcore.utils.errors import InputError, day_text

DOWNLOAD = "download"
Given: TypeAlias = Mapping[str, Table | Literal["download"]] | Literal["download"] | None
"""By currency or underlying. "download" stands for one of them, or for all."""

WORDS = {"curves": "curve", "spreads": "series of spreads", "volatilities": "index of volatility"}
_PUBLISHED: dict[str, Callable[..., Any]] = {
    "curves": published.curve,
    "spreads": published.spreads,
    "volatilities": published.volatility,
}
VOLATILITIES = (3, 150)
FRACTIONS = (0.25, 0.002)
"""Yields in percent are never both this low and this steady from one row to the next."""


def curve_currencies(holdings: pd.DataFrame, base: str | None) -> list[str]:
    """Those of the bonds."""
    written = holdings["currency"][holdings["kind"] == "bond"].fillna(base or "")
    return [major(code) for code in written.unique() if code]


def _checked_curve(table: pd.DataFrame) -> pd.DataFrame:
    tenors = pd.to_numeric(table.columns.to_series(), errors="coerce")
    if not tenors.between(0, 100, inclusive="right").all() or not tenors.is_unique:
        raise InputError(
            "Its columns must be tenors in years, such as 0.25 and 10. Use read_curve."
        )
    largest = float(np.nanmax(np.abs(table.to_numpy())))
    if largest < FRACTIONS[0] and 0 < table.diff().std().max() < FRACTIONS[1]:
        raise InputError(
            f"Its yields go up to {largest:.3g}. Give them in percent: 4.25 for 4.25%."
        )
    curve = table.set_axis(tenors.to_numpy(float), axis=1).sort_index(axis=1)
    require_yields(curve)
    return curve


def _checked_series(what: str, table: pd.DataFrame) -> pd.Series:
    if table.shape[1] > 1:
        raise InputError(f"It has {table.shape[1]} columns. Give one series.")
    series = table.iloc[:, 0]
    if (wrong := ~series.between(0, np.inf, inclusive="neither")).any():
        raise InputError(
            f"It is {series[wrong].iloc[0]:g} on {day_text(wrong.idxmax())}, but every level must "
            "be positive. Correct or remove that row."
        )
    if what == "volatilities" and not VOLATILITIES[0] < series.median() < VOLATILITIES[1]:
        raise InputError(
            f"Its median is {series.median():.3g}, which is not plausible as an annual volatility "
            "in percent. Give an index such as the VIX."
        )
    return series


def _load(what: str, given: Given, key: Hashable, until: pd.Timestamp, fetch: bool) -> Any:
    """Checked, and with the credit in its `attrs` if it was downloaded."""
    own: Any = given
    if isinstance(given, Mapping):
        own = next((given[name] for name in given if spelling(name) == spelling(key)), None)
    credit: dict[Any, str] = {}
    if isinstance(own, str) and own == DOWNLOAD:
        own = _PUBLISHED[what](str(key), until, fetch=fetch)
        credit = {} if own is None else {"source": own.attrs["source"]}
    if own is None:
        return None
    with naming(f"The {WORDS[what]} of {key}"):
        table = by_day(numeric_frame(own, "figures"), "figures").dropna(how="all")
        if table.empty:
            raise InputError("It has no figures. Give some, or leave it out.")
        checked = _checked_curve(table) if what == "curves" else _checked_series(what, table)
    checked.attrs = credit
    return checked


@dataclass(eq=False)
class Sources:
    given: Mapping[str, Given]
    """Under each of the keys of `WORDS`."""
    fetch: bool = True
    """False keeps to what is installed, so that figures on a sample are the same everywhere."""
    found: dict[tuple[str, Hashable], Any] = field(default_factory=dict)
    downloaded: dict[tuple[str, Hashable], str] = field(default_factory=dict)
    """The credit for each of those that were not given."""

    def __post_init__(self) -> None:
        for what, given in self.given.items():
            if not (given is None or isinstance(given, Mapping) or str(given) == DOWNLOAD):
                example = "{'SP500': vix}" if what == "volatilities" else "{'USD': table}"
                raise InputError(f"Give the {what} by name, as in {example}, or as 'download'.")

    def find(self, what: str, key: Hashable, days: pd.Index) -> Any:
        """A curve's table or a series, for a portfolio on those days; or None."""
        if (what, key) in self.found:
            return self.found[what, key]
        table = _load(what, self.given[what], key, days[-1], self.fetch)
        credit = None if table is None else table.attrs.pop("source", None)
        # Volatility can do without its index on the days that it lacks.
        needs_today = table is not None and what != "volatilities"
        if needs_today and age(table.index, days[-2:]).max() > patience(days):
            if not credit:
                first, last = map(day_text, table.index[[0, -1]])
                raise InputError(
                    f"The {WORDS[what]} of {key} runs from {first} to {last}, and has nothing for "
                    f"{day_text(days[-1])}, when the prices end. Give figures for that date, or "
                    "end the prices on a date that it covers."
                )
            table = None
        elif credit:
            self.downloaded[what, key] = credit
        self.found[what, key] = table
        return table

    def market(self, currencies: Iterable[str]) -> MarketData | None:
        """For bonds that need no prices: the dates of the first curve there is, with one price."""
        for currency in currencies:
            curve = _load(
                "curves", self.given["curves"], currency, pd.Timestamp.today(), self.fetch
            )
            if curve is not None:
                tenor = curve.count()[::-1].idxmax()
                price = 100 * (1 + curve[tenor].dropna() / 100) ** -tenor
                note = (
                    f"The only series is the price of a {tenor:g}-year zero-coupon bond, computed "
                    "from the curve."
                )
                table = price.to_frame(f"{currency} {tenor:g}-year zero").rename_axis("date")
                return MarketData(table, f"the {currency} curve", note, kind="curve")
        return None
