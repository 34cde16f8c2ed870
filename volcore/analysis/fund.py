"""What a user says about a fund, apart from its prices and the models' settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from volcore.data.files.reader import naming
from volcore.forecast.contract import LONGEST_HORIZON
from volcore.portfolio.calendar import USUAL_DELAY
from volcore.utils.errors import InputError, require_choice, require_level, require_whole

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
    """If the study's window is shorter, this limit's VaR uses one of this length."""

    def __post_init__(self) -> None:
        with naming(f"The limit {self.name}"):
            require_choice("kind of limit", self.kind, LIMIT_KINDS)
            require_level(self.level)
            require_whole("horizon", self.horizon, 1, 1 if self.counts else LONGEST_HORIZON)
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


@dataclass(frozen=True, eq=False)
class Fund:
    name: str = ""
    holdings: pd.DataFrame | None = None
    """None leaves the positions to the settings' weights."""
    currency: str | None = None
    rates: pd.DataFrame | str | None = None
    benchmark: str | None = None
    benchmark_currency: str | None = None
    limits: tuple[Limit, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    stale_after: int = USUAL_DELAY
    """In weekdays."""
    exact_names: bool = False
    """Whether a line must have the name of its prices, and is an error otherwise."""
