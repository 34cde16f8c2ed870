"""How a copula's parameter moves. Listing a law here offers it everywhere."""

from volcore.models.copula.laws.base import LawOfMotion
from volcore.models.copula.laws.patton import Patton
from volcore.models.copula.laws.score import ScoreDriven

LAWS: dict[str, LawOfMotion] = {law.name: law for law in (Patton(), ScoreDriven())}
