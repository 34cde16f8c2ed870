"""# ALIAS of volcore.data.plausibility."""

from volcore.data.plausibility import GAP, SHORT_HISTORY, long_steps

__all__ = ["GAP", "SHORT_HISTORY", "long_steps"]
