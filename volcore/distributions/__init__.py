"""Distributions of the standardised shock. Listing one here offers it everywhere."""

from volcore.distributions.base import Distribution
from volcore.distributions.ged import Ged
from volcore.distributions.generalised_t import GeneralisedT
from volcore.distributions.heavy_tailed import HeavyTailed
from volcore.distributions.johnson import JohnsonSu
from volcore.distributions.normal import Normal
from volcore.distributions.skewed_student import SkewedStudent
from volcore.distributions.student import Student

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
