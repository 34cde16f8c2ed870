"""Distributions of the standardised shock. Listing one here offers it everywhere."""

from volcore.estimation.distributions.base import Distribution
from volcore.estimation.distributions.ged import Ged
from volcore.estimation.distributions.generalised_t import GeneralisedT
from volcore.estimation.distributions.heavy_tailed import HeavyTailed
from volcore.estimation.distributions.johnson import JohnsonSu
from volcore.estimation.distributions.normal import Normal
from volcore.estimation.distributions.skewed_student import SkewedStudent
from volcore.estimation.distributions.student import Student

DISTRIBUTIONS: dict[str, Distribution] = {
    dist.name: dist
    for dist in (
        Normal(),
        Student(),
        Ged(),
        HeavyTailed(),
        GeneralisedT(),
        SkewedStudent(),
        JohnsonSu(),
    )
}
