"""The defaults that depend on the data. Pages and commands share them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund, preset_limits
from volcore.analysis.regressors import Regressor
from volcore.analysis.settings import Settings
from volcore.data.currencies import currency_code, major
from volcore.data.files.options import ReadOptions
from volcore.data.labels import Moment
from volcore.data.market import MarketData
from volcore.data.matching import known_index
from volcore.data.period import DAY
from volcore.utils.options import among, options

DEFAULT_SAMPLE = "multi-asset"
OPTIONS = options(ReadOptions) | options(MarketData) | options(Fund) | options(Settings)
"""All that a user can set, by name."""


def default_assets(market: MarketData, regressors: Sequence[str]) -> tuple[str, ...]:
    """A column whose level is a regressor, as the VIX's or a dummy's is, is not held."""
    named = [] if market.holds_returns else map(Regressor.parse, regressors)
    levels = {one.series for one in named if one.form in ("", "squared")}
    return tuple(name for name in market.series if name not in levels) or tuple(market.series)


def default_start(
    market: MarketData, holdings: pd.DataFrame | None, end: Moment | None
) -> Moment | None:
    """Ten years of a sample or of a fund's prices are enough to judge a model, and are quick."""
    if market.period != DAY or (market.kind != "sample" and holdings is None):
        return None
    first, last = market.table.index[[0, -1]]
    start = date((end if isinstance(end, date) else last).year - 9, 1, 1)
    return start if start > first.date() else None


def default_window(market: MarketData) -> int:
    """Twenty years of months are too few for the usual window, and should open all the same."""
    window = OPTIONS["window"]
    assert window.bounds
    shortest, _, step = map(int, window.bounds)
    count = len(market.table)
    return (
        window.default if count > window.default + 1 else max(count // 2 // step * step, shortest)
    )


def default_currency(holdings: pd.DataFrame | None) -> str | None:
    """A fund keeps its cash in its own currency, or failing that most of its positions."""
    if holdings is None:
        return None
    is_cash = holdings["kind"] == "cash"
    named_by_code = holdings.index.to_series().map(lambda name: name == currency_code(name))
    written = holdings["currency"]
    codes = written.mask(written.isna() & is_cash & named_by_code, holdings.index)
    # Amounts in different currencies cannot be compared yet, so the first row of cash decides.
    for candidates in (codes[is_cash].dropna(), codes.mode()):
        if len(candidates):
            return major(candidates.iloc[0])
    series = holdings["priced_by"].where(holdings["priced_by"].notna(), holdings.index)
    homes = [index.currency for index in map(known_index, series) if index]
    return homes[0] if len(set(homes)) > 1 else None


def default_benchmark(market: MarketData) -> str | None:
    return "SP500" if (market.kind, market.origin) == ("sample", (DEFAULT_SAMPLE,)) else None


def default_limits(market: MarketData, sampling: str) -> str:
    """The name of a preset. They count days."""
    return "ucits" if market.period == DAY and sampling != "weekly" else "none"


def defaults(
    market: MarketData, holdings: pd.DataFrame | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """By the options' names. Some follow from the others that are `given`."""
    regressors = [*given.get("mean_regressors", ()), *given.get("variance_regressors", ())]
    return {
        "assets": default_assets(market, regressors) if holdings is None else None,
        "start": default_start(market, holdings, given.get("end")),
        "window": default_window(market),
        "currency": default_currency(holdings),
        "benchmark": default_benchmark(market),
        "limits": preset_limits(default_limits(market, given.get("sampling", "daily"))),
    }


def make_fund(holdings: pd.DataFrame | None, given: Mapping[str, Any]) -> Fund:
    values: dict[str, Any] = {"currency": default_currency(holdings)} | dict(given)
    others = {
        name: values[name]
        for name in ("scenarios", "notes", "contents", "record")
        if name in values
    }
    return Fund(holdings, **others, **among(Fund, values))


def assemble(
    market: MarketData, holdings: pd.DataFrame | None, given: Mapping[str, Any], **terms: Any
) -> Analysis:
    """From the options that a user has `given`, by name. The `terms` are the analysis's own."""
    values = defaults(market, holdings, given) | dict(given)
    return Analysis(
        replace(market, **among(MarketData, values)),
        Settings(**among(Settings, values)),
        make_fund(holdings, values),
        **terms,
    )
