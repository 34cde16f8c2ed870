"""The two-regime Markov-switching GARCH of Haas, Mittnik and Paolella (2004).

Each regime has its own GARCH(1,1), and both take in every shock. Neither therefore depends on the
path of the regimes, and Hamilton's filter gives the exact likelihood. The coordinates are ω, α and
β of each regime, and then each one's chance of lasting another day.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.recursions import carry, carry_steadily
from volcore.estimation.compiler.vector_math import ONE, days, dot, exp, row_sum
from volcore.estimation.distributions.base import (
    BY_SHAPE,
    BY_Z,
    DENSITY_ROWS,
    LOG_PDF,
    Distribution,
    Z,
    call_density,
)
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate
from volcore.forecast.mixtures import ScaleMixture
from volcore.forecast.shapes import Shape
from volcore.models.volatility.tape import (
    ADJOINT,
    CHANCE,
    DEVIATION,
    EXPECT,
    INVERSE_SIGMA,
    LARGEST,
    PATH_CHANCE,
    PATH_NEXT,
    PATH_SHOCK,
    PATH_STATE,
    PATHS,
    RECURSION,
    SHOCK,
    SHOCK_ADJOINT,
    SIMULATE,
    SMALLEST,
    STATE,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
    Context,
)
from volcore.models.volatility.variances.base import CORE_PARAMETERS, Shocks, Variance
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
STAYS = 6
"""Where theta has each regime's chance of lasting, after three coordinates for each regime."""
# Rows of the tape. Those that come in twos are the calm regime's and then the turbulent one's.
PREDICTED = STATE  # the turbulent regime's probability before the day's return
FILTERED = PREDICTED + 1  # and after it
OWN_VARIANCE = FILTERED + 1
OWN_INVERSE = OWN_VARIANCE + 2  # of each regime's σ
FIT = OWN_INVERSE + 2  # each regime's density of the shock, over a factor common to both
OWN_ADJOINT = FIT + 2  # of PREDICTED, and later of each regime's variance in turn
DECAY = OWN_ADJOINT + 1  # the next day's PREDICTED's derivative in this day's
SMOOTHED = DECAY + 1  # the turbulent regime's probability given all the days
TABLE = SMOOTHED + 1  # a density's rows for each regime
RESCALE_DAYS = 8
"""The filter's weights are scaled back to a sum of 1 this often, before they can underflow."""


@helper
def _long_run_chance(theta: Floats) -> float:
    """The turbulent regime's share of the days in the long run."""
    return float((1.0 - theta[STAYS]) / (2.0 - theta[STAYS] - theta[STAYS + 1]))


@helper
def _own_step(own: Floats, effect: float, square: float, variance: float) -> float:
    return float(own[0] + effect + own[1] * square + own[2] * variance)


@helper
def _run_regime(theta: Floats, tape: Floats, context: Context, regime: int, last: int) -> bool:
    """Fill its variances and its density's table. Returns whether those are in range."""
    own = theta[3 * regime :]
    variances = tape[OWN_VARIANCE + regime]
    table, inverses = tape[TABLE + regime * DENSITY_ROWS :], tape[OWN_INVERSE + regime]
    variances[0] = _own_step(own, tape[VARIANCE_EFFECT, 0], context.start, context.start)
    for t in days(1, last):
        variances[t] = _own_step(own, tape[VARIANCE_EFFECT, t], tape[DEVIATION, t - ONE] ** 2, 0.0)
    carry_steadily(variances, 1.0, own[2], variances, last, 1)
    outside = False
    for t in days(0, last):
        outside |= not (variances[t] > SMALLEST) & (variances[t] < LARGEST)
        inverses[t] = inverse = 1.0 / math.sqrt(variances[t])
        table[Z, t] = tape[DEVIATION, t] * inverse
    call_density(context.density_at, (theta[context.shape_at :], table, 0, last))
    return not outside


@helper
def _hamilton_filter(theta: Floats, tape: Floats, last: int) -> None:
    """Hamilton's filter. It carries unscaled weights, so that no day waits for a division.

    The day's density is exp(LOG_PDF) × INVERSE_SIGMA, as in any other model. Here the first is the
    larger of the regimes' densities of z, and the second is the rest of the mixture.
    """
    for t in days(0, last):
        one, other = tape[TABLE + LOG_PDF, t], tape[TABLE + DENSITY_ROWS + LOG_PDF, t]
        tape[LOG_PDF, t] = max(one, other)
        lesser = exp(max(-abs(one - other), -60.0))
        tape[FIT, t] = (1.0 if one >= other else lesser) * tape[OWN_INVERSE, t]
        tape[FIT + 1, t] = (lesser if one >= other else 1.0) * tape[OWN_INVERSE + 1, t]
    stays_calm, stays_turbulent = theta[STAYS], theta[STAYS + 1]
    turbulent = _long_run_chance(theta)
    calm = 1.0 - turbulent
    for first in range(0, last, RESCALE_DAYS):
        total = calm + turbulent
        calm = calm / total
        turbulent = turbulent / total
        for t in days(first, min(first + RESCALE_DAYS, last)):
            tape[FILTERED, t] = calm  # only until PREDICTED has been scaled
            tape[PREDICTED, t] = turbulent
            calm *= tape[FIT, t]
            turbulent *= tape[FIT + 1, t]
            calm, turbulent = (
                stays_calm * calm + (1.0 - stays_turbulent) * turbulent,
                (1.0 - stays_calm) * calm + stays_turbulent * turbulent,
            )
    for t in days(0, last):
        tape[PREDICTED, t] /= tape[PREDICTED, t] + tape[FILTERED, t]
    for t in days(0, last):
        chance = tape[PREDICTED, t]
        tape[INVERSE_SIGMA, t] = mixed = tape[FIT, t] + chance * (tape[FIT + 1, t] - tape[FIT, t])
        tape[FILTERED, t] = chance * tape[FIT + 1, t] / mixed
    for t in days(0, last):
        excess = tape[OWN_VARIANCE + 1, t] - tape[OWN_VARIANCE, t]
        tape[VARIANCE, t] = tape[OWN_VARIANCE, t] + tape[PREDICTED, t] * excess
        tape[SHOCK, t] = tape[DEVIATION, t]


@helper
def _smooth(theta: Floats, tape: Floats, count: int, gradient: Floats) -> None:
    """The filter's adjoint, which is Kim's smoother. It gives the gradient in the two chances of
    staying, and each day's probability given all the days. That is also the likelihood's derivative
    in the turbulent regime's log density.
    """
    adjoints, filtered = tape[OWN_ADJOINT], tape[FILTERED]
    memory = theta[STAYS] + theta[STAYS + 1] - 1.0
    for t in days(0, count):
        inverse = 1.0 / tape[INVERSE_SIGMA, t]
        calm = tape[FIT, t] * inverse
        turbulent = tape[FIT + 1, t] * inverse
        adjoints[t] = turbulent - calm
        tape[DECAY, t] = memory * calm * turbulent
    carry(adjoints, tape[DECAY], count, -1)
    adjoints[count] = 0.0
    for t in days(0, count):
        spread = filtered[t] * (1.0 - filtered[t])
        tape[SMOOTHED, t] = filtered[t] + memory * spread * adjoints[t + ONE]
    from_turbulence = dot(adjoints[1:], filtered, count - 1)
    from_calm = row_sum(tape, OWN_ADJOINT, 1, count) - from_turbulence
    long_run = _long_run_chance(theta)
    gradient[STAYS] = -from_calm - adjoints[0] * (1.0 - long_run) / (1.0 - memory)
    gradient[STAYS + 1] = from_turbulence + adjoints[0] * long_run / (1.0 - memory)


@ADJOINT.kernel
def _adjoint(theta: Floats, tape: Floats, context: Context, count: int, gradient: Floats) -> float:
    start = context.start
    _smooth(theta, tape, count, gradient)
    adjoints, shocks, smoothed = tape[OWN_ADJOINT], tape[SHOCK], tape[SMOOTHED]
    for t in days(0, count):
        tape[SHOCK_ADJOINT, t] = tape[VARIANCE_ADJOINT, t] = 0.0
    for row in range(BY_SHAPE, BY_SHAPE + theta.size - context.shape_at):
        calm, turbulent = tape[TABLE + row], tape[TABLE + DENSITY_ROWS + row]
        for t in days(0, count):
            tape[row, t] = calm[t] + smoothed[t] * (turbulent[t] - calm[t])
    by_start = 0.0
    for regime in range(2):
        alpha, beta = theta[3 * regime + 1], theta[3 * regime + 2]
        table, inverses = tape[TABLE + regime * DENSITY_ROWS :], tape[OWN_INVERSE + regime]
        for t in days(0, count):
            weight = (smoothed[t] if regime else 1.0 - smoothed[t]) * inverses[t]
            tape[SHOCK_ADJOINT, t] += weight * table[BY_Z, t]
            adjoints[t] = -0.5 * weight * inverses[t] * (1.0 + table[BY_Z, t] * table[Z, t])
        carry_steadily(adjoints, 1.0, beta, adjoints, count, -1)
        by_alpha = start * adjoints[0]
        for t in days(1, count):
            through_square = adjoints[t] * shocks[t - ONE]
            by_alpha += through_square * shocks[t - ONE]
            tape[SHOCK_ADJOINT, t - ONE] += 2.0 * alpha * through_square
        for t in days(0, count):
            tape[VARIANCE_ADJOINT, t] += adjoints[t]
        earlier = dot(adjoints[1:], tape[OWN_VARIANCE + regime], count - 1)
        gradient[3 * regime] = row_sum(tape, OWN_ADJOINT, 0, count)
        gradient[3 * regime + 1] = by_alpha
        gradient[3 * regime + 2] = start * adjoints[0] + earlier
        by_start += (alpha + beta) * adjoints[0]
    return by_start


@helper
def _simulate(theta: Floats, tape: Floats, start: float, last: int) -> None:
    """VARIANCE gets that of the regime which is drawn."""
    chance = _long_run_chance(theta)
    square = calm = turbulent = start
    for t in range(last):
        calm = _own_step(theta, tape[VARIANCE_EFFECT, t], square, calm)
        turbulent = _own_step(theta[3:], tape[VARIANCE_EFFECT, t], square, turbulent)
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
def _expect(theta: Floats, tape: Floats, first: int, last: int) -> None:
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
def _paths(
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
            following = _own_step(own, effect, table[PATH_SHOCK, path] ** 2, variances[path])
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
        _simulate(theta, tape, context.start, last)
        return 1.0
    if context.mode == EXPECT:
        _expect(theta, tape, first, last)
        return 1.0
    in_range = True
    for regime in range(2):
        in_range &= _run_regime(theta, tape, context, regime, last)
    _hamilton_filter(theta, tape, last)
    return 1.0 if in_range else 0.0


def _expectation_map(params: Mapping[str, float]) -> tuple[Floats, Floats]:
    """The matrix and constant of `_expect`'s step, on (variance, regime) in order."""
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
    adjoint = _adjoint
    paths = _paths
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
        return ScaleMixture.from_regimes(dist.name, shapes, chance, calm, turbulent)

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
                "In this fit the regimes hardly persist from one period to the next. They only "
                "give the distribution heavier tails, so do not read them as calm and turbulent "
                "spells."
            )
        calm, turbulent = (1 / (1 - params[f"stay_{regime}"]) for regime in REGIMES)
        return (
            f"On average a calm spell lasts {calm:,.1f} {periods} and a turbulent one "
            f"{turbulent:,.1f}, so {turbulent / (calm + turbulent):.0%} of {periods} are turbulent."
        )

    def rescale(self, params: Floats, scale: Floats) -> Floats:
        return params * scale[:, None] ** np.array([2, 0, 0, 2, 0, 0, 0, 0])
