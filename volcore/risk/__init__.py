"""Forecasts of a portfolio's risk, day by day."""
