# ALIAS
from volcore.models.volatility.specification import Specification as Parts

__all__ = ["Parts"]
