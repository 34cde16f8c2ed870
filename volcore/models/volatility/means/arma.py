"""ARMA(p, q) means. The coefficients are μ, then each φ, then each θ.

Returns before the first day are the sample's mean, and shocks before it are zero.
"""

from volcore.estimation.compiler.jit import helper, table_on_stack
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import days, dot, row_sum
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate, lag_labels
from volcore.models.volatility.means.base import LEVEL, MEAN_ADJOINT, MEAN_FILTER, MU, PREMIUM, Mean
from volcore.models.volatility.tape import (
    DEVIATION,
    MEAN_EFFECT,
    RETURN,
    SAMPLE_MEAN,
    SHOCK_ADJOINT,
)
from volcore.utils.arrays import Floats

MAX_ORDER = 5
WITHIN_UNIT_CIRCLE = Coordinate(-PERSISTENCE_CAP, PERSISTENCE_CAP)
PHI = {"phi": "Autocorrelation φ"}
_two_rows = table_on_stack(2, MAX_ORDER)


@helper
def _is_stable(coefficients: Floats, sign: float) -> bool:
    """Whether a recursion with these weights dies out, by the Levinson step-down.

    It does if every partial autocorrelation lies between −1 and 1.
    """
    rows = _two_rows()
    for k in range(coefficients.size):
        rows[0, k] = sign * coefficients[k]
    for top in range(coefficients.size - 1, -1, -1):
        partial = rows[0, top]
        if not abs(partial) < 1.0:
            return False
        for k in range(top):
            rows[1, k] = (rows[0, k] + partial * rows[0, top - 1 - k]) / (1.0 - partial * partial)
        for k in range(top):
            rows[0, k] = rows[1, k]
    return True


@MEAN_FILTER.kernel
def _filter(coefficients: Floats, tape: Floats, ar_lags: int, first: int, last: int) -> float:
    mu = coefficients[0]
    phi = coefficients[1 : 1 + ar_lags]
    theta = coefficients[1 + ar_lags :]
    returns, deviations = tape[RETURN], tape[DEVIATION]
    for t in days(first, last):
        deviations[t] = returns[t] - tape[MEAN_EFFECT, t] - mu
    for k in range(phi.size):
        lag = k + 1
        weight = phi[k]
        for t in range(first, min(lag, last)):
            deviations[t] -= weight * tape[SAMPLE_MEAN, 0]
        later = deviations[lag:]
        for t in days(max(first - lag, 0), max(last - lag, 0)):
            later[t] -= weight * returns[t]
    if theta.size == 1 and first == 0:
        carry_steadily(deviations, 1.0, -theta[0], deviations, last, 1)
    elif theta.size:
        for t in range(first, last):
            for k in range(min(theta.size, t)):
                deviations[t] -= theta[k] * deviations[t - 1 - k]
    return 1.0 if _is_stable(phi, 1.0) and _is_stable(theta, -1.0) else 0.0


@helper
def _lagged_dot(adjoints: Floats, values: Floats, lag: int, first: int, last: int) -> float:
    start = max(first, lag)
    return float(dot(adjoints[start:], values[start - lag :], last - start))


@MEAN_ADJOINT.kernel
def _adjoint(
    coefficients: Floats, tape: Floats, ar_lags: int, first: int, last: int, gradient: Floats
) -> float:
    theta = coefficients[1 + ar_lags :]
    adjoints = tape[SHOCK_ADJOINT]
    if theta.size == 1 and first == 0:
        carry_steadily(adjoints, 1.0, -theta[0], adjoints, last, -1)
    elif theta.size:
        for t in range(last - 1, first - 1, -1):
            for k in range(min(theta.size, t)):
                adjoints[t - 1 - k] -= theta[k] * adjoints[t]
    gradient[0] = -row_sum(tape, SHOCK_ADJOINT, first, last)
    for lag in range(1, ar_lags + 1):
        before = tape[SAMPLE_MEAN, 0] * row_sum(tape, SHOCK_ADJOINT, first, max(first, lag))
        gradient[lag] = -before - _lagged_dot(adjoints, tape[RETURN], lag, first, last)
    for lag in range(1, theta.size + 1):
        gradient[ar_lags + lag] = -_lagged_dot(adjoints, tape[DEVIATION], lag, first, last)
    return 0.0


class Ar1(Mean):
    name = "ar1"
    label = "AR(1)"
    about = "when a return partly repeats or reverses the last, as with stale prices"
    formula = r"r_t=\mu+\phi\,r_{t-1}+\varepsilon_t"
    filter = _filter
    adjoint = _adjoint
    parameters = MU | PHI
    coordinates: tuple[Coordinate, ...] = (LEVEL, WITHIN_UNIT_CIRCLE)


class Ar1InMean(Ar1):
    name = "ar1-in-mean"
    label = "AR(1) and risk premium"
    about = "when returns are autocorrelated, and volatility may earn a premium"
    formula = r"r_t=\mu+\phi\,r_{t-1}+\lambda\,\sigma_t+\varepsilon_t"
    has_premium = True
    parameters = MU | PHI | PREMIUM
    coordinates = (LEVEL, WITHIN_UNIT_CIRCLE, LEVEL)


class Arma(Mean):
    name = "arma"
    about = "when returns stay autocorrelated for several days, as smoothed or illiquid ones do"
    formula = (
        r"r_t=\mu+\sum_{i=1}^p\phi_i\,r_{t-i}+\sum_{j=1}^q\theta_j\,\varepsilon_{t-j}"
        r"+\varepsilon_t"
    )
    filter = _filter
    adjoint = _adjoint
    has_orders = True

    @property
    def label(self) -> str:
        return f"ARMA({self.ar_lags},{self.ma_lags})"

    @property
    def parameters(self) -> dict[str, str]:
        return (
            MU
            | lag_labels("phi", "Autoregression φ", self.ar_lags)
            | lag_labels("theta", "Moving average θ", self.ma_lags)
        )

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        # With several lags the limit is curved, and the filter enforces it.
        phi, theta = (
            [WITHIN_UNIT_CIRCLE if lags == 1 else LEVEL] * lags
            for lags in (self.ar_lags, self.ma_lags)
        )
        return LEVEL, *phi, *theta

    @property
    def further_starts(self) -> list[list[float]]:
        """Where φ = −θ the two cancel, and that ridge has local maxima along it."""
        if not (self.ar_lags and self.ma_lags):
            return []
        later_phi = [0.0] * (self.ar_lags - 1)
        later_theta = [0.0] * (self.ma_lags - 1)
        return [[0.0, root, *later_phi, -root, *later_theta] for root in (0.7, -0.7, 0.98, -0.98)]
