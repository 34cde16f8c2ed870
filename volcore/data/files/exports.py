"""# ALIAS of volcore.data.files.forecasts."""

from volcore.data.files.forecasts import FORMAT_VERSION

__all__ = ["FORMAT_VERSION"]
