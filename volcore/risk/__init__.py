"""Where models and portfolios meet: forecasts of a portfolio's risk, day by day.

Start at `roll.py`. A `Forecaster` checks the arguments once, `forecasting` has the model forecast
the risk factors and the portfolio value them, and a `Run` reads the figures from the result.
"""
