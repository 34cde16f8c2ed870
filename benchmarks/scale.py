"""How DCC-t's time and memory grow. The data are simulated, because no sample is this large."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import Cost, header, in_fresh_process, panel, row, seconds

MODEL = vc.Dcc(vc.Garch(dist="t"))


class Size(NamedTuple):
    assets: int = 8
    days: int = 2146
    window: int = 500
    refit_every: int = 1


SIZES = [
    Size(),
    Size(days=21460),
    Size(days=6646, window=5000),
    Size(assets=80),
    Size(assets=100, days=4000, window=1000, refit_every=20),
]


def factor_market(assets: int, days: int) -> pd.DataFrame:
    truth = MODEL.margin.fit(panel()["WTI"])
    common, *own = (truth.simulate(days, seed)["return"].to_numpy() for seed in range(assets + 1))
    return pd.DataFrame(np.transpose(own) + 0.7 * common[:, None])


def measure(assets: int, days: int, window: int, refit_every: int) -> Cost:
    returns = factor_market(assets, days)
    vc.roll(MODEL, returns.iloc[:110, :2], 100)  # loads the kernels
    return Cost.of(lambda: vc.roll(MODEL, returns, window, refit_every=refit_every).var(0.99))


def _backtest_seconds(dynamics: str) -> float:
    return seconds(lambda: vc.roll(vc.Dcc(MODEL.margin, dynamics), panel()), repeats=3)


def main() -> None:
    header("Assets", "Days", "Window", "Refit every", "Time", "Peak memory")
    for size in SIZES:
        cost = in_fresh_process(partial(measure, *size))
        row(*(f"{number:,}" for number in size), *cost.cells())
    ratio = _backtest_seconds("asymmetric") / _backtest_seconds("engle")
    print(f"\nAsymmetric DCC costs {ratio:.2f} times as much as DCC.")
