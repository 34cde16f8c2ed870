"""Prices in, returns out."""
