"""How often a rolled estimate is at the maximum, by a single fit and 30 random starts on every 8th
window.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import volcore as vc
from benchmarks._shared import WINDOW, header, panel, row
from volcore.estimation.maximise import maximise
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats

EVERY_NTH = 8
STARTS = 30


def _best_of_random_starts(model: vc.Garch, samples: Floats, rng: np.random.Generator) -> Floats:
    """Each sample's log-likelihood. No public call takes starting points."""
    persistence = 1 - 10 ** rng.uniform(-3.5, 0, STARTS)
    share = rng.uniform(0, 1, STARTS) ** 3
    alphas_and_betas = list(zip(persistence * share, persistence * (1 - share), strict=True))
    specification = model.specification
    scaled, scales = Windows.from_samples(samples[:, None]).standardised(rows=1)
    found = maximise(specification.problem, scaled, specification.starts_near(alphas_and_betas))
    return found.loglik - WINDOW * np.log(scales[:, 0])


def _shortfalls(model: vc.Garch, series: pd.Series, rng: np.random.Generator) -> Floats:
    rolled = vc.roll(model, series, WINDOW).estimates["loglik"].to_numpy()[::EVERY_NTH]
    samples = sliding_window_view(series.to_numpy()[:-1], WINDOW)[::EVERY_NTH]
    alone = [model.fit(sample).loglik for sample in samples]
    return np.fmax(_best_of_random_starts(model, samples, rng), alone) - rolled


def main() -> None:
    header("Model", "Windows", "Within 0.01 of the best", "Worst shortfall")
    for dist in ("normal", "t", "ged", "ht"):
        model = vc.Garch(dist=dist)
        rng = np.random.default_rng(0)
        gaps = np.concatenate([_shortfalls(model, series, rng) for _, series in panel().items()])
        row(model.label, f"{len(gaps):,}", f"{np.mean(gaps < 0.01):.1%}", f"{gaps.max():.2f}")
