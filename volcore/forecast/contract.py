"""The contract between `roll` and a model."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import pandas as pd

from volcore.base.arrays import Flags, Floats, floats
from volcore.base.errors import InputError, require_level, require_side
from volcore.base.memo import digest
from volcore.base.names import unused_name
from volcore.estimation.schedule import Schedule
from volcore.forecast.shapes import Shape


@dataclass(frozen=True)
class Request:
    returns: pd.DataFrame
    schedule: Schedule
    weights: Floats | None
    """None asks for the first asset hedged by the second, at each day's minimum-variance ratio."""
    horizon: int = 1

    @cached_property
    def key(self) -> tuple[str, Schedule]:
        """All that estimates depend on, besides the model."""
        return digest(self.returns), self.schedule

    @property
    def forecast_key(self) -> Hashable:
        """All that forecasts depend on, besides the model."""
        return self.key, None if self.weights is None else tuple(self.weights), self.horizon

    @cached_property
    def series(self) -> Floats:
        """`[asset, day]`"""
        return floats(self.returns.to_numpy().T)

    def portfolio(self) -> pd.Series:
        """What a model of one series is given."""
        if self.weights is None:
            raise InputError(
                "A hedge ratio needs a model of both series. Choose a covariance or a copula model."
            )
        if len(self.weights) == 1:
            return self.returns.iloc[:, 0] * float(self.weights[0])
        return pd.Series(self.weights @ self.series, self.returns.index, name="the portfolio")


@dataclass(frozen=True)
class Joint:
    """The assets' joint distribution over the period after the data: elliptical, unless it has
    scenarios.
    """

    mean: Floats
    covariance: Floats
    scenarios: Floats | None = None
    """Equally likely returns, `[asset, draw]`."""


@dataclass(frozen=True)
class Forecasts:
    """A value for each day of the schedule: the portfolio's return is mean + volatility × a draw
    from the shape.
    """

    mean: Floats
    volatility: Floats
    shape: Shape
    estimates: pd.DataFrame
    """A row per refit, or per day for a model that has nothing to refit."""
    last_day_volatility: Floats
    """That of the period's last day alone."""
    hedge_ratio: Floats | None = None
    joint: Joint | None = None
    flags: dict[str, Flags] = field(default_factory=dict)
    """The days that deserve a warning, under its text."""
    dependence: pd.DataFrame | None = None


class Refitted(NamedTuple):
    """The forecast for the period after the data, from each resample's estimates."""

    mean: Floats
    volatility: Floats
    shape: Shape
    failed: Flags


@runtime_checkable
class Model(Protocol):
    @property
    def label(self) -> str: ...

    def __hash__(self) -> int: ...

    def _roll(self, request: Request) -> Forecasts: ...


def nothing_estimated(schedule: Schedule) -> pd.DataFrame:
    """The estimates of a model that has no parameters."""
    return pd.DataFrame(
        {"loglik": float("nan"), "status": "converged"}, range(len(schedule.daily().refits))
    )


def named_models(models: Sequence[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """Each by its label, numbered where different models share one."""
    if isinstance(models, Mapping):
        return dict(models)
    named: dict[str, Model] = {}
    for model in dict.fromkeys(models):
        named[unused_name(model.label, named)] = model
    return named


def risk_of(forecasts: Forecasts | Refitted, level: float, side: str, shortfall: bool) -> Floats:
    """Each forecast's VaR, or with `shortfall` its ES."""
    tail, sign, shape = require_level(level), require_side(side), forecasts.shape
    z = (
        shape.tail_mean(tail, sign < 0)
        if shortfall
        else shape.quantile(tail if sign > 0 else 1 - tail)
    )
    return -sign * (forecasts.mean + forecasts.volatility * z)
