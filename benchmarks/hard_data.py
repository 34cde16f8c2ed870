"""Every model over all the dates of each panel, at windows of 100, 250 and 1,000.

By default, the Asian currencies while two of them were pegged. For other panels, which take
longer: python -m benchmarks.hard_data FILE...
"""

import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import header, row
from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.analysis.settings import REFIT_INTERVALS, Settings
from volcore.data.market import MarketData
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.copula.families import FAMILIES
from volcore.models.volatility.variances import VARIANCES

WINDOWS = (100, 250, 1000)
FEW_ASSETS = 5
RUN_SECONDS = 5.0
REFIT_SECONDS = 0.5


def analysed(returns: pd.DataFrame, settings: Settings) -> Analysis:
    return Analysis(MarketData(returns, holds_returns=True), settings)


def widest(returns: pd.DataFrame, settings: Settings, name: str) -> Analysis:
    """On all the assets if the model allows and that is quick, or else on the first few."""
    most = 2 if name == "vec-full" else MODELS[name].max_assets  # a third is too slow
    every = analysed(returns.iloc[:, :most], settings)
    quick = every.changed(refit_every=REFIT_INTERVALS[-1]).seconds(name) < RUN_SECONDS
    return every if quick else analysed(returns.iloc[:, : min(most, FEW_ASSETS)], settings)


def jobs(returns: pd.DataFrame, window: int) -> Iterator[tuple[str, Analysis, str]]:
    """Assets are taken in the order of their wildest day."""
    wildness = (returns / returns.std()).abs().max()
    ordered = returns[wildness.sort_values(ascending=False).index]
    usual = Settings(window)
    for name, entry in MODELS.items():
        if ordered.shape[1] >= entry.min_assets:
            yield entry.label, widest(ordered, usual, name), name
    alone = analysed(ordered.iloc[:, :1], usual)
    for variance in VARIANCES:
        for dist in DISTRIBUTIONS:
            yield (
                f"{VARIANCES[variance]().label}, one asset",
                alone.changed(variance=variance, dist=dist),
                "garch",
            )
    yield "ARMA mean, one asset", alone.changed(mean="arma"), "garch"
    if ordered.shape[1] > 1:
        other = str(ordered.columns[1])
        both = analysed(ordered.iloc[:, :2], usual).changed(weights=(1.0, 0.0))
        regressors = {"mean_regressors": (other,), "variance_regressors": (f"{other}:squared",)}
        yield "Regressors, one asset", both.changed(**regressors), "garch"
        for family in FAMILIES:
            yield (
                "Score-driven copulas",
                both.changed(weights=None, law="score"),
                f"copula-{family}",
            )
        for dist in DISTRIBUTIONS:
            if dist != usual.dist:
                yield "DCC", widest(ordered, Settings(window, dist), "dcc"), "dcc"


def tally(analysis: Analysis, name: str) -> Counter[str]:
    floor = analysis.changed(refit_every=10**9).seconds(name)
    quick = (
        n
        for n in REFIT_INTERVALS
        if analysis.changed(refit_every=n).seconds(name) < floor + REFIT_SECONDS
    )
    window = analysis.settings.window
    model = analysis.model(name)
    run = vc.roll(
        model,
        analysis.returns,
        window,
        analysis.settings.weights,
        refit_every=next(quick, REFIT_INTERVALS[-1]),
        **analysis.regressors_for(model),
    )
    var = run.var(0.99)
    flagged = run.flags.any(axis=1)
    if MODELS[name].one_level:  # it has no ES or PIT, so these stand in as sound ones
        es = var
        pit = 0 * var
    else:
        es = run.es(0.99)
        pit = run.pit
    past = analysis.series(None).shift().rolling(window)
    largest = np.maximum(past.max(), -past.min()).iloc[window:]
    spread = past.std().iloc[window:]
    sound = (var > 0.05 * spread) & (es >= var - 1e-9) & (es < 20 * largest) & pit.between(0, 1)
    failed = run.estimates["status"] == "failed"
    return Counter(
        fits=len(failed),
        failed=failed.sum(),
        days=len(var),
        flagged=flagged.sum(),
        unwarned=(~sound & ~flagged).sum(),
        missing=(~np.isfinite(var + es + pit)).sum(),
    )


def _deserves_a_look(counts: Counter[str]) -> bool:
    return bool(counts["unwarned"] or counts["missing"] or counts["failed"] > 0.1 * counts["fits"])


def survey(panels: Mapping[str, pd.DataFrame]) -> None:
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for title, returns in panels.items():
        for window in WINDOWS:
            for label, analysis, name in jobs(returns, window):
                try:
                    # The table counts the failed fits.
                    with warnings.catch_warnings(action="ignore", category=vc.FitWarning):
                        counts = tally(analysis, name)
                except vc.InputError:
                    counts = Counter(refused=1)
                if _deserves_a_look(counts):
                    figures = {kind: int(count) for kind, count in counts.items()}
                    print(title, window, analysis.label(name), figures, file=sys.stderr)
                for key in (label, f"All, window {window:,}"):
                    totals[key].update(counts)
    header(
        "Model",
        "Fits",
        "Failed",
        "Days flagged",
        "Absurd and not flagged",
        "NaN",
        "Runs refused with a message",
    )
    for label, n in sorted(totals.items(), key=lambda item: item[0].startswith("All")):
        row(
            label,
            f"{n['fits']:,}",
            f"{n['failed'] / n['fits']:.2%}",
            f"{n['flagged'] / n['days']:.2%}",
            n["unwarned"],
            n["missing"],
            n["refused"],
        )


def main() -> None:
    survey({"Asian currencies": vc.log_returns(vc.load_sample("asian-currencies").loc[:"2010"])})


if __name__ == "__main__":
    survey({path: vc.read_returns(path) for path in sys.argv[1:]})
