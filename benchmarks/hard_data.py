"""Every model on the roughest stretch of each panel, at windows of 100, 250 and 1,000.

By default the samples; for other panels: python -m benchmarks.hard_data FILE...
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import header, row
from volcore.data.samples import SAMPLES
from volcore.distributions import DISTRIBUTIONS
from volcore.studies.catalogue import MODELS
from volcore.studies.effort import INTERVALS
from volcore.studies.settings import Settings
from volcore.studies.study import Study
from volcore.volatility.variances import VARIANCES

WINDOWS, DAYS, MOST_ASSETS, SECONDS_EACH = (100, 250, 1000), 500, 5, 0.25


def jobs(returns: pd.DataFrame, window: int) -> Iterator[tuple[str, Study, str]]:
    """The wildest asset comes first, and the days forecast surround its wildest day."""
    wildness = (returns / returns.std()).abs()
    ordered = returns[wildness.max().sort_values(ascending=False).index]
    first = int(np.clip(wildness.max(axis=1).argmax() - window - DAYS // 2, 0, max(len(returns) - window - DAYS, 0)))
    stretch, usual = ordered.iloc[first : first + window + DAYS], Settings(window)
    for name, entry in MODELS.items():
        assets = min(MOST_ASSETS, entry.most_assets - (name == "vec-full"), stretch.shape[1])
        if assets >= entry.fewest_assets:
            yield entry.label, Study(stretch.iloc[:, :assets], usual), name
    alone = Study(stretch.iloc[:, :1], usual)
    for variance in VARIANCES:
        for dist in DISTRIBUTIONS:
            yield f"{VARIANCES[variance]().label}, one asset", alone.changed(variance=variance, dist=dist), "garch"
    for dist in DISTRIBUTIONS if stretch.shape[1] > 1 else []:
        yield "DCC", Study(stretch.iloc[:, :MOST_ASSETS], usual).changed(dist=dist), "dcc"


def tally(study: Study, name: str) -> Counter[str]:
    every = next((n for n in INTERVALS if study.changed(refit_every=n).seconds(name) < SECONDS_EACH), 120)
    run, window = study.changed(refit_every=every).run(name), study.settings.window
    var, es, flagged = run.var(0.99), run.es(0.99), run.flags.any(axis=1)
    past = study.portfolio.shift().rolling(window)
    largest, spread = np.maximum(past.max(), -past.min()).iloc[window:], past.std().iloc[window:]
    sound = (var > 0.05 * spread) & (es >= var - 1e-9) & (es < 20 * largest) & run.pit.between(0, 1)
    failed = run.estimates["status"] == "failed"
    return Counter(
        fits=len(failed),
        failed=failed.sum(),
        days=len(var),
        flagged=flagged.sum(),
        unwarned=(~sound & ~flagged).sum(),
        missing=(~np.isfinite(var + es + run.pit)).sum(),
    )


def survey(panels: Mapping[str, pd.DataFrame]) -> None:
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for title, returns in panels.items():
        for window in WINDOWS:
            for label, study, name in jobs(returns, window):
                try:
                    counts = tally(study, name)
                except vc.InputError:
                    counts = Counter(refused=1)
                if counts["unwarned"] or counts["missing"] or counts["failed"] > 0.1 * counts["fits"]:
                    print(title, window, study.label(name), {k: int(n) for k, n in counts.items()}, file=sys.stderr)
                for key in (label, f"All, window {window:,}"):
                    totals[key].update(counts)
    header("Model", "Fits", "Failed", "Days flagged", "Absurd and not flagged", "NaN", "Runs refused with a message")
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
    survey({name: vc.log_returns(vc.load_sample(name)) for name in SAMPLES})


if __name__ == "__main__":
    survey({path: vc.read_returns(path) for path in sys.argv[1:]})
