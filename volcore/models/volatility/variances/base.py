"""What a variance model must provide."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from volcore.estimation.compiler.jit import Kernel, helper
from volcore.estimation.distributions.base import Distribution
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate, NormalPrior
from volcore.forecast.shapes import Parametric, Shape
from volcore.models.volatility.tape import Context, record_first
from volcore.utils.arrays import Floats

OMEGA = Coordinate(1e-8, 1e3, typical=1e-5)
WEIGHT = Coordinate(0.0, PERSISTENCE_CAP, persistence=1.0)
MEMORY = Coordinate(0.0, PERSISTENCE_CAP)
SHARE = Coordinate(0.0, 1.0)
FREE = Coordinate(-100.0, 100.0)
LOG_TERM = Coordinate(-50.0, 50.0)
CORE_PARAMETERS = {"omega": "Constant ω", "alpha": "Reaction α", "beta": "Memory β"}
ASYMMETRY = {"gamma": "Asymmetry γ"}


@helper
def plain_first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    """ω + (α + β)s², for a model whose one further coordinate plays no part on the first day."""
    by_start = theta[1] + theta[2]
    record_first(tape, (1.0, context.start, context.start, 0.0), by_start)
    return float(omega + by_start * context.start)


def share(part: Floats, whole: Floats) -> Floats:
    """Zero where there is nothing to share. Rounding is kept from taking it past 1."""
    ratio = np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)
    return np.where(np.abs(ratio - 1) < 1e-12, 1.0, ratio)


def half_life(persistence: float) -> float:
    """In rows of the data; infinite if disturbances never fade."""
    if persistence >= 1:
        return np.inf
    return float(np.log(0.5) / np.log(max(persistence, 1e-300)))


@dataclass(frozen=True)
class Shocks:
    """The fitted distribution of z, as far as expectations need it."""

    negative_share: float
    values: Floats
    """Equally likely values with mean 0 and mean square 1."""


@dataclass(frozen=True)
class Variance:
    """Array arguments hold a row per estimate, with columns in the order of `parameters`."""

    variance_lags: int = 1
    shock_lags: int = 1

    name: ClassVar[str]
    about: ClassVar[str]
    """When to use it."""
    formula: ClassVar[str]
    recursion: ClassVar[Kernel]
    adjoint: ClassVar[Kernel | None] = None
    paths: ClassVar[Kernel | None] = None
    """A model that is not stepwise has both of these."""
    state_count: ClassVar[int] = 0
    """The rows from STATE on that its `shape` needs."""
    min_width: ClassVar[int] = 0
    """Of the tape."""
    mixes: ClassVar[bool] = False
    """Whether a shock comes from one of several regimes, so that it is not σ times z. The recursion
    then also fills the density's rows and INVERSE_SIGMA, whose log completes the likelihood.
    """
    is_logarithmic: ClassVar[bool] = False
    """Whether ω is on the scale of ln σ², where a regressor may have any sign."""
    min_days: ClassVar[int] = 0
    """If it needs more returns than any model does."""
    starts_close: ClassVar[bool] = True
    """Whether its starts lie so near their maxima that a restart can be judged after one step."""
    restart_days: ClassVar[float] = 16
    """A rolling search tries every start again once in so many days."""
    own_parameters: ClassVar[dict[str, str]] = {}
    """Those that follow ω, α and β."""
    limit: ClassVar[Kernel | None] = None
    priors: ClassVar[tuple[NormalPrior, ...]] = ()
    """The prior on its coordinates, if it has one. None favours a sign of asymmetry, so that a
    currency gets the same answer whichever way it is quoted.
    """
    has_orders: ClassVar[bool] = False
    closed_form: ClassVar[bool] = True
    """Whether the expected step equals the mean of the steps after z = −1 and z = +1; if not,
    forecasts simulate.
    """
    weighs_signs: ClassVar[bool] = False
    """Whether that mean gives z = −1 the weight P(z < 0) in place of one half."""
    reads_start_shocks: ClassVar[bool] = False
    """Whether its first day needs more of the shocks than their mean square."""
    needs_abs_mean: ClassVar[bool] = False
    needs_calendar: ClassVar[bool] = False
    kinked: ClassVar[bool] = False

    @property
    def label(self) -> str:
        return self.name.upper()

    @property
    def lags(self) -> tuple[int, int]:
        """Of the shock and of the variance, as the step reads them."""
        return self.shock_lags, self.variance_lags

    @property
    def is_stepwise(self) -> bool:
        return self.adjoint is None

    @property
    def parameters(self) -> dict[str, str]:
        """Each parameter's name, and its label on a page."""
        return CORE_PARAMETERS | self.own_parameters

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        """By default ω, two weights that share the cap on persistence, and further parameters that
        are free.
        """
        return OMEGA, WEIGHT, WEIGHT, *[FREE] * len(self.own_parameters)

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        """Coordinates that behave like a unit-variance GARCH(1,1) with this α and β."""
        return [[1 - alpha - beta, alpha, beta, *[0.0] * len(self.own_parameters)]]

    def search_starts(self, dynamics: Sequence[tuple[float, float]]) -> list[list[float]]:
        """Where to look for local maxima, given the (α, β) near which a GARCH has them."""
        return [start for alpha, beta in dynamics for start in self.starts(alpha, beta)]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """The share of a disturbance that is expected to be left a day later."""
        return params["alpha"] + params["beta"]

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """Asked for only when persistence is below 1."""
        return params["omega"] / (1 - self.persistence(params, shocks))

    def memory_note(self, params: Mapping[str, float], periods: str) -> str:
        """How shocks fade, where one persistence does not tell it. `periods` is such as "days"."""
        return ""

    def shape(self, dist: Distribution, shapes: Floats, states: Floats) -> Shape:
        """Of a shock over its σ, from a row per day of shape parameters and of states."""
        return Parametric(dist.name, shapes)

    def turbulence(self, states: Floats) -> Floats | None:
        """Each day's probability of the turbulent regime, if the model has regimes."""
        return None

    def identified(self, x: Floats) -> Floats:
        """The usual one among coordinates that describe the same model."""
        return x

    def publish(self, x: Floats) -> Floats:
        """Parameters from the optimiser's coordinates."""
        return x

    def internal(self, params: Floats) -> Floats:
        return params

    def implied(self, params: Mapping[str, float]) -> dict[str, float]:
        """Parameters that follow from the others, and so need not be given."""
        return {}

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        """The parameters for returns `scale` times as large."""
        return np.column_stack([params[:, 0] * scale**2, params[:, 1:]])


@helper
def log_first_day(theta: Floats, tape: Floats, context: Context, omega: float) -> float:
    value = math.exp(omega + theta[2] * math.log(context.start))
    by_theta = (value, 0.0, value * math.log(context.start), 0.0)
    record_first(tape, by_theta, by_start=value * theta[2] / context.start)
    return value


class Logarithmic(Variance):
    """What the recursions of the form ln σ² = ω + news + β ln σ² share."""

    own_parameters = ASYMMETRY
    closed_form = False
    is_logarithmic = True

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return params["beta"]

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        """At the mean of ln σ², because under heavy tails σ² itself may have none."""
        level = (params["omega"] + self.mean_news(params, shocks)) / (1 - params["beta"])
        return float(np.exp(np.clip(level, -600, 600)))

    def mean_news(self, params: Mapping[str, float], shocks: Shocks) -> float:
        return 0.0

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return np.column_stack(
            [params[:, 0] + 2 * (1 - params[:, 2]) * np.log(scale), params[:, 1:]]
        )
