"""Does a series call for these models? Descriptive figures, and classical tests put in words."""

import warnings
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.utils.arrays import Floats

LAGS = 10
CLUSTERS = "Large moves follow large moves."
OTHER_PATTERN = "The sizes of moves have a pattern, but not one of clusters."
NO_CLUSTERS = "No sign of volatility clustering."
HEAVY = "heavy-tailed"

_Trend: TypeAlias = Literal["c", "ct"]
"""A constant, or a constant and a trend."""


class _Figures(NamedTuple):
    statistic: float
    p_value: float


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


def _ljung_box(values: Floats) -> _Figures:
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to import

    with warnings.catch_warnings(action="ignore"):
        statistic, p_value = acorr_ljungbox(values, lags=[LAGS]).to_numpy()[0]
    return _Figures(statistic, p_value)


def shows_clustering(returns: pd.Series) -> bool:
    """By the sizes of the moves, which one crash sways less than it does their squares."""
    sizes = (returns - returns.mean()).abs().to_numpy()
    return bool(_ljung_box(sizes).p_value < SIGNIFICANCE) and _sizes_cluster(sizes)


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


def _dickey_fuller(values: Floats, trend: _Trend) -> _Figures:
    from statsmodels.tsa.stattools import adfuller  # slow to import

    statistic, p_value, *_ = adfuller(values, regression=trend, autolag="AIC")
    return _Figures(statistic, p_value)


def _phillips_perron(values: Floats, trend: _Trend) -> _Figures:
    from arch.unitroot import PhillipsPerron  # slow to import

    found = PhillipsPerron(values, trend=trend)
    return _Figures(found.stat, found.pvalue)


def _unit_root_row(
    test: Callable[[Floats, _Trend], _Figures], values: pd.Series, trend: _Trend, anchor: str
) -> TestRow:
    from arch.utility.exceptions import InfeasibleTestException  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            figures = test(values.to_numpy(), trend)
    except (ValueError, InfeasibleTestException, np.linalg.LinAlgError):
        figures = _Figures(np.nan, np.nan)
    return reading(*figures, f"Stationary, {anchor}.", "It may wander like a random walk.")


def unit_root_tests(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    rows = {}
    for what, values in series.items():
        for name, test in (("ADF", _dickey_fuller), ("Phillips–Perron", _phillips_perron)):
            rows[f"{name} on {what}"] = _unit_root_row(test, values, "c", "around a fixed level")
            rows[f"{name} on {what}, with trend"] = _unit_root_row(
                test, values, "ct", "once any trend is allowed for"
            )
    return as_table(rows)
