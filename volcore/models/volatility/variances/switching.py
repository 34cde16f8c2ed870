"""The two-regime Markov-switching GARCH of Haas, Mittnik and Paolella (2004).

Each regime has its own GARCH(1,1), and both take in every shock. Neither therefore depends on the
path of the regimes, and Hamilton's filter gives the exact likelihood. The coordinates are ω, α and
β of each regime, and then each one's chance of lasting another day.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days
from volcore.estimation.distributions.base import Distribution, Z
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate
from volcore.forecast.mixtures import ScaleMixture
from volcore.forecast.shapes import Shape
from volcore.models.volatility.tape import (
    CHANCE,
    EXPECT,
    PATH_CHANCE,
    PATH_NEXT,
    PATH_SHOCK,
    PATH_STATE,
    PATHS,
    RECURSION,
    SHOCK,
    SIMULATE,
    STATE,
    VARIANCE,
    VARIANCE_EFFECT,
    Context,
)
from volcore.models.volatility.variances.base import CORE_PARAMETERS, Shocks, Variance
from volcore.models.volatility.variances.switching_filter import (
    FILTERED,
    OWN_VARIANCE,
    PREDICTED,
    STAYS,
    hamilton_filter,
    long_run_chance,
    own_step,
    run_regime,
    switching_adjoint,
)
from volcore.utils.arrays import Floats

REGIMES = ("calm", "turbulent")
STARTS = (
    # Spells of weeks:
    (0.012, 0.03, 0.92, 0.06, 0.05, 0.92, 0.98, 0.98),
    (0.0002, 0.0012, 0.9975, 0.001, 0.002, 0.9975, 0.98, 0.98),
    (0.3, 0.105, 0.075, 0.3, 0.1, 0.8, 0.99, 0.97),
    # Turbulence as lone jumps:
    (0.006, 0.003, 0.98, 0.06, 0.005, 0.98, 0.8, 0.3),
    (0.0001, 0.0, 0.9999, 3.0, 0.1, 0.3, 0.97, 0.1),
    (0.005, 0.016, 0.975, 3.0, 0.1, 0.3, 0.97, 0.1),
    (0.75, 0.14, 0.075, 3.0, 0.1, 0.3, 0.97, 0.1),
    # Calm as lone days that hardly move:
    (0.039, 0.0015, 0.6, 0.585, 0.01, 0.6, 0.05, 0.7),
    (0.0015, 0.00075, 0.98, 0.0225, 0.005, 0.98, 0.05, 0.7),
)
"""Its likelihood has many local maxima. These were picked from 66 tried on the sample."""


@helper
def simulate(theta: Floats, tape: Floats, start: float, last: int) -> None:
    """VARIANCE gets that of the regime which is drawn."""
    chance = long_run_chance(theta)
    square = calm = turbulent = start
    for t in range(last):
        calm = own_step(theta, tape[VARIANCE_EFFECT, t], square, calm)
        turbulent = own_step(theta[3:], tape[VARIANCE_EFFECT, t], square, turbulent)
        is_turbulent = tape[CHANCE, t] < chance
        tape[VARIANCE, t] = turbulent if is_turbulent else calm
        tape[SHOCK, t] = tape[Z, t] * math.sqrt(tape[VARIANCE, t])
        square = tape[SHOCK, t] ** 2
        chance = theta[STAYS + 1] if is_turbulent else 1.0 - theta[STAYS]


@helper
def _moved(theta: Floats, in_calm: float, in_turbulence: float) -> tuple[float, float]:
    """An expectation's parts by today's regime, regrouped by tomorrow's."""
    stays_calm = theta[STAYS] * in_calm + (1.0 - theta[STAYS + 1]) * in_turbulence
    return stays_calm, in_calm + in_turbulence - stays_calm


@helper
def expect(theta: Floats, tape: Floats, first: int, last: int) -> None:
    """Exactly, by following E[each regime's variance, on the days that are in each regime].

    Each pair holds the part from calm days and that from turbulent ones.
    """
    chances = (1.0 - tape[PREDICTED, first - 1], tape[PREDICTED, first - 1])
    now = tape[OWN_VARIANCE, first - 1], tape[OWN_VARIANCE + 1, first - 1]
    calm = (now[0] * chances[0], now[0] * chances[1])
    turbulent = (now[1] * chances[0], now[1] * chances[1])
    other = theta[3:]
    for t in range(first, last):
        calm_omega = theta[0] + tape[VARIANCE_EFFECT, t]
        turbulent_omega = other[0] + tape[VARIANCE_EFFECT, t]
        squares = (calm[0], turbulent[1])
        calm = _moved(
            theta,
            calm_omega * chances[0] + theta[1] * squares[0] + theta[2] * calm[0],
            calm_omega * chances[1] + theta[1] * squares[1] + theta[2] * calm[1],
        )
        turbulent = _moved(
            theta,
            turbulent_omega * chances[0] + other[1] * squares[0] + other[2] * turbulent[0],
            turbulent_omega * chances[1] + other[1] * squares[1] + other[2] * turbulent[1],
        )
        chances = _moved(theta, chances[0], chances[1])
        tape[VARIANCE, t] = calm[0] + turbulent[1]


@PATHS.kernel
def switching_paths(
    theta: Floats, tape: Floats, context: Context, origin: int, day: int, table: Floats, count: int
) -> float:
    """A path's state is both variances, and its chance of being turbulent today."""
    calm, turbulent, chances = table[PATH_STATE], table[PATH_STATE + 1], table[PATH_STATE + 2]
    effect = tape[VARIANCE_EFFECT, origin + day]
    for regime in range(2):
        own = theta[3 * regime :]
        variances = table[PATH_STATE + regime]
        first = tape[OWN_VARIANCE + regime, origin]
        for path in days(0, count):
            following = own_step(own, effect, table[PATH_SHOCK, path] ** 2, variances[path])
            variances[path] = following if day else first
    if day == 0:
        for path in days(0, count):
            chances[path] = tape[PREDICTED, origin]
    turns = 1.0 - theta[STAYS]
    stays = theta[STAYS + 1]
    for path in days(0, count):
        is_turbulent = table[PATH_CHANCE, path] < chances[path]
        table[PATH_NEXT, path] = turbulent[path] if is_turbulent else calm[path]
        chances[path] = stays if is_turbulent else turns
    return 1.0


@RECURSION.kernel
def _recursion(theta: Floats, tape: Floats, context: Context, first: int, last: int) -> float:
    if context.mode == SIMULATE:
        simulate(theta, tape, context.start, last)
        return 1.0
    if context.mode == EXPECT:
        expect(theta, tape, first, last)
        return 1.0
    in_range = True
    for regime in range(2):
        in_range &= run_regime(theta, tape, context, regime, last)
    hamilton_filter(theta, tape, last)
    return 1.0 if in_range else 0.0


def _expectation_map(params: Mapping[str, float]) -> tuple[Floats, Floats]:
    """The matrix and constant of `expect`'s step, on (variance, regime) in order."""
    omega, alpha, beta, stay = (
        np.array([params[f"{name}_{regime}"] for regime in REGIMES])
        for name in ("omega", "alpha", "beta", "stay")
    )
    moves = np.array([[stay[0], 1 - stay[1]], [1 - stay[0], stay[1]]])
    squares = np.array([[1.0, 0, 0, 0], [0, 0, 0, 1.0]])
    matrix = np.kron(alpha[:, None], moves @ squares) + np.kron(np.diag(beta), moves)
    return matrix, np.kron(omega, (1 - stay[::-1]) / (2 - stay.sum()))


class Switching(Variance):
    name = "switching"
    label = "Switching GARCH"
    about = "when markets jump between calm and turbulent spells; needs years of data"
    formula = (
        r"\varepsilon_t=\sigma_{s_t,t}\,z_t,\quad \sigma_{k,t}^2=\omega_k+\alpha_k\,"
        r"\varepsilon_{t-1}^2+\beta_k\,\sigma_{k,t-1}^2,\quad P(s_t=k\mid s_{t-1}=k)=p_k"
    )
    recursion = _recursion
    adjoint = switching_adjoint
    paths = switching_paths
    mixes = True
    state_count = 4
    starts_close = False
    min_days = 200
    restart_days = 40

    @property
    def parameters(self) -> dict[str, str]:
        own = {
            f"{name}_{regime}": f"{label}, {regime}"
            for regime in REGIMES
            for name, label in CORE_PARAMETERS.items()
        }
        return own | {f"stay_{regime}": f"Chance of staying {regime}" for regime in REGIMES}

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        # Without a floor under ω, one regime would collapse on the days with no move.
        omega = Coordinate(1e-5, 1e3, typical=1e-4)
        stay = Coordinate(0.001, 0.999)
        calm, turbulent = (
            Coordinate(0.0, PERSISTENCE_CAP, persistence=1.0, budget=own) for own in range(2)
        )
        return omega, calm, calm, omega, turbulent, turbulent, stay, stay

    def starts(self, alpha: float, beta: float) -> list[list[float]]:
        omega = 1 - alpha - beta
        return [[0.4 * omega, 0.6 * alpha, beta, 2 * omega, alpha, beta, 0.98, 0.98]]

    def search_starts(self, dynamics: Sequence[tuple[float, float]]) -> list[list[float]]:
        return [list(start) for start in STARTS]

    def identified(self, x: Floats) -> Floats:
        """The calm regime is the one whose variance is lower after ordinary shocks."""
        levels = (x[:, [0, 3]] + x[:, [1, 4]]) / (1 - x[:, [2, 5]])
        return np.where(levels[:, :1] > levels[:, 1:], x[:, [3, 4, 5, 0, 1, 2, 7, 6]], x)

    def shape(self, dist: Distribution, shapes: Floats, states: Floats) -> Shape:
        chance, _, calm, turbulent = states.T
        return ScaleMixture.of(dist.name, shapes, chance, calm, turbulent)

    def turbulence(self, states: Floats) -> Floats | None:
        return states[:, FILTERED - STATE]

    def persistence(self, params: Mapping[str, float], shocks: Shocks) -> float:
        matrix, _ = _expectation_map(params)
        return float(np.abs(np.linalg.eigvals(matrix)).max())

    def long_run_variance(self, params: Mapping[str, float], shocks: Shocks) -> float:
        matrix, constant = _expectation_map(params)
        parts = np.linalg.solve(np.eye(4) - matrix, constant)
        return float(parts[0] + parts[3])

    def memory_note(self, params: Mapping[str, float], periods: str) -> str:
        if params["stay_calm"] + params["stay_turbulent"] < 1.2:
            return (
                "In this fit a regime says next to nothing about the next one. The two only mix "
                "into a distribution with heavier tails, so do not read them as spells."
            )
        calm, turbulent = (1 / (1 - params[f"stay_{regime}"]) for regime in REGIMES)
        return (
            f"On average a calm spell lasts {calm:,.1f} {periods} and a turbulent one "
            f"{turbulent:,.1f}, so {turbulent / (calm + turbulent):.0%} of {periods} are turbulent."
        )

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return params * scale[:, None] ** np.array([2, 0, 0, 2, 0, 0, 0, 0])
