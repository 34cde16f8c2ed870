# ALIAS
from volcore.forecast.contract import OneLevel, only_level
from volcore.forecast.shapes import NO_DISTRIBUTION

__all__ = ["NO_DISTRIBUTION", "OneLevel", "only_level"]
