"""Correlations, in sentences."""

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.correlation import Correlations, Pair, constancy_test, pair_name
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.reporting.words import p_phrase


def extremes_sentence(statistics: pd.DataFrame) -> str:
    means = statistics.iloc[:, -2]
    if len(means) == 1:
        return f"{means.index[0]} have an average correlation of {means.iloc[0]:z.2f}."
    return (
        f"Highest correlation: {means.index[0]} ({means.iloc[0]:z.2f}). Lowest correlation: "
        f"{means.index[-1]} ({means.iloc[-1]:z.2f})."
    )


def link_sentence(pair: Pair, correlation: pd.Series, volatility: pd.Series) -> str:
    subject = f"The correlation of {pair_name(pair)}"
    if correlation.std() < 1e-12:
        return f"{subject} does not change under this model, so it has no link to volatility."
    link = correlation.corr(volatility)
    trend = "shows little link to"
    if abs(link) > 0.1:
        trend = "rises with" if link > 0 else "falls with"
    return f"{subject} {trend} their volatility (r = {link:z.2f})."


def constancy_sentence(analysis: Analysis, lags: int) -> str:
    test = constancy_test(analysis, lags)
    finding = "Correlations change over time"
    if not test.p_value < SIGNIFICANCE:
        finding = (
            f"There is no evidence that the shocks of the last {analysis.period.count(lags)} "
            "predict correlations, though a slow drift could escape this test"
        )
    return (
        f"{finding}: over all {len(analysis.assets)} assets, the Engle–Sheppard statistic is "
        f"{test.statistic:,.1f} on {test.df} degrees of freedom ({p_phrase(test.p_value)})."
    )


def correlation_headline(found: Correlations, name: str, pair: Pair) -> str:
    path = found.pair_paths(pair)[name]
    together = found.synchronised_path(pair)
    also = (
        ""
        if together is None
        else " Adjusted for different closing times (synchronised), it is "
        f"{together.iloc[-1]:z.2f}."
    )
    return (
        f"Under {found.analysis.model(name).label}, the correlation of {pair_name(pair)} is "
        f"{path.iloc[-1]:z.2f} on the last date. It has averaged "
        f"{path.mean():z.2f} and ranged from {path.min():z.2f} to {path.max():z.2f}.{also}"
    )


def out_of_step_note(found: Correlations, pair: Pair) -> str:
    return (
        f"One of {pair_name(pair)} follows the other by a {found.analysis.period.name}, as when "
        "markets close at different hours. The synchronised line adds that lagged link to each "
        "window's correlation, so it is the better guide over longer horizons. The Classroom has a "
        "lesson on it."
    )
