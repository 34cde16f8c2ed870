"""What a market's data are like, in tables and words."""

import pandas as pd

from volcore.data import quality
from volcore.data.market import Market, Selection, compounded
from volcore.data.period import period_of
from volcore.data.returns import checked_series
from volcore.evaluation import diagnostics
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.utils.errors import day_text
from volcore.utils.memo import RESULTS, digest


def findings(market: Market, selection: Selection) -> list[quality.Finding]:
    table = market.picked(selection)
    are_prices = not market.holds_returns
    found = RESULTS.get(
        ("quality", digest(table), are_prices), lambda: quality.inspect(table, are_prices)
    )
    return [finding for finding in found if not (selection.fill and finding.kind == "Calendars")]


def data_headline(returns: pd.DataFrame, found: list[quality.Finding]) -> str:
    serious = sum(finding.serious for finding in found)
    if serious:
        state = f"{_counted(serious, 'finding')} could distort the results"
    elif found:
        state = f"no bad tick or split is suspected, with {_counted(len(found), 'note')} below"
    else:
        state = "the checks find no fault"
    kind = period_of(returns.index).of("returns")
    return (
        f"{_counted(returns.shape[1], 'asset')} with {len(returns):,} {kind}, from "
        f"{day_text(returns.index[0])} to {day_text(returns.index[-1])}; {state}."
    )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def rebased(table: pd.DataFrame, *, holds_returns: bool) -> pd.DataFrame:
    levels = compounded(table) if holds_returns else table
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
    normality = tests.iloc[0]
    sizes = tests.iloc[-1]
    model = {
        diagnostics.CLUSTERS: "clusters, which calls for a GARCH model",
        diagnostics.OTHER_PATTERN: "has a pattern, but not the clusters that GARCH describes",
        diagnostics.NO_CLUSTERS: "shows no sign of clustering, so GARCH may add little",
    }.get(sizes["reading"], "cannot be tested for clustering")
    if pd.isna(normality["p_value"]):
        shape = "cannot be tested against the normal"
    elif normality["p_value"] >= SIGNIFICANCE:
        shape = "could be normal"
    elif diagnostics.HEAVY in normality["reading"]:
        shape = "have heavier tails than the normal, so try a heavy-tailed distribution"
    else:
        shape = "are not normal, but their tails are no heavier"
    return f"The volatility of {name} {model}. Its returns {shape}."
