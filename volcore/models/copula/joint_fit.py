# ALIAS
from volcore.models.copula.model import CopulaGarchFit

__all__ = ["CopulaGarchFit"]
