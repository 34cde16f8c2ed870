"""The market data, in sentences and tables."""

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.data.market import MarketData, compounded
from volcore.data.period import Period
from volcore.data.quality import Finding
from volcore.data.returns import checked_series
from volcore.data.samples import SAMPLES
from volcore.evaluation import diagnostics
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.utils.errors import day_text
from volcore.utils.memo import RESULTS, digest
from volcore.utils.names import counted

CURRENCY_NOTE = (
    "Assets quoted in different currencies are not converted: each return is in its own currency."
)


def currency_note(analysis: Analysis) -> str:
    """Only plain weights are not converted, and the samples are all in dollars."""
    return CURRENCY_NOTE if analysis.holdings is None and analysis.market.kind != "sample" else ""


def demo_note(market: MarketData) -> str:
    return SAMPLES[market.origin[0]].demo if market.kind == "sample" else ""


def adjustments(market: MarketData) -> dict[str, tuple[str, object]]:
    """All that the user has had done to the data: for each sentence, its option and its value."""
    said: dict[str, tuple[str, object]] = {}
    if market.sampling == "weekly":
        said["Weekly returns: windows and horizons count weeks."] = "sampling", "weekly"
    if market.fill:
        said["Closed days are filled with the last price."] = "fill", True
    said |= {f"{day} is left out.": ("skip", (day,)) for day in market.skip}
    for split in market.split:
        if split not in market.lapsed:
            said[f"{split.asset}: {split.name} on {split.day}."] = "split", (split,)
    for mark in market.bad:
        if mark not in market.lapsed:
            said[f"{mark.asset}: bad price on {mark.day}."] = "bad", (mark,)
    return said | {f"{one.asset}: real move on {one.day}.": ("real", (one,)) for one in market.real}


def data_headline(returns: pd.DataFrame, found: list[Finding]) -> str:
    serious = sum(finding.serious for finding in found)
    if serious:
        state = f"{counted(serious, 'finding')} could distort the results"
    elif found:
        state = f"no bad tick or split is suspected, with {counted(len(found), 'note')} below"
    else:
        state = "the checks find no fault"
    kind = Period.from_index(returns.index).of("returns")
    return (
        f"{counted(returns.shape[1], 'asset')} with {len(returns):,} {kind}, from "
        f"{day_text(returns.index[0])} to {day_text(returns.index[-1])}; {state}."
    )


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
