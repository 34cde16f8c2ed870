"""The points from which the search for a one-series model's maximum likelihood sets out."""

from collections.abc import Sequence

from volcore.estimation.distributions.base import Distribution
from volcore.models.volatility.means.base import Mean
from volcore.models.volatility.variances.base import Variance
from volcore.utils.arrays import Floats, floats

START_DYNAMICS = (
    (0.093, 0.837),  # usual
    (0.02, 0.975),  # slow
    (0.16, 0.24),  # quick
    (0.175, 0.075),  # nearly pure ARCH
    (0.002, 0.9975),  # very slow
    (0.0, 0.9999),  # a steady drift
)
"""(α, β) near the local maxima that daily returns show."""
FURTHER_DYNAMICS = ((0.05, 0.92), (0.3, 0.65), (0.6, 0.05), (0.01, 0.6), (0.005, 0.98))
"""A single fit can afford these too.

Rolling finds their local maxima by following them from earlier windows.
"""


def starting_points(
    mean: Mean,
    variance: Variance,
    dist: Distribution,
    dynamics: Sequence[tuple[float, float]],
    *,
    mean_regressors: int,
    variance_regressors: int,
) -> Floats:
    """A row of coordinates per start: those near each (α, β), and those that a part asks for."""

    def point(
        theta: Sequence[float],
        coefficients: Sequence[float] = (),
        effect: float = 0.0,
        shape: Sequence[float] = (),
    ) -> list[float]:
        """What is not given is zero, or the distribution's usual shape."""
        return [
            *(coefficients or [0.0] * len(mean.parameters)),
            *[0.0] * mean_regressors,
            *theta,
            *[effect] * variance_regressors,
            *dist.internal(floats([shape or dist.start]))[0],
        ]

    thetas = variance.search_starts(dynamics)
    starts = [point(theta) for theta in thetas]
    if dist.heavy_start:  # so heavy a tail needs a variance that rises well above the sample's
        omega, *others = variance.starts(0.005, 0.994)[0]
        starts.append(point([omega + 0.02, *others], shape=dist.heavy_start))
    starts += [point(thetas[0], coefficients) for coefficients in mean.further_starts]
    if variance_regressors:  # they may do most of what ω and the shocks do otherwise
        omega, *others = variance.starts(0.02, 0.7)[0]
        starts.append(point([0.1 * omega, *others], effect=0.9 * omega / variance_regressors))
    return floats(starts)
