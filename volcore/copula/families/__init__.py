"""Copula families. Listing one here offers it everywhere."""

from volcore.copula.families.archimedean import Clayton, Gumbel, SurvivalGumbel
from volcore.copula.families.base import Family
from volcore.copula.families.elliptical import Gaussian, StudentT

FAMILIES: dict[str, Family] = {
    f.name: f for f in (Gaussian(), StudentT(), Gumbel(), SurvivalGumbel(), Clayton())
}
