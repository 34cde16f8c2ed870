# ALIAS
from volcore.forecast.mixtures import Blended

__all__ = ["Blended"]
