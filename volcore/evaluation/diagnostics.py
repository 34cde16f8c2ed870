"""Does a series call for these models? Descriptive figures and classical tests, each with a
reading.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from volcore.evaluation.scorecard import SIGNIFICANCE

LAGS = 10
CLUSTERS = "Large moves follow large moves."
OTHER_PATTERN = "The sizes of moves have a pattern, but not one of clusters."
NO_CLUSTERS = "No sign of volatility clustering."
HEAVY = "heavy-tailed"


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


def _sizes_cluster(sizes: np.ndarray) -> bool:
    """The tests reject for a pattern of either sign, and only a positive one is clustering."""
    gaps = sizes - sizes.mean()
    return bool(sum(gaps[lag:] @ gaps[:-lag] for lag in range(1, LAGS + 1)) > 0)


def _ljung_box(values: np.ndarray) -> tuple[float, float]:
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to import

    with warnings.catch_warnings(action="ignore"):
        statistic, p_value = acorr_ljungbox(values, lags=[LAGS]).to_numpy()[0]
    return statistic, p_value


def shows_clustering(returns: pd.Series) -> bool:
    """By the sizes of the moves, which one crash sways less than it does their squares."""
    sizes = (returns - returns.mean()).abs().to_numpy()
    return bool(_ljung_box(sizes)[1] < SIGNIFICANCE) and _sizes_cluster(sizes)


def dependence_tests(values: pd.Series) -> dict[str, dict[str, Any]]:
    from statsmodels.stats.diagnostic import het_arch  # slow to import

    plain = values.to_numpy()
    with warnings.catch_warnings(action="ignore"):
        arch = het_arch(plain - plain.mean(), nlags=LAGS)
    pattern = CLUSTERS if _sizes_cluster(plain**2) else OTHER_PATTERN
    return {
        f"Ljung–Box, {LAGS} lags": reading(
            *_ljung_box(plain),
            "Moves are correlated with earlier ones.",
            "No sign of autocorrelation.",
        ),
        f"Ljung–Box on squares, {LAGS} lags": reading(*_ljung_box(plain**2), pattern, NO_CLUSTERS),
        f"ARCH-LM, {LAGS} lags": reading(arch[0], arch[1], pattern, NO_CLUSTERS),
    }


def _departure(skewness: float, kurtosis: float, count: int) -> str:
    """The parts of the Jarque–Bera statistic that are large; if it rejects, at least one is."""
    large = 2.99  # half of the statistic's critical value
    found = ["skewed"] if count * skewness**2 / 6 > large else []
    if count * (kurtosis - 3) ** 2 / 24 > large:
        found.append(HEAVY if kurtosis > 3 else "thin-tailed")
    return f"Not normal: {' and '.join(found)}."


def return_tests(returns: pd.Series) -> pd.DataFrame:
    from statsmodels.stats.stattools import jarque_bera

    statistic, p_value, skewness, kurtosis = jarque_bera(returns.to_numpy())
    departure = _departure(skewness, kurtosis, len(returns))
    normality = reading(statistic, p_value, departure, "No evidence against the normal.")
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
