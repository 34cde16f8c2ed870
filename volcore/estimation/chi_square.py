# ALIAS
from volcore.estimation.inference import ChiSquareTest

__all__ = ["ChiSquareTest"]
