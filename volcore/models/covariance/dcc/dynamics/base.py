"""What a law of motion for correlations must provide."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from volcore.estimation.compiler.jit import Kernel
from volcore.estimation.problem import Coordinate
from volcore.estimation.windows import Windows
from volcore.models.covariance.dcc.kernels import DRIVE, SHOCK_LAGS, centred_product, element_assets
from volcore.models.covariance.dcc.paths import Innovations, Origin, echoing_shocks
from volcore.models.covariance.panel import ELEMENTS, LOADINGS, fill
from volcore.utils.arrays import Floats, Ints

START_DYNAMICS = ((0.015, 0.93), (0.004, 0.992), (0.03, 0.55), (0.03, 0.0))
"""(a, b) near the local maxima that daily returns show."""


@DRIVE.kernel
def shock_products(
    window: Floats, e: int, fitted: int, count: int, setup: Ints, work: Floats, row: int
) -> float:
    i, j = element_assets(setup, e)
    target = 0.0
    for lag in range(max(setup[SHOCK_LAGS], 1)):
        target = centred_product(
            window[i], window[j], fitted, count, lag + 1, work[row + lag * setup[ELEMENTS]]
        )
    return target


@LOADINGS.kernel
def same_for_every_pair(
    x: Floats, setup: Ints, targets: Floats, loadings: Floats, check: bool
) -> float:
    for term in range(len(loadings)):
        fill(loadings[term], x[term], setup[ELEMENTS])
    return 0.0


class LongRun(NamedTuple):
    """Matrices that a fit takes from its sample."""

    target: Floats
    """Q̄, which the recursion reverts to."""
    falls: Floats
    """N̄, the mean products of the negative shocks."""


@dataclass(frozen=True)
class Dynamics(ABC):
    """Coordinates are the loadings of the drivers and then of the lags of Q, unless `loadings` says
    otherwise.
    """

    shock_lags: int = 1
    decays: int = 1
    memory: int = 0
    """The days in a rolling driver, for dynamics that have one."""

    name: ClassVar[str]
    formula: ClassVar[str]
    drivers: ClassVar[Kernel] = shock_products
    loadings: ClassVar[Kernel] = same_for_every_pair
    extra_drivers: ClassVar[int] = 0
    has_orders: ClassVar[bool] = False
    has_memory: ClassVar[bool] = False
    refines_dcc: ClassVar[bool] = False
    """Whether it starts from the DCC(1,1) estimate, and enforces a curved limit by a penalty."""
    max_assets: ClassVar[int] = 500

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def parameters(self, assets: Sequence[str]) -> dict[str, str]:
        """Each parameter's name, and its label on a page."""

    @abstractmethod
    def coordinates(self, assets: int) -> list[Coordinate]: ...

    @abstractmethod
    def starts(self, a: float, b: float, assets: int) -> list[list[float]]:
        """Coordinates that behave like DCC(1,1) with this a and b."""

    def inputs(self, shocks: Windows, targets: Floats | None) -> Windows:
        """The shocks, followed by any further rows that the drivers read.

        `targets[window, asset, asset]` replace the shocks' mean products, if they are given.
        """
        return shocks

    def targets(self, products: Floats) -> Floats:
        """What the recursion reverts to, from the shocks' mean `products[window, asset, asset]`."""
        return products

    def publish(self, x: Floats, inputs: Windows) -> Floats:
        """Parameters from the optimiser's coordinates, a row per window."""
        return x

    def internal(self, params: Floats, inputs: Windows) -> Floats:
        return params

    @abstractmethod
    def responses(self, params: Floats, assets: int, horizon: int) -> Floats:
        """`[kind, lag, asset]`: r such that a shock z adds (r∘z)(r∘z)′ to Q, lag + 1 days later.

        A second kind, if there is one, is the further response to min(z, 0).
        """

    @abstractmethod
    def next_matrix(
        self, params: Floats, long_run: LongRun, shocks: Floats, matrices: Sequence[Floats]
    ) -> Floats:
        """The formula itself, for one long simulated series.

        `shocks[lag, asset]` and the past `matrices` have the latest first.
        """

    def echoes(self, horizon: int) -> int:
        """The normals that a path needs beyond one for each asset and day."""
        kinds = min(self.shock_lags, 1) + self.extra_drivers
        return kinds * horizon * (horizon - 1) // 2

    def simulate(self, origin: Origin, innovations: Innovations) -> Floats:
        """Standardised shocks `[asset, day, path]`, each day's feeding the later correlations."""
        horizon, assets, _ = innovations.normals.shape
        responses = self.responses(origin.params, assets, horizon)
        return echoing_shocks(origin.common, responses, innovations)
