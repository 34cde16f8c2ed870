"""Rolled models beside a loop over arch on the same windows; those that arch lacks beside GARCH-t;
and the ranking of all models.
"""

import time
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from arch import arch_model

import volcore as vc
from benchmarks._shared import WINDOW, header, panel, row, seconds
from volcore.analysis.settings import Settings
from volcore.analysis.volatility import every_model
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.copula.laws import LAWS

EVERY_NTH = 16
ARCH_NAMES = {
    "mu": "mu",
    "omega": "omega",
    "alpha": "alpha[1]",
    "beta": "beta[1]",
    "gamma": "gamma[1]",
    "nu": "nu",
}
FIGARCH_NAMES = {"mu": "mu", "omega": "omega", "d": "d", "eta": "phi", "beta": "beta", "nu": "nu"}
PEERS = {"gjr": {"o": 1}, "egarch": {"vol": "EGARCH", "o": 1}, "figarch": {"vol": "FIGARCH"}}
BASE = vc.Garch(dist="t")


def beside_arch(variance: str, window: int) -> None:
    series = panel()["SP500"]
    model = vc.Garch(variance, "t")
    own = seconds(lambda: vc.roll(model, series, window).var(0.99), repeats=3)
    estimates = vc.roll(model, series, window).estimates
    spent = 0.0
    shortfalls = []
    firsts = range(0, len(estimates), EVERY_NTH)
    names = FIGARCH_NAMES if variance == "figarch" else ARCH_NAMES
    for first in firsts:
        sample = series.iloc[first : first + window]
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            peer = arch_model(sample.to_numpy(), dist="t", **PEERS[variance])
            found = peer.fit(disp="off", show_warning=False).params
        spent += time.perf_counter() - start
        params = {ours: found[theirs] for ours, theirs in names.items()}
        if variance == "egarch":  # arch centres |z| on the normal's mean, whatever the distribution
            mean_size = -2 * DISTRIBUTIONS["t"].partial_mean(0.0, params["nu"])
            params["omega"] += params["alpha"] * (mean_size - np.sqrt(2 / np.pi))
        # its estimate can explode under our start values, which is no win for it
        with suppress(vc.InputError):
            shortfalls.append(model.fix(sample, params).loglik - estimates["loglik"].iloc[first])
    theirs = spent * len(estimates) / len(firsts)
    lower = sum(not gap <= 0.05 for gap in shortfalls)
    failed = (estimates["status"] == "failed").mean()
    row(
        model.label,
        window,
        f"{own:.2f} s",
        f"{theirs:.1f} s ({theirs / own:.0f}×)",
        f"{lower} of {len(firsts)}",
        f"{failed:.1%}",
    )


def _regressor_beside_arch() -> float:
    series = panel()["SP500"]
    other = panel()[["WTI"]]
    own = seconds(lambda: vc.roll(BASE, series, mean_regressors=other).var(0.99), repeats=3)
    before = other.shift(fill_value=0.0).to_numpy()
    windows = [slice(k, k + WINDOW) for k in range(0, len(series) - WINDOW, EVERY_NTH)]
    peers = [arch_model(series.to_numpy()[w], before[w], "LS", dist="t") for w in windows]
    with warnings.catch_warnings(action="ignore"):
        theirs = seconds(lambda: [peer.fit(disp="off", show_warning=False) for peer in peers])
    return theirs * EVERY_NTH / own


def _cost(model: vc.Model, data: pd.DataFrame, **options: object) -> str:
    """Over that of GARCH-t on each of the same series, as the median of five turns."""

    def ratio() -> float:
        base = seconds(lambda: [vc.roll(BASE, data[name]).var(0.99) for name in data], repeats=2)
        return seconds(lambda: vc.roll(model, data, **options).var(0.99), repeats=2) / base

    return f"{np.median([ratio() for _ in range(5)]):.1f}×"


def _at_the_maximum(model: vc.Model, data: pd.DataFrame) -> str:
    if not isinstance(model, vc.Garch):
        return "–"
    gaps = [
        model.fit(data[name].iloc[first : first + WINDOW]).loglik - loglik
        for name in data
        for first, loglik in list(enumerate(vc.roll(model, data[name]).estimates["loglik"]))[::32]
    ]
    return f"{np.mean(np.array(gaps) < 0.01):.0%}"


def beside_garch() -> None:
    every = panel()
    one = every[["SP500"]]
    pair = every[["NASDAQ", "SP500"]]
    jobs = [
        (vc.Garch(dist="jsu"), one),
        (vc.Garch(dist="t", mean="arma"), one),
        (vc.Garch("component", "t"), one),
        (vc.Garch("switching", "t"), one),
        (vc.Caviar("absolute"), one),
        (vc.Caviar("asymmetric"), one),
        (vc.GoGarch(), every),
        *(
            (vc.CopulaGarch(BASE, vc.Copula(family, law=law)), pair)
            for family in ("gaussian", "t")
            for law in LAWS
        ),
    ]
    header("Model", "Series", "Time over GARCH-t's", "Windows as high as a single fit")
    for model, data in jobs:
        row(model.label, data.shape[1], _cost(model, data), _at_the_maximum(model, every))
    squares = vc.load_sample(field="range")["SP500"] ** 2
    row("GARCH (Student t) with the range", 1, _cost(BASE, one, variance_regressors=squares), "–")


def main() -> None:
    header("Model", "Window", "Volcore", "arch", "Windows where arch is higher", "Failed fits")
    for variance in PEERS:
        for window in (500, 1000):
            beside_arch(variance, window)
    print(f"\nWith a regressor in the mean, GARCH-t is {_regressor_beside_arch():.0f}× arch.\n")
    beside_garch()
    models = every_model(Settings(), 2000)
    series = panel(2000)["SP500"]
    spent = seconds(lambda: vc.compare_fits(models, series), repeats=2)
    print(f"\nRanking {len(models)} models on 2,000 days: {spent:.1f} s")
