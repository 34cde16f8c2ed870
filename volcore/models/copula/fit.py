# ALIAS
from volcore.models.copula.copula import CopulaFit

copula_workings = lambda fit: fit  # noqa: E731
__all__ = ["CopulaFit", "copula_workings"]
