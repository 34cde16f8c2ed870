"""Scores for forecasts: backtests, losses, comparisons and diagnostics."""
