"""Models of one series. From the outside in:

- garch.py and fit.py: the public model and its fit; breaks.py tests it for a break.
- margins.py and filtered.py: the model rolled or resampled, and filtered historical simulation.
- specification.py: a mean (means/), a variance model (variances/) and a distribution, assembled.
- running.py and forecast.py: a specification at given parameters, and what it forecasts.
- tape.py, window.py, likelihood.py and paths.py: the kernels. Read tape.py first.

caviar/ is a model of one quantile, and shares none of those kernels.
"""
