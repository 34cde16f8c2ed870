"""# ALIAS of volcore.data.files.forecasts."""

from volcore.data.files.forecasts import Terms, settled_terms, terms_in

__all__ = ["Terms", "settled_terms", "terms_in"]
