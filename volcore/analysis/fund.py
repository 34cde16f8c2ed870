"""What a user says about a fund, apart from its prices and the models' settings."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from volcore.analysis.record import Record
from volcore.data.currencies import currency_code, major
from volcore.data.files.curves import joined_curve, series_in
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import naming
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData
from volcore.data.sources import DOWNLOAD, WORDS, Sources, curve_currencies
from volcore.forecast.contract import MAX_HORIZON
from volcore.utils.errors import InputError, require_choice, require_level, require_whole
from volcore.utils.memo import RESULTS, digest
from volcore.utils.options import option

File = tuple[str, bytes]
"""Its name and its content."""

LIMIT_KINDS = {
    "percent": "VaR in % of value",
    "amount": "VaR in money",
    "relative": "VaR ÷ benchmark's VaR",
    "breaches": "Breaches in 250 days",
    "commitment": "Leverage by commitment, in % of value",
    "largest": "Largest position, in % of value",
}


ON_EXPOSURE = ("commitment", "largest")


@dataclass(frozen=True)
class Limit:
    name: str
    kind: str
    most: float
    level: float = 0.99
    horizon: int = 20
    least_window: int = 0
    """If the study's window is shorter, this limit's VaR uses one of this length. Like the horizon,
    it is in business days, whatever the rows of the data are.
    """

    def __post_init__(self) -> None:
        with naming(f"The limit {self.name}"):
            require_choice("kind of limit", self.kind, LIMIT_KINDS)
            require_level(self.level)
            require_whole("horizon", self.horizon, 1, MAX_HORIZON)
            if self.counts and self.horizon != 1:
                raise InputError("Breaches are counted for the one-day VaR. Set its horizon to 1.")
            require_whole("least window", self.least_window, 0)
            if not 0 < self.most < float("inf"):
                raise InputError(f"Its maximum must be positive, not {self.most:g}.")

    @property
    def counts(self) -> bool:
        """Whether it is on the backtest's breaches, and not on the coming VaR."""
        return self.kind == "breaches"

    @property
    def is_on_exposure(self) -> bool:
        """Then no model is needed, and it has no level, horizon or window."""
        return self.kind in ON_EXPOSURE


class LimitPreset(NamedTuple):
    label: str
    limits: tuple[Limit, ...]


def _var_limits(least_window: int) -> tuple[Limit, ...]:
    return (
        Limit("Absolute VaR", "percent", most=20, least_window=least_window),
        Limit("Relative VaR", "relative", most=2, least_window=least_window),
    )


LIMIT_PRESETS = {
    "ucits": LimitPreset(
        "UCITS", (*_var_limits(least_window=250), Limit("Backtest", "breaches", most=4, horizon=1))
    ),
    "sec": LimitPreset("SEC Rule 18f-4", _var_limits(least_window=756)),
    "commitment": LimitPreset(
        "Commitment and concentration",
        (Limit("Leverage", "commitment", most=100), Limit("Largest position", "largest", most=10)),
    ),
    "none": LimitPreset("No limits", ()),
}


def preset_limits(name: str) -> tuple[Limit, ...]:
    require_choice("set of limits", name, LIMIT_PRESETS)
    return LIMIT_PRESETS[name].limits


@dataclass(frozen=True)
class Scenario:
    name: str
    moves: Mapping[str, float]
    """In percent, by market; for a yield or a curve, in points."""

    def __post_init__(self) -> None:
        if not self.moves:
            raise InputError(f"The scenario {self.name} moves no market. Give it one.")
        for market, move in self.moves.items():
            if not -100 < move <= 1000:
                raise InputError(
                    f"In the scenario {self.name}, {market} moves by {move:g}%. Give a percentage "
                    "above −100 and up to 1,000, such as −20."
                )


# Groups of options.
PORTFOLIO = "Portfolio"
REVIEW = "Benchmark and limits"


def _currency(text: str) -> str:
    if (code := currency_code(text)) is None:
        raise InputError(f"A currency must be a code such as EUR, not {text!r}.")
    return code


_PART = r"\s*(\d+(?:\.\d+)?)\s*%?\s+(\S.*?)\s*"
"""Of a benchmark that is a mix, as in 60% SPY."""


def _assignment(text: str) -> str:
    name, _, file = map(str.strip, text.partition("="))
    if not (name and file):
        raise InputError(f"Say what the file is for, as in USD=treasury.csv, and not {text!r}.")
    return f"{name}={file}"


def _files(label: str, help: str) -> Any:
    terms = {"group": PORTFOLIO, "parse": _assignment, "repeated": True}
    return option((), label, help, **terms)


def _read(what: str, files: Sequence[File]) -> pd.DataFrame | pd.Series:
    """As one table, with what must be said in its `attrs`."""
    if what == "curves":
        return joined_curve(files, ReadOptions())
    parts = [series_in(*file, ReadOptions()) for file in files]
    series = pd.concat(parts).groupby(level=0).last()
    series.attrs["warnings"] = [text for part in parts for text in part.attrs["warnings"]]
    return series


@dataclass(frozen=True, eq=False)
class Fund:
    holdings: pd.DataFrame | None = None
    """None leaves the positions to the settings' weights."""
    scenarios: tuple[Scenario, ...] = ()
    notes: tuple[str, ...] = ()
    """What was said when the holdings were read, such as which rows were left out."""
    contents: Mapping[str, Sequence[File]] = field(default_factory=dict)
    """The files behind each of the `paths`. A front opens them, each in its own way."""
    record: Record | None = None
    """Its past, if it is stored."""
    name: str = option("", "Name", "For the report's title and the files' names.", group=REVIEW)
    currency: str | None = option(
        None,
        "Base currency",
        "The currency that every amount is given in, such as EUR.",
        group=PORTFOLIO,
        unset="Not set",
        parse=_currency,
    )
    rates: str | pd.DataFrame | None = option(
        None,
        "Exchange rates",
        "Automatic takes a column such as USD among your own prices (the price of one unit in the "
        "base currency), Yahoo's rates with Yahoo's prices, and otherwise the ECB's. On the "
        "command line, you can also give a file of such columns.",
        group=PORTFOLIO,
        choices={"ecb": "European Central Bank", "yahoo": "Yahoo Finance"},
    )
    curves: tuple[str, ...] = _files(
        "Yield curves",
        "A currency and a file, as in USD=treasury.csv. Without a file, the USD and EUR curves are "
        "downloaded.",
    )
    spreads: tuple[str, ...] = _files(
        "Credit spreads",
        "A currency and a file, as in EUR=spreads.csv. Without a file, USD spreads are downloaded.",
    )
    volatilities: tuple[str, ...] = _files(
        "Indices of volatility",
        "An underlying's series and a file, as in DAX=vdax.csv. Without one, the VIX and the VXN "
        "are downloaded.",
    )
    benchmark: str | None = option(
        None,
        "Benchmark",
        "Any series among the prices, or a mix such as 60% SPY + 40% AGG.",
        group=REVIEW,
        unset="No benchmark",
    )
    benchmark_currency: str | None = option(
        None,
        "Benchmark's currency",
        "Automatic takes the currency from the price source, from a holding of the same series or "
        "from the index's name.",
        group=REVIEW,
        key="benchmark.currency",
        parse=_currency,
    )
    limits: tuple[Limit, ...] = option(
        (),
        "Limits",
        "A ready set of limits.",
        group=REVIEW,
        choices={key: preset.label for key, preset in LIMIT_PRESETS.items()},
        parse=preset_limits,
    )
    stale_after: int = option(
        1,
        "Stale after",
        "A price is stale once this many of its market's closes are missing.",
        group=REVIEW,
    )

    @cached_property
    def key(self) -> Hashable:
        """All that its portfolio depends on."""
        held = None if self.holdings is None else digest(self.holdings.to_csv().encode())
        rates = digest(self.rates) if isinstance(self.rates, pd.DataFrame) else self.rates
        files = tuple(digest(content) for own in self.contents.values() for _, content in own)
        return held, self.currency, rates, self.curves, self.spreads, self.volatilities, files

    @property
    def files(self) -> list[tuple[str, ...]]:
        """Of curves, spreads and volatilities: the option, the currency or underlying, the path."""
        return [(what, *one.split("=", 1)) for what in WORDS for one in getattr(self, what)]

    @property
    def paths(self) -> list[str]:
        return [path for _, _, path in self.files]

    @cached_property
    def tables(self) -> dict[str, dict[str, pd.DataFrame | pd.Series]]:
        """What those files hold: by the option, and then by currency or underlying."""
        joined: dict[tuple[str, str], list[File]] = {}
        for what, name, path in self.files:
            if not self.contents.get(path):
                raise InputError(
                    f"The {WORDS[what]} of {name} is in {path}, which is not here. Upload it on "
                    "the Portfolio page, or remove it there."
                )
            joined.setdefault((what, name), []).extend(self.contents[path])
        found: dict[str, dict[str, Any]] = {what: {} for what in WORDS}
        for (what, name), own in joined.items():
            key = what, tuple((file, digest(content)) for file, content in own)
            found[what][name] = RESULTS.get(key, partial(_read, what, own))
        return found

    @property
    def warnings(self) -> list[str]:
        """On the reading of those files."""
        tables = (table for own in self.tables.values() for table in own.values())
        return [text for table in tables for text in table.attrs["warnings"]]

    def sources(self, underlyings: Iterable[Hashable] = ()) -> dict[str, Any]:
        """As `Portfolio` takes them: the user's own, and downloads for all the rest."""
        held = pd.DataFrame() if self.holdings is None else self.holdings
        named = held.filter(["currency", "against"]).stack().dropna()
        currencies = [major(code) for code in [self.currency, *named] if code]
        wanted = {"curves": currencies, "spreads": currencies, "volatilities": underlyings}
        return {
            what: own | {str(name): DOWNLOAD for name in wanted[what] if name not in own}
            for what, own in self.tables.items()
        }

    def mix(self, market: MarketData) -> dict[str, float]:
        """The benchmark's series, with their weights."""
        if not self.benchmark:
            return {}
        parts = [re.fullmatch(_PART, part) for part in self.benchmark.split("+")]
        if self.benchmark in market.table or not all(parts):
            return {self.benchmark: 1.0}
        weights: dict[str, float] = {}
        for percent, name in (part.groups() for part in parts if part):
            weights[name] = weights.get(name, 0.0) + float(percent) / 100
        return weights

    def market_for(self, market: MarketData) -> MarketData:
        """Bonds that need no prices take their curve's dates, and not those of a sample."""
        if (held := self.holdings) is None or market.kind != "sample":
            return market
        priced = held["kind"].isin(["asset", "future", "option"])
        if (priced | held["proxy"].notna() | held["priced_by"].notna()).any():
            return market
        return Sources(self.sources()).market(curve_currencies(held, self.currency)) or market


SAMPLE_NAME = "Sample euro fund"


def sample_holdings() -> pd.DataFrame:
    """A made-up euro fund on the first sample's prices, to try the product with."""
    columns = ["asset", "kind", "units", "multiplier", "currency", "group", "priced_by"]
    lines = [
        ("S&P 500 tracker", "asset", 1600, None, "USD", "Shares", "SP500"),
        ("NASDAQ tracker", "asset", 250, None, "USD", "Shares", "NASDAQ"),
        ("S&P 500 futures", "future", -6, 50, "USD", "Shares", "SP500"),
        ("Oil futures", "future", 12, 1000, "USD", "Commodities", "WTI"),
        ("Euro cash", "cash", 600_000, None, "EUR", "Cash", None),
        ("Yen cash", "cash", 50_000_000, None, "JPY", "Cash", None),
        ("Franc cash", "cash", 300_000, None, "CHF", "Cash", None),
    ]
    treasury = {"asset": "Treasury 2023", "kind": "bond", "units": 1_500_000, "group": "Bonds"}
    treasury |= {"coupon": 2.875, "maturity": "2023-10-31"}
    put = {"asset": "S&P 500 put", "kind": "option", "units": 10, "multiplier": 100}
    put |= {"underlying": "SP500", "right": "put", "strike": 2400, "expiry": "2019-06-21"}
    put |= {"volatility": 23, "dividend": 2, "group": "Shares"}
    hedge = {"asset": "Dollar hedge", "kind": "forward", "units": -3_000_000, "group": "Cash"}
    hedge |= {"maturity": "2019-03-29"}
    instruments = pd.DataFrame([treasury, put, hedge]).assign(currency="USD")
    plain = pd.DataFrame(lines, columns=columns)
    return checked_holdings(pd.concat([plain[:4], instruments, plain[4:]], ignore_index=True))
