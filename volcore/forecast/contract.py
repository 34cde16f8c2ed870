"""The contract between `roll` and a model, which forecasts risk factors and knows no portfolio."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple, Protocol, TypeAlias, TypeVar, runtime_checkable

import numpy as np
import pandas as pd

from volcore.data.labels import to_calendar
from volcore.data.regressors import Regressors
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.forecast.moments import Moments
from volcore.forecast.shapes import Shape
from volcore.utils.arrays import Flags, Floats, Ints, floats
from volcore.utils.errors import InputError, as_list, require_choice
from volcore.utils.memo import RESULTS, digest
from volcore.utils.names import unused_name


@dataclass(frozen=True)
class ClosedForm:
    """Every weighted sum of the risk factors has this shape once it is standardised.

    One risk factor may have any shape. For several, it is the normal or the t.
    """

    shape: Shape


@dataclass(frozen=True)
class Scenarios:
    """Equally likely outcomes. They are drawn only when asked for, a forecast at a time."""

    draw: Callable[[int, bool], Floats]
    """(row of the block, whether it is the next period) → log returns `[factor, draw]`."""
    margin: Callable[[int], Shape] | None = None
    """The shape of one risk factor alone, where that needs no draws."""


Law = ClosedForm | Scenarios


@dataclass(frozen=True)
class Block:
    """What a model yields: a few consecutive forecasts of the risk factors' log returns."""

    rows: slice
    """Its place among all the forecasts."""
    moments: Moments
    law: Law
    flags: dict[str, Flags] = field(default_factory=dict)
    """The forecasts that deserve a warning, under its text."""
    dependence: pd.DataFrame | None = None
    """A copula's tau and tail dependence, a row per forecast."""

    def scaled(self, sizes: Floats) -> "Block":
        """With each factor's changes multiplied by `sizes[forecast, factor]`."""
        moments, law = self.moments, self.law
        sizes = np.broadcast_to(sizes, moments.mean.shape)
        moments = replace(
            moments,
            mean=sizes * moments.mean,
            covariance=sizes[:, :, None] * sizes[:, None] * moments.covariance,
        )
        if isinstance(law, ClosedForm):
            return replace(self, moments=moments)

        def draw(row: int, next_period: bool) -> Floats:
            return sizes[row, :, None] * law.draw(row, next_period)

        return replace(self, moments=moments, law=replace(law, draw=draw))


MAX_ASSETS = 500
MAX_HORIZON = 20
Method: TypeAlias = Literal["paths", "scaled"]
"""How a forecast of several days gets its shape."""
METHODS: dict[Method, str] = {"paths": "Simulated paths", "scaled": "One step's shape, scaled"}
Result = TypeVar("Result")
Consumer = Callable[[Block], Result]
"""Takes each block on the thread that made it, so that memory holds only a few at a time."""


def checked_method(text: str) -> Method:
    require_choice("method", text, METHODS)
    return "paths" if text == "paths" else "scaled"


class Restatement(Protocol):
    """A series whose whole past is different for each day forecast."""

    def key_until(self, day: int) -> Hashable:
        """All that the pasts of the forecasts before that day depend on."""

    def past(self, start: int, day: int) -> Floats:
        """The returns from `start` up to `day`, as the forecast for that day sees them."""


@dataclass(frozen=True, eq=False)
class Request:
    """What a model is asked to forecast, with the keys under which its answers are remembered."""

    returns: pd.DataFrame
    """Log returns in percent, a column per risk factor."""
    schedule: Schedule
    horizon: int = 1
    method: Method = "paths"
    restatement: Restatement | None = None
    """For one series. It replaces the values of `returns`, and needs a daily refit."""
    purpose: Callable[[slice], Hashable] | None = None
    """Names the model and what its consumer makes of those forecasts, if that may be remembered."""
    regressors: Regressors | None = None
    """For the models that take them."""
    on_disk: bool = False
    """Whether its results may be kept there, which a visitor's data rules out."""
    _keys: dict[int, Hashable] = field(default_factory=dict, init=False, repr=False)

    def kept(self, key: Hashable, compute: Callable[[], Result]) -> Callable[[], Result]:
        """`compute`, by way of the disk if that is allowed."""
        if not self.on_disk:
            return compute
        from volcore.utils import disk  # it reads the whole source, which the library need not

        return partial(disk.kept, key, compute)

    def remembered(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        return RESULTS.get(key, self.kept(key, compute))

    @cached_property
    def key(self) -> Hashable:
        """All that estimates depend on, besides the model."""
        return tuple(self.returns.columns), self.key_until(self.schedule.days + 1)

    def key_until(self, day: int) -> Hashable:
        """The settings, and the data before that day. Past their end, it says where they end."""
        if day not in self._keys:
            self._keys[day] = self._new_key(day)
        return self._keys[day]

    def _new_key(self, day: int) -> Hashable:
        schedule = self.schedule
        values = self.restatement.key_until(day) if self.restatement else digest(self._rows[:day])
        own = self.regressors
        regressors = (own.mean, own.variance, digest(self._known[: day + 1])) if own else None
        return (
            (schedule.window, schedule.refit_every, schedule.expanding),
            min(day, schedule.days + 1),
            self.returns.index.dtype,
            digest(self._row_labels[:day]),  # a model may count the days off between them
            values,
            regressors,
        )

    @cached_property
    def _known(self) -> Floats:
        assert self.regressors is not None
        return floats(self.regressors.before(self.returns.index).T)

    @cached_property
    def _rows(self) -> Floats:
        return floats(self.series.T)

    @cached_property
    def _row_labels(self) -> np.ndarray:
        calendar = to_calendar(self.returns.index)
        return pd.util.hash_array((self.returns.index if calendar is None else calendar).to_numpy())

    @property
    def forecast_key(self) -> Hashable:
        """All that forecasts depend on, besides the model."""
        return self.key, self.horizon, self.needs_paths

    @property
    def needs_paths(self) -> bool:
        return self.horizon > 1 and self.method == "paths"

    @cached_property
    def series(self) -> Floats:
        """`[factor, day]`"""
        return floats(self.returns.to_numpy().T)

    def by_risk_factor(self) -> list["Request"]:
        if len(self.series) == 1:
            return [self]
        return [
            replace(self, returns=self.returns.iloc[:, k : k + 1]) for k in range(len(self.series))
        ]

    def windows(self, block: slice, rows: Floats | None = None, ahead: int = 0) -> Windows:
        """A block's windows, each as its first forecast sees it.

        They are cut from `series`, or from `rows` that start with it. `ahead` is as for
        `Schedule.cut`.
        """
        windows = self.schedule.cut(self.series if rows is None else rows, block, ahead)
        if self.restatement:
            starts = self.schedule.starts[block]
            for window, start, days in zip(windows.values, starts, windows.fitted, strict=True):
                window[0, :days] = self.restatement.past(start, start + days)
        return windows


class Model(Protocol):
    """The type of what `roll` takes, for annotations: `Garch()`, `Dcc()`, `Ewma()` and the rest.

    A model holds settings and no data. It cannot be changed, and equal settings make equal models.

    Examples
    --------
    >>> models: list[vc.Model] = [vc.Historical(), vc.Garch(dist="t")]
    >>> [model.label for model in models]
    ['Historical', 'GARCH (Student t)']
    """

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""

    def __hash__(self) -> int: ...


@runtime_checkable
class JointModel(Model, Protocol):
    """A model of all the risk factors together."""

    @property
    def max_assets(self) -> int: ...

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        """The estimates, a row per refit, and what `consume` made of each block, in order."""


@runtime_checkable
class SeriesModel(Model, Protocol):
    """A model of one series. `roll` gives it the portfolio's own past as the only risk factor."""

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        """As `JointModel._forecast_markets`."""


@runtime_checkable
class Composite(Model, Protocol):
    """A model whose quantiles are the mean of its members'."""

    @property
    def members(self) -> tuple[Model, ...]: ...


@runtime_checkable
class Front(Model, Protocol):
    """A model whose arguments decide which kind it is."""

    @property
    def _worker(self) -> Model: ...


def worker(model: Model) -> Model:
    """What does the model's forecasting."""
    if isinstance(model, type) or not isinstance(
        model, Front | Composite | JointModel | SeriesModel
    ):
        raise InputError(f"The model must be one such as Garch() or Dcc(Garch()), not {model!r}.")
    return model._worker if isinstance(model, Front) else model


def max_assets(model: Model) -> int:
    own = worker(model)
    if isinstance(own, Composite):
        return min(map(max_assets, own.members))
    return own.max_assets if isinstance(own, JointModel) else MAX_ASSETS


@runtime_checkable
class Regressed(Protocol):
    """A model whose means and variances can take regressors."""

    @property
    def _takes_regressors(self) -> bool: ...


def takes_regressors(model: Model) -> bool:
    if isinstance(model, Regressed):
        return model._takes_regressors
    return isinstance(model, Composite) and any(map(takes_regressors, model.members))


@runtime_checkable
class OneLevel(Protocol):
    """A model that forecasts the VaR at one level only."""

    @property
    def _only_level(self) -> float: ...


def only_level(model: Model) -> float | None:
    """None for a model that forecasts a whole distribution."""
    if isinstance(model, Composite):
        levels = (only_level(member) for member in model.members)
        return next((level for level in levels if level is not None), None)
    return model._only_level if isinstance(model, OneLevel) else None


class Refitted(NamedTuple):
    block: Block
    """The period after the data, with a row per resample."""
    failed: Flags


@runtime_checkable
class Refittable(Model, Protocol):
    """A model that can be estimated again on resampled days."""

    @property
    def _dependence_moves(self) -> bool: ...

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        """`picks[resample, day]` are the days whose residuals make up each sample."""


@runtime_checkable
class Fittable(Protocol):
    """A model that can be fitted once to a whole sample."""

    def fit(self, returns: pd.DataFrame) -> object: ...


@runtime_checkable
class Parametrised(Model, Protocol):
    """A model with parameters of its own."""

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        """Words for the columns of its estimates."""


def nothing_estimated(schedule: Schedule) -> pd.DataFrame:
    """The estimates of a model that has no parameters."""
    return pd.DataFrame({"loglik": float("nan"), "status": "converged"}, range(schedule.forecasts))


def named_models(models: Sequence[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """Each by its label, numbered where different models share one."""
    given = list(models.values()) if isinstance(models, Mapping) else as_list(models)
    for model in given:
        worker(model)  # refuses what is no model
    if isinstance(models, Mapping):
        return dict(models)
    named: dict[str, Model] = {}
    for model in dict.fromkeys(given):
        named[unused_name(model.label, named)] = model
    return named
