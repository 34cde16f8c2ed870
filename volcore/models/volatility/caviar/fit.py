# ALIAS
from volcore.models.volatility.caviar.model import CaviarFit

__all__ = ["CaviarFit"]
