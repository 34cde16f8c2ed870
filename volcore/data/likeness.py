"""# ALIAS of volcore.data.plausibility."""

from volcore.data.plausibility import HUNDREDFOLD, hundredfold_jumps, percent_doubts, price_doubts

__all__ = ["HUNDREDFOLD", "hundredfold_jumps", "percent_doubts", "price_doubts"]
