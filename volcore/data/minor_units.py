"""Markets that quote in hundredths of their currency."""

MINOR_UNITS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}
"""Prices in hundredths of a currency: pence, South African cents and agorot."""
MINOR_EXCHANGES = {".L": "GBp", ".JO": "ZAc", ".TA": "ILA"}
"""The endings of tickers that Yahoo quotes so."""
