"""Copula families. Listing one here offers it everywhere."""

from volcore.models.copula.families.archimedean import Clayton, Gumbel, SurvivalGumbel
from volcore.models.copula.families.base import Family
from volcore.models.copula.families.elliptical import Gaussian, StudentT

FAMILIES: dict[str, Family] = {
    f.name: f for f in (Gaussian(), StudentT(), Gumbel(), SurvivalGumbel(), Clayton())
}
