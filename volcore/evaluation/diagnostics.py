"""Does a series call for these models? Descriptive figures and classical tests, each with a
reading.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from volcore.evaluation.scorecard import SIGNIFICANCE

LAGS = 10


def summary(returns: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "mean": "mean",
        "std": "std",
        "lowest": "min",
        "highest": "max",
        "skewness": "skew",
        "kurtosis": "kurt",
    }
    table = pd.DataFrame({name: getattr(returns, method)() for name, method in columns.items()})
    return table.assign(kurtosis=table["kurtosis"] + 3).rename_axis("asset")


def reading(statistic: float, p_value: float, if_rejected: str, otherwise: str) -> dict[str, Any]:
    if not np.isfinite([statistic, p_value]).all():
        return {
            "statistic": np.nan,
            "p_value": np.nan,
            "reading": "Cannot be computed on so few distinct values.",
        }
    return {
        "statistic": statistic,
        "p_value": p_value,
        "reading": if_rejected if p_value < SIGNIFICANCE else otherwise,
    }


def as_table(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("test")


def dependence_tests(values: pd.Series) -> dict[str, dict[str, Any]]:
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch  # slow to import

    plain, clusters = (
        values.to_numpy(),
        ("Large moves follow large moves.", "No sign of volatility clustering."),
    )
    with warnings.catch_warnings(action="ignore"):
        levels, squares = (
            acorr_ljungbox(series, lags=[LAGS]).to_numpy()[0] for series in (plain, plain**2)
        )
        arch = het_arch(plain - plain.mean(), nlags=LAGS)
    return {
        f"Ljung–Box, {LAGS} lags": reading(
            levels[0],
            levels[1],
            "The past helps to predict the direction.",
            "No sign of autocorrelation.",
        ),
        f"Ljung–Box on squares, {LAGS} lags": reading(squares[0], squares[1], *clusters),
        f"ARCH-LM, {LAGS} lags": reading(arch[0], arch[1], *clusters),
    }


def return_tests(returns: pd.Series) -> pd.DataFrame:
    from statsmodels.stats.stattools import jarque_bera

    statistic, p_value, *_ = jarque_bera(returns.to_numpy())
    normality = reading(
        statistic, p_value, "Not normal: skewed or heavy-tailed.", "No evidence against the normal."
    )
    return as_table({"Jarque–Bera": normality, **dependence_tests(returns)})


def unit_root_tests(series: dict[str, pd.Series]) -> pd.DataFrame:
    from arch.unitroot import PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException
    from statsmodels.tsa.stattools import adfuller

    def dickey_fuller(values: np.ndarray, trend: str) -> tuple[float, float]:
        found = adfuller(values, regression=trend, autolag="AIC")
        return found[0], found[1]

    def phillips_perron(values: np.ndarray, trend: Any) -> tuple[float, float]:
        found = PhillipsPerron(values, trend=trend)
        return found.stat, found.pvalue

    rows = {}
    for what, values in series.items():
        for name, test in (("ADF", dickey_fuller), ("Phillips–Perron", phillips_perron)):
            for trend, anchor in (
                ("c", "around a fixed level"),
                ("ct", "once any trend is allowed for"),
            ):
                try:
                    with warnings.catch_warnings(action="ignore"):
                        statistic, p_value = test(values.to_numpy(), trend)
                except (ValueError, InfeasibleTestException, np.linalg.LinAlgError):
                    statistic = p_value = np.nan
                rows[f"{name} on {what}{', with trend' * (trend == 'ct')}"] = reading(
                    statistic,
                    p_value,
                    f"Stationary, {anchor}.",
                    "It may wander like a random walk.",
                )
    return as_table(rows)
