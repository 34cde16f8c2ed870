"""Does a series call for these models? Descriptive figures, and classical tests put in words."""

import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.utils.arrays import Floats

LAGS = 10
CLUSTERS = "Large moves follow large moves."
OTHER_PATTERN = "The sizes of moves have a pattern, but not one of clusters."
NO_CLUSTERS = "No sign of volatility clustering."
HEAVY = "heavy-tailed"

TRENDS = {"c": "around a fixed level", "ct": "once any trend is allowed for"}
"""A unit-root test has a constant, or a constant and a trend."""


class TestRow(NamedTuple):
    statistic: float
    p_value: float
    reading: str


def summary(returns: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "mean": returns.mean(),
        "std": returns.std(),
        "lowest": returns.min(),
        "highest": returns.max(),
        "skewness": returns.skew(),
        "kurtosis": returns.kurt() + 3,  # pandas gives the excess
    }
    return pd.DataFrame(columns).rename_axis("asset")


def reading(statistic: float, p_value: float, if_rejected: str, otherwise: str) -> TestRow:
    if not np.isfinite([statistic, p_value]).all():
        return TestRow(np.nan, np.nan, "Cannot be computed on so few distinct values.")
    return TestRow(statistic, p_value, if_rejected if p_value < SIGNIFICANCE else otherwise)


def as_table(rows: Mapping[str, TestRow]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="test"))


def _sizes_cluster(sizes: Floats) -> bool:
    """The tests reject for a pattern of either sign, and only a positive one is clustering."""
    gaps = sizes - sizes.mean()
    return bool(sum(gaps[lag:] @ gaps[:-lag] for lag in range(1, LAGS + 1)) > 0)


def _ljung_box(values: Floats) -> tuple[float, float]:
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to import

    with warnings.catch_warnings(action="ignore"):
        statistic, p_value = acorr_ljungbox(values, lags=[LAGS]).to_numpy()[0]
    return statistic, p_value


def shows_clustering(returns: pd.Series) -> bool:
    """By the sizes of the moves, which one crash sways less than it does their squares."""
    sizes = (returns - returns.mean()).abs().to_numpy()
    _, p_value = _ljung_box(sizes)
    return bool(p_value < SIGNIFICANCE) and _sizes_cluster(sizes)


def dependence_tests(values: pd.Series) -> dict[str, TestRow]:
    from statsmodels.stats.diagnostic import het_arch  # slow to import

    plain = values.to_numpy()
    with warnings.catch_warnings(action="ignore"):
        statistic, p_value, *_ = het_arch(plain - plain.mean(), nlags=LAGS)
    pattern = CLUSTERS if _sizes_cluster(plain**2) else OTHER_PATTERN
    return {
        f"Ljung–Box, {LAGS} lags": reading(
            *_ljung_box(plain),
            "Moves are correlated with earlier ones.",
            "No sign of autocorrelation.",
        ),
        f"Ljung–Box on squares, {LAGS} lags": reading(*_ljung_box(plain**2), pattern, NO_CLUSTERS),
        f"ARCH-LM, {LAGS} lags": reading(statistic, p_value, pattern, NO_CLUSTERS),
    }


def _departure(skewness: float, kurtosis: float, count: int) -> str:
    """The parts of the Jarque–Bera statistic that are large; if it rejects, at least one is."""
    large = 2.99  # half of the statistic's critical value
    found = ["skewed"] if count * skewness**2 / 6 > large else []
    if count * (kurtosis - 3) ** 2 / 24 > large:
        found.append(HEAVY if kurtosis > 3 else "thin-tailed")
    return f"Not normal: {' and '.join(found)}."


def return_tests(returns: pd.Series) -> pd.DataFrame:
    from statsmodels.stats.stattools import jarque_bera  # slow to import

    statistic, p_value, skewness, kurtosis = jarque_bera(returns.to_numpy())
    departure = _departure(skewness, kurtosis, len(returns))
    normality = reading(statistic, p_value, departure, "No evidence against the normal.")
    return as_table({"Jarque–Bera": normality, **dependence_tests(returns)})


def _unit_root(test: str, values: Floats, trend: Any) -> tuple[float, float]:
    """The statistic and its p-value, or NaN if the series allows none."""
    from arch.unitroot import PhillipsPerron  # slow to import
    from arch.utility.exceptions import InfeasibleTestException
    from statsmodels.tsa.stattools import adfuller

    try:
        with warnings.catch_warnings(action="ignore"):
            if test == "ADF":
                statistic, p_value, *_ = adfuller(values, regression=trend, autolag="AIC")
                return statistic, p_value
            found = PhillipsPerron(values, trend=trend)
            return found.stat, found.pvalue
    except (ValueError, InfeasibleTestException, np.linalg.LinAlgError):
        return np.nan, np.nan


def unit_root_tests(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    rows = {}
    for what, test, trend in product(series, ("ADF", "Phillips–Perron"), TRENDS):
        name = f"{test} on {what}" + (", with trend" if trend == "ct" else "")
        found = _unit_root(test, series[what].to_numpy(), trend)
        stationary = f"Stationary, {TRENDS[trend]}."
        rows[name] = reading(*found, stationary, "It may wander like a random walk.")
    return as_table(rows)
