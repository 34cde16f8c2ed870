"""Scores for forecasts: backtests, losses, comparisons and diagnostics.

Start at `scorecard.py`, whose table names every test. `backtest` and `ranking` make scorecards;
`sweep`, `contest` and `selection` compare many models.
"""
