"""What a user says about a fund, apart from its prices and the models' settings."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from volcore.data.calendar import DEFAULT_DELAY
from volcore.data.currencies import currency_code
from volcore.data.files.reader import naming
from volcore.data.holdings import checked_holdings
from volcore.forecast.contract import MAX_HORIZON
from volcore.utils.errors import InputError, require_choice, require_level, require_whole
from volcore.utils.memo import digest
from volcore.utils.options import option

LIMIT_KINDS = {
    "percent": "VaR in % of value",
    "amount": "VaR in money",
    "relative": "VaR ÷ benchmark's VaR",
    "breaches": "Breaches in 250 days",
}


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
            require_whole("horizon", self.horizon, 1, 1 if self.counts else MAX_HORIZON)
            require_whole("least window", self.least_window, 0)
            if not 0 < self.most < float("inf"):
                raise InputError(f"It must allow a positive amount, not {self.most:g}.")

    @property
    def counts(self) -> bool:
        """Whether it is on the backtest's breaches, and not on the coming VaR."""
        return self.kind == "breaches"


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
    "none": LimitPreset("No limits", ()),
}


def preset_limits(name: str) -> tuple[Limit, ...]:
    require_choice("set of limits", name, LIMIT_PRESETS)
    return LIMIT_PRESETS[name].limits


@dataclass(frozen=True)
class Scenario:
    name: str
    moves: Mapping[str, float]
    """In percent, by market."""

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


@dataclass(frozen=True, eq=False)
class Fund:
    holdings: pd.DataFrame | None = None
    """None leaves the positions to the settings' weights."""
    scenarios: tuple[Scenario, ...] = ()
    name: str = option(
        "", "Name", "For the report's title and the files' names.", group=REVIEW, in_links=False
    )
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
        "base currency), Yahoo's rates with Yahoo's prices, and otherwise the ECB's. A command "
        "also takes a file of such columns.",
        group=PORTFOLIO,
        choices={"ecb": "European Central Bank", "yahoo": "Yahoo Finance"},
    )
    benchmark: str | None = option(
        None,
        "Benchmark",
        "Any series among the prices.",
        group=REVIEW,
        unset="No benchmark",
        in_links=False,
    )
    benchmark_currency: str | None = option(
        None,
        "Benchmark's currency",
        "Automatic uses the currency that the price source, a holding or the index's name gives.",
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
        DEFAULT_DELAY, "Stale after", "The weekdays after which a price is stale.", group=REVIEW
    )

    @cached_property
    def key(self) -> Hashable:
        """All that its portfolio depends on."""
        held = None if self.holdings is None else digest(self.holdings.to_csv().encode())
        rates = digest(self.rates) if isinstance(self.rates, pd.DataFrame) else self.rates
        return held, self.currency, rates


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
    return checked_holdings(pd.DataFrame(lines, columns=columns))
