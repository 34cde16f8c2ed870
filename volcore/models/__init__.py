"""The models. Each forecasts risk factors, and knows no portfolio."""
