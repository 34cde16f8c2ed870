"""What a market's data are like, in tables and words."""

import numpy as np
import pandas as pd

from volcore.base.errors import day_text
from volcore.base.memo import RESULTS, digest
from volcore.data import quality
from volcore.data.returns import checked_series
from volcore.evaluation import diagnostics
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.studies.market import Market, Selection


def findings(market: Market, selection: Selection) -> list[quality.Finding]:
    table, are_prices = market.picked(selection), not market.holds_returns
    found = RESULTS.get(
        ("quality", digest(table), are_prices), lambda: quality.inspect(table, are_prices)
    )
    return [finding for finding in found if not (selection.fill and finding.kind == "Calendars")]


def data_headline(returns: pd.DataFrame, found: list[quality.Finding], sampling: str) -> str:
    serious, assets = sum(finding.serious for finding in found), returns.shape[1]
    state = (
        f"{serious} finding{'s' * (serious > 1)} could distort the results"
        if serious
        else "nothing looks corrupt"
    )
    return (
        f"{assets} asset{'s' * (assets > 1)} with {len(returns):,} {sampling} returns, from "
        f"{day_text(returns.index[0])} to {day_text(returns.index[-1])}; {state}."
    )


def rebased(table: pd.DataFrame, holds_returns: bool) -> pd.DataFrame:
    levels = np.exp(table.cumsum() / 100) if holds_returns else table
    return 100 * levels / levels.bfill().iloc[0].abs()


def series_tests(returns: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tests of the returns' shape and memory, and of unit roots in them and in the log prices they
    add up to.
    """
    series = checked_series(returns)

    def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
        roots = diagnostics.unit_root_tests({"log prices": series.cumsum(), "returns": series})
        return diagnostics.return_tests(series), roots

    return RESULTS.get(("series tests", digest(series)), compute)


def tests_headline(name: str, tests: pd.DataFrame) -> str:
    tails, clusters = (tests["p_value"].iloc[row] < SIGNIFICANCE for row in (0, -1))
    model = (
        "clusters, which calls for a GARCH model"
        if clusters
        else "shows no clustering, so GARCH may add little"
    )
    shape = "are not normal, so try a heavy-tailed distribution" if tails else "could be normal"
    return f"The volatility of {name} {model}. Its returns {shape}."
