"""Daily-refit backtests beside other libraries: 8 assets, 2,146 days, window 500, all free to use
every core.

Peers are timed on four stretches of days and scaled up. Where one has no rolling function, its fit
is looped.
"""

import warnings
from collections.abc import Callable

import multiarch
import multigarch
import numpy as np
import pandas as pd
import scivol
from arch import arch_model
from multigarch.backtest import rolling_var

import volcore as vc
from benchmarks._shared import WINDOW, header, panel, row, seconds

STRETCH = 10
Data = pd.DataFrame | pd.Series


def _windows(data: Data) -> list[np.ndarray]:
    return [data.to_numpy(copy=True)[first : first + WINDOW] for first in range(len(data) - WINDOW)]


def with_multigarch(data: Data, dist: str) -> None:
    options = {"mean": "constant", "dist": dist}
    model = (
        multigarch.DCC(method="full", **options) if data.ndim == 2 else multigarch.GARCH(**options)
    )
    rolling_var(
        data.to_numpy(), model, window=WINDOW, weights=[1 / 8] * 8 if data.ndim == 2 else None
    )


def with_multiarch(data: Data, dist: str) -> None:
    multiarch.rolling_forecast(data, WINDOW, refit_every=1, dist=dist)


def with_scivol(data: Data, dist: str) -> None:
    margin = scivol.GARCH(1, 1) + (scivol.StudentT() if dist == "t" else scivol.Normal())
    for window in _windows(data):
        # its GARCH has no mean, and expects fractions
        centred = (window - window.mean(axis=0)) / 100
        if data.ndim == 2:
            scivol.DCC(1, 1, "student_t" if dist == "t" else "gaussian").fit(
                centred, univariate_spec=margin, n_jobs=1
            )
        else:
            margin.fit(centred)


def with_arch(data: Data, dist: str) -> None:
    for window in _windows(data):
        arch_model(window, dist=dist).fit(disp="off")


PEERS: dict[str, tuple[Callable[[Data, str], None], tuple[str, ...]]] = {
    "multigarch": (with_multigarch, ("DCC", "GARCH")),
    "multiarch": (with_multiarch, ("DCC",)),
    "scivol": (with_scivol, ("DCC", "GARCH")),
    "arch": (with_arch, ("GARCH",)),
}


def peer_seconds(run: Callable[[Data, str], None], data: Data, dist: str) -> float:
    days = len(data) - WINDOW
    stretches = [
        data.iloc[first : first + WINDOW + STRETCH] for first in range(0, days - STRETCH, days // 4)
    ]
    with warnings.catch_warnings(action="ignore"):
        run(data.iloc[: WINDOW + 2], dist)
        return (
            seconds(lambda: [run(stretch, dist) for stretch in stretches])
            * days
            / (len(stretches) * STRETCH)
        )


def main() -> None:
    scivol.settings.show_progress = False
    header("Model", "Volcore", *PEERS)
    for kind in ("DCC", "GARCH"):
        data = panel() if kind == "DCC" else panel()["SP500"]
        for dist in ("normal", "t", "ged", "ht"):
            model = vc.Dcc(vc.Garch(dist=dist)) if kind == "DCC" else vc.Garch(dist=dist)
            own = seconds(
                lambda model=model, data=data: vc.roll(model, data, WINDOW).var(0.99), repeats=3
            )
            times = [
                peer_seconds(run, data, dist) if kind in kinds and dist in ("normal", "t") else None
                for run, kinds in PEERS.values()
            ]
            row(
                model.label,
                f"{own:.2g} s",
                *(f"{t:.3g} s ({t / own:.0f}×)" if t else "–" for t in times),
            )
