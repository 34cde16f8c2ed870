"""Rolling GJR-t and EGARCH-t beside a loop over arch on the same windows, and the ranking of all
models.
"""

import time
import warnings
from contextlib import suppress

import numpy as np
from arch import arch_model

import volcore as vc
from benchmarks._shared import header, panel, row, seconds
from volcore.studies.settings import Settings
from volcore.studies.volatility import every_model

EVERY_NTH = 16
ARCH_NAMES = {
    "mu": "mu",
    "omega": "omega",
    "alpha": "alpha[1]",
    "beta": "beta[1]",
    "gamma": "gamma[1]",
    "nu": "nu",
}


def beside_arch(variance: str, window: int) -> None:
    series, model = panel()["SP500"], vc.Garch(variance, "t")
    own = seconds(lambda: vc.roll(model, series, window).var(0.99), repeats=3)
    estimates, spent, shortfalls = vc.roll(model, series, window).estimates, 0.0, []
    firsts = range(0, len(estimates), EVERY_NTH)
    for first in firsts:
        sample, start = series.iloc[first : first + window], time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            peer = arch_model(
                sample.to_numpy(), vol="EGARCH" if variance == "egarch" else "GARCH", o=1, dist="t"
            )
            found = peer.fit(disp="off", show_warning=False).params
        spent += time.perf_counter() - start
        params = {ours: found[theirs] for ours, theirs in ARCH_NAMES.items()}
        if variance == "egarch":  # arch centres |z| on the normal's mean, whatever the distribution
            params["omega"] += params["alpha"] * (
                -2 * model._parts.dist.partial_mean(0.0, params["nu"]) - np.sqrt(2 / np.pi)
            )
        # its estimate can explode under our start values, which is no win for it
        with suppress(vc.InputError):
            shortfalls.append(model.fix(sample, params).loglik - estimates["loglik"].iloc[first])
    theirs, lower = spent * len(estimates) / len(firsts), sum(not gap <= 0.05 for gap in shortfalls)
    failed = (estimates["status"] == "failed").mean()
    row(
        model.label,
        window,
        f"{own:.2f} s",
        f"{theirs:.1f} s ({theirs / own:.0f}×)",
        f"{lower} of {len(firsts)}",
        f"{failed:.1%}",
    )


def main() -> None:
    header("Model", "Window", "Volcore", "arch", "Windows where arch is higher", "Failed fits")
    for variance in ("gjr", "egarch"):
        for window in (500, 1000):
            beside_arch(variance, window)
    models, series = every_model(Settings(), 2000), panel(2000)["SP500"]
    print(
        f"\nRanking {len(models)} models on 2,000 days: "
        f"{seconds(lambda: vc.compare_fits(models, series), 2):.1f} s"
    )
