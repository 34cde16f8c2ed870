"""How DCC-t's time and memory grow. The data are simulated, because no sample is this large."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import header, panel, peak_megabytes, row, seconds

MODEL = vc.Dcc(vc.Garch(dist="t"))
CASES = [
    (8, 2146, 500, 1),
    (8, 21460, 500, 1),
    (8, 6646, 5000, 1),
    (80, 2146, 500, 1),
    (100, 4000, 1000, 20),
]


def factor_market(assets: int, days: int) -> pd.DataFrame:
    truth = MODEL.margin.fit(panel()["WTI"])
    common, *own = (truth.simulate(days, seed)["return"].to_numpy() for seed in range(assets + 1))
    return pd.DataFrame(np.transpose(own) + 0.7 * common[:, None])


def measure(assets: int, days: int, window: int, refit_every: int) -> tuple[float, float]:
    returns = factor_market(assets, days)
    vc.roll(MODEL, returns.iloc[:110, :2], 100)
    with peak_megabytes() as peak:
        spent = seconds(lambda: vc.roll(MODEL, returns, window, refit_every=refit_every).var(0.99))
    return spent, peak[0]


def main() -> None:
    header("Assets", "Days", "Window", "Refit every", "Time", "Peak memory")
    for case in CASES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            spent, peak = fresh.submit(measure, *case).result()
        row(*(f"{number:,}" for number in case), f"{spent:.1f} s", f"{peak:.0f} MB")
    plain, asymmetric = (
        seconds(lambda d=d: vc.roll(vc.Dcc(MODEL.margin, d), panel()), 3)
        for d in ("engle", "asymmetric")
    )
    print(f"\nAsymmetric DCC costs {asymmetric / plain:.2f} times as much as DCC.")
