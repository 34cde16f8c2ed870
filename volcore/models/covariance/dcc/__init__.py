"""Conditional-correlation models: CCC, DCC and their filtered simulation."""
