"""# ALIAS of volcore.data.currencies."""

from volcore.data import currencies

MINOR_UNITS = currencies.MINOR_UNITS
MINOR_EXCHANGES = {end: code for code, unit in MINOR_UNITS.items() for end in unit.ticker_endings}
