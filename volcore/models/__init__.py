"""The models. Each forecasts risk factors under forecast/contract.py, and knows of no portfolio.

- volatility/: one series, by GARCH or CAViaR. Start here, since most of the others build on it.
- covariance/: several series, by moving averages, DCC, GO-GARCH, BEKK or VEC.
- copula/: two series, joined by a copula.
- historical.py and blend.py: historical simulation, and the mean of several models.
"""
