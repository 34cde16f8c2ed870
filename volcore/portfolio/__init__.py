"""From forecasts of the markets to a portfolio's profit. Nothing here knows a model."""
